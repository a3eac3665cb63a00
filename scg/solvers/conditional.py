"""Solve with cuts that nothing proves. They shape the search, but never the lower bound."""

from collections.abc import Callable
from dataclasses import replace

from scg.arrays import Floats
from scg.formatting import listing, percent, plural
from scg.problem import support_of
from scg.screening.cuts import Cuts, broken_cuts
from scg.solvers.backend import Backend
from scg.solvers.control import Control
from scg.solvers.reduction import restrict
from scg.solvers.solution import Search, Solution, Status, judged


def solve_conditionally(backend: Backend, cuts: Cuts, control: Control, fallback: Callable[[], Floats]) -> Solution:
    """Return the best support that the cuts leave, or a better one that is known anyway."""
    bounds, report = cuts.bounds, control.progress
    if report:
        control.progress = lambda now: report(replace(now, lower_bound=min(now.lower_bound, bounds.lower)))
    left = restrict(bounds.problem, cuts.fixed_in, cuts.fixed_out, exact_size=False)
    if left and len(left.features):
        found = backend.solve(cuts, control, fallback)[0]
    else:  # The cuts conflict, or leave no feature.
        found = judged(bounds.problem, bounds._refit, bounds.support, Search(None, bounds.upper, 0, True), control)
    search = Search(found.beta, bounds.lower, found.nodes, False, found.formulation, bound=found.bound)
    proved = judged(bounds.problem, found.beta, support_of(bounds.problem, found.beta), search, control)
    status, message = proved.status, proved.message
    if status is not Status.OPTIMAL and found.status in (Status.OPTIMAL, Status.PRECISION_LIMIT):
        status = Status.CONDITIONAL if found.status is Status.OPTIMAL else found.status
        message = (
            f"The search relied on {plural(len(cuts.unverified), 'cut')} that the relaxation does not prove. "
            f"Without that, the gap is {percent(proved.gap)}. {found.message}"
        )
    if broken := [str(cut.indices) for cut in broken_cuts(cuts, set(proved.support))]:
        message += f" This support breaks {plural(len(broken), 'given cut')}, on the features {listing(broken, 3)}."
    return replace(proved, status=status, message=" ".join(message.split()))
