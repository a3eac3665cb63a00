"""What Gurobi's licence allows."""

from functools import cache

from scg.errors import SolverError
from scg.formatting import formulation_text
from scg.solvers.gurobi.environment import new_model

FORMULATIONS = ("auto", "paper", "perspective", "outer")

FREE_LICENCE_FEATURES = {"paper": 100, "perspective": 66, "outer": 1999}
_VARIABLES_A_COLUMN = {"paper": 1, "perspective": 2, "outer": 0}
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


def fits_free_licence(formulation: str, features: int, columns: int = 0) -> bool:
    """A model has one binary a feature. With groups, its other variables come once a column."""
    each_column = _VARIABLES_A_COLUMN[formulation]
    return features + each_column * (columns or features) <= (1 + each_column) * FREE_LICENCE_FEATURES[formulation]


def automatic_formulation(features: int, columns: int = 0) -> str:
    return "perspective" if not is_size_limited() or fits_free_licence("perspective", features, columns) else "outer"


def check_size(formulation: str, features: int, rows: int = 0, columns: int = 0) -> None:
    """Refuse a model that the licence at hand cannot solve."""
    limited = is_size_limited()
    if limited and not fits_free_licence(formulation, features, columns):
        outer = f"Gurobi's {formulation_text('outer')}, " if fits_free_licence("outer", features) else ""
        wide = f" in {columns:,} columns" * (columns > features)
        raise SolverError(
            f"The model is too large for Gurobi's free licence: {formulation_text(formulation)} takes "
            f"{FREE_LICENCE_FEATURES[formulation]:,} features and this one has {features:,}{wide}. "
            f"Use {outer}the built-in solver or a full licence."
        )
    if limited and rows + 3 > _FREE_LICENCE_ROWS:
        raise SolverError(
            f"The model is too large for Gurobi's free licence: it has {rows:,} cuts and the limit is "
            f"{_FREE_LICENCE_ROWS:,} constraints. Lower #max, or use the built-in solver or a full licence."
        )
