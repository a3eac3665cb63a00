"""Safe screening rules (Atamtürk and Gómez, 2020; Proposition 1 of the paper): fix single features."""

from scg.problem.stopping import Stop, never, until
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cut, Cuts
from scg.screening.ranking import Ranking
from scg.screening.rule import Budgets, FromRanking, Look, Rule


def fixings(ranking: Ranking, stop: Stop = never) -> tuple[tuple[Cut, ...], tuple[Cut, ...]]:
    """Return the cuts that fix a feature in, and those that fix one out (Proposition 1).

    They are SCG's cuts of length one (Remark 1), and are built as such.
    """
    c, k = ranking.threshold, ranking.k
    return (
        tuple(ranking.inclusive_cut((r,)) for r in reversed(range(k)) if ranking.heaviest_without((r,)) < c),
        tuple(ranking.exclusive_cut((r,)) for r in until(stop, range(k, ranking.d)) if ranking.heaviest_with((r,)) < c),
    )


def thresholds(ranking: Ranking) -> tuple[float, float]:
    """Return the weight above which a feature is fixed in, and the weight below which it is fixed out."""
    return ranking.top(ranking.k + 1) - ranking.threshold, ranking.threshold - ranking.top(ranking.k - 1)


def _cuts(bounds: Bounds, ranking: Ranking, budgets: Budgets, stop: Stop) -> Cuts:
    return Cuts(bounds, "", *fixings(ranking, stop))


RULE = Rule("ssr", "SSR", "SSR", FromRanking(_cuts), Look("#1F86C8", "square"), combines=False)
