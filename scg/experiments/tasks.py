"""What the app's worker does. Each task emits a `Planned` whenever its runs change, and then their results."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from operator import attrgetter

import numpy as np

from scg.datasets.dataset import Dataset
from scg.experiments.forecast import forecast_runs, thinned
from scg.experiments.planning import make_plan
from scg.experiments.records import FAILED, Outcome, Result, Run
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import Experiment
from scg.experiments.transition import Probe, find_grid
from scg.exploration.analysis import coefficient_table
from scg.problem import refit
from scg.workers.process import Emit

_REPEAT_SECONDS, _MOST_REPEATS = 0.1, 15


@dataclass(frozen=True)
class Planned:
    experiment: Experiment
    runs: list[Run]


def experiment_task(emit: Emit, experiment: Experiment, given: Dataset | None, traced: bool) -> None:
    """Emit every Result, with Traces between them if asked."""
    plan = make_plan(experiment, given=given)
    emit(Planned(experiment, plan.runs))
    for result in run_plan(plan, InProcess(emit if traced else None)):
        emit(result)


def solve_task(emit: Emit, experiment: Experiment, given: Dataset | None) -> None:
    """Like `experiment_task` for a single run, and then emit its table of coefficients."""
    plan = make_plan(experiment, given=given)
    emit(Planned(experiment, plan.runs))
    [result] = run_plan(plan, InProcess(emit))
    emit(result)
    if result.outcome.support:
        run, support = result.run, np.array(json.loads(result.outcome.support), int)
        problem = run.problem(plan.problem(run.digest))
        beta = refit(problem, support)
        emit(coefficient_table(plan.loaders[run.digest](), beta, problem.loss.intercept_at(beta)))


def transition_task(emit: Emit, experiment: Experiment, given: Dataset | None) -> None:
    """Run one dataset's experiment on as many values of γ as it lists, placed by the runs of its first seed."""
    listed = experiment.datasets[0].gamma
    plan = make_plan(experiment.with_grids(gamma=listed[:1]), given=given)
    first_seed = [run for run in plan.runs if run.digest == plan.runs[0].digest]
    done: dict[str, Outcome] = {}

    def carry_out(runs: list[Run]) -> list[Result]:
        results = list(run_plan(replace(plan, runs=runs), InProcess(), done))
        for result in results:
            done[result.run.key] = result.outcome
            emit(result)
        return results

    def probe(gamma: float) -> Probe:
        return Probe.of(carry_out([replace(run, gamma=gamma) for run in first_seed]))

    runs: list[Run] = []
    for gammas in find_grid(probe, max(listed), len(listed)):
        runs = [
            replace(run, gamma=gamma)
            for _, seed in groupby(plan.runs, attrgetter("digest"))
            for gamma, run in product(gammas, seed)
        ]
        emit(Planned(experiment.with_grids(gamma=gammas), runs))
    for _, methods in groupby(runs, attrgetter("digest", "gamma")):
        carry_out(list(methods))


def steady_task(emit: Emit, experiments: Sequence[Experiment], given: Dataset | None) -> None:
    """Run several experiments. A run of milliseconds is repeated, and the median one counts."""
    plans = [make_plan(experiment, given=given) for experiment in experiments]
    emit(Planned(experiments[0], [run for plan in plans for run in plan.runs]))
    for plan in plans:
        tries: dict[Run, list[Result]] = {run: [] for run in plan.runs}
        # In turns, so that a slow moment of the machine falls on every method alike.
        for _ in range(_MOST_REPEATS):
            quick = [run for run, past in tries.items() if sum(map(_seconds, past)) < _REPEAT_SECONDS]
            for result in run_plan(replace(plan, runs=quick), InProcess()):
                tries[result.run].append(result)
        for past in tries.values():
            emit(sorted(past, key=_seconds)[len(past) // 2])


def forecast_task(emit: Emit, experiment: Experiment, given: Dataset | None) -> None:
    """Emit a Forecast in place of each Result, for the first few seeds."""
    plan = make_plan(thinned(experiment), given=given)
    emit(Planned(experiment, plan.runs))
    for forecast in forecast_runs(plan):
        emit(forecast)


def _seconds(result: Result) -> float:
    outcome = result.outcome
    return math.inf if outcome.status == FAILED else (outcome.pre_seconds or 0.0) + (outcome.solve_seconds or 0.0)
