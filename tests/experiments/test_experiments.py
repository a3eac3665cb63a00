import numpy as np
import pytest

from scg.experiments import summaries
from scg.experiments.phases import measured_phases
from scg.experiments.planning import make_plan
from scg.experiments.records import Outcome
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import read_experiment
from scg.exploration.phases import Phase
from scg.resources import ASSETS
from tests.experiments.samples import experiment, frame


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"grid": {"gama": 1}}, r"datasets\[0\].gama: unknown key"),
        ({"grid": {"gamma": [1, -1]}}, r"datasets\[0\].gamma\[1\]"),
        ({"grid": {"gamma": float("nan")}}, r"datasets\[0\].gamma"),
        ({"grid": {"k": 2.5}}, r"datasets\[0\].k"),
        ({"grid": {"seeds": []}}, r"datasets\[0\].seeds"),
        ({"grid": {"name": "iris"}}, "name must be one of"),
        ({"grid": {"name": "digits", "snr": 2}}, "snr cannot be set for digits"),
        ({"grid": {"d": 5}}, "k0 = 10 exceeds"),
        ({"grid": {"seeds": list(range(1000)), "k": list(range(1, 1000))}}, "the limit is 1,000,000"),
        ({"screening": {"methods": ["magic"]}}, "screening.methods"),
        ({"screening": {"methods": "scg"}, "solver": {"protocol": "paper"}}, 'must include "ssr"'),
        ({"solver": {"time_limit": "long"}}, "solver.time_limit"),
    ],
)
def test_a_bad_experiment_is_refused_by_key(parts, message):
    with pytest.raises(ValueError, match=message):
        experiment(**parts)


@pytest.mark.parametrize(
    ("name", "runs"), [("paper-synthetic", 600), ("paper-cnae", 56), ("paper-ujiindoorloc", 48), ("smoke", 45)]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_shipped_experiments_survive_being_saved_again(name, runs, encoding, tmp_path):
    shipped = read_experiment(ASSETS / "experiments" / f"{name}.toml")
    (tmp_path / "again.toml").write_text(shipped.to_toml(), encoding=encoding)
    assert read_experiment(tmp_path / "again.toml") == shipped
    assert shipped.run_count == runs


def test_the_papers_protocol_follows_ssrs_gap_and_time():
    solver = {"protocol": "paper", "time_limit": 50}
    plan = make_plan(experiment({"gamma": 0.02}, {"methods": ["scg", "ssr"]}, solver))
    assert plan.runs[0].method == "ssr"

    def scg_after(gap, seconds):
        done = {plan.runs[0].key: Outcome("time_limit", final_gap=gap, solve_seconds=seconds)}
        [result] = run_plan(plan, InProcess(), done)
        return result.outcome

    passed = scg_after(gap=0.3, seconds=50.0)
    assert passed.status == "matched"
    assert 0.01 < passed.final_gap <= 0.299
    assert scg_after(gap=0.02, seconds=1e-6).status == "time_limit"


def test_one_formulation_serves_a_whole_curve():
    plan = make_plan(experiment({"gamma": [10, 0.1]}, solver={"name": "gurobi"}))
    assert len({run.formulation for run in plan.runs} - {"auto"}) == 1


def test_measured_phases_follow_the_stated_rule():
    runs = frame(
        *[(8, "ssr", 0, 0.1, "optimal", 0), (8, "scg", 0, 0.2, "optimal", 0)],
        *[(4, "ssr", 0, 2.0, "optimal", 0), (4, "scg", 0, 1.0, "optimal", 0)],
        *[(2, "ssr", 0, 3.0, "time_limit", 0.2), (2, "scg", 0, 3.0, "time_limit", 0.1)],
        *[(1, "ssr", 0, 2.0, "optimal", 0), (1, "scg", 0, 3.0, "time_limit", 0.1)],
        (0.5, "ssr", 0, 3.0, "time_limit", 0.5),
    )
    assert measured_phases(runs) == {8: Phase.BOTH_STRONG, 4: Phase.SCG_STRONG, 2: Phase.SCG_STRONG, 1: Phase.BOTH_WEAK}
    assert "won 1 of 4 instances, lost 2 and was within 10% on 0; both timed out on 1" in summaries.verdict(runs)
    rtgap = summaries.runtime_table(runs).query("method == 'SCG'")["RTgap (%)"]
    assert rtgap.tolist() == pytest.approx([-100, 50, np.nan, -50], nan_ok=True)
    assert summaries.contention(runs) == ""
    assert "7 runs" in summaries.contention(runs.assign(cpu_seconds=0.5))


def test_runs_with_other_settings_never_share_a_curve():
    runs = frame((2, "ssr", 0, 0.1, "optimal", 0), (2, "ssr", 1, 0.1, "optimal", 0), (2, "ssr", 0, 0.1, "optimal", 0))
    runs.loc[2, "upper_bound"] = "local-search"
    assert [(label.split(" · ")[-1], len(curve)) for label, curve in summaries.curves(runs).items()] == [
        ("upper_bound rounding", 2),
        ("upper_bound local-search", 1),
    ]


def test_a_file_that_changed_under_its_name_gets_a_curve_of_its_own():
    runs = frame(*[(2, "ssr", version, 0.1, "optimal", 0) for version in (0, 0, 1)]).assign(seed=np.nan)
    runs.loc[1, "upper_bound"] = "local-search"
    assert len(summaries.curves(runs)) == 3
