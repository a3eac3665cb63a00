"""Carry out one run, under either comparison protocol."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

from threadpoolctl import threadpool_limits

import scg
from scg.errors import failure_text
from scg.experiments.records import FAILED, MATCHED, Outcome, Run
from scg.problem import Problem
from scg.screening.cuts import mean_length
from scg.solvers.solution import Progress, Status
from scg.solvers.warmup import tiny_problem
from scg.workers.machine import hardware

PAPER_EPSILON = 0.001
"""Under the paper's protocol, by how much a method must pass SSR's final gap."""


def execute(
    data: Problem, run: Run, baseline: Outcome | None, progress: Callable[[Progress], None] | None = None
) -> Outcome:
    """Run and time. A failure is an outcome too.

    `data` is any problem on the run's data, and `baseline` is SSR's outcome under the paper's protocol.
    """
    try:
        with threadpool_limits(run.threads):
            outcome = _measure(run, data, baseline, progress)
    except Exception as error:
        outcome = Outcome(FAILED, failure_text(error))
    return stamped(outcome, run)


def stamped(outcome: Outcome, run: Run) -> Outcome:
    """Add the versions, the hardware and the time."""
    return replace(
        outcome,
        package_version=scg.__version__,
        solver_version=_version("gurobipy" if run.solver == "gurobi" else "numba"),
        hardware=hardware(),
        finished_at=datetime.now(UTC).isoformat(timespec="seconds"),
    )


@cache
def rehearse(solver: str, formulation: str = "auto") -> None:
    """Pay for compiling, imports and the licence check before anything is timed."""
    scg.solve(tiny_problem().replace(k=1), solver, formulation=formulation)


@cache
def _version(package: str) -> str:
    with suppress(ModuleNotFoundError):
        return f"{package} {version(package)}"
    return f"{package} not installed"


def _measure(run: Run, data: Problem, baseline: Outcome | None, progress: Callable[[Progress], None] | None) -> Outcome:
    gap, time_limit = run.gap, run.time_limit
    if baseline:
        if baseline.final_gap is None or baseline.solve_seconds is None:
            raise ValueError(f"The paper's protocol needs SSR's run, which failed: {baseline.message}")
        gap, time_limit = (
            max(baseline.final_gap - PAPER_EPSILON, gap),
            min(baseline.solve_seconds, time_limit),
        )

    # Work that only the first method would pay for stays off the clock.
    rehearse(run.solver, run.formulation or "auto")
    problem = data.replace(k=run.k, gamma=run.gamma)
    _ = problem.design.twins

    started, cpu_started = time.perf_counter(), time.process_time()
    bounds = scg.relax(problem, upper_bound=run.upper_bound)
    cuts = scg.screen(bounds, run.method, run.max_inclusive, run.len_inclusive, run.max_exclusive, run.len_exclusive)
    pre_seconds = time.perf_counter() - started
    solution = scg.solve(
        problem,
        run.solver,
        cuts,
        gap,
        time_limit,
        formulation=run.formulation or "auto",
        node_screening=bool(run.node_screening),
        threads=run.threads,
        progress=progress and (lambda now: progress(replace(now, seconds=pre_seconds + now.seconds))),
    )
    only_matched = solution.status is Status.OPTIMAL and gap > run.gap and solution.gap > run.gap
    return Outcome(
        MATCHED if only_matched else solution.status.value,
        solution.message,
        objective=solution.objective,
        lower_bound=solution.lower_bound,
        final_gap=solution.gap,
        nodes=solution.nodes,
        support=json.dumps(solution.support),
        pre_seconds=pre_seconds,
        solve_seconds=solution.seconds,
        cpu_seconds=time.process_time() - cpu_started,
        root_gap=bounds.gap,
        n_inclusive=len(cuts.inclusive) + len(cuts.prefix),
        n_exclusive=len(cuts.exclusive),
        l_inclusive=mean_length(cuts.inclusive + cuts.prefix),
        l_exclusive=mean_length(cuts.exclusive),
    )
