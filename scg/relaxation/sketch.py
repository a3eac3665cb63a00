"""Tell early that the perspective relaxation will be slow and will give no cuts.

With a tiny γ it uses about half of the features, and solving it takes longer than a whole search with a better bound.
"""

from dataclasses import dataclass

import numpy as np

from scg.problem import Problem, refit, support_size
from scg.problem.feasible import greedy_support
from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds, certify, fractional_support
from scg.relaxation.native import forced_state, minimiser

_FEWEST_FEATURES = 500  # Up to here the whole relaxation takes hundredths of a second.
_TRIED_FEATURES = 50  # besides k, which is how many the relaxation may use before it is judged
_FUTILE = 3.0  # Cuts need a gap below the relaxation's penalty. Both will grow, but the gap by more.


@dataclass(frozen=True)
class Sketch:
    """Valid but weak `bounds` around a greedy support. The relaxation's own lower bound is at most `ceiling`."""

    bounds: Bounds
    ceiling: float


def sketch_if_futile(problem: Problem, stop: Stop) -> Sketch | None:
    """Return None if the relaxation is worth solving. The problem must have the squared loss, and no groups."""
    if problem.d <= _FEWEST_FEATURES or problem.gamma == 0 or problem.constraints:
        return None
    k, first = support_size(problem), np.zeros(problem.d)
    beta = minimiser(problem.design.gram, problem.gamma, k, _TRIED_FEATURES, first, stop, forced_state(problem))
    if len(used := beta[beta != 0]) < k + _TRIED_FEATURES:
        return None
    penalty = problem.gamma * float(np.sum(used**2 / fractional_support(used, k)))
    ceiling, greedy = problem.loss.value(beta) + penalty, refit(problem, greedy_support(problem, stop))
    if problem.objective(greedy) - ceiling < _FUTILE * penalty:
        return None
    return Sketch(certify(problem, greedy, "rounding", stop), ceiling)
