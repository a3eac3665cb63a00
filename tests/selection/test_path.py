from itertools import combinations, pairwise

import numpy as np
import pytest

import scg
from scg.formatting import inner_range
from scg.selection.path import ranges_kept
from tests import brute_force


def least(problem):
    supports = combinations(range(problem.d), min(problem.k, problem.d))
    return min(brute_force.objective(problem, support) for support in supports)


def check(problem, segments, low, high):
    """The segments cover the range, and what they certify is so, at their ends and between."""
    noise = 1e-11 * np.mean(problem.y**2)
    assert (segments[0].low, segments[-1].high) == (low, high)
    for below, above in pairwise(segments):
        assert below.low < below.high == above.low
        assert (below.support, below.certified) != (above.support, above.certified)
        there = problem.replace(gamma=below.high)
        tied = pytest.approx(brute_force.objective(there, above.support), rel=1e-8, abs=noise)
        assert brute_force.objective(there, below.support) == tied
    for segment in filter(lambda segment: segment.certified, segments):
        for gamma in (segment.low, *np.geomspace(segment.low or segment.high * 1e-5, segment.high, 6)[1:]):
            there = problem.replace(gamma=gamma)
            assert brute_force.objective(there, segment.support) <= least(there) * (1 + 1e-4) + noise


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_path_down_to_zero_equals_brute_force(family):
    for seed in range(2):
        problem = brute_force.instance(family, seed)
        segments = scg.gamma_path(problem, 0, 100 * problem.gamma, time_limit=None)
        check(problem, segments, 0, 100 * problem.gamma)
        assert all(segment.certified for segment in segments)


def test_a_breakpoint_is_exact():
    # Alone, the columns explain 1/(1 + γ) and 2.25/(4 + γ), which are equal at γ = 1.4.
    problem = scg.Problem(np.diag([1.0, 2.0]) * 2**0.5, np.array([1.0, 0.75]) * 2**0.5, 1, 1.0)
    first, second = scg.gamma_path(problem, 0, 10)
    assert (first.support, second.support, first.high) == ((0,), (1,), pytest.approx(1.4, rel=1e-12))
    assert ranges_kept([first, second], held=[1], dropped=[]) == [(0, first.high)]
    assert ranges_kept([first, second], held=[], dropped=[1]) == [(first.high, 10)]
    assert scg.gamma_path(problem, 0, 0) == (scg.Segment(0, 0, (0,), True),)
    assert scg.gamma_path(problem, 2, 2) == (scg.Segment(2, 2, (1,), True),)


@pytest.mark.parametrize("calls", [0, 100, 250])
def test_a_cancelled_path_covers_the_range_and_claims_only_what_it_proved(calls):
    data = scg.datasets.synthetic(n=15, d=10, k0=4, rho=0.9, snr=0.5)
    problem, asked = scg.Problem(data.X, data.y, 3, 1.0), iter(range(calls))
    segments = scg.gamma_path(problem, 0, 50, cancel=lambda: next(asked, None) is None)
    check(problem, segments, 0, 50)
    assert not segments[0].certified
    assert all(low > 0 for low, _ in ranges_kept(segments, range(10), ()))


@pytest.mark.parametrize(
    ("low", "high", "cause"), [(-1, 1, "low: gamma"), (0, np.inf, "high: gamma"), (2, 1, "exceed"), (None, 1, "low")]
)
def test_a_bad_range_is_named(low, high, cause):
    with pytest.raises(ValueError, match=cause):
        scg.gamma_path(brute_force.instance("plain", 0), low, high)


def test_a_stated_range_lies_inside_the_proved_one():
    assert inner_range(0, 0.2599) == "from 0 to 0.259"
    assert inner_range(0.12341, 0.12379) == "from 0.1235 to 0.1237"
    assert inner_range(0.3, 10) == "from 0.3 to 10"


@pytest.mark.parametrize("low", [0, 0.1])
def test_constraints_that_allow_only_the_empty_support_give_one_segment(low):
    data = scg.datasets.synthetic(n=10, d=2, k0=1)
    problem = scg.Problem(data.X, data.y, 1, 1.0, constraints=scg.Constraints(requires=[(0, 1), (1, 0)]))
    assert scg.gamma_path(problem, low, 5) == (scg.Segment(low, 5, (), True),)
    assert scg.solve(problem).support == scg.solve(problem.replace(gamma=low), time_limit=0).support == ()
    assert scg.best_subsets(problem) == {1: ()}
