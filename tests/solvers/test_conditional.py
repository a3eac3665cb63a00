"""Cuts that a caller made are checked, and never make the lower bound false."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scg
from scg.problem import refit
from scg.screening.cuts import PrefixCut
from scg.screening.rules import METHODS

RULES = [None, scg.Constraints(include=[1], exclude=[2]), scg.Constraints(at_most=[([0, 1, 3], 1)], requires=[(4, 5)])]


def cuts_of(*tuples):
    return tuple(scg.Cut(tuple(each), 0, 0.0) for each in tuples)


def small(seed, gamma, constraints):
    data = scg.datasets.synthetic(n=12, d=7, k0=3, seed=seed)
    return scg.Problem(data.X, data.y, 3, gamma, constraints=constraints)


def objectives(problem):
    supports = (each for size in range(problem.k + 1) for each in combinations(range(problem.d), size))
    return {
        each: problem.objective(refit(problem, np.array(each, int)))
        for each in supports
        if problem.constraints.allows(each)
    }


@pytest.fixture(scope="module")
def bounds():
    data = scg.datasets.synthetic(seed=6)
    return scg.relax(scg.Problem(data.X, data.y, 10, 0.3))


def test_cuts_that_remove_the_optimum_give_no_proof(bounds):
    cuts, seen = scg.Cuts(bounds, "mine", exclusive=cuts_of(*bounds.order[12:, None].tolist())), []
    solution, best = scg.solve(bounds.problem, screening=cuts, progress=seen.append), scg.solve(bounds.problem)
    assert (solution.status, best.status) == ("conditional", "optimal")
    assert max(each.lower_bound for each in seen) <= solution.lower_bound <= best.objective < solution.objective
    assert f"{len(cuts.unverified)} cuts that nothing proves" in solution.message
    assert scg.solve(bounds.problem, screening=cuts, time_limit=0).status == "time_limit"


def test_edited_bounds_are_not_believed(bounds):
    edited = replace(bounds, threshold=0.99 * bounds.w[bounds.order[:10]].sum(), lower=bounds.upper)
    solution = scg.solve(bounds.problem, screening=pickle.loads(pickle.dumps(scg.screen(edited, "closure"))))
    assert (solution.status, solution.lower_bound) == ("conditional", bounds.lower)


@pytest.mark.parametrize("indices", [(100,), (-1,), (1.5,), (), (3, 3)])
def test_bad_indices_are_named(bounds, indices):
    with pytest.raises(ValueError, match="A cut must hold"):
        scg.solve(bounds.problem, screening=scg.Cuts(bounds, "mine", inclusive=cuts_of(indices)))


@settings(max_examples=60)
@given(
    st.integers(0, 99),
    st.sampled_from([0.05, 0.5, 5]),
    st.sampled_from(RULES),
    st.sampled_from(["perspective", "split", "lifted"]),
)
def test_our_own_cuts_are_verified(seed, gamma, constraints, bound):
    bounds = scg.relax(small(seed, gamma, constraints), bound=bound)
    assert [replace(scg.screen(bounds, method)).unverified for method in METHODS] == [()] * len(METHODS)


TUPLES = st.lists(st.sets(st.integers(0, 6), min_size=1, max_size=3), max_size=5)
SOLVERS = [{"bound": name} for name in ("auto", "plain", "perspective", "split")] + [{"solver": "gurobi"}]


@settings(max_examples=150)
@given(
    st.integers(0, 99),
    st.sampled_from([0.05, 0.5, 5]),
    st.sampled_from(RULES),
    TUPLES,
    TUPLES,
    TUPLES,
    st.sampled_from(SOLVERS),
)
def test_any_cuts_against_brute_force(seed, gamma, constraints, inclusive, exclusive, prefix, options):
    problem = small(seed, gamma, constraints)
    pairs = tuple(PrefixCut(tuple(each), 2, 0, 0.0) for each in prefix[:1])
    cuts, values = (
        scg.Cuts(scg.relax(problem), "mine", cuts_of(*inclusive), cuts_of(*exclusive), pairs),
        objectives(problem),
    )
    optimum, solution = min(values, key=values.get), scg.solve(problem, screening=cuts, **options)
    verified = {
        kind: tuple(cut for cut in getattr(cuts, kind) if not any(cut is each for each in cuts.unverified))
        for kind in ("inclusive", "exclusive", "prefix")
    }
    assert replace(cuts, **verified).admits(optimum)
    assert solution.lower_bound <= values[optimum] * (1 + 3e-5)
    assert solution.status == "conditional" or solution.objective <= values[optimum] * 1.0002
    assert solution.objective <= 1.0002 * min(
        (value for each, value in values.items() if cuts.admits(each)), default=np.inf
    )
    assert solution.objective == pytest.approx(values[solution.support])
    assert cuts.admits(solution.support) or "breaks" in solution.message
