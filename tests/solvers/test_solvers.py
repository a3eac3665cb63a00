from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

import scg
from scg.problem import penalty
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.screening.rules import METHODS
from scg.solvers.bounds import BOUND_CHOICES, perspective, plain
from scg.solvers.gurobi import licence
from scg.solvers.reduction import reduce
from scg.solvers.search.kernels.propagation import ALL, propagate, rules_of
from tests import brute_force
from tests.proofs.exact import arrays_of, verdict


def synthetic_problem(gamma, k=10, **draw):
    data = scg.datasets.synthetic(**draw)
    return scg.Problem(data.X, data.y, k, gamma)


def assert_solves(solution, problem, optimum, tolerance):
    assert solution.status == "optimal"
    assert len(solution.support) <= problem.k
    assert solution.objective == pytest.approx(brute_force.objective(problem, solution.support), rel=1e-9)
    assert solution.objective == pytest.approx(optimum, rel=tolerance)
    assert optimum * (1 - tolerance) <= solution.lower_bound <= optimum * (1 + tolerance / 10)


@pytest.mark.parametrize("bound", BOUND_CHOICES)
@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_native_solver_finds_the_optimum(family, bound):
    for seed in range(24):
        problem = brute_force.instance(family, seed)
        optimum, _ = brute_force.optima(problem)
        for method in METHODS:
            solution = scg.solve(problem, screening=method, gap=0, bound=bound, node_screening=seed % 2 == 0)
            assert_solves(solution, problem, optimum, 1e-8)


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_native_solver_agrees_with_a_proof_in_exact_arithmetic(family):
    for seed in range(12):
        problem = brute_force.instance(family, seed)
        proof = arrays_of(scg.prove(problem, gap=1e-6))
        assert "So it is optimal" in verdict(proof)
        solution = scg.solve(problem, screening=METHODS[seed % 4], gap=0, bound=BOUND_CHOICES[seed % 5])
        assert proof["lower"] <= solution.objective <= proof["lower"] * (1 + 2e-6)


@pytest.mark.parametrize("formulation", ["paper", "perspective", "outer"])
@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_every_formulation_finds_the_optimum(family, formulation):
    for seed in range(12):
        problem = brute_force.instance(family, seed)
        solution = scg.solve(problem, "gurobi", METHODS[seed % 4], gap=1e-6, formulation=formulation)
        assert solution.formulation == formulation
        assert_solves(solution, problem, brute_force.optima(problem)[0], 3e-5)


@pytest.mark.parametrize("bound", BOUND_CHOICES)
@pytest.mark.parametrize("n", [10, 60])
def test_the_tree_alone_finds_the_optimum(n, bound, monkeypatch):
    """Without local search or spare memory, nothing hides a wrongly pruned node."""
    monkeypatch.setattr(penalty, "swap_search", lambda gram, gamma, support, stop, held: np.sort(support))
    monkeypatch.setattr(perspective, "TREE_BYTES", 200)
    monkeypatch.setattr(plain, "STACK_BYTES", 500 if n == 10 else 10**6)
    improved = 0
    for seed in range(16):
        problem = synthetic_problem(10.0 ** -(1 + seed % 4), k=4, n=n, d=14, rho=0.9, snr=1.0, seed=seed)
        if seed % 3 == 0:
            problem = scg.Problem(np.c_[problem.X[:, :9], -problem.X[:, :5]], problem.y, 4, problem.gamma)
        optimum, _ = brute_force.optima(problem)
        for method in METHODS:
            solution = scg.solve(problem, screening=method, gap=0, bound=bound, node_screening=seed < 8)
            assert_solves(solution, problem, optimum, 1e-8)
        improved += optimum < 0.999 * scg.relax(problem).upper
    assert improved > 8


@pytest.mark.parametrize("draw", [{"n": 30, "d": 40}, {"n": 200, "d": 30, "rho": 0.8}])
def test_native_and_gurobi_agree_beyond_brute_force(draw):
    problem = synthetic_problem(0.1, k=5, **draw)
    ours, theirs = scg.solve(problem, gap=1e-7), scg.solve(problem, "gurobi", "none", gap=1e-6)
    assert ours.support == theirs.support


def test_wide_data_gives_one_optimum_with_and_without_a_gram_matrix():
    problem = synthetic_problem(1.5, k=5, n=40, d=2500)
    assert len(scg.screen(scg.relax(problem)).fixed_out) > 1000
    assert scg.solve(problem, screening="none", gap=1e-8).support == scg.solve(problem, gap=1e-8).support


