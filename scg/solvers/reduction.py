"""Cuts and constraints as every solver takes them: features fixed to zero are gone, and the rest are renumbered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.problem import forced, support_size
from scg.problem.constraints import Settled
from scg.screening.cuts import Cuts


@dataclass(frozen=True)
class Row:
    """at_least ≤ Σ z[members] ≤ at_most."""

    members: list[int]
    at_least: int
    at_most: int


@dataclass(frozen=True, eq=False)
class Reduction:
    features: Indices
    k: int
    fixed_in: Mask
    rows: list[Row]
    knapsack: Floats | None  # knapsack · z ≥ 1
    requires: list[tuple[int, int]]  # z[a] ≤ z[b]


def reduce(cuts: Cuts) -> Reduction:
    bounds = cuts.bounds
    constraints, (held, dropped) = bounds.problem.constraints, forced(bounds.problem)
    # The root's support satisfies both the cuts and the constraints, so they cannot conflict.
    held, dropped = cast(
        Settled, constraints.settle({*held, *cuts.fixed_in}, {*dropped, *cuts.fixed_out}, bounds.problem.k)
    )
    kept = np.ones(bounds.problem.d, bool)
    kept[list(dropped)] = False
    features = np.flatnonzero(kept)
    position = dict(zip(features.tolist(), range(len(features)), strict=True))

    def row(indices: Sequence[int], at_least: int, at_most: int) -> Row:
        return Row([position[j] for j in indices if j in position], at_least, at_most)

    rows = [row(cut.indices, 1, len(cut.indices)) for cut in cuts.inclusive if len(cut.indices) > 1]
    rows += [row(cut.indices, 0, len(cut.indices) - 1) for cut in cuts.exclusive if len(cut.indices) > 1]
    rows += [row(cut.indices, cut.at_least, len(cut.indices)) for cut in cuts.prefix]
    rows += [row(members, 0, most) for members, most in constraints.at_most if not dropped.issuperset(members)]
    requires = [(position[a], position[b]) for a, b in constraints.requires if a in position]
    knapsack = None
    if cuts.knapsack:
        # Right-hand side 1, coefficients within [1e-6, 1]: solvers' tolerances are absolute, and they
        # drop tiny entries. Raising a coefficient, or capping it at 1, removes no support.
        knapsack = np.clip(bounds.w[features] / bounds.threshold, 1e-6, 1.0)
    k = min(support_size(bounds.problem), len(features))
    return Reduction(features, k, np.isin(features, list(held)), rows, knapsack, requires)
