"""Weights, a lower bound that is safe for any β, and the screening threshold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scg.arrays import EPSILON, Floats, Indices, Mask
from scg.formatting import number, percent
from scg.problem import Problem, forced, refit, support_size
from scg.problem.feasible import filled, local_search
from scg.problem.loss import Tangent
from scg.problem.penalty import Ridge
from scg.problem.stopping import Stop, never
from scg.relaxation.heaviest import Heaviest

UPPER_BOUNDS = ("rounding", "local-search")

# Supports this close to the incumbent, relatively, count as tied with it and are never cut.
TIE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Bounds:
    """What screening needs to know about a problem.

    Attributes
    ----------
    lower, upper : float
        Bounds on the optimum; `upper` is the objective of `support`.
    w : ndarray of shape (d,)
        The weights (2·Xᵀr / (n·γ))², with r = y − Xβ, summed over a feature's columns; or another bound's.
    z, beta : ndarray
        The relaxation's solution, with one z a feature and one β a column.
    threshold : float
        c. A support whose weights sum to less is worse than `upper`, or than `cutoff` if there is one.
    order : ndarray of shape (d,)
        The features by rank: largest weight first, then smallest index. Features that constraints force in come
        first, and those that they force out last, with no weight.
    bound : {"perspective", "split", "lifted"}
        The relaxation that gave these. It is "perspective" where the one asked for was no stronger.
    cutoff : float or None
        The one given to `relax`.
    """

    problem: Problem
    lower: float
    upper: float
    threshold: float
    support: tuple[int, ...]
    w: Floats
    z: Floats
    beta: Floats
    order: Indices
    # The penalty that the weights belong to. With another bound, its γ need not be the problem's.
    _penalty: Ridge
    # The coefficients whose objective is `upper`.
    _refit: Floats
    # By how much the constraints keep a support's weight below that of the first k ranks.
    _shortfall: float = 0.0
    bound: str = "perspective"
    # The diagonal that stands in for the ridge, if these come from the split bound.
    _split: Floats | None = None
    cutoff: float | None = None
    # The other fields as they were made. `dataclasses.replace` copies this, so an edit can be told and undone.
    _issued: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self._issued is None:
            issued = {name: value for name, value in vars(self).items() if name not in ("bound", "_issued")}
            object.__setattr__(self, "_issued", issued)

    @property
    def gap(self) -> float:
        """(upper − lower) / upper."""
        return relative_gap(self.upper, self.lower)

    def __repr__(self) -> str:
        cutoff = "" if self.cutoff is None else f", for the cutoff {number(self.cutoff, 7)}"
        return (
            f"Bounds: {number(self.lower, 7)} ≤ optimum ≤ {number(self.upper, 7)} (gap {percent(self.gap)}), "
            f"from the {self.bound} relaxation\n  threshold: {number(self.threshold, 7)}{cutoff}"
        )


def ceiling(bounds: Bounds) -> float:
    """Return the objective up to which cuts from these bounds keep every model."""
    return bounds.upper if bounds.cutoff is None else bounds.cutoff


def with_cutoff(bounds: Bounds, cutoff: float | None) -> Bounds:
    """Return the bounds with a threshold that keeps every model whose objective is at most `cutoff`."""
    if cutoff is None:
        return bounds
    problem, threshold = bounds.problem, bounds.threshold
    if bounds._penalty.gamma:  # Otherwise there are no weights, and no cuts.
        plain_top = float(bounds.w[bounds.order[: support_size(problem)]].sum())
        top = plain_top * (1 - 4 * EPSILON) - bounds._shortfall
        threshold = _threshold(problem, bounds._penalty, top, bounds.lower, cutoff, bounds._refit)
    return replace(bounds, cutoff=cutoff, threshold=threshold, _issued=None)


def unedited(bounds: Bounds) -> Bounds:
    """Return the bounds as `relax` gave them: the same object, unless a caller has replaced a field."""

    def is_same(now: Any, then: Any) -> bool:
        return now is then or (isinstance(now, float) and isinstance(then, float) and now == then)

    edits = {name: value for name, value in (bounds._issued or {}).items() if not is_same(getattr(bounds, name), value)}
    return replace(bounds, **edits) if edits else bounds


def is_fractional(z: Floats) -> Mask:
    """Which features lie on the plateau? The margin is the accuracy of cvxpy, the coarser back end."""
    return (z > 1e-6) & (z < 1 - 1e-6)


def relative_gap(upper: float, lower: float) -> float:
    return max(upper - lower, 0.0) / upper if upper > 0 else 0.0


def certify(
    problem: Problem,
    beta: Floats,
    upper_bound: str,
    stop: Stop = never,
    split: Floats | None = None,
    rounded: tuple[int, ...] = (),
) -> Bounds:
    """Derive the bounds, and the threshold of Theorem 1, from `beta`. A poor β gives weak bounds, never wrong ones.

    `split` is a diagonal D that may stand in for the ridge γI: the objective less βᵀDβ must be convex. `rounded` is a
    support to use in place of β's own rounding.
    """
    gamma, tangent = problem.gamma, problem.loss.tangent(beta)
    ridge, scale = gamma, np.ones(problem.width)
    if split is not None:
        # The same tangent, for the loss with βᵀ(D − γI)β moved out of it, and with features scaled to one ridge.
        ridge, moved = gamma or 1.0, (split - gamma) * beta
        scale, noise = np.sqrt(ridge / split), 4 * EPSILON * (split + gamma) * np.abs(beta)
        tangent = Tangent(
            tangent.base + float(moved @ beta),
            scale * (tangent.correlation + moved),
            tangent.base_error + len(beta) * float(noise @ np.abs(beta)),
            scale * (tangent.correlation_error + noise),
            scale * tangent.correlation_scale,
        )
    return _bounds(problem, tangent, ridge, beta, scale, upper_bound, stop, rounded, split)


def certify_below(
    problem: Problem, used: Indices, tangent: Tangent, x: Floats, split: Floats, support: Indices, stop: Stop
) -> Bounds:
    """Like `certify`, for a problem with γ = 1 in x = √split·β that lies below this one on every feasible support.

    `tangent` is that problem's at `x`. All three are on the `used` features; the others must be of no use to a support.
    """
    ridge = problem.gamma or 1.0

    def spread(values: Floats, rest: float = 0.0) -> Floats:
        whole = np.full(problem.width, rest)
        whole[used] = values
        return whole

    # Weights are given in the units of the problem's own ridge.
    sizes = tangent.correlation, tangent.correlation_error, tangent.correlation_scale
    correlation, error, noise = (spread(np.sqrt(ridge) * each) for each in sizes)
    whole = Tangent(tangent.base, correlation, tangent.base_error, error, noise)
    beta, scale = spread(x / np.sqrt(split)), spread(np.sqrt(ridge / split), 1.0)
    return _bounds(problem, whole, ridge, beta, scale, "rounding", stop, tuple(support.tolist()))


def _bounds(
    problem: Problem,
    tangent: Tangent,
    ridge: float,
    beta: Floats,
    scale: Floats,
    upper_bound: str,
    stop: Stop,
    rounded: tuple[int, ...],
    split: Floats | None = None,
) -> Bounds:
    """In the coefficients β/scale, the objective is at least `tangent` plus `ridge` times their squares."""
    k, penalty = support_size(problem), replace(problem.penalty, gamma=ridge)
    size = _with_ties_restored(penalty.norms(tangent.correlation), penalty.norms(tangent.correlation_scale))
    w = penalty.weights(size)
    held, dropped = (sorted(features) for features in forced(problem))
    w[dropped] = 0.0
    order = ranked(problem, w)
    plain_top = float(w[order[:k]].sum())
    top = min(Heaviest(problem, w, stop)(forced(problem)), plain_top) if problem.constraints.linked else plain_top

    # Worst-case rounding in the base and in any k of the correlations.
    error = penalty.norms(tangent.correlation_error)
    allowance = tangent.base_error + np.sort(error * (2 * size + error))[-k:].sum() / ridge
    lower = float(tangent.base - penalty.objective_per_weight * top - allowance)

    z, free = np.zeros(problem.d), order[len(held) : problem.d - len(dropped)]
    z[held] = 1.0
    if k > len(held):
        z[free] = fractional_support(penalty.norms(beta / scale)[free], k - len(held))
    support = np.array(rounded) if rounded else filled(problem, np.lexsort((-w, -z.round(7))))
    if upper_bound == "local-search":
        support = local_search(problem, support, stop)
    incumbent = refit(problem, support)
    upper = problem.objective(incumbent)

    threshold = _threshold(problem, penalty, top, lower, upper, incumbent)
    for array in (w, z, beta, order, incumbent):
        array.flags.writeable = False
    private = penalty, incumbent, plain_top - top
    return Bounds(problem, lower, upper, threshold, tuple(support.tolist()), w, z, beta, order, *private, _split=split)


def _threshold(problem: Problem, penalty: Ridge, top: float, lower: float, upper: float, incumbent: Floats) -> float:
    """Return the weight below which a support's objective must exceed `upper`, whatever the rounding."""
    gap = max(upper - lower, 0.0) + problem.loss.value_error(incumbent) + TIE * upper
    return float(top * (1 - 8 * (support_size(problem) + 4) * EPSILON) - gap / penalty.objective_per_weight)


