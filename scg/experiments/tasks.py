"""What the app's worker does. Each task emits a `Planned` with its runs, and their results."""

import json
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from operator import attrgetter

import numpy as np

from scg.analysis.instance import coefficient_table
from scg.datasets.dataset import Dataset
from scg.experiments.forecast import forecast_run, forecast_runs, thinned
from scg.experiments.phases import COMPARED, Phase, holds_for_most, shows
from scg.experiments.planning import make_plan
from scg.experiments.records import FAILED, Outcome, Result, Run
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import Experiment
from scg.experiments.transition import find_grid
from scg.problem import refit
from scg.workers.process import Emit

_FEWEST_TRIES, _MOST_TRIES, _REPEAT_SECONDS = 3, 15, 0.7


@dataclass(frozen=True)
class Planned:
    experiment: Experiment
    runs: list[Run]


@dataclass(frozen=True)
class Tries:
    """The seconds that each repeat of a run took."""

    run: Run
    seconds: tuple[float, ...]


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


def transition_task(emit: Emit, experiment: Experiment, given: Dataset | None, is_forecast: bool = False) -> None:
    """Run one dataset's experiment on as many values of γ as it lists, placed across its middle phase.

    With `is_forecast`, nothing is solved, and each Result is the one that is expected.
    """
    listed, methods = experiment.datasets[0].gamma, experiment.screening.methods
    probing = experiment.with_grids(gamma=listed[:1]).with_methods(list(dict.fromkeys([*COMPARED, *methods])))
    plan = make_plan(probing, given=given)
    done: dict[str, Outcome] = {}

    def outcome_of(run: Run) -> Outcome:
        if run.key not in done:
            if is_forecast:
                results = [forecast_run(run.problem(plan.problem(run.digest)), run, horizon=1).as_result()]
            else:  # Under the paper's protocol every run needs SSR's before it.
                needed = [replace(run, method="ssr")] if run.protocol == "paper" and run.method != "ssr" else []
                results = list(run_plan(replace(plan, runs=[*needed, run]), InProcess(), done))
            for result in results:
                done[result.run.key] = result.outcome
                emit(result)
        return done[run.key]

    def is_in(phase: Phase, gamma: float) -> bool:
        by_method = ([replace(run, gamma=gamma) for run in plan.runs if run.method == name] for name in COMPARED)
        return all(
            holds_for_most((shows(phase, run, outcome_of(run)) for run in runs), len(runs)) for runs in by_method
        )

    gammas = find_grid(is_in, max(listed), len(listed))
    runs = [
        replace(run, gamma=gamma)
        for _, seed in groupby(plan.runs, attrgetter("digest"))
        for gamma, run in product(gammas, seed)
        if run.method in methods
    ]
    emit(Planned(experiment.with_grids(gamma=gammas), runs))
    # The methods take turns to go first, so that none always meets a cold cache.
    for turn, (_, group) in enumerate(groupby(runs, attrgetter("digest", "gamma"))):
        order = deque(group)
        order.rotate(turn)
        for run in order:
            outcome_of(run)


def steady_task(emit: Emit, experiments: Sequence[Experiment], given: Dataset | None) -> None:
    """Run several experiments. Each run that finishes is repeated: emit its Tries, and then its median Result."""
    plans = [make_plan(experiment, given=given) for experiment in experiments]
    emit(Planned(experiments[0], [run for plan in plans for run in plan.runs]))

    def wants_more(past: list[Result]) -> bool:
        if past and past[-1].outcome.status != "optimal":
            return False
        return len(past) < _FEWEST_TRIES or sum(map(_seconds, past)) < _REPEAT_SECONDS

    for plan in plans:
        tries: dict[Run, list[Result]] = {run: [] for run in plan.runs}
        # In turns, so that a slow moment of the machine falls on every method alike.
        for _ in range(_MOST_TRIES):
            for result in run_plan(replace(plan, runs=[run for run in tries if wants_more(tries[run])]), InProcess()):
                tries[result.run].append(result)
        for run, past in tries.items():
            emit(Tries(run, tuple(map(_seconds, past))))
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
