"""The native search over the supports that hold some features and avoid others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scg.problem import Problem
from scg.solvers.native import search_space
from scg.solvers.search.kernels.propagation import no_cuts
from scg.solvers.search.space import Space
from scg.solvers.solution import Control, Search


@dataclass(frozen=True)
class Found:
    """`support` is None, and `objective` the ceiling, if nothing was found below the ceiling."""

    support: tuple[int, ...] | None
    objective: float
    lower_bound: float
    nodes: int
    finished: bool
    work: float = 0.0


def search_within(
    problem: Problem,
    control: Control,
    held: Sequence[int] = (),
    dropped: Sequence[int] = (),
    ceiling: float = math.inf,
    start: Sequence[int] = (),
    **options: Any,
) -> Found:
    """Find the best support of k features, or of all that are left. `start` is a guess at it.

    The problem's constraints are ignored. `options` are those of `search_space`.
    """
    features = np.setdiff1d(np.arange(problem.d), np.array(dropped, int))
    space = Space(problem, features, held, control, ceiling)
    if space.k in (len(held), len(features)):
        space.offer(np.flatnonzero(np.isin(features, held) | (space.k == len(features))))
        search = Search(space.beta, space.objective, 0, True)
    else:
        space.start_from(start)
        search = Search(space.beta, 0.0, 0, False)
        if control.work_limit > 0:
            search = search_space(space, no_cuts(len(features)), 0.0, np.zeros(len(features)), **options)
    support = None
    if space.support is not None:
        filled = space.filled(np.searchsorted(features, space.support))
        if len(filled) > len(space.support):
            space.offer(filled)
        support = tuple(features[np.sort(filled)].tolist())
    lower = space.objective if space.is_exact else min(search.lower_bound, space.objective)
    return Found(support, space.objective, lower, search.nodes, search.finished, search.work)
