from contextlib import suppress
from itertools import groupby

import pytest

from scg.analysis.gammas import log_grid
from scg.experiments.phases import Phase, phases_of
from scg.experiments.records import Result, results_frame
from scg.experiments.tasks import Planned, Rough, sweep_task, transition_task
from scg.experiments.transition import coarse, find_grid
from scg.ui.session.launches import curve_of
from scg.workers.jobs import Job, JobState
from scg.workers.process import Breakpoint, Paused
from tests.experiments.samples import experiment


def between(low, high, below=Phase.OUT_OF_REACH):
    return lambda phase, gamma: phase is (Phase.INSTANT if gamma > high else Phase.MIDDLE if gamma >= low else below)


@pytest.mark.parametrize("below", [Phase.OUT_OF_REACH, Phase.NO_CUTS])
@pytest.mark.parametrize("width", [1.4, 3, 100])
@pytest.mark.parametrize("high", [0.003, 1.0, 40.0])
def test_two_thirds_of_the_grid_lie_in_the_middle_phase_wherever_it_is(high, width, below):
    grid = find_grid(between(high / width, high, below), 10.0, 12)
    assert grid == sorted(set(grid), reverse=True)
    assert [gamma > high for gamma in grid] == [True] * 2 + [False] * 10
    assert [gamma < high / width for gamma in grid] == [False] * 10 + [True] * 2
    assert [grid.index(gamma) for gamma in coarse(grid)] == [0, 2, 4, 7, 9, 11]


@pytest.mark.parametrize("points", [2, 3, 12])
@pytest.mark.parametrize(("low", "high"), [(0, 0), (1e9, 1e9), (1, 1), (0, 1e9)])
def test_a_curve_with_no_middle_phase_or_no_other_still_gets_a_grid(low, high, points):
    grid = find_grid(between(low, high), 10.0, points)
    assert grid == sorted(set(grid), reverse=True)
    assert len(grid) == points
    assert len(coarse(grid)) == min(points, 6)


@pytest.mark.parametrize(
    "solver",
    [
        {"bound": "plain", "work_limit": 0.02},
        {"bound": "plain", "work_limit": 0.02, "protocol": "paper"},
        {"name": "gurobi", "formulation": "paper", "work_limit": 0.05},
    ],
)
def test_a_sweep_places_its_points_across_the_middle_phase(solver):
    grid = {"gamma": log_grid(0.1, 10, 6), "seeds": [0]}
    events = []
    transition_task(events.append, experiment(grid, {"methods": ["ssr", "closure"]}, solver), None)
    [planned] = [event for event in events if isinstance(event, Planned)]
    results = {event.run: event for event in events if isinstance(event, Result)}
    assert len(planned.runs) == planned.experiment.run_count == 12
    phases = list(phases_of(results_frame(results[run] for run in planned.runs)).values())
    assert (phases[0], phases[-1]) == (Phase.OUT_OF_REACH, Phase.INSTANT)
    assert phases.count(Phase.MIDDLE) >= 3


def two_data_sets(**solver):
    grid = {"gamma": log_grid(0.1, 10, 7), "seeds": [0, 1]}
    return experiment(grid, {"methods": ["ssr", "scg", "closure"]}, {"bound": "plain", "work_limit": 0.005} | solver)


def test_a_rough_answer_has_all_three_phases_before_a_second_data_set_is_touched():
    events = []
    transition_task(events.append, two_data_sets(), None)
    [rough] = [event for event in events if isinstance(event, Rough)]
    before, after = events[: events.index(rough)], events[events.index(rough) :]
    assert {event.run.seed for event in before if isinstance(event, Result)} == {0}
    assert set(phases_of(results_frame(rough.results)).values()) == {Phase.OUT_OF_REACH, Phase.MIDDLE, Phase.INSTANT}
    assert (Breakpoint(True) in before, Breakpoint(False) in after) == (False, False)

    def shown(count, state=JobState.RUNNING):
        results, stage = curve_of(Job(transition_task, (), events=events[:count], state=state))
        return len(results), stage

    stages = [stage for stage, _ in groupby(map(shown, range(len(events) + 1)))]
    assert stages == [(0, "unfinished"), (12, "rough first pass"), (21, "1 of 2 data sets so far"), (42, "")]
    assert shown(-3, JobState.CANCELLED)[1] == "unfinished"


@pytest.mark.parametrize(("task", "protocol"), [(transition_task, "paper"), (sweep_task, "symmetric")])
def test_a_sweep_that_is_paused_at_every_chance_makes_the_same_runs_in_the_same_order(task, protocol):
    spec, straight, paused, answers = two_data_sets(protocol=protocol), [], [], []

    def emit(event):
        if isinstance(event, Breakpoint):
            answers.append(event.has_answer)
            raise Paused
        paused.append(event)

    def steps(events):
        kept = (event for event in events if not isinstance(event, Breakpoint))
        return [(event.run, event.outcome.nodes) if isinstance(event, Result) else type(event) for event in kept]

    task(straight.append, spec, None)
    for _ in range(sum(isinstance(event, Breakpoint) for event in straight) + 1):
        with suppress(Paused):
            task(emit, spec, None, earlier=list(paused))
    assert steps(paused) == steps(straight)
    assert answers == sorted(answers)
    assert set(answers) == {False, True}


def test_the_outermost_values_move_past_a_pocket_of_the_middle_phase():
    def is_in(phase, gamma):
        is_out = gamma < 1 and not 0.3 < gamma < 0.45
        return {Phase.INSTANT: gamma > 8, Phase.OUT_OF_REACH: is_out}.get(phase, False)

    grids = [find_grid(is_in, start, points) for start in (10, 12, 16) for points in (6, 12, 18)]
    assert all(is_in(Phase.INSTANT, grid[0]) and is_in(Phase.OUT_OF_REACH, grid[-1]) for grid in grids)
