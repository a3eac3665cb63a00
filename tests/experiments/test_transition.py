import pytest

from scg.experiments.records import Result
from scg.experiments.tasks import Planned, transition_task
from scg.experiments.transition import Probe, find_grid
from scg.exploration.gammas import log_grid
from tests.experiments.samples import experiment


@pytest.mark.parametrize("steepness", [2, 8, 60])
@pytest.mark.parametrize("transition", [0.003, 1.0, 40.0])
def test_the_grid_finds_a_transition_wherever_it_is_and_however_steep(transition, steepness):
    def probe(gamma):
        work = [share * (transition / gamma) ** steepness for share in (1, 0.7)]
        return Probe(tuple(min(each + 0.01, 1) for each in work), tuple(each < 1 for each in work), work[0] < 0.005)

    *_, grid = find_grid(probe, 10.0, 12)
    assert grid == sorted(set(grid), reverse=True)
    assert sum(probe(gamma).differs for gamma in grid) >= 5
    assert 1 <= sum(probe(gamma).all_out for gamma in grid) <= 2 < len(grid) <= 12


@pytest.mark.parametrize(
    "solver", [{"bound": "plain", "work_limit": 0.02}, {"name": "gurobi", "formulation": "paper", "work_limit": 0.05}]
)
def test_a_sweep_places_its_points_where_the_methods_differ(solver):
    grid = {"gamma": log_grid(0.1, 10, 12), "seeds": [0, 1] if "bound" in solver else [0]}
    events = []
    transition_task(events.append, experiment(grid, {"methods": ["ssr", "scg", "closure"]}, solver), None)
    planned = [event for event in events if isinstance(event, Planned)][-1]
    results = {event.run: event for event in events if isinstance(event, Result)}
    assert len(planned.runs) == planned.experiment.run_count == 36 * len(grid["seeds"])
    assert set(planned.runs) <= set(results)
    probes = [Probe.of([results[run] for run in planned.runs[i : i + 3]]) for i in range(0, 36, 3)]
    assert sum(probe.differs for probe in probes) >= 5
    assert sum(probe.all_out for probe in probes) <= 2
