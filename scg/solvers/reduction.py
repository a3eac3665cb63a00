"""Cuts and constraints as every solver takes them: features fixed to zero are gone, and the rest are renumbered."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.problem import Problem, forced, support_size
from scg.screening.cuts import Cuts


@dataclass(frozen=True)
class Row:
    """at_least ≤ Σ z[members] ≤ at_most. Only one of the two sides can bind."""

    members: list[int]
    at_least: int
    at_most: int


@dataclass(frozen=True, eq=False)
class Reduction:
    features: Indices
    k: int
    fixed_in: Mask
    rows: list[Row]  # the cuts, and then the constraints
    requires: list[tuple[int, int]]  # z[a] ≤ z[b]
    cut_count: int = 0
    knapsack: Floats | None = None  # knapsack · z ≥ 1


def restrict(problem: Problem, held: Iterable[int], dropped: Iterable[int], exact_size: bool) -> Reduction | None:
    """The feasible supports that have the `held` features and none of the `dropped`, or None if there are none."""
    constraints, (always, never) = problem.constraints, forced(problem)
    if (settled := constraints.settle({*always, *held}, {*never, *dropped}, problem.k)) is None:
        return None
    kept, is_held, size = np.ones(problem.d, bool), np.zeros(problem.d, bool), support_size(problem)
    is_held[list(settled[0])], kept[list(settled[1])] = True, False
    features = np.flatnonzero(kept)
    if exact_size and len(features) < size:
        return None
    position = _positions(features) if constraints.linked else {}
    rows = [row for members, most in constraints.at_most if (row := _row(position, members, 0, most)).members]
    if exact_size and constraints.linked:
        rows.append(Row(list(range(len(features))), size, len(features)))
    requires = [(position[a], position[b]) for a, b in constraints.requires if a in position]
    return Reduction(features, min(size, len(features)), is_held[features], rows, requires)


def reduce(cuts: Cuts) -> Reduction:
    bounds = cuts.bounds
    # Safe cuts keep the root's support, so they cannot conflict. `solve_with` has checked any others.
    left = cast(Reduction, restrict(bounds.problem, cuts.fixed_in, cuts.fixed_out, exact_size=False))
    position = _positions(left.features)
    rows = [_row(position, cut.indices, 1, len(cut.indices)) for cut in cuts.inclusive if len(cut.indices) > 1]
    rows += [_row(position, cut.indices, 0, len(cut.indices) - 1) for cut in cuts.exclusive if len(cut.indices) > 1]
    rows += [_row(position, cut.indices, cut.at_least, len(cut.indices)) for cut in cuts.prefix]
    # Right-hand side 1, coefficients within [1e-6, 1]: solvers' tolerances are absolute, and they
    # drop tiny entries. Raising a coefficient, or capping it at 1, removes no support.
    binds = cuts.knapsack and bounds.threshold > 0
    knapsack = np.clip(bounds.w[left.features] / bounds.threshold, 1e-6, 1.0) if binds else None
    return replace(left, rows=rows + left.rows, cut_count=len(rows), knapsack=knapsack)


def _positions(features: Indices) -> dict[int, int]:
    return dict(zip(features.tolist(), range(len(features)), strict=True))


def _row(position: dict[int, int], features: Sequence[int], at_least: int, at_most: int) -> Row:
    return Row([position[j] for j in features if j in position], at_least, at_most)
