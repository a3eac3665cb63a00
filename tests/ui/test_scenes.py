"""Each scene shows what its caption claims."""

from itertools import groupby

import pytest

import scg
from scg.exploration.analysis import Analysis
from scg.exploration.gammas import regime_gammas
from scg.exploration.lesson import SURVIVES, every_support, lesson_data
from scg.exploration.phases import Phase
from scg.exploration.regimes import regimes
from scg.ui.panels.scenes import scenes
from scg.ui.session.settings import Settings


def shown(name):
    settings = scenes()[name].settings
    data = (
        scg.datasets.synthetic(**settings.instance.draw)
        if settings.instance.data == "synthetic"
        else scg.datasets.load(settings.instance.data)
    )
    problem = scg.Problem(data.X, data.y, settings.instance.k, settings.instance.gamma)
    return Analysis(data, scg.relax(problem, upper_bound=settings.screening.upper_bound), settings.screening.budgets)


def test_every_scene_has_a_test():
    assert all(f"test_{name.replace('-', '_')}" in globals() for name in scenes())


def test_three_phases():
    problem = shown("three-phases").problem
    phases = [point["rounding"].phase for point in regimes(regime_gammas(problem), problem, {})]
    assert [phase for phase, _ in groupby(phases)] == list(Phase)


def test_only_scg():
    analysis = shown("only-scg")
    cuts = analysis.cuts("scg")
    assert analysis.surviving["ssr"] == analysis.surviving["none"]
    assert {len(cut.indices) for cut in cuts.inclusive + cuts.exclusive} == {2}
    assert analysis.surviving["scg"].high < 0.01 * analysis.surviving["none"].low


def test_upper_bound():
    problem = shown("upper-bound").problem
    [point] = regimes([problem.gamma], problem, {})
    assert point["rounding"].ssr_fixed < problem.d / 5
    assert point["local-search"].ssr_fixed > problem.d / 2


def test_closure():
    left = shown("closure").surviving
    assert left["closure"].high < left["scg"].low / 1000


def test_cnae(real_archives):
    analysis = shown("cnae")
    assert analysis.cuts("ssr").exclusive == ()
    assert [len(cut.indices) for cut in analysis.cuts("scg").exclusive] == [2] * 846


@pytest.mark.parametrize("gamma", [0.01, 0.1, Settings().lesson.gamma, 1, 10])
def test_the_lessons_picture_tells_the_truth(gamma):
    data = lesson_data(Settings().lesson.seed)
    analysis = Analysis(data, scg.relax(scg.Problem(data.X, data.y, 3, gamma)), {})
    supports = every_support(analysis)
    assert len(supports) == 56
    assert supports.fate[0] == SURVIVES
    assert (supports.bound <= supports.objective).all()
    assert ((supports.fate != SURVIVES) == (supports.bound > analysis.bounds.upper)).all()
    if gamma == Settings().lesson.gamma:
        assert set(supports.fate) == {"ssr", "scg", "closure", SURVIVES}
