"""Carry out one run, under either comparison protocol."""

import json
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

from threadpoolctl import threadpool_limits

import scg
from scg.errors import NoSeatError, failure_text
from scg.experiments.records import FAILED, FINISHED, MATCHED, NO_SEAT, Outcome, Run
from scg.formatting import duration
from scg.problem import Problem
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import mean_length
from scg.solvers.backend import SOLVERS, Backend
from scg.solvers.conditional import solve_with
from scg.solvers.control import Control, Progress
from scg.solvers.gurobi.environment import release
from scg.solvers.warmup import tiny_problem
from scg.workers.machine import hardware
from scg.workers.process import Deadline, Emit, WorkerError
from scg.workers.sandbox import LOADING_SECONDS, sandbox

Watch = Callable[[Deadline], None]

_LEAST_WORK = 1e-3
_OVERRUN = 1.02  # of the limit. Our own solvers look at the clock too often to finish later.
PAPER_EPSILON = 0.001
"""Under the paper's protocol, by how much a method must pass SSR's final gap."""


def execute(
    data: Problem, run: Run, baseline: Outcome | None, progress: Callable[[Progress], None] | None = None
) -> Outcome:
    """Run and time. A failure is an outcome too. A run with a user's function is made in a sandbox.

    `data` is any problem on the run's data, and `baseline` is SSR's outcome under the paper's protocol.
    """
    if not (run.rule_plugin or run.solver_plugin):
        return _execute(data, run, baseline, progress, lambda deadline: None)
    keeper, outcomes = sandbox((run.rule_plugin, run.solver_plugin)), []
    try:
        for event in keeper.call(_sandboxed_task, run.digest, data, run, baseline, bool(progress)):
            if isinstance(event, Outcome):
                outcomes.append(event)
            elif progress:
                progress(event)
    except WorkerError as error:
        return stamped(Outcome(FAILED, str(error)), run)
    return outcomes[0]


def _sandboxed_task(emit: Emit, data: Problem, run: Run, baseline: Outcome | None, is_followed: bool) -> None:
    glimpses = Glimpses(emit)
    outcome = _execute(data, run, baseline, glimpses if is_followed else None, emit)
    release()
    glimpses.finish()
    emit(outcome)


class Glimpses:
    """Passes on a solve's progress ever more seldom, so that a long one sends hundreds of reports and not millions."""

    def __init__(self, send: Callable[[Progress], None]) -> None:
        self._send, self._due = send, 0.0
        self._latest: Progress | None = None

    def __call__(self, now: Progress) -> None:
        self._latest = now
        if now.seconds >= self._due:
            self._due = 1.03 * now.seconds
            self._send(now)

    def finish(self) -> None:
        if self._latest:
            self._send(self._latest)


def _execute(
    data: Problem, run: Run, baseline: Outcome | None, progress: Callable[[Progress], None] | None, watch: Watch
) -> Outcome:
    try:
        if plugins := [plugin for plugin in (run.rule_plugin, run.solver_plugin) if plugin]:
            # Before threads are limited, since that reaches only the libraries that are loaded.
            for plugin in plugins:
                watch(Deadline(f"Loading {plugin.name}", LOADING_SECONDS))
                plugin.load()
            watch(Deadline("The run", math.inf))
        with threadpool_limits(run.threads):
            outcome = _measure(run, data, baseline, progress, watch)
    except Exception as error:
        outcome = Outcome(NO_SEAT if isinstance(error, NoSeatError) else FAILED, failure_text(error))
    return stamped(outcome, run)


def execute_and_release(data: Problem, run: Run, baseline: Outcome | None) -> Outcome:
    """For one worker among several. If it kept its Gurobi seat while idle, the others could wait for ever."""
    try:
        return execute(data, run, baseline)
    finally:
        release()


def stamped(outcome: Outcome, run: Run) -> Outcome:
    """Add the versions, the hardware and the time."""
    return replace(
        outcome,
        package_version=scg.__version__,
        solver_version=_version(SOLVERS[run.solver].package) if run.solver in SOLVERS else "",
        hardware=hardware(),
        finished_at=datetime.now(UTC).isoformat(timespec="seconds"),
    )


