import math

import pytest

from scg.experiments.forecast import forecast_runs, outlook
from scg.experiments.phases import Phase, phases_of
from scg.experiments.planning import make_plan
from scg.experiments.preview import refusals, refused_runs
from scg.experiments.records import results_frame
from scg.experiments.runner import InProcess, run_plan
from tests.experiments.samples import experiment


@pytest.mark.parametrize(
    ("solver", "gammas"),
    [({"bound": "plain"}, [1.2, 0.9, 0.8]), ({"name": "gurobi", "formulation": "paper"}, [1.5])],
)
def test_forecast_work_is_within_three_times_the_runs(solver, gammas):
    plan = make_plan(experiment({"gamma": gammas}, solver=solver))
    for forecast, result in zip(forecast_runs(plan), run_plan(plan, InProcess()), strict=True):
        assert abs(math.log(forecast.work / result.outcome.work)) < math.log(3)


def test_a_forecast_has_the_three_phases_and_flags_what_will_only_time_out():
    asked = experiment({"gamma": [3, 1, 0.8, 0.6, 0.2, 0.1, 0.05]}, solver={"bound": "plain", "work_limit": 0.1})
    forecasts = list(forecast_runs(make_plan(asked)))
    phases = phases_of(results_frame(forecast.as_result() for forecast in forecasts))
    assert list(dict.fromkeys(phases.values())) == [Phase.OUT_OF_REACH, Phase.MIDDLE, Phase.INSTANT]
    assert outlook(make_plan(asked).runs, forecasts)[1] == [
        "synthetic, d = 100, SNR 3.5, k = 10: every method will time out at γ = 0.6, 0.2, 0.1, 0.05."
    ]


def test_points_beyond_the_free_licence_are_flagged_as_such():
    asked = experiment({"gamma": 0.1, "d": 150}, solver={"name": "gurobi", "formulation": "paper", "time_limit": 1})
    plan = make_plan(asked)
    assert all(forecast.too_large for forecast in forecast_runs(plan))
    assert refusals(plan.runs, refused_runs(plan, plan.runs)) == [
        "synthetic, d = 150, SNR 3.5, k = 10: too large for Gurobi's free licence at γ = 0.1."
    ]
