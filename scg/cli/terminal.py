"""Progress on stderr, shown only to a person at a terminal."""

import sys

from tqdm import tqdm

from scg import datasets
from scg.datasets.named import ARCHIVES
from scg.solvers.warmup import is_compiled, warm_up


def load_with_progress(name: str) -> datasets.Dataset:
    if name not in ARCHIVES or ARCHIVES[name].path.exists():
        return datasets.load(name)
    with tqdm(desc=f"Downloading {name}", unit="B", unit_scale=True, disable=None, leave=False) as bar:

        def show(received: int, total: int | None) -> None:
            bar.total = total
            bar.update(received - bar.n)

        return datasets.load(name, progress=show)


def prepare_engine() -> None:
    """Compile now, and tell a person at a terminal why they are waiting."""
    if not is_compiled() and sys.stderr.isatty():
        print("Compiling the native engine, once (about 20 s)…", file=sys.stderr)
    warm_up()
