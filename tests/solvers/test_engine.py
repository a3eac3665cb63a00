"""The one search: any bound under constraints, a new bound, the control's node counts, and what a solve reports."""

import logging
import math
from itertools import combinations

import numpy as np
import pytest

import scg
from scg.problem.loss import Trait
from scg.problem.preparation import standardise
from scg.screening.rules import METHODS
from scg.solvers import native
from scg.solvers.bounds import perspective, plain, split
from scg.solvers.control import Control
from scg.solvers.reduction import restrict
from scg.solvers.search.bound import Bound, Estimate
from scg.solvers.search.driver import Driver
from scg.solvers.search.space import Space
from tests import brute_force
from tests.solvers.test_scope import is_feasible
from tests.solvers.test_small_gamma import correlated


def constrained(seed, gamma, d=13):
    free, rng = correlated(seed, gamma, d=d), np.random.default_rng(seed)
    best = rng.permutation(scg.solve(free).support).tolist()
    groups = [(best[:3], 1), (rng.permutation(d)[:6].tolist(), 2)]
    rules = scg.Constraints(at_most=groups, requires=[(best[3], rng.integers(d)), *rng.integers(d, size=(3, 2))])
    return scg.Problem(free.X, free.y, free.k, gamma, constraints=rules)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("search", ["perspective", "plain", "split", "split alone", "lifted", "enumeration", "QR"])
def test_every_search_branches_on_constraints(search, threads, monkeypatch):
    monkeypatch.setattr(native, "local_search", lambda problem, support, stop: support)
    monkeypatch.setattr("scg.solvers.search.driver._ALONE_WORK", -1.0)
    if search == "split alone":
        monkeypatch.setattr(split.FinishingNode, "enumeration", lambda *_: None)
    if search in ("enumeration", "QR"):
        monkeypatch.setattr(split, "can_split", lambda *_: False)
        monkeypatch.setattr(plain, "can_split", lambda *_: search != "QR")
    bound = "auto" if search in ("enumeration", "QR") else search.split()[0]
    for seed in range(8):
        problem = constrained(seed, 0.0 if bound == "auto" or (seed % 2 and bound != "perspective") else 0.01)
        feasible = [s for s in brute_force.supports(problem.d, problem.k) if is_feasible(problem.constraints, s)]
        optimum = min(brute_force.objective(problem, support) for support in feasible)
        solution = scg.solve(problem, gap=1e-7, bound=bound, threads=threads)
        assert (solution.status, solution.bound) == ("optimal", "plain" if bound == "auto" else bound)
        assert solution.support in feasible
        assert solution.lower_bound <= optimum * (1 + 1e-9)
        assert solution.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("gamma", [0.0, 0.01, 1.0])
def test_a_search_for_an_exact_size_under_constraints(gamma):
    for seed in range(6):
        problem = constrained(seed, gamma, d=10)
        allowed = [s for s in combinations(range(10), 5) if 0 not in s and is_feasible(problem.constraints, s)]
        support, search = native.search_within(problem, Control(1e-9), dropped=[0], exact_size=True)
        assert search.finished
        assert support == min(allowed, key=lambda s: brute_force.objective(problem, s), default=None)
        assert allowed or search.lower_bound == math.inf


def test_under_constraints_the_search_uses_the_cuts_and_not_only_the_fixings():
    data = scg.datasets.synthetic(d=50)
    problem = scg.Problem(data.X, data.y, 6, 0.6, constraints=scg.Constraints(requires=[(1, 2)]))
    ssr, cuts, closure = (scg.solve(problem, screening=m, bound="plain").nodes for m in ("ssr", "scg", "closure"))
    assert ssr > cuts > closure


@pytest.mark.parametrize(
    ("gamma", "draw", "counts"),
    [
        (0.6, {"d": 50}, [10275, 7789, 5827, 2453]),
        (0.3, {"d": 40, "seed": 1}, [4929, 4929, 4571, 3133]),
        (1.0, {"d": 80, "seed": 2}, [397825, 151, 151, 137]),
        (0.2, {"n": 200, "d": 40, "rho": 0.8}, [6739, 6739, 6739, 6739]),
        (0.9, {"n": 20, "d": 60, "seed": 3}, [220735, 16695, 12679, 4223]),
    ],
)
def test_the_control_keeps_the_node_counts_of_release_0_2(gamma, draw, counts):
    data = scg.datasets.synthetic(**draw)
    problem = scg.Problem(data.X, data.y, 6, gamma)
    assert [scg.solve(problem, screening=method, gap=0.01, bound="plain").nodes for method in METHODS] == counts


def test_a_new_bound_needs_only_its_line_in_the_table(monkeypatch):
    class Boastful(Bound):
        name, label, needs, survey_work = "boastful", "boastful bound", (Trait.RIDGE,), 1e-9

        def survey(self, rival):
            self.root = perspective.PerspectiveBound(self.driver, True).root

        def estimate(self, others=()):
            return Estimate(0.0 if "root" in vars(self) else math.inf)

        def root(self):
            raise AssertionError("It was not surveyed.")

    problem = correlated(0, 0.01, n=30, d=60)
    usual = scg.solve(problem)
    monkeypatch.setattr(native, "BOUNDS", {"boastful": Boastful} | native.BOUNDS)
    solution = scg.solve(problem)
    assert (solution.bound, solution.status, solution.support) == ("boastful", "optimal", usual.support)
    assert usual.bound != "boastful"


def test_a_search_that_resumes_keeps_the_parts_that_it_gave_away():
    problem = correlated(0, 0.01, n=30, d=60)
    driver = Driver(Space(problem, restrict(problem, (), (), False), Control(1e-4)), threads=1)
    driver.space.offer(np.arange(problem.k))
    first, other = (perspective.PerspectiveBound(driver, True).root() for _ in range(2))
    driver.restart(first, "first")
    for _ in range(2):
        driver._take_turn(workers=2)
    parts = {id(entry[-1]) for entry in driver._waiting}
    driver.restart(other, "other")
    driver.restart(first, "first")
    assert len(parts) > 1
    assert {id(entry[-1]) for entry in driver._waiting} == parts


def test_with_logging_on_a_solve_reports_as_it_goes(caplog):
    with caplog.at_level(logging.INFO, "scg"):
        solution = scg.solve(correlated(0, 0.01, n=30, d=40))
    titles, first, *_, last = caplog.messages
    assert titles.split()[:3] == ["seconds", "nodes", "incumbent"]
    _, _, incumbent, lower, _ = first.split()
    assert float(lower) < solution.objective <= float(incumbent) * (1 + 1e-7)
    assert last.startswith(f"optimal with the {solution.bound} bound, after {solution.nodes} nodes")


def test_a_weight_of_two_scales_the_columns_as_two_rows_do():
    data, weights = scg.datasets.synthetic(n=6, d=3, k0=1), np.array([2.0, 0, 1, 1, 3, 1])
    rows = np.repeat(np.arange(6), weights.astype(int))
    weighted = standardise(data, centre=True, scale=True, weights=weights)._units
    assert weighted.x_scale == pytest.approx(data.X[rows].std(axis=0))
