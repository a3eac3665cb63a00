"""`scg.make_cuts`: from a user's sets of features to `Cuts`."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import Floats
from scg.problem import forced
from scg.relaxation.bounds import Bounds, unedited
from scg.screening.cuts import Cut, Cuts, tuple_ability
from scg.screening.ranking import Ranking
from scg.screening.verification import Verifier, checked_indices


def make_cuts(
    bounds: Bounds,
    inclusive: Iterable[Iterable[int]] = (),
    exclusive: Iterable[Iterable[int]] = (),
    witnesses: Mapping[tuple[int, ...], ArrayLike] | None = None,
) -> Cuts:
    """Turn sets of features into cuts, as a screening rule of your own must.

    Parameters
    ----------
    inclusive, exclusive : iterable of tuples of int
        `(0, 1)` stands for "at least one of features 0 and 1" in the first, and for "never both" in the second.
    witnesses : mapping, optional
        For a cut that `bounds.beta` does not prove, a β that does: the heaviest support that breaks the cut must weigh
        less than the threshold, when both are computed from that β. A cut that neither proves is `unverified`.
    """
    if not isinstance(bounds, Bounds):
        raise ValueError(f"bounds must be what scg.relax returns, not {type(bounds).__name__}.")
    own, d = unedited(bounds), bounds.problem.d
    ranking, weigh, rank_of = Ranking(own, free_only=True), Verifier(own).heaviest, np.argsort(own.order).tolist()
    (held, dropped), nothing, top = forced(own.problem), frozenset[int](), weigh()

    def cut(features: frozenset[int], is_exclusive: bool) -> Cut:
        weight = weigh(features, nothing) if is_exclusive else weigh(nothing, features)
        free = len(features - held - dropped)
        ability = tuple_ability(ranking.d, ranking.k, *((free, 0) if is_exclusive else (0, free)))
        cost = own._penalty.objective_per_weight * max(top - weight, 0.0)
        return Cut(tuple(sorted(features, key=rank_of.__getitem__)), ability if weight > -math.inf else 0, cost)

    wanted, forbidden = _sets("inclusive", inclusive, d), _sets("exclusive", exclusive, d)
    return Cuts(
        bounds,
        "own",
        tuple(cut(features, False) for features in wanted),
        tuple(cut(features, True) for features in forbidden),
        _witnesses=_checked_witnesses(witnesses or {}, {*wanted, *forbidden}, bounds),
    )


def _sets(name: str, cuts: Any, d: int) -> list[frozenset[int]]:
    """Return each cut once. A `Cut` of another rule may stand for its features."""
    try:
        listed = [tuple(cut.indices if isinstance(cut, Cut) else cut) for cut in cuts]
    except TypeError:
        raise ValueError(f"{name} must be a list of tuples of features, such as [(3,), (5, 8)].") from None
    return list(dict.fromkeys(checked_indices(indices, d) for indices in listed))


def _checked_witnesses(given: Any, cuts: set[frozenset[int]], bounds: Bounds) -> dict[frozenset[int], Floats]:
    if not (isinstance(given, Mapping) and all(isinstance(key, tuple | frozenset) for key in given)):
        raise ValueError("witnesses must map each cut's tuple to a β, as in {(3,): beta}.")
    width, witnesses = bounds.problem.width, {}
    for key, beta in given.items():
        if frozenset(key) not in cuts:
            raise ValueError(f"There is a witness for {key}, which is not one of the cuts.")
        try:
            copy = np.array(beta, dtype=float)
        except (TypeError, ValueError):
            copy = np.array(math.nan)
        if copy.shape != (width,) or not np.isfinite(copy).all():
            raise ValueError(f"The witness for {key} must be {width:,} finite numbers, one for each column of X.")
        witnesses[frozenset(map(int, key))] = copy
    return witnesses
