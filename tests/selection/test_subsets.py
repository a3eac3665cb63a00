from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import scg
from scg.selection import enumerated
from scg.solvers.control import Control
from tests import brute_force


def every_objective(problem, size):
    return sorted(brute_force.objective(problem, support) for support in combinations(range(problem.d), size))


@pytest.mark.parametrize("is_ridge", [True, False])
@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_best_few_of_each_size_equal_brute_force(family, is_ridge):
    for seed in range(2):
        problem = brute_force.instance(family, seed).replace(gamma=None if is_ridge else 0)
        noise = 1e-12 * np.mean(problem.y**2)
        found = scg.best_subsets(problem, top=4, gap=0)
        assert list(found) == list(range(1, min(problem.k, problem.d) + 1))
        for size, solutions in found.items():
            expected = every_objective(problem, size)[:4]
            assert [each.objective for each in solutions] == pytest.approx(expected, rel=1e-6, abs=noise)
            assert len({each.support for each in solutions}) == len(expected)
            for solution, value in zip(solutions, expected, strict=True):
                assert len(solution.support) == size
                assert brute_force.objective(problem, solution.support) == pytest.approx(value, rel=1e-6, abs=noise)
                assert solution.lower_bound <= value * (1 + 1e-12) + noise
                assert solution.status == "optimal" or value < 1e6 * noise


@pytest.mark.parametrize("shrink", [1, 1e-3, 0])
def test_the_best_of_each_size_equals_brute_force(shrink):
    for family in brute_force.FAMILIES:
        problem = brute_force.instance(family, 2)
        problem, noise = problem.replace(k=problem.d, gamma=shrink * problem.gamma), 1e-12 * np.mean(problem.y**2)
        for size, (best,) in scg.best_subsets(problem, gap=0).items():
            value = every_objective(problem, size)[0]
            assert len(set(best.support)) == size
            assert brute_force.objective(problem, best.support) == pytest.approx(value, rel=1e-6, abs=noise)
            assert best.lower_bound <= value * (1 + 1e-12) + noise
            assert best.status == "optimal" or value < 1e6 * noise


@pytest.mark.parametrize("seed", range(4))
def test_sizes_that_share_a_tree_equal_brute_force(seed, monkeypatch):
    monkeypatch.setattr(enumerated, "_FIRST_BAND", 2)
    monkeypatch.setattr(enumerated, "_SLOW_GROWTH", np.inf)
    data = scg.datasets.synthetic(n=14, d=11, rho=0.9, snr=0.5, seed=seed)
    problem = scg.Problem(data.X, data.y, 11, 0)
    found = list(enumerated.enumerated_sizes(problem, Control(0.0)))
    assert [each.objective for each in found] == pytest.approx([every_objective(problem, k)[0] for k in range(1, 12)])


def test_quick_sizes_are_enumerated_and_a_general_search_takes_over_from_there(monkeypatch):
    data = scg.datasets.synthetic(n=60, d=24, rho=0.9, snr=1.0)
    problem = scg.Problem(data.X, data.y, 24, 0)
    quick = [each.support for each in enumerated.enumerated_sizes(problem, Control(0.0))]
    monkeypatch.setattr(enumerated, "_WORK_WITH_WEAK_RIDGE", 1e-5)
    assert len(quick) == 24
    assert 0 < len(list(enumerated.enumerated_sizes(problem, Control(0.0)))) < 6
    assert [best.support for (best,) in scg.best_subsets(problem, gap=0).values()] == quick


@pytest.mark.parametrize("calls", [0, 30, 60, 120])
def test_bounds_hold_wherever_it_is_cancelled(calls):
    data = scg.datasets.synthetic(n=15, d=11, k0=4, rho=0.9, snr=0.5)
    problem, asked = scg.Problem(data.X, data.y, 4, 0.001), iter(range(calls))
    found = scg.best_subsets(problem, top=8, cancel=lambda: next(asked, None) is None)
    assert found[4][-1].status == "cancelled"
    for size, solutions in found.items():
        for solution, value in zip(solutions, every_objective(problem, size), strict=False):
            assert solution.lower_bound * (1 - 1e-12) <= value <= solution.objective * (1 + 1e-9)
            assert solution.status != "optimal" or solution.objective <= value * 1.0002


def test_with_no_time_every_size_has_a_support_and_none_is_called_optimal():
    data, reports = scg.datasets.synthetic(), []
    found = scg.best_subsets(scg.Problem(data.X, data.y, 6, 0.01), time_limit=0, progress=reports.append)
    assert [(len(best.support), best.status) for (best,) in found.values()] == [(k, "time_limit") for k in range(1, 7)]
    assert reports[-1].objective == found[6][0].objective


@pytest.mark.parametrize("options", [{"top": 0}, {"top": 1.5}, {"gap": 1}, {"time_limit": -1}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        scg.best_subsets(brute_force.instance("plain", 0), **options)


def least_squares(shared, name, k):
    """Return the features' names, the number of rows, and the best subset of each size, with an intercept."""
    table = pd.read_csv(shared / "data" / "subsets" / f"{name}.csv")
    table -= table.mean()
    found = scg.best_subsets(scg.Problem(table.iloc[:, 1:], table.iloc[:, 0], k, 0), gap=1e-6, time_limit=None)
    assert {best.status for (best,) in found.values()} == {"optimal"}
    return table.columns[1:], len(table), [best for (best,) in found.values()]


def test_hitters_as_in_an_introduction_to_statistical_learning(shared):
    _, n, best = least_squares(shared, "hitters", 19)
    published = (
        "36179679 30646560 29249297 27970852 27149899 26194904 25906548 25136930 24814051 24500402 24387345 "
        "24333232 24289148 24248660 24235177 24219377 24209447 24201837 24200700"
    )
    assert [round(n * each.objective) for each in best] == list(map(int, published.split()))


def test_prostate_as_in_the_vignette_of_bestglm(shared):
    _, n, best = least_squares(shared, "prostate", 8)
    published = [44.52858, 37.09185, 34.90775, 32.81499, 32.06945, 30.53978, 29.43730, 29.42638]
    assert [n * each.objective for each in best] == pytest.approx(published, abs=1e-5)


def test_ibk_temperature_as_in_the_paper_on_lmsubsets(shared):
    names, n, best = least_squares(shared, "ibktemperature", 41)
    chosen = min(best, key=lambda each: n * np.log(each.objective) + len(each.support) * np.log(n))
    assert " ".join(names[list(chosen.support)]) == "sshnf mslp vsmc tmax2m st wr t2pvu p2pvu time sin sin2 cos2"
    assert n * chosen.objective == pytest.approx(14357.943, abs=1e-3)
