"""Both losses, with and without constraints, against brute force that shares no code with the package."""

import pickle
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit

import scg
from scg.relaxation.kernels import margins
from scg.relaxation.kernels.workspace import BUDGET, LIVE, workspace
from scg.screening.rules import METHODS
from tests import brute_force

FAMILIES = ("plain", "separable", "rare class", "duplicates", "huge margins", "wide")


def logistic_objective(problem, support):
    A = np.c_[problem.X[:, list(support)], np.ones((problem.n, int(problem.intercept)))]
    ridge = problem.gamma * (np.arange(A.shape[1]) < len(support))
    scale = np.sqrt(np.mean(A**2, axis=0) + ridge)
    A, ridge = problem.y[:, None] * A / scale, ridge / scale**2
    if not A.size:
        return np.log(2)

    def log_objective(u):
        value = np.logaddexp(0, -A @ u).mean() + ridge @ u**2
        return np.log(value), (2 * ridge * u - expit(-A @ u) @ A / len(A)) / value

    options = {"ftol": 1e-15, "gtol": 1e-10}
    return np.exp(minimize(log_objective, np.zeros(A.shape[1]), jac=True, method="L-BFGS-B", options=options).fun)


def is_feasible(constraints, support):
    return (
        set(constraints.include) <= set(support) - set(constraints.exclude)
        and not set(constraints.exclude) & set(support)
        and all(len(set(members) & set(support)) <= most for members, most in constraints.at_most)
        and all(b in support for a, b in constraints.requires if a in support)
    )


def random_constraints(rng, d):
    def some(most):
        return rng.permutation(d)[: rng.integers(most + 1)].tolist()

    groups = [(some(d), int(rng.integers(1, 3))) for _ in range(rng.integers(3))]
    return scg.Constraints(some(1), some(1), groups, rng.integers(d, size=(rng.integers(6), 2)).tolist())


