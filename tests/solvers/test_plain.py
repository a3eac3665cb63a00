from itertools import pairwise

import numpy as np
import pytest

import scg
from scg.problem import design, gram
from scg.relaxation.kernels.workspace import OUT
from scg.screening.rules import METHODS
from scg.solvers import native
from scg.solvers.bounds import plain
from scg.solvers.bounds.kernels.depth_first import LEVEL
from scg.solvers.control import Control
from tests import brute_force
from tests.solvers.test_solvers import assert_solves, synthetic_problem


@pytest.fixture(params=["formed", "wide"])
def either_form(request, monkeypatch):
    monkeypatch.setattr(design.Design, "_recent", {})
    if request.param == "wide":
        monkeypatch.setattr(gram, "gram_pays", lambda n, d: False)


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_bound_is_valid_after_every_node(family, either_form, monkeypatch):
    monkeypatch.setattr(plain, "_OPERATIONS_BETWEEN_CHECKS", 1.0)
    for seed in range(6):
        problem, seen = brute_force.instance(family, seed), []
        optimum, _ = brute_force.optima(problem)
        solution = scg.solve(problem, screening=METHODS[seed % 4], gap=0, bound="plain", progress=seen.append)
        assert_solves(solution, problem, optimum, 1e-8)
        assert all(now.lower_bound <= optimum * (1 + 1e-12) for now in seen)


@pytest.mark.parametrize("method", METHODS)
def test_each_nodes_bound_is_the_ridge_fit_on_what_it_has_not_dropped(method, either_form, monkeypatch):
    monkeypatch.setattr(plain, "_OPERATIONS_BETWEEN_CHECKS", 1.0)
    problem = synthetic_problem(0.4, k=5, n=30, d=60)
    tree, compared = plain.PlainTree(native._left_by(scg.screen(scg.relax(problem), method), Control(0.0), True)), 0
    while not tree.is_finished and compared < 100:
        level = tree.stack.counts[LEVEL]
        tree.advance()
        if tree.stack.counts[LEVEL] > level:
            left = tree.space.features[tree.stack.state[level] != OUT]
            assert tree._fits.bound[level] == pytest.approx(brute_force.objective(problem, left), rel=1e-9)
            compared += 1
    assert compared > 20


def test_cuts_shrink_the_tree_and_counts_repeat():
    problem = synthetic_problem(0.6, k=6, d=50)
    counts = [[scg.solve(problem, screening=method, gap=0.01, bound="plain").nodes for method in METHODS] for _ in "12"]
    assert counts[0] == counts[1]
    assert all(more > fewer for more, fewer in pairwise(counts[0]))


def test_thousands_of_features_need_no_square_matrix():
    problem = synthetic_problem(2.0, k=2, n=20, d=6000, k0=2, snr=10)
    cuts = scg.screen(scg.relax(problem), "none")
    stopped = native.native_search(cuts, Control(0.01, work_limit=0.1), "plain")
    assert stopped.nodes > 100
    assert 0 < stopped.lower_bound < scg.solve(problem).objective <= problem.objective(stopped.beta)


def test_a_singular_system_costs_the_bound_and_not_the_answer():
    data = scg.datasets.synthetic(n=8, d=12, k0=3)
    problem = scg.Problem(np.c_[data.X, data.X[:, :2]], data.y, 3, 1e-18)
    assert scg.solve(problem, bound="plain").objective == pytest.approx(brute_force.optima(problem)[0])


@pytest.mark.parametrize("method", ["ssr", "scg", "closure"])
def test_a_sample_of_the_tree_estimates_its_size(method):
    for seed in range(4):
        cuts = scg.screen(scg.relax(synthetic_problem(0.7, k=7, d=60, seed=seed)), method)
        search = native.native_search(cuts, Control(0.01), "plain")
        nodes, work = native.estimate_search(cuts, Control(0.01))
        assert 0.5 < nodes / search.nodes < 2
        assert 0.5 < work / search.work < 2
    assert native.estimate_search(cuts, Control(0.01, work_limit=search.work / 1000))[0] == np.inf
