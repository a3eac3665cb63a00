import os
import signal
from dataclasses import replace

import numpy as np
import pytest

import scg
from scg.experiments import summaries
from scg.experiments.phases import measured_phases
from scg.experiments.planning import make_plan
from scg.experiments.records import Outcome, Result, results_frame
from scg.experiments.runner import InProcess, experiment_task, run_plan
from scg.experiments.spec import checked_experiment, read_experiment
from scg.exploration import paths, regimes
from scg.exploration.phases import Phase
from scg.plots.runtime import MEASURES, runtime_figure
from scg.resources import ASSETS
from scg.workers.jobs import ABANDONED_SECONDS, Job, JobQueue, JobState
from tests.processes import eventually


def experiment(grid=None, screening=None, solver=None):
    datasets = [{"name": "synthetic", "gamma": [2, 0.5]} | (grid or {})]
    return checked_experiment(
        {"version": 1, "datasets": datasets, "screening": screening or {}, "solver": solver or {}}
    )


def frame(*rows):
    """Runs from (γ, method, seed, seconds, status, final gap), under a 3 s limit."""
    template = make_plan(experiment(solver={"time_limit": 3})).runs[0]
    return results_frame(
        Result(
            replace(template, gamma=gamma, method=method, seed=seed, digest=str(seed)),
            Outcome(status, final_gap=gap, nodes=1, pre_seconds=0.0, solve_seconds=seconds, cpu_seconds=seconds),
        )
        for gamma, method, seed, seconds, status, gap in rows
    )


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


def test_curves_show_means_quartiles_and_time_outs_and_omit_what_has_not_run():
    runs = frame(
        *[(2, "ssr", seed, seconds, "optimal", 0) for seed, seconds in enumerate([0.1, 0.2, 0.3, 0.4, 1.5])],
        (1, "ssr", 0, 3.0, "time_limit", 0.1),
        (2, "scg", 0, 0.1, "optimal", 0),
        (1, "scg", 0, None, "failed", None),
    )
    traces = runtime_figure(runs, "Total").data
    named = {trace.name: trace for trace in traces}
    assert list(named["SSR"].y) == pytest.approx([3.0, 0.5])
    assert list(traces[0].y) == pytest.approx([3.0, 0.2, 0.4, 3.0])
    assert list(named["SCG"].x) == [2]
    assert list(named["time-out"].x) == [1]
    assert all(runtime_figure(runs, measure).data for measure in MEASURES)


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


def test_an_abandoned_job_gives_way_only_when_asked_to():
    queue = JobQueue()
    slow = experiment({"gamma": 1e-4, "d": 300}, solver={"time_limit": 600})
    job = queue.submit(Job(experiment_task, (slow, None, False)))
    try:
        eventually(lambda: job.events)
        queue.drop_abandoned()
        assert job.active
        job.watched -= 2 * ABANDONED_SECONDS
        queue.drop_abandoned()
    finally:
        queue.close()
    assert (job.state, "others were waiting" in job.error) == ("cancelled", True)


def test_a_warm_started_sweep_equals_separate_screenings():
    data = scg.datasets.synthetic(seed=4)
    problem, gammas = scg.Problem(data.X, data.y, 10, 1.0), [3, 0.6, 0.3, 0.05]
    for gamma, point in zip(gammas, regimes.regimes(gammas, problem, {}), strict=True):
        for upper_bound, regime in point.items():
            ssr = scg.screen(scg.relax(problem.replace(gamma=gamma), upper_bound=upper_bound), "ssr")
            assert regime.ssr_fixed == len(ssr.fixed_in + ssr.fixed_out)
            assert regime.surviving["closure"].high <= regime.surviving["scg"].high <= regime.surviving["ssr"].high


def test_the_support_settles_as_gamma_falls_and_validation_prefers_little_shrinkage():
    data = scg.datasets.synthetic(n=100, d=20, k0=4, snr=10)
    problem, gammas = scg.Problem(data.X, data.y, 4, 1.0), [100, 1, 0.01, 0.001]
    tail = paths.stable_tail(list(paths.supports(gammas, problem, "scg")))
    assert len(tail) >= 2
    assert tail[-1].support == scg.solve(problem.replace(gamma=0.001)).support
    errors = [point.error for point in paths.validation_errors(gammas, problem, True, "rounding", {})]
    assert errors[0] > errors[1] > errors[2]


def test_jobs_queue_cancel_and_outlive_a_killed_worker():
    queue = JobQueue()
    slow = experiment({"gamma": 1e-4, "d": 300}, solver={"time_limit": 600})
    cancelled, killed, skipped, quick = (
        queue.submit(Job(experiment_task, (spec, None, True))) for spec in (slow, slow, slow, experiment())
    )
    try:
        eventually(lambda: len(cancelled.events) > 1)
        assert (queue.ahead_of(quick), quick.state) == (3, JobState.QUEUED)
        queue.cancel(skipped)
        queue.cancel(cancelled)
        eventually(lambda: len(killed.events) > 1)
        os.kill(queue._worker._process.pid, signal.SIGKILL)
        eventually(lambda: not quick.active)
    finally:
        queue.close()
    assert [job.state for job in (cancelled, killed, skipped, quick)] == ["cancelled", "failed", "cancelled", "done"]
    assert "worker process died" in killed.error
    assert sum(isinstance(event, Result) for event in quick.events) == 4
