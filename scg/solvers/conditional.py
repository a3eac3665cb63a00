"""Solve with cuts that may be unverified. Those shape the search, but never the lower bound."""

from collections.abc import Callable
from dataclasses import replace

from scg.arrays import Floats
from scg.formatting import listing, percent, plural
from scg.problem import support_of
from scg.relaxation.bounds import unedited
from scg.screening.cuts import Cuts, broken_cuts
from scg.solvers.backend import Backend
from scg.solvers.control import Control
from scg.solvers.reduction import restrict
from scg.solvers.solution import Search, Solution, Status, judged


def solve_with(
    backend: Backend, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None = None
) -> tuple[Solution, Search]:
    """Like `Backend.solve`, for anyone's cuts. Checking them is not on the clock, since ours are spared it."""
    with control.off_the_clock():
        if (bounds := unedited(cuts.bounds)) is not cuts.bounds:
            cuts = replace(cuts, bounds=bounds)
        is_verified = not cuts.unverified
    return backend.solve(cuts, control, fallback) if is_verified else _conditionally(backend, cuts, control, fallback)


def leaves_a_choice(cuts: Cuts) -> bool:
    """Can a search begin? Unverified cuts may fix features in ways that conflict, or leave none."""
    if not cuts.unverified:
        return True
    left = restrict(cuts.bounds.problem, cuts.fixed_in, cuts.fixed_out, exact_size=False)
    return bool(left and len(left.features))


def _conditionally(
    backend: Backend, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None
) -> tuple[Solution, Search]:
    """Return the best support that the cuts leave, or a better one that is known anyway."""
    bounds, report = cuts.bounds, control.progress
    if report:
        control.progress = lambda now: report(replace(now, lower_bound=min(now.lower_bound, bounds.lower)))
    if leaves_a_choice(cuts):
        found, search = backend.solve(cuts, control, fallback)
    else:
        search = Search(None, bounds.upper, 0, True)
        found = judged(bounds.problem, bounds._refit, bounds.support, search, control)
    search = replace(search, beta=found.beta, lower_bound=bounds.lower, finished=False)
    proved = judged(bounds.problem, found.beta, support_of(bounds.problem, found.beta), search, control)
    status, message = proved.status, proved.message
    if status is not Status.OPTIMAL and found.status in (Status.OPTIMAL, Status.PRECISION_LIMIT):
        status = Status.CONDITIONAL if found.status is Status.OPTIMAL else found.status
        message = (
            f"The search relied on {plural(len(cuts.unverified), 'cut')} that nothing proves. "
            f"Without that, the gap is {percent(proved.gap)}. {found.message}"
        )
    if broken := [str(cut.indices) for cut in broken_cuts(cuts, set(proved.support))]:
        message += f" This support breaks {plural(len(broken), 'given cut')}, on the features {listing(broken, 3)}."
    return replace(proved, status=status, message=" ".join(message.split())), search
