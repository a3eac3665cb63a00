"""Screening Cut Generation for sparse ridge regression.

The names in `__all__`, here and in `scg.datasets`, are the public interface. Submodules are internal.
"""

# ruff: noqa: F401  (the imports are for type checkers, which cannot follow `__getattr__`)
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scg import datasets
    from scg.analysis.regime_table import regimes
    from scg.analysis.rule_check import Counterexample, check_rule
    from scg.errors import SolverError
    from scg.estimator import SparseLogistic, SparseLogisticCV, SparseRidge, SparseRidgeCV
    from scg.experiments.batch import run_experiment
    from scg.experiments.store import read_results
    from scg.exports.saving import save_cuts
    from scg.plots.notebook import plot
    from scg.problem import Problem
    from scg.problem.constraints import Constraints
    from scg.proofs.proving import prove
    from scg.proofs.writing import Proof
    from scg.relaxation.bounds import Bounds
    from scg.reports.folder import report
    from scg.screening import screen
    from scg.screening.counting import supports_left
    from scg.screening.cuts import Cut, Cuts
    from scg.screening.making import make_cuts
    from scg.selection.choosing import select
    from scg.selection.path import Segment, gamma_path
    from scg.selection.result import Selection
    from scg.selection.subsets import best_subsets
    from scg.solvers import solve
    from scg.solvers.control import Progress
    from scg.solvers.relaxing import relax
    from scg.solvers.rival import Answer
    from scg.solvers.solution import Solution, Status

    __version__: str

# Each name is imported on first use, since the libraries behind them take seconds to load.
_NAMES_BY_MODULE = {
    "errors": ("SolverError",),
    "estimator": ("SparseLogistic", "SparseLogisticCV", "SparseRidge", "SparseRidgeCV"),
    "selection.path": ("Segment", "gamma_path"),
    "selection.choosing": ("select",),
    "selection.result": ("Selection",),
    "analysis.regime_table": ("regimes",),
    "selection.subsets": ("best_subsets",),
    "problem": ("Problem",),
    "problem.constraints": ("Constraints",),
    "solvers.relaxing": ("relax",),
    "relaxation.bounds": ("Bounds",),
    "screening": ("screen",),
    "screening.cuts": ("Cut", "Cuts"),
    "screening.making": ("make_cuts",),
    "screening.counting": ("supports_left",),
    "analysis.rule_check": ("Counterexample", "check_rule"),
    "experiments.batch": ("run_experiment",),
    "experiments.store": ("read_results",),
    "reports.folder": ("report",),
    "proofs.proving": ("prove",),
    "proofs.writing": ("Proof",),
    "exports.saving": ("save_cuts",),
    "plots.notebook": ("plot",),
    "solvers": ("solve",),
    "solvers.rival": ("Answer",),
    "solvers.control": ("Progress",),
    "solvers.solution": ("Solution", "Status"),
}

__all__ = sorted(["datasets", *(name for names in _NAMES_BY_MODULE.values() for name in names)])


def __getattr__(name: str) -> object:
    if name == "datasets":
        return import_module("scg.datasets")
    if name == "__version__":
        metadata = import_module("importlib.metadata")
        try:
            return metadata.version("scg-explorer")
        except metadata.PackageNotFoundError:  # A checkout that was never installed.
            return "unknown"
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = getattr(import_module(f"scg.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'scg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
