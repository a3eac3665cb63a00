"""Datasets by name. The paper's four are prepared as it prepared them: nothing is centred or scaled."""

from dataclasses import replace

import numpy as np

from scg.datasets import bundled
from scg.datasets.archives import Archive, DownloadProgress, read_archive
from scg.datasets.dataset import DataError, Dataset, numbered_names
from scg.datasets.generator import synthetic

CNAE = Archive(233, "cnae+9.zip", "CNAE-9.data", has_header=False, shape=(1080, 857))
UJI = Archive(310, "ujiindoorloc.zip", "UJIndoorLoc/trainingData.csv", has_header=True, shape=(19937, 529))

OFFLINE = {
    "synthetic": synthetic,
    "diabetes-64": bundled.diabetes_64,
    "digits": bundled.digits,
    "breast-cancer": bundled.breast_cancer,
    "odd-digits": bundled.odd_digits,
}
ARCHIVES = {"cnae": CNAE, "cnae-200": CNAE, "ujiindoorloc": UJI, "ujiindoorloc-300": UJI}
NAMES = (*OFFLINE, *ARCHIVES)
CLASSIFICATION = ("breast-cancer", "odd-digits")
"""The sets whose target is a label, 0 or 1."""


def load(name: str, *, progress: DownloadProgress | None = None) -> Dataset:
    """Load a named dataset. `progress(received, total)` is called while an archive downloads."""
    if name in OFFLINE:
        return OFFLINE[name]()
    if name not in ARCHIVES:
        raise DataError(f"Unknown dataset {name!r}. The names are {', '.join(NAMES)}.")
    data = _cnae(progress) if ARCHIVES[name] is CNAE else _ujiindoorloc(progress)
    if name == "cnae-200":
        rows = np.arange(200)
    elif name == "ujiindoorloc-300":
        rows = np.concatenate([np.flatnonzero(data.y == floor)[:60] for floor in range(5)])
    else:
        return data
    return replace(data, X=data.X[rows], y=data.y[rows], name=name)


def _cnae(progress: DownloadProgress | None) -> Dataset:
    table = read_archive(CNAE, progress).to_numpy(copy=True)
    return Dataset(
        table[:, 1:],
        table[:, 0],
        numbered_names("word", table.shape[1] - 1),
        name="cnae",
        target_name="category",
        credit="CNAE-9, by Ciarelli and Oliveira (UCI 233, CC BY 4.0).",
    )


def _ujiindoorloc(progress: DownloadProgress | None) -> Dataset:
    table = read_archive(UJI, progress)
    signals = table.filter(regex="^WAP")
    return Dataset(
        signals.to_numpy(copy=True),
        table["FLOOR"].to_numpy(copy=True),
        tuple(signals.columns),
        name="ujiindoorloc",
        target_name="FLOOR",
        credit="UJIIndoorLoc, by Torres-Sospedra et al. (UCI 310, CC BY 4.0).",
    )


def usual_loss(name: str) -> str:
    """The loss that a named dataset opens with."""
    return "logistic" if name in CLASSIFICATION else "squared"
