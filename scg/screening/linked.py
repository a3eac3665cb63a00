"""Single features that the weights fix only together with `at_most` and `requires`."""

from collections.abc import Collection
from weakref import WeakKeyDictionary

from scg.problem import forced
from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds
from scg.relaxation.heaviest import Heaviest
from scg.screening.cuts import Cut, Cuts, tuple_ability
from scg.screening.ranking import Ranking

_MOST_PROBED = 2000
_SAFETY = 1 + 1e-12

Fixings = tuple[dict[int, float], dict[int, float]]
# Every method screens the same bounds. The keys are weak, since bounds hold the caller's data.
_probed: WeakKeyDictionary[Bounds, Fixings] = WeakKeyDictionary()


def with_linked_fixings(cuts: Cuts, ranking: Ranking, stop: Stop) -> Cuts:
    """Add these fixings, and leave out the cuts that they make redundant. `ranking` is of the free features."""
    held, dropped = _probed.get(cuts.bounds) or _fixings(cuts.bounds, stop)

    def merged(own: Collection[Cut], fixed: dict[int, float], ability: int) -> tuple[Cut, ...]:
        singles = [Cut((j,), ability, cost) for j, cost in fixed.items()]
        return (*singles, *(cut for cut in own if fixed.keys().isdisjoint(cut.indices)))

    inclusive = merged(cuts.inclusive, held, tuple_ability(ranking.d, ranking.k, 0, 1))
    exclusive = merged(cuts.exclusive, dropped, tuple_ability(ranking.d, ranking.k, 1, 0))
    return Cuts(cuts.bounds, cuts.method, inclusive, exclusive, cuts.prefix, cuts.knapsack)


def _fixings(bounds: Bounds, stop: Stop) -> Fixings:
    """Return the features fixed in and those fixed out, each with its reduced cost."""
    problem, heaviest = bounds.problem, Heaviest(bounds.problem, bounds.w, stop)
    (held, dropped), settle = forced(problem), problem.constraints.settle
    top = heaviest((held, dropped))
    fixed_in: dict[int, float] = {}
    fixed_out: dict[int, float] = {}
    for j in bounds.order[len(held) : problem.d - len(dropped)][:_MOST_PROBED].tolist():
        if stop():
            return fixed_in, fixed_out
        if (weight := heaviest(settle(held | {j}, dropped, problem.k))) * _SAFETY < bounds.threshold:
            fixed_out[j] = bounds._penalty.objective_per_weight * (top - max(weight, 0.0))
        elif (
            j in bounds.support
            and (weight := heaviest(settle(held, dropped | {j}, problem.k))) * _SAFETY < bounds.threshold
        ):
            fixed_in[j] = bounds._penalty.objective_per_weight * (top - max(weight, 0.0))
    _probed[bounds] = fixed_in, fixed_out
    return fixed_in, fixed_out
