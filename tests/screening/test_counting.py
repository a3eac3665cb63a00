import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scg
from scg.formatting import big_number
from scg.screening.counting import marginal_abilities, surviving
from scg.screening.counting.count import Count, count_text
from scg.screening.counting.knapsack import count_heavy_subsets
from tests import brute_force


def small_cuts(seed, method):
    rng = np.random.default_rng(seed)
    data = scg.datasets.synthetic(n=12, d=13, k0=4, snr=1.0, seed=seed)
    bounds = scg.relax(scg.Problem(data.X, data.y, int(rng.integers(1, 6)), 10 ** rng.uniform(-1.2, 0)))
    return scg.screen(bounds, method, int(rng.integers(12)), 3, int(rng.integers(60)), 4)


@pytest.mark.parametrize("method", ["none", "ssr", "scg", "closure"])
def test_counts_equal_enumeration_and_hurried_ones_enclose_it(method):
    hurried = []
    for seed in range(60):
        cuts = small_cuts(seed, method)
        truth = sum(map(cuts.admits, combinations(range(13), cuts.bounds.problem.k)))
        assert surviving(cuts) == Count.exactly(truth)
        hurried.append(surviving(cuts, effort=8))
        assert hurried[-1].low <= truth <= hurried[-1].high
    assert all(count.exact for count in hurried) == (method in ("none", "ssr"))


@pytest.mark.parametrize("method", ["scg", "closure"])
def test_marginal_abilities_equal_enumeration(method):
    for seed in range(30):
        cuts = small_cuts(seed, method)
        left, expected = brute_force.supports(13, cuts.bounds.problem.k), []
        for kind in ("inclusive", "exclusive", "prefix"):
            for cut in getattr(cuts, kind):
                kept = list(filter(scg.Cuts(cuts.bounds, "scg", **{kind: (cut,)}).admits, left))
                expected.append(Count.exactly(len(left) - len(kept)))
                left = kept
        assert marginal_abilities(cuts) == expected


@given(st.lists(st.integers(0, 30), min_size=1, max_size=11), st.integers(0, 6), st.integers(-2, 90))
def test_heavy_subsets_with_ties(weights, k, threshold):
    w = np.sort(np.array(weights, float))[::-1]
    truth = sum(sum(subset) >= threshold for subset in combinations(weights, k))
    assert count_heavy_subsets(w, k, threshold, effort=10**6) == Count.exactly(truth)
    bounded = count_heavy_subsets(w, k, threshold, effort=0)
    assert bounded.low <= truth <= bounded.high


def test_counts_beyond_floating_point():
    w = np.linspace(1, 0, 40_000)
    count = count_heavy_subsets(w, 120, threshold=60.0, effort=1000)
    assert 10**308 < count.low <= math.comb(40_000, 120) // 2 <= count.high


def test_inexact_counts_are_marked():
    assert count_text(Count.exactly(650_939)) == "650,939"
    assert count_text(Count(10**7, 2 * 10**7)) == "1.0×10⁷ to 2.0×10⁷"
    assert count_text(Count(10**7, 10**7 + 1)) == "≈ 1.0×10⁷"
    assert big_number(10**400 - 1) == "1.0×10⁴⁰⁰"
