import pytest

from scg.analysis.gammas import log_grid
from scg.experiments.phases import Phase, phases_of
from scg.experiments.records import Result, results_frame
from scg.experiments.tasks import Planned, transition_task
from scg.experiments.transition import find_grid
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


@pytest.mark.parametrize("points", [2, 3, 12])
@pytest.mark.parametrize(("low", "high"), [(0, 0), (1e9, 1e9), (1, 1), (0, 1e9)])
def test_a_curve_with_no_middle_phase_or_no_other_still_gets_a_grid(low, high, points):
    grid = find_grid(between(low, high), 10.0, points)
    assert grid == sorted(set(grid), reverse=True)
    assert len(grid) == points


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
