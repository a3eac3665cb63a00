"""Screening Cut Generation (Algorithm 1 of the paper): the shortest cuts first, until the budgets are spent."""

from scg.problem.stopping import Stop, until
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts
from scg.screening.generation import emitted, exclusive_steps, inclusive_steps
from scg.screening.ranking import Ranking
from scg.screening.rule import Budgets, FromRanking, Look, Rule


def _cuts(bounds: Bounds, ranking: Ranking, budgets: Budgets, stop: Stop) -> Cuts:
    most_inclusive = ranking.k if budgets.max_inclusive is None else budgets.max_inclusive
    most_exclusive = ranking.d - ranking.k if budgets.max_exclusive is None else budgets.max_exclusive
    inclusive = map(ranking.inclusive_cut, emitted(inclusive_steps(ranking, budgets.len_inclusive), most_inclusive))
    exclusive = map(ranking.exclusive_cut, emitted(exclusive_steps(ranking, budgets.len_exclusive), most_exclusive))
    return Cuts(bounds, "", tuple(until(stop, inclusive)), tuple(until(stop, exclusive)))


RULE = Rule("scg", "SCG", "SCG", FromRanking(_cuts), Look("#E08A00", "diamond"), "Tan and Wang", takes_budgets=True)