@cache
def case(loss, constrained, seed):
    """Return a problem, and the objective of each feasible support."""
    rng, family = np.random.default_rng([seed, loss == "logistic"]), FAMILIES[seed % 6]
    n, d, k = 5 if family == "wide" else 25, 6 + (loss == "squared"), int(rng.integers(1, 5))
    X = rng.standard_normal((n, d)) + rng.standard_normal((n, 1))
    y = X @ (rng.standard_normal(d) * (rng.random(d) < 0.6)) + rng.standard_normal(n) * (family not in FAMILIES[1::3])
    X[:, 1] = X[:, 0] if family == "duplicates" else X[:, 1]
    X *= 1000 if family == "huge margins" else 1
    gamma, options = 10 ** rng.uniform(-3, 0.5), {}
    if loss == "logistic":
        y = np.argsort(np.argsort(y)) >= (n - 1 if family == "rare class" else n // 2)
        options = {"loss": loss, "intercept": bool(seed // 6 % 2)}
    elif seed % 5 == 0:
        gamma = 0.0
    while True:
        constraints = random_constraints(rng, d) if constrained else scg.Constraints()
        supports = [support for support in brute_force.supports(d, k) if is_feasible(constraints, support)]
        if any(is_feasible(constraints, s) for s in brute_force.supports(d, d)[1:]) and supports:
            break
        with pytest.raises(ValueError, match="The constraints"):
            scg.Problem(X, y, k, gamma, constraints=constraints, **options)
    problem = scg.Problem(X, y, k, gamma, constraints=constraints, **options)
    objective = logistic_objective if loss == "logistic" else brute_force.objective
    return problem, {support: objective(problem, support) for support in supports}


KINDS = [("logistic", False), ("logistic", True), ("squared", True)]


@pytest.mark.parametrize("first", [0, 50, 100, 150])
@pytest.mark.parametrize(("loss", "constrained"), KINDS)
def test_bounds_enclose_cuts_keep_and_solvers_find_the_optimum(loss, constrained, first):
    cut = 0
    for seed in range(first, first + 50):
        problem, values = case(loss, constrained, seed)
        optimum = min(values.values())
        noise = 1e-6 * optimum + 1e-20
        bounds = scg.relax(problem, upper_bound=("rounding", "local-search")[seed % 2])
        assert bounds.support in values
        assert bounds.lower - noise <= optimum <= bounds.upper + noise
        for method in METHODS:
            cuts = scg.screen(bounds, method)
            assert all(cuts.admits(support) for support, value in values.items() if value <= optimum * (1 + 1e-10))
            cut += len(cuts.inclusive + cuts.exclusive)
        solutions = [scg.solve(problem, screening=METHODS[seed % 4], gap=1e-6, node_screening=seed % 3 > 0)]
        if loss == "squared" and FAMILIES[seed % 6] != "huge margins":  # Those need the default's QR search.
            solutions += [
                scg.solve(problem, screening=METHODS[seed % 4], gap=1e-6, bound=b)
                for b in ("plain", "split", "lifted")
                if problem.gamma
            ]
            for bound in ("split", "lifted"):
                ours = scg.screen(scg.relax(problem, bound=bound), METHODS[1 + seed % 3])
                assert ours.bounds.lower - noise <= optimum
                assert all(ours.admits(each) for each, value in values.items() if value <= optimum * (1 + 1e-10))
        if problem.gamma > 0 and FAMILIES[seed % 6] != "huge margins":
            solutions.append(scg.solve(problem, "gurobi", METHODS[(seed + 1) % 4], gap=1e-6))
        for solution in solutions:
            assert solution.status == "optimal", seed
            assert values[solution.support] == pytest.approx(solution.objective, abs=noise)
            assert solution.lower_bound - 30 * noise <= optimum == pytest.approx(solution.objective, abs=30 * noise)
    assert cut > 50


@pytest.mark.parametrize(("loss", "constrained"), KINDS)
def test_best_subsets_lists_the_best_feasible_supports(loss, constrained):
    for seed in range(24):
        problem, values = case(loss, constrained, seed)
        for size, solutions in scg.best_subsets(problem, top=2, gap=1e-7).items():
            best = sorted(value for support, value in values.items() if len(support) == size)[:2]
            assert [values[each.support] for each in solutions] == pytest.approx(best, rel=1e-5), seed


def test_the_path_honours_constraints():
    for seed in (1, 2, 3, 6, 7, 8, 9, 12, 13, 14):
        problem, values = case("squared", True, seed)
        for segment in scg.gamma_path(problem, 0, 3):
            there = problem.replace(gamma=(segment.low + segment.high) / 2)
            objectives = {support: brute_force.objective(there, support) for support in values}
            assert segment.certified
            assert objectives[segment.support] <= min(objectives.values()) * (1 + 1e-4)


@pytest.mark.parametrize(("loss", "constrained"), KINDS)
def test_both_relaxations_agree(loss, constrained):
    for seed in (1, 2, 3, 6, 7, 8, 9, 11):
        problem, _ = case(loss, constrained, seed)
        assert scg.relax(problem, "cvxpy").lower == pytest.approx(scg.relax(problem).lower, rel=1e-4)


def test_constraints_strengthen_bounds_and_cuts():
    data = scg.datasets.synthetic()
    free = scg.relax(scg.Problem(data.X, data.y, 10, 3.0))
    best, worst = free.order[:2].tolist(), free.order[-1]
    for constraints in (
        {"include": [worst]},
        {"exclude": best},
        {"at_most": [(best, 1)]},
        {"requires": [(best[1], worst)]},
    ):
        problem = scg.Problem(data.X, data.y, 10, 3.0, constraints=scg.Constraints(**constraints))
        assert scg.relax(problem).lower > free.upper
    # The eleventh feature would be worth trying, but not with the worst one in tow.
    close = scg.relax(scg.Problem(data.X, data.y, 10, 1.5))
    rival = next(j for j in close.order if j not in close.support)
    assert rival not in scg.screen(close, "ssr").fixed_out
    problem = scg.Problem(data.X, data.y, 10, 1.5, constraints=scg.Constraints(requires=[(rival, close.order[-1])]))
    assert rival in scg.screen(scg.relax(problem), "ssr").fixed_out


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"include": [1], "exclude": [1]}, "feature 1 is excluded, but also included"),
        (
            {"include": [1], "exclude": [3], "requires": [(1, 2), (2, 3)]},
            "feature 3 is excluded.*required by feature 2",
        ),
        ({"include": [0, 1], "at_most": [([0, 1, 2], 1)]}, "at most 1 of features 0, 1, 2"),
        ({"include": [0, 1, 2], "requires": [(2, 3)]}, "k = 3: features 0, 1, 2, 3"),
        ({"exclude": range(4)}, "exclude every feature"),
        ({"include": [4]}, "from 0 to 3"),
        ({"include": ["a"]}, "feature indices"),
        ({"requires": [1, 2]}, "pairs"),
    ],
)
def test_a_conflict_is_named(constraints, message):
    with pytest.raises(ValueError, match=message):
        scg.Problem(np.eye(4), np.ones(4), 3, 1.0, constraints=scg.Constraints(**constraints))


