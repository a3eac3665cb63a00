import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scg
from scg.screening.generation import Verdict, exclusive_steps, inclusive_steps
from scg.screening.ranking import Ranking
from scg.screening.rules import METHODS
from scg.screening.tuples import is_minimal, make_tuple, minimal_tuples, tuple_of_cut
from tests import brute_force

UNLIMITED = {"max_inclusive": 10**9, "len_inclusive": 99, "max_exclusive": 10**9, "len_exclusive": 99}


@st.composite
def tied_weights(draw, most=7):
    """Bounds with small whole weights, full of ties, and any threshold up to the top k."""
    w = np.array(draw(st.lists(st.integers(0, 9), min_size=1, max_size=most)), float)
    k, order = draw(st.integers(1, len(w))), np.argsort(-w, kind="stable")
    bounds = scg.relax(scg.Problem(np.eye(len(w)), np.ones(len(w)), k, 1.0))
    return replace(bounds, w=w, order=order, threshold=w[order[:k]].sum() - draw(st.integers(0, 40)) / 2)


def all_pairs(d, k):
    for roles in product("SN-", repeat=d):
        S, N = ([j for j, role in enumerate(roles) if role == wanted] for wanted in "SN")
        if len(S) <= k:
            yield S, N


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_cuts_are_safe_and_equal_the_definitions(family):
    for seed in range(24):
        problem = brute_force.instance(family, seed)
        bounds = scg.relax(problem, "cvxpy" if seed < 4 else "native", ("rounding", "local-search")[seed % 2])
        _, optimal = brute_force.optima(problem)
        for method in METHODS:
            assert all(map(scg.screen(bounds, method, **UNLIMITED).admits, optimal))
        cuts = scg.screen(bounds, **UNLIMITED)
        for kind in ("inclusive", "exclusive"):
            found = [frozenset(cut.indices) for cut in getattr(cuts, kind)]
            assert sorted(found, key=sorted) == sorted(brute_force.minimal_valid_sets(bounds, kind, 9), key=sorted)
        ssr, default = scg.screen(bounds, "ssr"), scg.screen(bounds)
        assert (default.fixed_in, default.fixed_out) == (ssr.fixed_in, ssr.fixed_out)


@given(tied_weights())
def test_pruning_changes_nothing_and_the_order_is_algorithm_2s(bounds):
    ranking = Ranking(bounds)
    for steps, kind in ((exclusive_steps, "exclusive"), (inclusive_steps, "inclusive")):
        pruned, every = (
            [ranks for ranks, verdict in steps(ranking, 9, prune) if verdict is Verdict.EMITTED]
            for prune in (True, False)
        )
        assert pruned == every
        assert {frozenset(ranking.indices(ranks)) for ranks in every} == brute_force.minimal_valid_sets(bounds, kind, 9)

        def kept(ranks, kind=kind):
            return ranks if kind == "exclusive" else tuple(r for r in range(ranking.k + len(ranks)) if r not in ranks)

        assert every == sorted(every, key=lambda ranks: (len(ranks), kept(ranks)))


@given(tied_weights(), st.integers(0, 4), st.integers(0, 3))
def test_budgets_cut_the_same_list_short(bounds, most, length):
    whole, limited = scg.screen(bounds, **UNLIMITED), scg.screen(bounds, "scg", most, length, most, length)
    for kind in ("inclusive", "exclusive"):
        assert list(getattr(limited, kind)) == [c for c in getattr(whole, kind) if len(c.indices) <= length][:most]


@given(tied_weights())
def test_ability_counts_the_supports_that_a_cut_removes(bounds):
    supports = brute_force.supports(bounds.problem.d, bounds.problem.k)
    ranking = Ranking(bounds)
    for method, kind in (("scg", "inclusive"), ("scg", "exclusive"), ("closure", "prefix")):
        for cut in getattr(scg.screen(bounds, method, **UNLIMITED), kind):
            removed = [s for s in supports if not scg.Cuts(bounds, method, **{kind: (cut,)}).admits(s)]
            heaviest = max(bounds.w[list(s)].sum() for s in removed)
            assert cut.ability == len(removed)
            assert heaviest == tuple_of_cut(ranking, kind, cut).weight < bounds.threshold
            assert cut.reduced_cost == pytest.approx((ranking.top(ranking.k) - heaviest) / 4)


@given(tied_weights(most=6))
def test_the_closure_admits_exactly_what_survives_every_valid_tuple(bounds):
    d, k = bounds.problem.d, bounds.problem.k
    valid = [(set(S), set(N)) for S, N in all_pairs(d, k) if brute_force.is_valid(bounds, S, N)]
    closure = scg.screen(bounds, "closure")
    for support in brute_force.supports(d, k):
        assert closure.admits(support) == all(not set(support) >= S or N & set(support) for S, N in valid)


@given(tied_weights(most=5))
def test_minimality_and_the_tuples_of_a_point_follow_the_definitions(bounds):
    ranking, minimal = Ranking(bounds), {}
    for S, N in all_pairs(ranking.d, ranking.k):
        candidate = make_tuple(ranking, S, N)
        assert candidate.valid == brute_force.is_valid(bounds, ranking.indices(S), ranking.indices(N))
        smaller = [(set(S) - {r}, N) for r in S] + [(S, set(N) - {r}) for r in N]
        point = frozenset(candidate.S + candidate.C)
        reducible = any({*(other := make_tuple(ranking, *pair)).S, *other.C} == point for pair in smaller)
        assert is_minimal(ranking, candidate) == (candidate.valid and not reducible)
        if is_minimal(ranking, candidate):
            minimal.setdefault(point, set()).add(candidate)
    for point in brute_force.supports(ranking.d, ranking.k):
        assert set(minimal_tuples(ranking, point)) == minimal.get(frozenset(point), set())


def test_duplicate_columns_at_zero_gap_keep_both_optima():
    column = np.array([0.1, 0.7, 0.3])
    bounds = scg.relax(scg.Problem(np.c_[column, column, column, column * 0], 3 * column, k=3, gamma=0.3))
    assert bounds.gap < 1e-12
    assert scg.screen(bounds, "closure").admits([0, 1, 2])
    tied = scg.relax(scg.Problem(np.eye(4) * 0.1, np.full(4, 0.3), k=2, gamma=1e9))
    assert all(map(scg.screen(tied, **UNLIMITED).admits, combinations(range(4), 2)))


def test_ability_is_exact_beyond_64_bits():
    data = scg.datasets.synthetic(d=856)
    cut = scg.screen(scg.relax(scg.Problem(data.X, data.y, 10, 3.0))).exclusive[0]
    assert cut.ability == sum(math.comb(855, i) for i in range(10)) > 2**64
