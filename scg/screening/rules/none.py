"""No screening, which shows what the other rules gain."""

from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts, mark_proved
from scg.screening.rule import Budgets, Look, Rule


def _cuts(bounds: Bounds, budgets: Budgets, stop: Stop) -> Cuts:
    return mark_proved(Cuts(bounds, ""))


RULE = Rule("none", "No screening", "no screening", _cuts, Look("#8A919C", "circle"), combines=False)