@pytest.mark.parametrize("method", ["scg", "closure"])
def test_propagation_fixes_features_and_loses_no_admitted_support(method):
    cuts = scg.screen(scg.relax(synthetic_problem(0.3, k=3, n=20, d=8, k0=3, snr=1.5, seed=739)), method)
    reduction, rng = reduce(cuts), np.random.default_rng(0)
    assert len(reduction.features) == 8
    admitted = [set(support) for support in brute_force.supports(8, 3) if cuts.admits(support)]

    def within(state):
        return [s for s in admitted if all(fate == FREE or (j in s) == (fate == IN) for j, fate in enumerate(state))]

    outcomes = set()
    for _ in range(300):
        before = np.where(reduction.fixed_in, IN, rng.choice([FREE, IN, OUT], 8, p=[0.7, 0.1, 0.2])).astype(np.int8)
        after = before.copy()
        feasible, _ = propagate(rules_of(reduction), 3, after, ALL)
        assert within(before) == (within(after) if feasible else [])
        outcomes.add("emptied" if not feasible else "fixed" if (after != before).any() else "unchanged")
    assert outcomes >= {"emptied", "fixed"}


def test_a_stopped_solve_has_a_valid_bound_and_its_incumbent():
    problem, seen = synthetic_problem(0.025), []
    optimum = scg.solve(problem, gap=1e-8).objective
    stopped = scg.solve(problem, progress=seen.append, cancel=lambda: len(seen) > 2)
    assert stopped.status == "cancelled"
    assert stopped.nodes > 0
    assert stopped.lower_bound < optimum <= stopped.objective == problem.objective(stopped.beta)
    assert all(a.lower_bound <= b.lower_bound and a.objective >= b.objective for a, b in pairwise(seen))


@pytest.mark.parametrize("solver", ["native", "gurobi"])
def test_no_time_at_all_is_a_time_out_with_an_explanation(solver):
    problem = synthetic_problem(0.3)
    solution = scg.solve(problem, solver, time_limit=0, formulation="paper")
    assert solution.status == "time_limit"
    assert 0 <= solution.lower_bound < scg.solve(problem).objective <= solution.objective
    assert "more time" in solution.message
    assert ("before Gurobi found an incumbent" in solution.message) == (solver == "gurobi")


def test_an_objective_lost_in_rounding_is_not_called_optimal():
    data = scg.datasets.synthetic(n=40, d=9, k0=3)
    X = data.X * ([1e8] + [1] * 8)
    problem = scg.Problem(X, data.y + X[:, 0], 3, 0.01)
    assert scg.solve(problem).status == "optimal"
    solution = scg.solve(problem, bound="perspective")
    assert solution.status == "precision_limit"
    assert solution.lower_bound <= brute_force.optima(problem)[0]
    assert "Scale the columns" in solution.message


def test_gurobi_is_not_trusted_with_a_nearly_singular_objective():
    data = scg.datasets.synthetic(n=8, d=9, k0=3)
    problem = scg.Problem(data.X + 1e3, data.y, 3, 1e-4)
    with pytest.raises(scg.SolverError, match="nearly dependent"):
        scg.solve(problem, "gurobi", formulation="perspective")
    solution = scg.solve(problem, "gurobi")
    assert solution.formulation == "outer"
    assert solution.objective == pytest.approx(brute_force.optima(problem)[0], rel=1e-4)


def test_gurobi_can_be_cancelled():
    seen = []
    solution = scg.solve(
        synthetic_problem(0.1), "gurobi", formulation="paper", progress=seen.append, cancel=lambda: len(seen) > 2
    )
    assert solution.status == "cancelled"
    assert solution.objective <= scg.relax(synthetic_problem(0.1)).upper


def test_threads_solve_at_once_and_deterministically():
    problems = [synthetic_problem(0.07, seed=seed % 2) for seed in range(4)]
    alone = [scg.solve(problem) for problem in problems]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(scg.solve, problems))
    assert [(s.support, s.nodes, s.lower_bound) for s in together] == [
        (s.support, s.nodes, s.lower_bound) for s in alone
    ]


def test_a_model_too_large_for_the_licence_is_explained_and_auto_avoids_it(monkeypatch):
    monkeypatch.setattr(licence, "is_size_limited", lambda: True)
    problem = synthetic_problem(3.0, d=101)
    with pytest.raises(scg.SolverError, match=r"takes 100 features and this one has 101. Use Gurobi.s outer approx"):
        scg.solve(problem, "gurobi", "none", formulation="paper")
    assert scg.solve(problem, "gurobi", "none").formulation == "outer"
    assert scg.solve(problem, "gurobi", "ssr").formulation == "perspective"
