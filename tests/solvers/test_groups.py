"""Features of several columns, against brute force that shares no code with the package."""

import pickle
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import scg
from scg.problem.gram import Gram
from scg.relaxation import blocks
from scg.screening.rules import METHODS
from scg.solvers.bounds import plain, split
from tests import brute_force
from tests.solvers.test_scope import is_feasible, logistic_objective, random_constraints


def objective(problem, groups, support):
    columns = np.flatnonzero(np.isin(groups, list(support)))
    return (brute_force.objective if problem.loss.name == "squared" else logistic_objective)(problem, columns)


@cache
def case(family, seed, loss="squared"):
    """An awkward instance with more columns, in shuffled groups. Return it, and each feasible support's objective."""
    base, rng = brute_force.instance(family, seed), np.random.default_rng([seed, 7])
    d = min(base.d, 6)
    labels = np.r_[:d, rng.integers(d, size=base.d - d + 4)]
    size = np.abs(base.X).max() or 1.0
    # Beside fresh columns, a group gets a copy of one of its own, and a constant or zero one.
    extra = np.c_[
        size * rng.standard_normal((base.n, 2)), 2 * base.X[:, labels[-2]], np.full(base.n, size * (seed % 2))
    ]
    order = rng.permutation(len(labels))
    X, labels = np.c_[base.X, extra][:, order], labels[order]
    groups = np.array([list(dict.fromkeys(labels)).index(label) for label in labels])
    y, gamma, options = base.y, base.gamma * (1, 1, 0.01, 1e-5, 0)[seed % 5], {}
    if loss == "logistic":
        y, gamma = np.argsort(np.argsort(base.y)) >= base.n // 2, base.gamma * (1, 0.01)[seed % 2]
        options = {"loss": loss, "intercept": seed % 4 > 1}
    problem = scg.Problem(X, y, min(base.k, d + 1), gamma, groups=[f"g{label}" for label in labels], **options)
    for _ in range(20 * (seed % 3 == 2)):
        try:
            problem = scg.Problem(
                X, y, problem.k, gamma, groups=labels, constraints=random_constraints(rng, d), **options
            )
            break
        except ValueError:
            continue
    supports = [s for s in brute_force.supports(d, problem.k) if is_feasible(problem.constraints, s)]
    return problem, {support: objective(problem, groups, support) for support in supports}


def noise_of(problem, optimum):
    return 1e-6 * optimum + 1e-20 * float(problem.y @ problem.y)


@pytest.mark.parametrize("loss", ["squared", "logistic"])
@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_no_cut_removes_an_optimum_and_every_solver_finds_it(family, loss):
    for seed in range(10 if loss == "squared" else 4):
        problem, values = case(family, seed, loss)
        optimum = min(values.values())
        noise = noise_of(problem, optimum)
        for bound in ("perspective", "split")[: 1 + (loss == "squared")]:
            bounds = scg.relax(problem, upper_bound=("rounding", "local-search")[seed % 2], bound=bound)
            assert (len(bounds.w), len(bounds.z), len(bounds.beta)) == (problem.d, problem.d, problem.X.shape[1])
            assert bounds.lower - noise <= optimum <= bounds.upper + noise, seed
            for method in METHODS:
                cuts = scg.screen(bounds, method)
                best = [support for support, value in values.items() if value <= optimum * (1 + 1e-10)]
                assert all(map(cuts.admits, best)), (seed, bound, method)
        solutions = [scg.solve(problem, screening=METHODS[seed % 4], gap=1e-6)]
        assert solutions[0].status == "optimal", seed
        named = ("plain", "split", "perspective")[: 2 + (problem.gamma > 0)] if loss == "squared" else ()
        solutions += [scg.solve(problem, screening=METHODS[seed % 4], gap=1e-6, bound=bound) for bound in named]
        for solution in solutions:
            assert values[solution.support] == pytest.approx(solution.objective, abs=noise), seed
            assert solution.lower_bound - noise <= optimum, seed
            assert solution.status != "optimal" or solution.objective <= optimum + 3 * noise, seed


def drawn(gamma, k=3, loss="squared", seed=0, n=40, d=10):
    data = scg.datasets.synthetic(n=n, d=d, k0=4, rho=0.8, snr=1, seed=seed, group_size=3)
    problem = scg.Problem(data.X, data.y if loss == "squared" else data.y > 0, k, gamma, loss=loss, groups=data.groups)
    return problem, {support: objective(problem, data.groups, support) for support in brute_force.supports(d, k)}


@pytest.mark.parametrize("search", ["perspective", "plain", "split", "QR", "logistic"])
def test_each_search_alone_finds_the_optimum(search, monkeypatch):
    """Without swaps, nothing hides a wrongly pruned node."""
    monkeypatch.setattr("scg.solvers.search.space.Space.swap_from", lambda *_: None)
    monkeypatch.setattr("scg.solvers.search.driver.Driver._is_due_a_shake", lambda _: False)
    monkeypatch.setattr("scg.solvers.search.driver._ALONE_WORK", -1.0)
    for module in (plain, split) if search == "QR" else ():
        monkeypatch.setattr(module, "can_split", lambda *_: False)
    for seed in range(4):
        problem, values = drawn(
            0 if search == "QR" else 0.02, loss="logistic" if search == "logistic" else "squared", seed=seed, d=8
        )
        bound = "auto" if search in ("QR", "logistic") else search
        solution = scg.solve(problem, screening="none", gap=1e-7, bound=bound, threads=1 + seed % 2)
        assert (solution.status, solution.support) == ("optimal", min(values, key=values.get))
        assert solution.nodes > 1


