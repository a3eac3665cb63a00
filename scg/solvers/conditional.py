"""Solve with cuts that may remove the optimum. Those shape the search, but never make the lower bound false."""

from collections.abc import Callable
from dataclasses import replace

from scg.arrays import Floats
from scg.formatting import listing, number, percent, plural
from scg.problem import support_of
from scg.relaxation.bounds import ceiling
from scg.screening.cuts import Cuts, broken_cuts, may_remove_the_optimum, with_unedited_bounds
from scg.solvers.backend import Backend
from scg.solvers.control import Control
from scg.solvers.reduction import restrict
from scg.solvers.solution import Search, Solution, Status, judged


def solve_with(
    backend: Backend, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None = None
) -> tuple[Solution, Search]:
    """Like `Backend.solve`, for anyone's cuts. Checking them is not on the clock, since ours are spared it."""
    with control.off_the_clock():
        cuts = with_unedited_bounds(cuts)
        is_safe = not may_remove_the_optimum(cuts)
    return backend.solve(cuts, control, fallback) if is_safe else _conditionally(backend, cuts, control, fallback)


def leaves_a_choice(cuts: Cuts) -> bool:
    """Can a search begin? Cuts that remove the optimum may fix features in ways that conflict, or leave none."""
    if not may_remove_the_optimum(cuts):
        return True
    left = restrict(cuts.bounds.problem, cuts.fixed_in, cuts.fixed_out, exact_size=False)
    return bool(left and len(left.features))


def _conditionally(
    backend: Backend, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None
) -> tuple[Solution, Search]:
    """Return the best support that the cuts leave, or a better one that is known anyway."""
    bounds, report = cuts.bounds, control.progress
    removed = bounds.lower if cuts.unverified else ceiling(bounds)  # No support that the cuts remove is below this.
    if report:
        control.progress = lambda now: report(replace(now, lower_bound=min(now.lower_bound, removed)))
    if leaves_a_choice(cuts):
        found, search = backend.solve(cuts, control, fallback)
    else:
        search = Search(None, bounds.upper, 0, True)
        found = judged(bounds.problem, bounds._refit, bounds.support, search, control)
    if not cuts.unverified and found.objective <= removed:
        return found, search
    lower = max(min(search.lower_bound, removed), bounds.lower)
    search = replace(search, beta=found.beta, lower_bound=lower, finished=search.finished and not cuts.unverified)
    proved = judged(bounds.problem, found.beta, support_of(bounds.problem, found.beta), search, control)
    status, message = proved.status, proved.message
    if status is not Status.OPTIMAL and found.status in (Status.OPTIMAL, Status.PRECISION_LIMIT):
        status = Status.CONDITIONAL if found.status is Status.OPTIMAL else found.status
        doubt = f"{plural(len(cuts.unverified), 'cut')} that nothing proves"
        if not cuts.unverified:
            doubt = f"the cutoff {number(removed, 7)}, which no solution has reached"
        message = f"The search relied on {doubt}. Without that, the gap is {percent(proved.gap)}. {found.message}"
    if broken := [str(cut.indices) for cut in broken_cuts(cuts, set(proved.support))]:
        message += f" This support breaks {plural(len(broken), 'given cut')}, on the features {listing(broken, 3)}."
    return replace(proved, status=status, message=" ".join(message.split())), search