def fractional_support(beta: Floats, k: int) -> Floats:
    """Return the z in [0, 1]ᵈ with Σz ≤ k that minimises Σ βⱼ²/zⱼ."""
    size = np.abs(beta)
    if np.count_nonzero(size) <= k:
        return (size > 0).astype(float)
    tails = np.cumsum(np.sort(size))[::-1][:k]
    level = (tails / np.arange(k, 0, -1)).min()
    return np.minimum(size / level, 1.0)


def _with_ties_restored(size: Floats, scale: Floats) -> Floats:
    """Raise values that differ only by rounding to the largest of their group.

    Fractional features share one weight, so their ranks must not hang on noise. Raising is safe.
    """
    order = np.argsort(-size)
    sizes = size[order]
    noise = 1e-10 * sizes + 1e-13 * scale[order]
    starts = np.concatenate(([True], sizes[:-1] - sizes[1:] > np.minimum(noise[1:], noise[:-1])))
    restored = np.empty_like(size)
    restored[order] = sizes[starts][np.cumsum(starts) - 1]
    return restored


def ranked(problem: Problem, w: Floats) -> Indices:
    """Order the features by weight and then by index, with those that are forced in first and forced out last."""
    place, (held, dropped) = np.zeros(problem.d), forced(problem)
    place[list(held)], place[list(dropped)] = -1, 1
    return np.lexsort((-w, place)) if problem.constraints else np.argsort(-w, kind="stable")
