"""The Gurobi environment, what its licence allows, and plain explanations of its errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from scg.errors import SolverError

if TYPE_CHECKING:
    import gurobipy as gp

FORMULATIONS = ("auto", "paper", "perspective", "outer")

FREE_LICENCE_FEATURES = {"paper": 100, "perspective": 66, "outer": 1999}
_FREE_LICENCE_ROWS = 2000
_SIZE_LIMIT_EXCEEDED = 10010
_NO_LICENCE = 10009
_WAY_OUT = "The native solver needs no licence."


@contextmanager
def new_model() -> Iterator["gp.Model"]:
    """Yield a silent model in an environment of its own, since environments are not thread-safe."""
    try:
        import gurobipy as gp
    except ImportError as error:
        raise SolverError(f"Gurobi is not installed: run `pip install gurobipy`. {_WAY_OUT}") from error
    try:
        with gp.Env(params={"OutputFlag": 0}) as environment, gp.Model(env=environment) as model:
            yield model
    except gp.GurobiError as error:
        if error.errno == _NO_LICENCE or "licen" in str(error).lower():
            raise SolverError(
                f"Gurobi's licence is missing, expired or too small ({error}). Renew it, or get a "
                f"fresh free one with `pip install --upgrade gurobipy`. {_WAY_OUT}"
            ) from error
        raise SolverError(f"Gurobi failed: {error}. Try another formulation or the native solver.") from error


@cache
def is_size_limited() -> bool:
    """Find out by trying a model one variable too large for the free licence."""
    with new_model() as model:
        import gurobipy as gp

        model.addVars(2001)
        try:
            model.optimize()
        except gp.GurobiError as error:
            if error.errno == _SIZE_LIMIT_EXCEEDED:
                return True
            raise
    return False


def fits(formulation: str, features: int) -> bool:
    """Is there a working Gurobi that can solve this model?"""
    try:
        check_size(formulation, features)
    except SolverError:
        return False
    return True


def automatic_formulation(features: int) -> str:
    return "perspective" if not is_size_limited() or features <= FREE_LICENCE_FEATURES["perspective"] else "outer"


def check_size(formulation: str, features: int, rows: int = 0) -> None:
    """Refuse a model that the licence at hand cannot solve."""
    limited = is_size_limited()
    most = FREE_LICENCE_FEATURES[formulation]
    if limited and features > most:
        outer = 'the "outer" formulation, ' if features <= FREE_LICENCE_FEATURES["outer"] else ""
        raise SolverError(
            f'The model is too large for Gurobi\'s free licence: the "{formulation}" formulation takes '
            f"{most:,} features and this one has {features:,}. Use {outer}the native solver or a full licence."
        )
    if limited and rows + 3 > _FREE_LICENCE_ROWS:
        raise SolverError(
            f"The model is too large for Gurobi's free licence: it has {rows:,} cuts and the limit is "
            f"{_FREE_LICENCE_ROWS:,} constraints. Lower #max, or use the native solver or a full licence."
        )
