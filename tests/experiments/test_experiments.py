import numpy as np
import pytest

from scg.experiments import findings, summaries
from scg.experiments.phases import Band, Phase, middle_band, phases_of
from scg.experiments.planning import make_plan
from scg.experiments.records import Outcome, results_frame
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import read_experiment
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
    ("name", "runs"),
    [
        ("paper-synthetic", 600),
        ("paper-cnae", 56),
        ("paper-ujiindoorloc", 48),
        ("smoke", 45),
        ("plain-synthetic", 900),
        ("plain-cnae", 84),
        ("plain-ujiindoorloc", 96),
    ],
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
        *[(8, "ssr", 0, 0.001, "optimal", 0), (8, "scg", 0, 0.002, "optimal", 0)],
        *[(4, "ssr", 0, 2.0, "optimal", 0), (4, "scg", 0, 1.0, "optimal", 0)],
        *[(2, "ssr", 0, 3.0, "time_limit", 0.2), (2, "scg", 0, 3.0, "time_limit", 0.1)],
        *[(1, "ssr", 0, 2.0, "optimal", 0), (1, "scg", 0, 3.0, "time_limit", 0.1)],
        (0.5, "ssr", 0, 3.0, "time_limit", 0.5),
    )
    out = Phase.OUT_OF_REACH
    assert phases_of(runs) == {8: Phase.INSTANT, 4: Phase.MIDDLE, 2: out, 1: Phase.MIDDLE, 0.5: out}
    assert middle_band(phases_of(runs)) == Band(1, 4)
    assert phases_of(runs.assign(n_inclusive=0, n_exclusive=0))[4] == Phase.NO_CUTS
    assert "won 1 of 4 instances, lost 2 and was within 10% on 0; both timed out on 1" in findings.tally(runs)
    rtgap = summaries.runtime_table(runs).query("method == 'SCG'")["time saved (%)"]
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


def test_under_a_work_limit_a_busy_machine_draws_the_same_phases():
    solver = {"bound": "plain", "work_limit": 0.03}
    plan = make_plan(experiment({"gamma": [3, 0.9, 0.3]}, solver=solver))
    first, second = (results_frame(run_plan(plan, InProcess())) for _ in range(2))
    repeatable = ["status", "nodes", "work", "lower_bound"]
    assert first[repeatable].equals(second[repeatable])
    slowed = second.assign(solve_seconds=second.solve_seconds * np.arange(1, 7) ** 4)
    assert phases_of(first) == phases_of(slowed) == {3: Phase.INSTANT, 0.9: Phase.MIDDLE, 0.3: Phase.OUT_OF_REACH}


def test_gurobi_stops_at_a_work_limit_in_the_same_place():
    solver = {"name": "gurobi", "formulation": "paper", "work_limit": 0.05}
    plan = make_plan(experiment({"gamma": 0.3}, {"methods": "ssr"}, solver))
    [first], [second] = (list(run_plan(plan, InProcess())) for _ in range(2))
    assert (first.outcome.status, "work limit" in first.outcome.message) == ("time_limit", True)
    assert (first.outcome.work, first.outcome.nodes) == (second.outcome.work, second.outcome.nodes)


def test_ratios_are_paired_by_seed_and_double_time_outs_say_nothing():
    runs = frame(
        *[
            (2, method, seed, size * share, "optimal", 0)
            for seed, size in enumerate([0.01, 0.1, 1])
            for method, share in (("ssr", 1), ("scg", 0.75))
        ],
        *[(2, method, 3, 3.0, "time_limit", 0.1) for method in ("ssr", "scg")],
        *[(1, "ssr", 0, 3.0, "time_limit", 0.1), (1, "scg", 0, 1.5, "optimal", 0)],
    )
    table = summaries.ratio_table(runs, "seconds").set_index("gamma")
    assert table.loc[2, ["ratio", "low", "high", "data_sets", "both_out"]].tolist() == pytest.approx(
        [0.75] * 3 + [3, 1]
    )
    assert table.loc[1, ["ratio", "censored"]].tolist() == pytest.approx([0.5, 1])