@pytest.mark.parametrize(
    ("formulation", "loss"),
    [("paper", "squared"), ("perspective", "squared"), ("outer", "squared"), ("outer", "logistic")],
)
def test_gurobi_agrees(formulation, loss):
    problem, values = drawn(0.3, loss=loss, d=7)
    assert scg.solve(problem, "gurobi", formulation=formulation).support == min(values, key=values.get)


@pytest.mark.parametrize("loss", ["squared", "logistic"])
@pytest.mark.parametrize("gamma", [3, 0.3, 0.003])
def test_both_relaxations_agree_and_fractional_features_tie(gamma, loss):
    data = scg.datasets.synthetic(n=40, d=30, k0=4, group_size=3)
    problem = scg.Problem(data.X, data.y if loss == "squared" else data.y > 0, 4, gamma, loss=loss, groups=data.groups)
    bounds = scg.relax(problem)
    assert scg.relax(problem, "cvxpy").lower == pytest.approx(bounds.lower, rel=1e-4)
    plateau = bounds.w[(bounds.z > 1e-6) & (bounds.z < 1 - 1e-6)]
    assert plateau == pytest.approx(plateau.max(initial=0), rel=1e-7)


def test_a_weight_is_the_sum_of_its_columns_weights():
    problem, _ = drawn(0.5, k=1, d=5)
    bounds = scg.relax(problem)
    by_column = (2 * problem.X.T @ (problem.y - problem.X @ bounds.beta) / (problem.n * problem.gamma)) ** 2
    assert bounds.w == pytest.approx(by_column.reshape(5, 3).sum(axis=1))


def test_best_subsets_and_the_path():
    problem, values = drawn(0.0)
    for size, solutions in scg.best_subsets(problem, top=2).items():
        assert [each.support for each in solutions] == sorted((s for s in values if len(s) == size), key=values.get)[:2]
    for segment in scg.gamma_path(problem, 0, 10):
        there = drawn((segment.low + segment.high) / 2)[1]
        assert segment.certified
        assert there[segment.support] <= min(there.values()) * (1 + 1e-4)


def test_groups_of_one_column_are_no_groups():
    data = scg.datasets.synthetic()
    bare, single = (scg.Problem(data.X, data.y, 10, 0.3, groups=groups) for groups in (None, range(100, 0, -1)))
    assert (single.identity, single.groups) == (bare.identity, None)
    assert scg.solve(single).nodes == scg.solve(bare).nodes


def test_groups_enter_the_identity_and_the_pickle():
    X, y = np.eye(4), np.arange(4.0)
    problem, other = (scg.Problem(X, y, 1, 1.0, groups=list(labels)) for labels in ("baba", "aabb"))
    assert (problem.d, problem.groups.tolist()) == (2, [0, 1, 0, 1])
    assert pickle.loads(pickle.dumps(problem)).identity == problem.identity != other.identity
    with pytest.raises(ValueError, match="not safe here"):
        scg.solve(problem, screening=scg.screen(scg.relax(other)))


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([0, 1], "each of the 3 columns of X, but has 2"),
        ([[0, 1], [2]], "each of the 3 columns"),
        (2, "each of the 3 columns"),
        ([0, None, 1], "missing label, None, at column 1"),
        (np.array([0, 0, np.nan]), "missing label, nan, at column 2"),
        (["a", SimpleNamespace(), "b"], "at column 1"),
    ],
)
def test_wrong_labels_are_named(groups, message):
    with pytest.raises(ValueError, match=message):
        scg.Problem(np.eye(3), np.ones(3), 1, 1.0, groups=groups)


@pytest.mark.parametrize("estimator", ["SparseRidge", "SparseRidgeCV", "SparseLogistic"])
def test_the_estimators_keep_a_group_together(estimator):
    X = np.random.default_rng(0).standard_normal((60, 5))
    size = {"max_k": 1} if estimator == "SparseRidgeCV" else {"k": 1}
    model = getattr(scg, estimator)(**size, feature_groups=list("abcbd")).fit(X, 1.0 * (X[:, 1] - X[:, 3] > 0))
    assert model.support_.tolist() == np.flatnonzero(model.coef_).tolist() == [1, 3]


def test_a_newton_step_of_the_relaxation_lets_in_only_so_many_features(monkeypatch):
    data = scg.datasets.synthetic(n=30, d=300, group_size=2)
    problem = scg.Problem(data.X, data.y, 5, 0.05, groups=data.groups)
    exact, sizes, block = scg.relax(problem).lower, [], Gram.block
    monkeypatch.setattr(blocks, "_MOST_OPERATIONS", 0.0)
    monkeypatch.setattr(blocks, "_MOST_ENTERING", 10)
    monkeypatch.setattr(Gram, "block", lambda gram, rows, *rest: sizes.append(len(rows)) or block(gram, rows, *rest))
    assert scg.relax(problem).lower == pytest.approx(exact, rel=1e-8)
    assert max(sizes) < 150


@pytest.mark.parametrize("bound", ["plain", "perspective", "split", "auto"])
def test_constraints_that_allow_only_the_empty_support(bound):
    data, rules = scg.datasets.synthetic(n=30, d=4, k0=2), scg.Constraints(requires=[(0, 1), (1, 0)])
    solution = scg.solve(scg.Problem(data.X, data.y, 1, 0.5, groups=[0, 0, 1, 1], constraints=rules), bound=bound)
    assert (solution.status, solution.support) == ("optimal", ())
    assert solution.objective == pytest.approx(np.mean(data.y**2))
