"""Feed a plan's runs to a back end and hand on each result. The app and `scg run` both run through here."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass, replace
from typing import Protocol

from scg.experiments.cluster import SCHEDULER_GONE
from scg.experiments.execution import Glimpses, execute, stamped
from scg.experiments.planning import Plan
from scg.experiments.records import FAILED, NO_SEAT, Outcome, Result, Run
from scg.experiments.seats import SeatWait
from scg.problem import Problem
from scg.solvers.control import Progress


class Backend(Protocol):
    @property
    def slots(self) -> int:
        """How many runs to keep in flight."""

    def submit(self, run: Run, data: Problem, baseline: Outcome | None) -> Future[Outcome]: ...


def run_plan(
    plan: Plan, backend: Backend, done: Mapping[str, Outcome] | None = None, seats: SeatWait | None = None
) -> Iterator[Result]:
    """Yield the result of every run whose key is not in `done`.

    A run that finds no free Gurobi seat is tried again for as long as `seats` allows. Without `seats` it fails at once.
    """
    known = dict(done or {})
    queue = deque(run for run in plan.runs if run.key not in known)
    waiting: dict[str, list[Run]] = {}
    flying: dict[Future[Outcome], Run] = {}
    refused: list[Run] = []  # Each keeps its slot, or the whole queue would be sent to be refused in turn.
    while queue or flying or refused:
        if seats and refused:
            if not flying and (not queue or len(refused) >= backend.slots):
                seats.sleep()
            if seats.is_due:
                queue.extendleft(reversed(refused))
                refused.clear()
        while queue and len(flying) + len(refused) < backend.slots:
            run = queue.popleft()
            needs = baseline.key if (baseline := run.needs) else ""
            if needs and needs not in known:
                waiting.setdefault(needs, []).append(run)
            else:
                flying[backend.submit(run, plan.problem(run.digest), known.get(needs))] = run
        # The timeout lets a cluster that has grown be filled.
        for future in wait(flying, timeout=1, return_when=FIRST_COMPLETED).done:
            run = flying.pop(future)
            if future.cancelled() or isinstance(error := future.exception(), CancelledError):
                raise ConnectionError(SCHEDULER_GONE)  # Only a cluster cancels, and the run itself has not failed.
            outcome = stamped(Outcome(FAILED, str(error)), run) if error else future.result()
            if outcome.status == NO_SEAT:
                if seats and not seats.has_given_up:
                    seats.refused()
                    refused.append(run)
                    continue
                outcome = replace(outcome, status=FAILED)
            elif seats and outcome.status != FAILED:
                seats.served()
            known[run.key] = outcome
            queue.extendleft(reversed(waiting.pop(run.key, [])))
            yield Result(run, known[run.key])


@dataclass(frozen=True)
class Trace:
    """A glimpse of a running solve."""

    variant: str
    progress: Progress


@dataclass(frozen=True)
class InProcess:
    """Runs one at a time in this process, so that no two compete for a core."""

    on_trace: Callable[[Trace], None] | None = None
    slots: int = 1

    def submit(self, run: Run, data: Problem, baseline: Outcome | None) -> Future[Outcome]:
        on_trace = self.on_trace
        glimpses = Glimpses(lambda now: on_trace(Trace(run.name, now))) if on_trace else None
        future: Future[Outcome] = Future()
        future.set_result(execute(data, run, baseline, glimpses))
        if glimpses:
            glimpses.finish()
        return future
