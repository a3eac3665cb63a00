"""What Gurobi's licence allows."""

from functools import cache

from scg.errors import SolverError
from scg.solvers.gurobi.environment import new_model

FORMULATIONS = ("auto", "paper", "perspective", "outer")

FREE_LICENCE_FEATURES = {"paper": 100, "perspective": 66, "outer": 1999}
_FREE_LICENCE_ROWS = 2000
_SIZE_LIMIT_EXCEEDED = 10010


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
