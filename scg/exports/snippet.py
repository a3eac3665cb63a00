"""A Python program that recomputes what is on screen."""

import io
import re
from collections.abc import Mapping
from pprint import pformat
from typing import Any

import numpy as np

from scg.analysis.instance import OPTIMUM_GAP, Analysis
from scg.datasets import Dataset
from scg.datasets.dataset import CONSTANT_SPREAD

_WHITENING = """import numpy as np

for feature in range(len(data.feature_names)):
    own = data.groups == feature
    variances, directions = np.linalg.eigh(np.cov(X[:, own].T, bias=True))
    kept = directions[:, variances > 1e-12]
    X[:, own] = X[:, own] @ (kept / variances[variances > 1e-12] ** 0.5) @ kept.T
"""


def python_snippet(
    analysis: Analysis,
    source: Mapping[str, Any],
    method: str,
    relaxation: str,
    upper_bound: str,
    bound: str = "perspective",
) -> str:
    """`source` holds the dataset's keys of an experiment file, with single values."""
    if source.get("name") == "synthetic":
        draw = {"seed" if key == "seeds" else key: source[key] for key in ("n", "d", "k0", "rho", "snr", "seeds")}
        draw |= {"group_size": source["group_size"]} if "group_size" in source else {}
        load = f"scg.datasets.synthetic({_keywords(draw)})"
    elif "name" in source:
        load = f"scg.datasets.load({source['name']!r})"
    else:
        load = f"scg.datasets.read_table({source['file']!r})  # the prepared data, from the app's Export menu"
    loss = analysis.problem.loss
    preparation = _preparation(source, loss.absorbs_intercept) if "name" in source else ""
    options = f", loss={loss.name!r}, intercept={analysis.problem.intercept}" if "loss" in source else ""
    if analysis.problem.groups is not None:
        options += ", groups=data.groups"
        preparation += _WHITENING if "name" in source and source.get("scale") else ""
    if named := [key for key in ("include", "exclude", "requires") if key in source]:
        lines = [f"    {key}=" + pformat(source[key], compact=True, width=100).replace("\n", "\n    ") for key in named]
        preparation += ",\n".join(["constraints = scg.Constraints.by_name(\n    data.feature_names", *lines, ")\n"])
        options += ", constraints=constraints"
    budgets = {name: value for name, value in analysis.budgets.items() if value is not None}
    imports, arguments = "import scg\n", _keywords({"method": method, **budgets})
    if method in analysis.guests:
        place, _, function = method.rpartition(":")
        if place.endswith(".py"):
            imports = (
                f"import runpy\n\nimport scg\n\nrule = runpy.run_path({place!r})[{function!r}]  # keep that file here\n"
            )
        else:
            imports += f"from {place} import {function} as rule\n"
        arguments = "method=rule"
    return f"""{imports}
data = {load}
X, y = data.X, data.y
{preparation}problem = scg.Problem(X, y, k={analysis.problem.k}, gamma={analysis.problem.gamma!r}{options})

bounds = scg.relax(problem, method={relaxation!r}, upper_bound={upper_bound!r}, bound={bound!r})
print("bounds:", bounds.lower, bounds.upper)

# The cuts hold for this problem only. To use them in a model with further constraints, give
# scg.relax the objective of any solution of that model as its cutoff.
cuts = scg.screen(bounds, {arguments})
print("inclusive and exclusive cuts:", len(cuts.inclusive), len(cuts.exclusive))

solution = scg.solve(problem, screening=cuts, gap={OPTIMUM_GAP!r})
print("solution:", solution.status, solution.objective, solution.support)
"""


def data_file(data: Dataset) -> str:
    """Name the file of `data_npz` after the table, such as "houses-prepared.npz"."""
    return "-".join([*re.findall(r"\w+", data.name[:60]), "prepared.npz"])


def data_npz(data: Dataset) -> bytes:
    """The data exactly as it is solved, after any cleaning, centring and scaling."""
    buffer = io.BytesIO()
    owners: dict[str, Any] = (
        {} if data.groups is None else {"feature_of_column": np.array(data.feature_names)[data.groups]}
    )
    np.savez(buffer, X=data.X, y=data.y, feature_names=np.array(data.column_names), **owners)
    return buffer.getvalue()


def _preparation(source: Mapping[str, Any], centres_y: bool) -> str:
    lines = ""
    if source.get("centre") or source.get("scale"):
        lines += f"varies = X.max(axis=0) - X.min(axis=0) > {CONSTANT_SPREAD!r} * abs(X).max(axis=0)\n"
    if source.get("centre"):
        lines += "X = (X - X.mean(axis=0)) * varies\n" + "y = y - y.mean()\n" * centres_y
    if source.get("scale"):
        lines += "X = X / (X.std(axis=0) * varies + ~varies)\n"
    return lines


def _keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())
