"""What the app's worker does. Each task emits a `Planned` with its runs, and their results."""

import json
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, product
from operator import attrgetter

import numpy as np

from scg.analysis.instance import coefficient_table
from scg.datasets.dataset import Dataset
from scg.experiments.forecast import forecast_run, forecast_runs, outlook, thinned
from scg.experiments.phases import COMPARED, Phase, holds_for_most, shows
from scg.experiments.planning import Plan, make_plan
from scg.experiments.preview import refusals, refused_runs
from scg.experiments.records import FAILED, FINISHED, Outcome, Result, Run
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import Experiment
from scg.experiments.transition import coarse, find_grid
from scg.problem import refit
from scg.workers.process import Breakpoint, Emit

_FEWEST_TRIES, _MOST_TRIES, _REPEAT_SECONDS = 3, 15, 0.7


@dataclass(frozen=True)
class Planned:
    experiment: Experiment
    runs: list[Run]


@dataclass(frozen=True)
class Rough:
    """A first answer, from a few values of γ on the first data set. It is no part of the planned results."""

    results: list[Result]


@dataclass(frozen=True)
class Tries:
    """The seconds that each repeat of a run took."""

    run: Run
    seconds: tuple[float, ...]


@dataclass(frozen=True)
class Outlook:
    """The seconds that an experiment should take on one worker, and a line for each setting not worth running."""

    seconds: float
    warnings: list[str]


def experiment_task(emit: Emit, experiment: Experiment, given: Dataset | None) -> None:
    """Emit every Result, with Traces between them."""
    plan = make_plan(experiment, given=given)
    emit(Planned(experiment, plan.runs))
    for result in run_plan(plan, InProcess(emit)):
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


def sweep_task(emit: Emit, experiment: Experiment, given: Dataset | None, *, earlier: Sequence[object] = ()) -> None:
    """Run one dataset's experiment at the values of γ that it lists. It can be paused."""
    plan = make_plan(experiment, given=given)
    sweep = _Sweep(emit, plan, earlier)
    sweep.announce(Planned(experiment, plan.runs))
    sweep.finish(plan.runs)


def transition_task(
    emit: Emit,
    experiment: Experiment,
    given: Dataset | None,
    is_forecast: bool = False,
    *,
    earlier: Sequence[object] = (),
) -> None:
    """Like `sweep_task`, but place the values of γ across the middle phase, and emit a Rough answer first.

    With `is_forecast`, nothing is solved, and each Result is the one that is expected.
    """
    listed, methods = experiment.datasets[0].gamma, experiment.screening.methods
    probing = experiment.with_grids(gamma=listed[:1]).with_methods(list(dict.fromkeys([*COMPARED, *methods])))
    plan = make_plan(probing, given=given)
    sweep = _Sweep(emit, plan, earlier, is_forecast)

    def grid_for(runs: Sequence[Run]) -> list[float]:
        return find_grid(partial(sweep.is_in, runs), max(listed), len(listed))

    first = [run for run in plan.runs if run.digest == plan.runs[0].digest]
    leading = set(COMPARED).intersection(methods) or methods
    rough = _at(coarse(grid_for(first)), [run for run in first if run.method in leading])
    sweep.announce(Rough(sweep.finish(rough)))

    gammas = grid_for(plan.runs)
    runs = _at(gammas, [run for run in plan.runs if run.method in methods])
    sweep.announce(Planned(experiment.with_grids(gamma=gammas), runs))
    sweep.finish(runs)


def steady_task(emit: Emit, experiments: Sequence[Experiment], given: Dataset | None) -> None:
    """Run several experiments. Each run that finishes is repeated: emit its Tries, and then its median Result."""
    plans = [make_plan(experiment, given=given) for experiment in experiments]
    emit(Planned(experiments[0], [run for plan in plans for run in plan.runs]))

    def wants_more(past: list[Result]) -> bool:
        if past and past[-1].outcome.status not in FINISHED:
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
    """Emit a Forecast in place of each Result, for the first few seeds, and then the Outlook for all."""
    plan, forecasts = make_plan(thinned(experiment), given=given), []
    emit(Planned(experiment, plan.runs))
    for forecast in forecast_runs(plan):
        emit(forecast)
        forecasts.append(forecast)
    whole = make_plan(experiment, given=given)
    seconds, flagged = outlook(whole.runs, forecasts)
    emit(Outlook(seconds, flagged + refusals(whole.runs, refused_runs(whole, whole.runs))))


class _Sweep:
    """Makes each run once, however often the job is paused. A task goes on by retracing its steps through `done`."""

    def __init__(self, emit: Emit, plan: Plan, earlier: Sequence[object], is_forecast: bool = False) -> None:
        self._emit, self._plan, self._is_forecast = emit, plan, is_forecast
        self._done = {event.run.key: event.outcome for event in earlier if isinstance(event, Result)}
        self._announced = {type(event) for event in earlier}
        self._has_answer = Rough in self._announced

    def announce(self, event: Planned | Rough) -> None:
        if type(event) not in self._announced:
            self._emit(event)
            self._has_answer |= isinstance(event, Rough)
            self._emit(Breakpoint(self._has_answer))

    def is_in(self, runs: Sequence[Run], phase: Phase, gamma: float) -> bool:
        """Is γ in this phase, on the data sets of these runs?"""

        def has_mark(run: Run) -> bool:
            [result] = self._together([replace(run, gamma=gamma)])
            return shows(phase, result.run, result.outcome)

        by_method = ([run for run in runs if run.method == name] for name in COMPARED)
        return all(holds_for_most(map(has_mark, own), len(own)) for own in by_method)

    def finish(self, runs: Sequence[Run]) -> list[Result]:
        """Make these runs. A finished data set is an answer, if there is none yet."""
        results = []
        for turn, (_, group) in enumerate(groupby(runs, attrgetter("digest", "gamma"))):
            order = deque(group)
            self._has_answer |= order[0].digest != runs[0].digest
            order.rotate(turn)  # The methods take turns to go first, so that none always meets a cold cache.
            results += self._together(order)
        return results

    def _together(self, runs: Sequence[Run]) -> list[Result]:
        """Make these runs with no other job between them."""
        known = len(self._done)
        results = [Result(run, self._outcome_of(run)) for run in runs]
        if len(self._done) > known:
            self._emit(Breakpoint(self._has_answer))
        return results

    def _outcome_of(self, run: Run) -> Outcome:
        if run.key not in self._done:
            if self._is_forecast:
                results = [forecast_run(run.problem(self._plan.problem(run.digest)), run, horizon=1).as_result()]
            else:  # Under the paper's protocol every run needs SSR's before it.
                needed = [run.needs] if run.needs else []
                results = list(run_plan(replace(self._plan, runs=[*needed, run]), InProcess(), self._done))
            for result in results:
                self._done[result.run.key] = result.outcome
                self._emit(result)
        return self._done[run.key]


def _at(gammas: Sequence[float], runs: Sequence[Run]) -> list[Run]:
    """Repeat the runs at each γ, data set by data set."""
    seeds = groupby(runs, attrgetter("digest"))
    return [replace(run, gamma=gamma) for _, seed in seeds for gamma, run in product(gammas, seed)]


def _seconds(result: Result) -> float:
    outcome = result.outcome
    wall = (outcome.pre_seconds or 0.0) + (outcome.solve_seconds or 0.0)
    return math.inf if outcome.status == FAILED else outcome.cpu_seconds or wall
