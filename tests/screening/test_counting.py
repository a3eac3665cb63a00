import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scg
from scg.formatting import big_number
from scg.problem import forced, support_size
from scg.screening.counting import funnel, marginal_abilities, surviving
from scg.screening.counting.count import Count, count_text
from scg.screening.counting.knapsack import count_heavy_subsets
from scg.screening.rules import METHODS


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


def enumerated_marginals(cuts, supports):
    left, d = list(map(set, supports)), cuts.bounds.problem.d
    ranges = [(cut, 1, d) for cut in cuts.inclusive] + [(cut, 0, len(cut.indices) - 1) for cut in cuts.exclusive]
    ranges += [(cut, cut.at_least, d) for cut in cuts.prefix]
    counts = {}
    singles = [i for i, (cut, *_) in enumerate(ranges[: len(ranges) - len(cuts.prefix)]) if len(cut.indices) == 1]
    for i in dict.fromkeys([*singles, *range(len(ranges))]):
        cut, least, most = ranges[i]
        kept = [s for s in left if least <= len(s.intersection(cut.indices)) <= most]
        counts[i], left = Count.exactly(len(left) - len(kept)), kept
    return [counts[i] for i in range(len(ranges))]


@pytest.mark.parametrize("method", ["scg", "closure"])
def test_marginal_abilities_equal_enumeration(method):
    for seed in range(30):
        cuts = small_cuts(seed, method)
        assert marginal_abilities(cuts) == enumerated_marginals(cuts, combinations(range(13), cuts.bounds.problem.k))


def test_what_the_cuts_newly_rule_out_adds_up_to_what_the_funnel_loses():
    for seed in range(30):
        cuts = small_cuts(seed, "scg")
        removed = sum(count.low for count in marginal_abilities(cuts))
        assert removed == surviving(small_cuts(seed, "none")).low - surviving(cuts).low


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


def constrained_cuts(seed):
    rng = np.random.default_rng(seed)
    a, b, *rest = rng.permutation(12).tolist()
    rules = scg.Constraints(
        include=[a][: seed % 2],
        exclude=[b][: seed % 3],
        at_most=[(rest[:4], int(rng.integers(1, 3)))],
        requires=[rng.choice(rest, 2, replace=False).tolist() for _ in range(seed % 5)],
    )
    data = scg.datasets.synthetic(n=12, d=12, k0=4, snr=1.0, seed=seed)
    problem = scg.Problem(data.X, data.y, int(rng.integers(1, 6)), 10 ** rng.uniform(-1, 0.3), constraints=rules)
    bounds = scg.relax(problem)
    return {method: scg.screen(bounds, method) for method in METHODS}


def test_only_feasible_supports_are_counted():
    for seed in range(60):
        cuts = constrained_cuts(seed)
        supports = list(combinations(range(12), cuts["none"].bounds.problem.k))
        thorough, hurried = funnel(cuts), funnel(cuts, effort=8)
        for method, found in cuts.items():
            truth = sum(map(found.admits, supports))
            assert thorough[method] == Count.exactly(truth), (seed, method)
            assert hurried[method].low <= truth <= hurried[method].high


@pytest.mark.parametrize("method", ["scg", "closure"])
def test_marginal_abilities_start_from_what_the_constraints_force(method):
    for seed in range(30):
        cuts = constrained_cuts(seed)[method]
        held, dropped = forced(cuts.bounds.problem)
        sets = map(set, combinations(range(12), support_size(cuts.bounds.problem)))
        assert marginal_abilities(cuts) == enumerated_marginals(
            cuts, (s for s in sets if held <= s and not dropped & s)
        )


def test_a_hierarchy_on_ten_main_effects_is_counted_exactly():
    data = scg.datasets.load("diabetes-64")
    pairs = [(name, part) for name in data.feature_names[10:] for part in name.rstrip("²").split("×")]
    rules = scg.Constraints.by_name(data.feature_names, requires=pairs)
    bounds = scg.relax(scg.Problem(data.X, data.y, 10, 1.0, constraints=rules))
    # Of m main effects, all but sex have a square.
    truth = sum(
        math.comb(9, m - sex) * math.comb(math.comb(m, 2) + m - sex, 10 - m) for m in range(1, 11) for sex in (0, 1)
    )
    assert surviving(scg.screen(bounds, "none")) == Count.exactly(truth)


def test_constraints_too_many_to_split_are_bracketed():
    data = scg.datasets.synthetic(n=20, d=40)
    rules = scg.Constraints(at_most=[(range(first, first + 4), 1) for first in range(0, 40, 4)])
    count = surviving(scg.screen(scg.relax(scg.Problem(data.X, data.y, 6, 1.0, constraints=rules)), "none"))
    assert count.low < math.comb(10, 6) * 4**6 < count.high < math.comb(40, 6)
