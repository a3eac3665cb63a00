from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scg
from scg.analysis.budgets import ability_groups, budget_curve, len_budgets, max_budgets
from scg.analysis.instance import Analysis
from scg.analysis.pairs import Fate, pair_map
from tests import brute_force
from tests.screening.test_screening import tied_weights


@given(tied_weights(most=9), st.sampled_from(["exclusive", "inclusive"]), st.integers(0, 6))
def test_each_cell_of_the_pair_map_follows_the_definitions(bounds, kind, most):
    cuts, ssr = scg.screen(bounds, "scg", most, 2, most, 2), scg.screen(bounds, "ssr")
    pairs = pair_map(cuts, kind)
    for (a, first), (b, second) in combinations(enumerate(bounds.order[pairs.ranks]), 2):
        S, N = ((first, second), ()) if kind == "exclusive" else ((), (first, second))
        expected = (
            Fate.BEYOND_BUDGET if len(S) <= bounds.problem.k and brute_force.is_valid(bounds, S, N) else Fate.ALLOWED
        )
        if (first, second) in [cut.indices for cut in getattr(cuts, kind)]:
            expected = Fate.EMITTED
        if {first, second} & set(ssr.fixed_out if kind == "exclusive" else ssr.fixed_in):
            expected = Fate.FIXING
        assert pairs.fates[a, b] == pairs.fates[b, a] == expected


def test_the_map_of_cnae_is_small_and_shows_every_fate_that_it_has(real_archives):
    data = scg.datasets.load("cnae")
    pairs = pair_map(scg.screen(scg.relax(scg.Problem(data.X, data.y, 10, 0.075))), "exclusive")
    assert (len(pairs.ranks) < 100, pairs.ranks[-1]) == (True, 855)
    assert set(pairs.fates.ravel()) == {Fate.ALLOWED, Fate.EMITTED, Fate.BEYOND_BUDGET}


@pytest.mark.parametrize("length", [1, 2, 3])
def test_the_budget_curve_counts_what_the_sliders_would_leave(length):
    data = scg.datasets.synthetic(n=12, d=13, k0=4, snr=1.0, seed=3)
    bounds = scg.relax(scg.Problem(data.X, data.y, 4, 0.4))
    curve = budget_curve(bounds, length)
    for most, spent in curve.items():
        cuts = scg.screen(bounds, **max_budgets(bounds.problem, most), **len_budgets(length))
        assert spent.left.low == spent.left.high == sum(map(cuts.admits, combinations(range(13), 4)))
        added = cuts.inclusive + cuts.exclusive
        assert (spent.cuts, spent.terms) == (len(added), sum(len(cut.indices) for cut in added))
    assert all(more.left.high >= fewer.left.high for more, fewer in pairwise(curve.values()))
    assert curve[1].left.low > curve[5000].left.high


def test_the_sliders_defaults_are_the_papers_and_abilities_are_grouped_by_kind_and_length():
    data = scg.datasets.synthetic()
    problem = scg.Problem(data.X, data.y, 10, 0.75)
    budgets = max_budgets(problem, 90) | len_budgets(3)
    assert list(budgets.values()) == [None, None, 2, 3]
    groups = ability_groups(Analysis(data, scg.relax(problem), budgets), "scg", with_marginals=True)
    assert [(g.kind, g.length, g.count) for g in groups] == [
        ("inclusive", 1, 2),
        ("exclusive", 1, 55),
        ("exclusive", 2, 35),
    ]
    assert all(group.mean_marginal.high <= group.potential for group in groups)


def test_the_pair_map_shows_the_fixings_that_rest_on_constraints():
    data = scg.datasets.synthetic()
    order = scg.relax(scg.Problem(data.X, data.y, 10, 1.5)).order
    constraints = scg.Constraints(requires=[(order[13], order[-1])])
    bounds = scg.relax(scg.Problem(data.X, data.y, 10, 1.5, constraints=constraints))
    pairs = pair_map(scg.screen(bounds), "exclusive")
    fixed = [j for j, fate in zip(bounds.order[pairs.ranks], pairs.fates[0], strict=True) if fate == Fate.FIXING]
    assert order[13] in fixed
    assert order[14] not in fixed
