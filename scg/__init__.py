"""Screening Cut Generation for sparse ridge regression.

The names in `__all__`, here and in `scg.datasets`, are the public interface. Submodules are internal.
"""

from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING

from scg import datasets
from scg.errors import SolverError
from scg.exploration.path import Segment, gamma_path
from scg.exploration.regime_table import regimes
from scg.exploration.subsets import best_subsets
from scg.problem import Problem
from scg.problem.constraints import Constraints
from scg.relaxation import relax
from scg.relaxation.bounds import Bounds
from scg.screening import screen
from scg.screening.cuts import Cut, Cuts
from scg.solvers import solve
from scg.solvers.solution import Progress, Solution, Status

if TYPE_CHECKING:
    from scg.estimator import SparseLogistic, SparseRidge, SparseRidgeCV

try:
    __version__ = version("scg-explorer")
except PackageNotFoundError:  # A checkout that was never installed.
    __version__ = "unknown"

__all__ = [
    "Bounds",
    "Constraints",
    "Cut",
    "Cuts",
    "Problem",
    "Progress",
    "Segment",
    "Solution",
    "SolverError",
    "SparseLogistic",
    "SparseRidge",
    "SparseRidgeCV",
    "Status",
    "best_subsets",
    "datasets",
    "gamma_path",
    "regimes",
    "relax",
    "screen",
    "solve",
]


def __getattr__(name: str) -> object:
    if name in ("SparseLogistic", "SparseRidge", "SparseRidgeCV"):  # scikit-learn is slow to import.
        import scg.estimator

        return getattr(scg.estimator, name)
    raise AttributeError(f"module 'scg' has no attribute {name!r}")