@cache
def rehearse(backend: Backend) -> None:
    """Pay for compiling, imports and the licence check before anything is timed."""
    backend.prepare()
    cuts = scg.screen(scg.relax(tiny_problem().replace(k=1)))
    if not callable(backend.choice):  # A user's function is called only on the problems that it was meant for.
        backend.solve(cuts, Control(0.0))


def relaxed(problem: Problem, run: Run) -> Bounds:
    return scg.relax(problem, upper_bound=run.upper_bound, bound=run.relaxation or "perspective")


def allowance(time_limit: float) -> float:
    """Return the seconds after which a user's rule or solver is stopped. A solver needs a moment to hand back."""
    return 1.1 * time_limit + 2.0


def processor_time() -> float:
    """Count the programs that a user's function has started and waited for, too."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


@cache
def _version(package: str) -> str:
    with suppress(ModuleNotFoundError):
        return f"{package} {version(package)}"
    return f"{package} not installed"


def _measure(
    run: Run, data: Problem, baseline: Outcome | None, progress: Callable[[Progress], None] | None, watch: Watch
) -> Outcome:
    gap, time_limit, work_limit = run.gap, run.time_limit, run.work_limit or math.inf
    if baseline:
        if baseline.final_gap is None or baseline.solve_seconds is None:
            raise ValueError(f"The paper's protocol needs SSR's run, which failed: {baseline.message}")
        gap = max(baseline.final_gap - PAPER_EPSILON, gap)
        if run.work_limit and baseline.work is not None:
            work_limit = min(max(baseline.work, _LEAST_WORK), work_limit)
        else:
            time_limit = min(baseline.solve_seconds, time_limit)

    # Work that only the first method would pay for stays off the clock.
    rule, budgets, backend = run.rule, run.budgets, run.backend
    rehearse(backend)
    problem = run.problem(data)
    backend.prepare(problem.kernels)
    _ = problem.design.twins

    started, cpu_started = time.perf_counter(), processor_time()
    bounds = relaxed(problem, run)
    watch(Deadline(rule.label, allowance(run.time_limit) if run.rule_plugin else math.inf))
    cuts = rule.screen(bounds, budgets)
    pre_seconds, cpu_seconds = time.perf_counter() - started, processor_time() - cpu_started
    watch(Deadline("The run", math.inf))
    unverified = len(cuts.unverified)  # Off the clock, since our own cuts are spared the check.

    watch(Deadline(backend.solver.label, allowance(time_limit) if run.solver_plugin else math.inf))
    cpu_started = processor_time()
    report = progress and (lambda now: progress(replace(now, seconds=pre_seconds + now.seconds)))
    solution, search = solve_with(backend, cuts, Control(gap, time_limit, report, work_limit=work_limit))
    cpu_seconds += processor_time() - cpu_started - search.checking_seconds
    status, message = solution.status.value, solution.message
    if run.solver_plugin and solution.seconds > _OVERRUN * time_limit and solution.status in FINISHED:
        status, message = "time_limit", f"{backend.solver.label} answered after its {duration(time_limit)} limit."
    only_matched = status in FINISHED and gap > run.gap and solution.gap > run.gap
    return Outcome(
        MATCHED if only_matched else status,
        message,
        objective=solution.objective,
        lower_bound=solution.lower_bound,
        final_gap=solution.gap,
        nodes=solution.nodes if search.counts_nodes else None,
        support=json.dumps(solution.support),
        pre_seconds=pre_seconds,
        solve_seconds=solution.seconds,
        cpu_seconds=cpu_seconds,
        work=None if run.solver_plugin else search.work,
        unverified=unverified,
        final_bound=solution.bound,
        root_gap=cuts.bounds.gap,
        n_inclusive=len(cuts.inclusive) + len(cuts.prefix),
        n_exclusive=len(cuts.exclusive),
        l_inclusive=mean_length(cuts.inclusive + cuts.prefix),
        l_exclusive=mean_length(cuts.exclusive),
    )
