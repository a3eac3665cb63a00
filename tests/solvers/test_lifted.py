"""The lifted bound against brute force, and how the solver comes to use it."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import scg
from scg.problem.stopping import never
from scg.relaxation import curvature, lift, passes
from scg.screening.rules import METHODS
from scg.solvers import relaxing
from scg.solvers.bounds import lifted
from tests import brute_force
from tests.solvers.test_small_gamma import assert_certified, correlated, no_heuristics  # noqa: F401

SHRINKS = (1, 0.1, 0.01, 1e-4, 1e-9, 0)
NONE_HELD = np.zeros(0, int)


def awkward(family):
    for seed, shrink in enumerate(SHRINKS):
        problem = brute_force.instance(family, seed)
        yield problem.replace(gamma=problem.gamma * shrink)


def square(d, seed=0, rho=0.7, k=6):
    data = scg.datasets.synthetic(n=d, d=d, k0=k, rho=rho, snr=2.0, seed=seed)
    return scg.Problem(data.X, data.y, k, 1 / d)


def lifted_objective(found, support):
    gram, support = found.gram, list(support)
    system = gram.matrix[np.ix_(support, support)] + np.eye(len(support))
    return gram.yy - gram.b[support] @ np.linalg.solve(system, gram.b[support])


@pytest.mark.parametrize("held", [0, 2])
@pytest.mark.parametrize("n", [9, 14, 40])
def test_a_lift_is_convex_lies_below_every_support_and_is_exact_on_the_incumbent(n, held, monkeypatch):
    monkeypatch.setattr(passes, "_BLOCK", 5)
    problem, incumbent = correlated(n, 1e-3, n=n, d=12, k=4), (1, 4, 7, 10)
    found = lift.lifted(
        problem.design.gram, problem.gamma, 4, np.array(incumbent[:held], int), np.array(incumbent), 4, never
    )
    assert (found.gram.matrix == found.gram.matrix.T).all()
    assert np.linalg.eigvalsh(found.gram.matrix)[0] > 0
    allowed = [support for support in combinations(range(12), 4) if set(support) >= set(incumbent[:held])]
    ratios = {each: lifted_objective(found, each) / brute_force.objective(problem, each) for each in allowed}
    assert min(ratios.values()) < 0.999
    assert 1 - 1e-9 < ratios[incumbent] <= max(ratios.values()) <= 1


def test_safety_does_not_depend_on_how_well_e_is_chosen(monkeypatch):
    problem, rng = correlated(0, 0.1, d=10, k=3), np.random.default_rng(0)
    gram, incumbent = problem.design.gram, np.arange(3)
    good, outcomes = curvature.added_curvature(gram.matrix, 0.1, incumbent, 2, 4, never), []
    for noise, factor in [(0.01, 0.7), (0.02, 0.8), (0.0, 3.0), (np.nan, 0.5), (10.0, 1.0)]:
        added = (good.added + noise * rng.standard_normal((10, 10))).astype(np.float32)
        bad = replace(good, added=added, level=factor * good.level)
        monkeypatch.setattr(lift, "added_curvature", lambda *_, bad=bad: bad)
        outcomes.append((found := lift.lifted(gram, 0.1, 3, NONE_HELD, incumbent, 4, never)) is not None)
        for support in combinations(range(10), 3) if found else ():
            assert lifted_objective(found, support) <= brute_force.objective(problem, support)
    assert outcomes == [True, True, False, False, False]


def test_data_without_a_gram_matrix_is_lifted_and_left_as_it_was():
    problem = correlated(0, 1e-3, n=14, d=12, k=4)
    before, grams = problem.X.copy(), (problem.design.gram, problem.design.unformed.gram)
    formed, unformed = (lift.lifted(gram, problem.gamma, 4, NONE_HELD, np.arange(4), 2, never) for gram in grams)
    assert unformed.gram.matrix == pytest.approx(formed.gram.matrix, rel=1e-3, abs=1e-3)
    assert (before == problem.X).all()


def test_the_lifted_bound_is_valid_and_its_cuts_keep_every_optimum():
    with_cuts = set()
    for family in brute_force.FAMILIES:
        for problem in awkward(family):
            (optimum, supports), paper = brute_force.optima(problem), scg.relax(problem)
            assert paper.lower <= scg.relax(problem, bound="lifted").lower <= optimum * (1 + 1e-12)
            if bounds := lifted.LiftedBound.tighten(paper, "rounding", never):
                assert bounds.lower <= optimum * (1 + 1e-12)
                for cuts in (scg.screen(bounds, method) for method in METHODS):
                    assert all(cuts.admits(support) for support in supports if len(support) == problem.k)
                    with_cuts |= {family} if cuts.exclusive else set()
    assert with_cuts == set(brute_force.FAMILIES) - {"y = 0", "k >= d", "d = 1"}


def test_awkward_instances_are_certified(no_heuristics):  # noqa: F811
    searched = set()
    for family in brute_force.FAMILIES:
        for problem in awkward(family):
            solution = scg.solve(problem, screening="none", gap=1e-7, bound="lifted")
            optimum = brute_force.optima(problem)[0]
            assert solution.lower_bound <= optimum * (1 + 1e-12) + 1e-24 * problem.y @ problem.y
            if optimum > 1e-5 * np.mean(problem.y**2):  # Only "auto" regains the digits of a nearly exact fit.
                assert_certified(solution, problem, optimum)
            searched |= {family} if solution.bound == "lifted" and solution.nodes else set()
    assert searched >= set(brute_force.FAMILIES) - {"y = 0", "k >= d", "d = 1", "n < k"}


def test_a_long_search_starts_again_from_a_better_lift(monkeypatch):
    problem, rounds, lifts = square(60, rho=0.9), [], lifted.lifted
    monkeypatch.setattr(lifted, "lifted", lambda *given: rounds.append(given[5]) or lifts(*given))
    monkeypatch.setattr(lifted, "_round_work", lambda d: 1e-6)
    monkeypatch.setattr(lifted, "_QUICK_WORK", 0.0)
    solution = scg.solve(problem, bound="lifted", gap=1e-7)
    assert rounds[:2] == [2, 8]
    assert_certified(solution, problem, scg.solve(problem, bound="split", gap=1e-7).objective)


def test_on_square_data_it_screens_where_neither_other_relaxation_can():
    problem = square(250, rho=0.3)
    removed = {
        bound: len(scg.screen(scg.relax(problem, upper_bound="local-search", bound=bound), "ssr").fixed_out)
        for bound in ("perspective", "split", "lifted")
    }
    assert removed["perspective"] == removed["split"] == 0
    assert removed["lifted"] > 125


def test_auto_takes_it_on_square_data_and_skips_the_futile_relaxation(monkeypatch):
    problem = square(520)
    usual = scg.solve(problem.replace(gamma=0.5))
    monkeypatch.setattr(relaxing, "perspective_bounds", None)
    solution = scg.solve(problem)
    assert (usual.bound, solution.bound, solution.status) == ("perspective", "lifted", "optimal")
    assert solution.nodes < 500
    assert 0.8 * solution.objective < scg.relax(problem, bound="lifted").lower <= solution.objective


def test_without_the_memory_it_gives_way(monkeypatch):
    monkeypatch.setattr(lift, "free_memory", lambda: 1e9)
    assert lift.can_lift(5000)
    assert not lift.can_lift(8000)
    monkeypatch.setattr(lifted, "can_lift", lambda d: False)
    problem = correlated(0, 1e-3)
    solution = scg.solve(problem, bound="lifted")
    assert (solution.status, solution.bound != "lifted") == ("optimal", True)
    assert scg.relax(problem, bound="lifted").lower == scg.relax(problem).lower


@pytest.mark.parametrize("call", [scg.solve, scg.relax])
@pytest.mark.parametrize(
    ("options", "message"),
    [({"groups": [0, *range(12)]}, "does not take groups"), ({"loss": "logistic"}, "exists only for the squared loss")],
)
def test_what_it_does_not_take_is_named(call, options, message):
    data = correlated(0, 0.1)
    with pytest.raises(ValueError, match=f"The lifted bound {message}"):
        call(scg.Problem(data.X, np.sign(data.y), 3, 0.1, **options), bound="lifted")


def test_falling_back_keeps_local_search_and_says_so():
    data = scg.datasets.load("diabetes-64")
    problem = scg.Problem(data.X, data.y, 5, 0.001)
    fallen = scg.relax(problem, bound="lifted")
    assert (fallen.bound, scg.relax(problem, bound="split").bound) == ("perspective", "split")
    assert fallen.upper == scg.relax(problem, upper_bound="local-search").upper < scg.relax(problem).upper
