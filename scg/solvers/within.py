"""The native search over the supports that hold some features and avoid others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scg.problem import Problem
from scg.problem.squares import forward_selection
from scg.solvers.kernels.propagation import no_cuts
from scg.solvers.native import search_space
from scg.solvers.solution import Control
from scg.solvers.space import Space


@dataclass(frozen=True)
class Found:
    """`support` is None, and `objective` the ceiling, if nothing was found below the ceiling."""

    support: tuple[int, ...] | None
    objective: float
    lower_bound: float
    nodes: int
    finished: bool


def search_within(
    problem: Problem,
    control: Control,
    held: Sequence[int] = (),
    dropped: Sequence[int] = (),
    ceiling: float = math.inf,
    start: Sequence[int] = (),
) -> Found:
    """Find the best support of k features, or of all that are left. `start` is a guess at it."""
    features = np.setdiff1d(np.arange(problem.d), np.array(dropped, int))
    space = Space(problem, features, held, control, ceiling)
    if space.k in (len(held), len(features)):
        space.offer(np.flatnonzero(np.isin(features, held) | (space.k == len(features))))
        lower, nodes, finished = space.objective, 0, True
    else:
        space.start_from(start)
        search = search_space(space, no_cuts(len(features)), 0.0, np.zeros(len(features)))
        lower, nodes, finished = (
            space.objective if space.is_exact else search.lower_bound,
            search.nodes,
            search.finished,
        )
    if space.support is None:
        return Found(None, ceiling, lower, nodes, finished)
    filled = forward_selection(space.gram, space.gamma, space.k, np.searchsorted(features, space.support).tolist())
    if len(filled) > len(space.support):
        space.offer(filled)
    return Found(
        tuple(features[np.sort(filled)].tolist()), space.objective, min(lower, space.objective), nodes, finished
    )
