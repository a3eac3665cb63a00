"""The split bound, the enumeration and the QR search, each against brute force."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import scg
from scg.problem import penalty
from scg.screening.rules import METHODS
from scg.solvers.bounds import plain, split
from scg.solvers.control import Control
from scg.solvers.finishers import enumeration
from scg.solvers.native import search_within
from scg.solvers.search import driver, space
from tests import brute_force


def assert_certified(solution, problem, optimum):
    noise = 1e-7 * optimum + 1e-24 * problem.y @ problem.y
    assert solution.status == "optimal", solution
    assert solution.lower_bound <= optimum + noise
    assert solution.objective <= optimum * (1 + 1e-6) + noise
    assert len(solution.support) <= problem.k


def correlated(seed, gamma, n=40, d=13, k=5):
    data = scg.datasets.synthetic(n=n, d=d, k0=6, rho=0.9, snr=1.0, seed=seed)
    return scg.Problem(data.X, data.y, k, gamma)


@pytest.fixture
def no_heuristics(monkeypatch):
    """Nothing hides a wrongly pruned node."""
    offer = space.Space.offer
    monkeypatch.setattr(penalty, "swap_search", lambda gram, gamma, support, stop, held: np.sort(support))
    monkeypatch.setattr(space.Space, "positions", lambda self, support: np.arange(self.k))
    monkeypatch.setattr(space.Space, "offer", lambda self, positions, beta=None: offer(self, positions))
    monkeypatch.setattr(driver.Driver, "_is_due_a_shake", lambda self: False)


@pytest.mark.parametrize("shrink", [0, 1e-9, 1e-3])
@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_awkward_instances_are_certified(family, shrink):
    for seed in range(6):
        problem = brute_force.instance(family, seed)
        problem = problem.replace(gamma=problem.gamma * shrink)
        assert_certified(scg.solve(problem, gap=1e-7), problem, brute_force.optima(problem)[0])


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_split_bound_is_valid_and_its_cuts_keep_every_optimum(family):
    for seed, shrink in enumerate([1, 1, 0.1, 0.01, 1e-4, 0, 0]):
        problem = brute_force.instance(family, seed)
        problem = problem.replace(gamma=problem.gamma * shrink)
        bounds, (optimum, supports) = scg.relax(problem, bound="split"), brute_force.optima(problem)
        assert scg.relax(problem).lower <= bounds.lower <= optimum * (1 + 1e-12)
        for method in METHODS:
            cuts = scg.screen(bounds, method)
            for support in (set(each) for each in supports if len(each) == min(problem.k, problem.d)):
                assert set(cuts.fixed_in) <= support <= set(range(problem.d)) - set(cuts.fixed_out)
                assert all(support & set(cut.indices) for cut in cuts.inclusive)
                assert not any(support >= set(cut.indices) for cut in cuts.exclusive)


def test_the_split_bound_screens_where_the_papers_cannot():
    data = scg.datasets.synthetic(n=400, d=40, k0=5, rho=0.3, snr=6.0)
    for gamma in (0.0, 0.001):
        problem = scg.Problem(data.X, data.y, 5, gamma)
        assert not scg.screen(scg.relax(problem), "ssr").fixed_out
        assert len(scg.screen(scg.relax(problem, bound="split"), "ssr").fixed_out) > 10


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("search", ["subsets", "split", "one split", "orthogonal", "perspective", "lifted"])
def test_each_search_alone_finds_the_optimum(search, threads, no_heuristics, monkeypatch):
    monkeypatch.setattr(driver, "_ALONE_WORK", -1.0)
    monkeypatch.setattr(enumeration, "_OPERATIONS_BETWEEN_CHECKS", 2000)
    monkeypatch.setattr(split, "_FEW_SUPPORTS", 0)
    if search == "one split":
        monkeypatch.setattr(split, "MOST_RESPLIT", 0)
    if search == "orthogonal":
        monkeypatch.setattr(plain, "can_split", lambda *_: False)
        monkeypatch.setattr(split, "can_split", lambda *_: False)
    bound = "auto" if search in ("subsets", "orthogonal") else search.split()[-1]
    for seed in range(10):
        problem = correlated(seed, 0.0 if search == "orthogonal" or (seed % 2 and bound != "perspective") else 1e-3)
        if search == "orthogonal" and seed % 2:
            problem = scg.Problem(np.c_[problem.X[:, :11], problem.X[:, :4].sum(1), problem.X[:, 5]], problem.y, 5, 0)
        solution = scg.solve(problem, screening="none", gap=0, bound=bound, threads=threads)
        assert_certified(solution, problem, brute_force.optima(problem)[0])
        assert solution.nodes > 0


@pytest.mark.parametrize("gamma", [0.0, 1e-3, 0.5])
def test_a_search_within_held_and_dropped_features(gamma):
    for seed in range(8):
        problem, rng = correlated(seed, gamma, n=8 if seed % 4 == 0 else 40, d=11, k=4), np.random.default_rng(seed)
        order = rng.permutation(problem.d).tolist()
        held, dropped = order[: seed % 5], order[5 : 5 + seed % 3]
        allowed = [s for s in combinations(range(11), 4) if set(held) <= set(s) and not set(dropped) & set(s)]
        best = min(allowed, key=lambda support: brute_force.objective(problem, support))
        support, search = search_within(problem, Control(1e-9), held, dropped)
        assert (support, search.finished) == (best, True)
        ceiling = 0.999 * brute_force.objective(problem, best)
        assert search_within(problem, Control(1e-9), held, dropped, ceiling)[0] is None


def exact_objective(problem, support):
    """Gaussian elimination in rational numbers."""
    columns = [[Fraction(value) for value in column] for column in (*problem.X.T[list(support)], problem.y)]
    rows = [[sum(a * b for a, b in zip(u, v, strict=True)) / problem.n for v in columns] for u in columns]
    for i in range(len(support)):
        rows[i][i] += Fraction(problem.gamma)
    for i in range(len(support)):
        rows[i + 1 :] = [
            [a - row[i] / rows[i][i] * b for a, b in zip(row, rows[i], strict=True)] for row in rows[i + 1 :]
        ]
    return float(rows[-1][-1])


@pytest.mark.parametrize("gamma", [0.0, 1e-6, 0.01])
@pytest.mark.parametrize("kind", ["timestamps", "polynomial"])
def test_ill_conditioned_columns_against_rational_arithmetic(kind, gamma):
    rng = np.random.default_rng(0)
    start, length, x = 1.7e9 + rng.integers(1e7, size=30), rng.integers(100, size=30), rng.uniform(10, 50, 30)
    if kind == "timestamps":
        X, y = np.c_[start, start + length, rng.standard_normal((30, 5))], 0.1 * length
    else:
        X, y = x[:, None] ** np.arange(8), 3 + x - 0.05 * x**2
    problem = scg.Problem(X, y + 0.1 * rng.standard_normal(30), 3, gamma)
    optimum = min(exact_objective(problem, support) for support in combinations(range(problem.d), 3))
    solution = scg.solve(problem)
    assert solution.status == "optimal"
    assert solution.lower_bound <= optimum == pytest.approx(solution.objective, rel=1e-4)


def test_files_whose_gram_matrix_loses_the_answer(shared):
    events = pd.read_csv(shared / "inputs/events.csv").to_numpy(float)
    solution = scg.solve(scg.Problem(events[:, :-1], events[:, -1], 2, 0.01))
    assert (solution.status, solution.support) == ("optimal", (0, 1))
    assert solution.objective == pytest.approx(0.010326, rel=1e-4)
    exact = pd.read_csv(shared / "inputs/exact.csv").to_numpy(float)
    exact -= exact.mean(axis=0)
    solution = scg.solve(scg.Problem(exact[:, :-1], exact[:, -1], 3, 0.001))
    assert solution.status == "optimal"
    assert solution.beta[list(solution.support)] == pytest.approx([3, 1, -5])


def test_with_more_features_than_rows_the_gap_is_honest_and_the_incumbent_beats_one_swap_search():
    problem, seen = correlated(0, 0.0, n=30, d=300, k=8), []
    solution = scg.solve(problem, progress=seen.append, cancel=lambda: len(seen) > 400)
    assert (solution.status, solution.lower_bound, solution.gap) == ("cancelled", 0, 1)
    assert solution.objective < 0.99 * scg.relax(problem).upper


def test_one_thread_repeats_its_search():
    first, second = (scg.solve(correlated(1, 1e-3, n=200, d=50, k=8)) for _ in range(2))
    assert (first.nodes, first.lower_bound, first.support) == (second.nodes, second.lower_bound, second.support)


def test_without_a_ridge_gurobi_agrees_and_the_perspective_bound_is_refused():
    problem = correlated(0, 0.0)
    assert scg.solve(problem, "gurobi").objective == pytest.approx(scg.solve(problem).objective, rel=1e-4)
    with pytest.raises(ValueError, match="need gamma above 0"):
        scg.solve(problem, bound="perspective")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_split_at_an_extreme_scale():
    data = scg.datasets.synthetic(n=12, d=6, k0=2)
    problem = scg.Problem(1e20 * data.X, data.y, 2, 1e18)
    assert 0 < scg.relax(problem, bound="split").lower <= scg.solve(problem, bound="split", gap=0).objective