def test_what_exists_only_for_squares_is_refused_by_name():
    problem, _ = case("logistic", False, 0)
    for name, attempt in {
        "gamma = 0": lambda: problem.replace(gamma=0),
        "The split bound": lambda: scg.relax(problem, bound="split"),
        "The plain bound": lambda: scg.solve(problem, bound="plain"),
        "The paper formulation": lambda: scg.solve(problem, "gurobi", formulation="paper"),
        "gamma_path": lambda: scg.gamma_path(problem, 0.1, 1),
    }.items():
        with pytest.raises(ValueError, match=f"{name} exists only for the squared loss"):
            attempt()
    for y, message in (([1, 1, 1], "only one class"), (["a", "b", "c"], "3 classes")):
        with pytest.raises(ValueError, match=message):
            scg.Problem(np.eye(3), y, 1, 1.0, loss="logistic")


def test_a_problem_keeps_its_loss_and_constraints_and_takes_no_other_problems_cuts():
    problem, _ = case("logistic", True, 7)
    assert pickle.loads(pickle.dumps(problem)).identity == problem.replace(gamma=2).identity
    squared = scg.Problem(problem.X, problem.y, problem.k, problem.gamma)
    with pytest.raises(ValueError, match="not safe here"):
        scg.solve(problem, screening=scg.screen(scg.relax(squared)))


def test_the_published_heart_disease_supports(shared):
    table = pd.read_csv(shared / "data/subsets/saheart.csv")
    y = table.pop("chd")
    problem = scg.Problem((table - table.mean()) / table.std(), y, 5, 1e-7, loss="logistic", intercept=True)
    five = {"tobacco", "ldl", "famhistPresent", "typea", "age"}
    for k, names, deviance in ((5, five, 475.685578), (4, five - {"ldl"}, 484.714335)):
        solution = scg.solve(problem.replace(k=k))
        assert (solution.status, set(table.columns[list(solution.support)])) == ("optimal", names)
        margin = problem.y * (problem.X @ solution.beta + solution.intercept)
        assert 2 * np.logaddexp(0, -margin).sum() == pytest.approx(deviance, abs=1e-4)


@pytest.mark.parametrize(("n", "d", "gamma"), [(300, 14, 1e-3), (40, 14, 1e-7), (12, 1600, 0.05)])
@pytest.mark.parametrize("intercept", [False, True])
def test_logistic_searches_that_reuse_their_curvature_find_the_optimum(n, d, gamma, intercept):
    """Tall, nearly separable, and too wide for a Gram matrix. Only the first 14 columns are not zero."""
    rng = np.random.default_rng(n)
    X = np.zeros((n, d))
    X[:, :14] = rng.standard_t(3, (n, 14)) + rng.standard_normal((n, 1)) + 2
    score = X[:, :14] @ rng.standard_normal(14)
    problem = scg.Problem(X, score > np.quantile(score, 0.6), 3, gamma, loss="logistic", intercept=intercept)
    optimum = min(logistic_objective(problem, support) for support in combinations(range(14), 3))
    solution = scg.solve(problem, screening="none", gap=1e-6)
    assert solution.status == "optimal"
    assert solution.nodes > 1
    assert solution.lower_bound <= optimum * (1 + 1e-9)
    assert solution.objective == pytest.approx(optimum, rel=2e-6)


def test_two_threads_certify_the_same_logistic_objective():
    digits = scg.datasets.load("odd-digits")
    problem = scg.Problem(digits.X / 4, digits.y, 10, 0.01, loss="logistic", intercept=True)
    one, two = (scg.solve(problem, gap=1e-6, threads=threads) for threads in (1, 2))
    assert (one.status, two.status, one.support) == ("optimal", "optimal", two.support)
    assert one.nodes > 300


@pytest.mark.parametrize("scale", [1e-3, 1.0, 30.0, 1e4])
@pytest.mark.parametrize("seed", range(12))
def test_the_compiled_logistic_bound_is_safe_at_any_coefficients(seed, scale):
    problem, values = case("logistic", False, seed)
    beta, everything = scale * np.random.default_rng(seed).standard_normal(problem.d), np.arange(problem.d)
    rows = margins.new_rows(problem.loss)
    ws = workspace(problem.design.gram, problem.n, problem.k)
    ws.live[:], ws.counts[[LIVE, BUDGET]] = everything, (problem.d, problem.k)
    value, entropy = margins.fit(rows, ws.live, beta)
    assert value == pytest.approx(problem.loss.value(beta), rel=1e-9)
    assert margins.bound(rows, entropy, problem.gamma, ws)[0] <= min(values.values())
