"""Each scene shows what its caption claims."""

from itertools import groupby

import pytest

import scg
from scg.analysis.gammas import default_gamma
from scg.analysis.instance import Analysis
from scg.analysis.lesson import SURVIVES, every_support, fit_count, lesson_analysis, search_tree
from scg.analysis.regimes import regime_path
from scg.experiments import findings
from scg.experiments.phases import Phase, middle_band, phases_of
from scg.experiments.records import results_frame
from scg.experiments.tasks import transition_task
from scg.problem.preparation import standardise
from scg.ui.panels.scenes import scenes
from scg.ui.session.current import Current
from scg.ui.session.experiments import regime_experiment, sweep_experiment
from scg.ui.session.launches import results_of
from scg.ui.session.settings import Settings
from scg.workers.jobs import Job


def shown(name):
    settings = scenes()[name].settings
    data = (
        scg.datasets.synthetic(**settings.instance.draw)
        if settings.instance.data == "synthetic"
        else scg.datasets.load(settings.instance.data)
    )
    instance, labels = settings.instance, settings.instance.loss == "logistic"
    data = standardise(data, **instance.preparation, loss=instance.loss)
    problem = scg.Problem(data.X, data.y, instance.k, instance.gamma, loss=instance.loss, intercept=labels)
    return Analysis(data, scg.relax(problem, upper_bound=settings.screening.upper_bound), settings.screening.budgets)


def test_every_scene_has_a_test():
    assert all(f"test_{name.replace('-', '_')}" in globals() for name in scenes())


def test_three_phases():
    """The scene shows them, and with the same limit Regimes forecasts what Runtime measures."""
    analysis, settings = shown("three-phases"), scenes()["three-phases"].settings
    current = Current(settings.changed(limit=0.08, methods="ssr,scg"), analysis.data, analysis.problem, analysis.data)

    def curve(experiment, is_forecast):
        events = []
        transition_task(events.append, experiment, None, is_forecast)
        return results_frame(results_of(Job(transition_task, (), events=events)))

    measured, forecast = curve(sweep_experiment(current), False), curve(regime_experiment(current), True)
    phases = phases_of(measured)
    assert [phase for phase, _ in groupby(phases.values())] == [Phase.OUT_OF_REACH, Phase.MIDDLE, Phase.INSTANT]
    assert list(phases.values()).count(Phase.MIDDLE) == 8
    band, expected = middle_band(phases), middle_band(phases_of(forecast))
    assert (expected.low, expected.high) == pytest.approx((band.low, band.high), rel=0.1)
    # Work stands in for the clock, which a test must not rely on.
    by_work = [
        runs.assign(pre_seconds=0.0, solve_seconds=runs.work, cpu_seconds=runs.work) for runs in (measured, forecast)
    ]
    assert all(findings.compare(runs, band)["scg"].high < 1 for runs in by_work)


def test_only_scg():
    analysis = shown("only-scg")
    cuts = analysis.cuts("scg")
    assert analysis.surviving["ssr"] == analysis.surviving["none"]
    assert {len(cut.indices) for cut in cuts.inclusive + cuts.exclusive} == {2}
    assert analysis.surviving["scg"].high < 0.01 * analysis.surviving["none"].low


def test_upper_bound():
    problem = shown("upper-bound").problem
    [point] = regime_path([problem.gamma], problem, {})
    assert point["rounding"].ssr_fixed < problem.d / 5
    assert point["local-search"].ssr_fixed > problem.d / 2


def test_closure():
    left = shown("closure").surviving
    assert left["closure"].high < left["scg"].low / 1000


def test_classes():
    analysis = shown("classes")
    assert analysis.problem.gamma == default_gamma(analysis.problem)
    assert len(analysis.cuts("ssr").fixed_out) > analysis.problem.d / 2
    assert analysis.surviving["scg"].high < analysis.surviving["ssr"].low / 3


def test_cnae(real_archives):
    analysis = shown("cnae")
    assert analysis.cuts("ssr").exclusive == ()
    assert [len(cut.indices) for cut in analysis.cuts("scg").exclusive] == [2] * 846


@pytest.mark.parametrize("gamma", [0.01, 0.1, Settings().lesson.gamma, 1, 10])
def test_the_lessons_picture_tells_the_truth(gamma):
    analysis = lesson_analysis(Settings().lesson.seed, 3, gamma)
    supports = every_support(analysis)
    assert len(supports) == 56
    assert supports.fate[0] == SURVIVES
    assert (supports.bound <= supports.objective).all()
    assert ((supports.fate != SURVIVES) == (supports.bound > analysis.bounds.upper)).all()
    trees = [search_tree(analysis, supports, ("ssr", "scg", "closure")[:count]) for count in (1, 2, 3)]
    assert len(trees[0]) >= len(trees[1]) >= len(trees[2])
    assert all((tree.fate == "fitted").any() and len(tree) == 2 * (tree.fate == "branched").sum() + 1 for tree in trees)
    if gamma == Settings().lesson.gamma:
        assert set(supports.fate) == {"ssr", "scg", "closure", SURVIVES}
        assert fit_count(trees[0]) > fit_count(trees[1]) > fit_count(trees[2])
