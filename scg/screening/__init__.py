"""Screening: SSR, SCG, and the closure of all SCG cuts."""

from typing import Literal, get_args

from scg.checks import one_of, whole_number
from scg.problem.stopping import Stop, never, until
from scg.relaxation.bounds import Bounds, unedited
from scg.screening.closure import prefix_cuts
from scg.screening.cuts import Cuts
from scg.screening.generation import emitted, exclusive_steps, inclusive_steps
from scg.screening.probing import with_probing
from scg.screening.ranking import Ranking
from scg.screening.ssr import fixings

Method = Literal["none", "ssr", "scg", "closure"]
METHODS: tuple[str, ...] = get_args(Method)


def screen(
    bounds: Bounds,
    method: str = "scg",
    max_inclusive: int | None = None,
    len_inclusive: int = 2,
    max_exclusive: int | None = None,
    len_exclusive: int = 3,
) -> Cuts:
    """Generate cuts that every optimal support satisfies. "scg" is Algorithm 1 of the paper.

    Parameters
    ----------
    method : {"scg", "ssr", "closure", "none"}
    max_inclusive, max_exclusive : int, optional
        SCG's budgets of cuts; k and d − k by default.
    len_inclusive, len_exclusive : int
        The most features in one of SCG's cuts.
    """
    return screen_until(never, bounds, method, max_inclusive, len_inclusive, max_exclusive, len_exclusive)


def screen_until(
    stop: Stop,
    bounds: Bounds,
    method: str,
    max_inclusive: int | None = None,
    len_inclusive: int = 2,
    max_exclusive: int | None = None,
    len_exclusive: int = 3,
) -> Cuts:
    """Like `screen`, but settle for fewer cuts once `stop()` is true."""
    one_of("method", method, METHODS)
    ranking = Ranking(bounds, free_only=True)
    max_inclusive = _budget("max_inclusive", max_inclusive, ranking.k)
    max_exclusive = _budget("max_exclusive", max_exclusive, ranking.d - ranking.k)
    len_inclusive = whole_number("len_inclusive", len_inclusive, least=0)
    len_exclusive = whole_number("len_exclusive", len_exclusive, least=0)
    if method == "none" or ranking.threshold <= 0 or ranking.k == 0 or stop():
        return Cuts(bounds, method)
    if method == "scg":
        inclusive = map(ranking.inclusive_cut, emitted(inclusive_steps(ranking, len_inclusive), max_inclusive))
        exclusive = map(ranking.exclusive_cut, emitted(exclusive_steps(ranking, len_exclusive), max_exclusive))
        cuts = Cuts(bounds, method, tuple(until(stop, inclusive)), tuple(until(stop, exclusive)))
    elif method == "closure":
        cuts = Cuts(bounds, method, *fixings(ranking, stop), prefix_cuts(ranking), knapsack=True)
    else:
        cuts = Cuts(bounds, method, *fixings(ranking, stop))
    cuts = with_probing(cuts, ranking, stop) if bounds.problem.constraints.linked else cuts
    if unedited(bounds) is bounds:
        vars(cuts)["unverified"] = ()  # They have just been proved. An edited copy does not inherit this.
    return cuts


def _budget(name: str, value: int | None, default: int) -> int:
    return default if value is None else whole_number(name, value, least=0)
