"""The factor by which a checker can tell that a split's diagonal is allowed."""

import numpy as np

from scg.arrays import Floats, Indices
from scg.errors import SolverError
from scg.problem import Problem
from scg.problem.stopping import Stop, never
from scg.proofs.writing import Split, kept_columns
from scg.relaxation.split import Splitter

_MOST_COLUMNS = 1000  # The checker holds several matrices of this side, in long integers.
DEPENDENT = "With γ = 0 a proof needs columns that are clearly independent, and so more rows than columns. Raise γ."


def split_refusal(problem: Problem, columns: Indices) -> str:
    """Return why no split on these columns can be proved, if that is plain without any work."""
    if len(columns) > _MOST_COLUMNS:
        return f"A proof with the split bound, which γ = 0 needs, takes up to {_MOST_COLUMNS:,} columns."
    return "" if np.array_equal(np.sort(columns), kept_columns(problem)) else DEPENDENT


def factored(problem: Problem, columns: Indices, diagonal: Floats, stop: Stop = never) -> Split:
    """Return the split with this diagonal on these columns, or raise a SolverError if the diagonal is not allowed."""
    gram = problem.design.gram.restricted(columns, formed=True)
    if (upper := Splitter(gram, problem.penalty, stop).factor(diagonal)) is None:
        raise SolverError(DEPENDENT)
    # Digits far below a row's own size prove nothing, and would slow the checker.
    sizes = np.sqrt(gram.norms**2 + problem.gamma)
    grid = np.ldexp(1.0, np.frexp(sizes)[1] - 54)[:, None]
    return Split(columns, diagonal, np.round(np.triu(upper).T / grid) * grid, 1 / sizes)
