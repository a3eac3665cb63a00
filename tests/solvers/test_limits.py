"""Limits of time and memory. Nothing is timed here: the clock is a fake, and work is counted."""

import gc
import itertools
import threading
import weakref
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

import scg
from scg.problem import forced, gram, refit, stopping
from scg.problem.squares import forward_selection, swap_search
from scg.relaxation import heaviest, split
from scg.selection import training
from scg.solvers import control
from scg.solvers.bounds import perspective
from scg.solvers.reduction import restrict
from scg.solvers.search.driver import Driver
from scg.solvers.search.space import Space
from tests import brute_force

GROUPS = scg.Constraints(at_most=[(range(6), 1)], requires=[(7, 8)])


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """It stands still unless a test moves it."""
    fake = SimpleNamespace(now=0.0, perf_counter=lambda: fake.now)
    monkeypatch.setattr(control, "time", fake)
    return fake


@pytest.fixture
def every_step_is_long(monkeypatch):
    monkeypatch.setattr(stopping, "QUICK_OPERATIONS", 0)
    monkeypatch.setattr(gram, "QUICK_OPERATIONS", 0)


def problem_of(n=40, d=12, k=3, gamma=0.01, loss="squared", constraints=None, seed=0):
    data = scg.datasets.synthetic(n=n, d=d, k0=k, rho=0.9, snr=1, seed=seed)
    y = data.y if loss == "squared" else data.y > 0
    return scg.Problem(data.X, y, k, gamma, loss=loss, constraints=constraints)


def optimum_of(problem):
    feasible = filter(problem.constraints.allows, brute_force.supports(problem.d, problem.k))
    return min(problem.objective(refit(problem, np.array(support, int))) for support in feasible)


class TrueOnce:
    def __init__(self, at):
        self.at, self.asked = at, 0

    def __call__(self):
        self.asked += 1
        return self.asked == self.at


@pytest.mark.usefixtures("every_step_is_long")
@pytest.mark.parametrize(
    ("instance", "options"),
    [
        ({}, {}),
        ({}, {"bound": "perspective"}),
        ({}, {"bound": "split"}),
        ({}, {"bound": "lifted"}),
        ({}, {"bound": "plain"}),
        ({}, {"solver": "gurobi"}),
        ({"gamma": 0}, {}),
        ({"gamma": 0, "n": 8}, {}),
        ({"gamma": 1.0, "constraints": GROUPS}, {}),
        ({"constraints": GROUPS}, {}),
        ({"loss": "logistic"}, {}),
        ({"loss": "logistic", "constraints": GROUPS}, {}),
    ],
)
def test_a_cancel_that_is_true_once_stops_any_phase_with_valid_bounds(instance, options):
    optimum, statuses = optimum_of(problem_of(**instance)), set()
    for at in itertools.chain(range(1, 30), range(30, 150, 7)):
        problem, cancel = problem_of(**instance), TrueOnce(at)
        found = scg.solve(problem, cancel=cancel, **options)
        statuses.add(found.status)
        assert cancel.asked <= at
        assert found.lower_bound <= optimum * (1 + 3e-5)
        assert optimum * (1 - 1e-9) <= found.objective == pytest.approx(problem.objective(found.beta))
        assert len(found.support) <= problem.k
        assert problem.constraints.allows(found.support)
        assert found.status == "cancelled" or found.objective <= optimum * (1 + 2e-4)
    assert "cancelled" in statuses
    assert statuses <= {"cancelled", "optimal"}


@pytest.mark.usefixtures("every_step_is_long")
@pytest.mark.parametrize("at", [1, 5, 25, 60])
def test_a_cancel_that_is_true_once_stops_all_later_searches(at):
    problem = problem_of(d=30, k=5, seed=at)
    top = 1 if at < 10 else 2  # One support of each size takes few steps.
    assert scg.best_subsets(problem, top, cancel=TrueOnce(at))[5][0].status == "cancelled"
    assert not scg.gamma_path(problem, 0, 1, cancel=TrueOnce(at))[0].certified
    with pytest.warns(UserWarning, match="not certified|Cancelled") as caught:
        scg.SparseRidgeCV(max_k=5).fit(problem.X, problem.y, cancel=TrueOnce(at))
    assert "Cancelled" in str(caught[-1].message)


def test_a_long_step_is_given_up_while_it_runs():
    started, release = threading.Event(), threading.Event()
    with pytest.raises(stopping.StoppedError):
        stopping.unless_stopped(started.is_set, 1e12, lambda: (started.set(), release.wait(60)))
    release.set()
    assert stopping.unless_stopped(lambda: False, 1e12, divmod, 7, 2) == (3, 1)


@pytest.mark.usefixtures("every_step_is_long")
def test_a_gram_matrix_is_formed_in_tiles_and_only_a_whole_one_is_kept():
    problem = problem_of(n=120, d=100)
    problem.design.form_gram(TrueOnce(4))
    assert problem.design.is_gram_slow
    problem.design.form_gram(stopping.never)
    assert not problem.design.is_gram_slow
    np.testing.assert_allclose(problem.design.gram.matrix, problem.X.T @ problem.X / 120, atol=1e-12)


@pytest.mark.usefixtures("every_step_is_long")
@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"cancel": lambda: True}])
def test_with_no_time_the_model_is_greedy_and_no_gram_matrix_is_formed(limits):
    problem = problem_of(n=200, d=150, k=8)
    found = scg.solve(problem, **limits)
    scg.solve(problem, "gurobi", **limits)
    scg.best_subsets(problem, **limits)
    scg.gamma_path(problem, 0, 1, **limits)
    assert problem.design.is_gram_slow
    whole = problem.design.gram
    greedy = swap_search(whole, problem.gamma, forward_selection(whole, problem.gamma, 8), stopping.never)
    assert found.objective <= problem.objective(refit(problem, greedy)) * (1 + 1e-9)


def test_cross_validation_skips_the_folds_that_it_has_no_time_for(clock, monkeypatch):
    standardise, problem = training.standardise, problem_of()

    def slow(*arguments, **options):
        clock.now += len(arguments[0].y) < problem.n
        return standardise(*arguments, **options)

    monkeypatch.setattr(training, "standardise", slow)
    for limit, folds in [(0, 1), (2.5, 3)]:
        clock.now = 0
        with pytest.warns(UserWarning, match="not certified|Stopped") as caught:
            model = scg.SparseRidgeCV(max_k=3, time_limit=limit).fit(problem.X, problem.y)
        assert clock.now == folds
        assert f"{27 * (5 - folds)} were skipped" in str(caught[0].message)
        assert np.isfinite(model.mse_path_).sum() == np.isfinite(model.mse_path_[:, :, :folds]).sum() == 27 * folds


@pytest.mark.parametrize("estimator", ["SparseRidge", "SparseLogistic"])
def test_an_estimator_counts_its_preparation_against_the_limit(clock, monkeypatch, estimator):
    problem = problem_of()

    def slow(data, **_):
        clock.now += 10
        return data

    monkeypatch.setattr("scg.selection.training.standardise", slow)
    with pytest.warns(UserWarning, match="the 5 s limit"):
        getattr(scg, estimator)(k=3, gamma=0.001, time_limit=5).fit(problem.X, problem.y > 0)


@pytest.mark.parametrize("size", [2, 10, 1500])
def test_the_linear_programme_stays_small_and_loses_nothing(monkeypatch, size):
    d, columns, linprog = 3000, [], optimize.linprog
    constraints = scg.Constraints(
        at_most=[(range(first, first + size), 1) for first in range(0, d // 2, size)], requires=[(0, d - 1)]
    )
    problem, w = problem_of(n=5, d=d, constraints=constraints), np.linspace(1, 0, d) ** 3
    monkeypatch.setattr(optimize, "linprog", lambda c, *a, **k: columns.append(len(c)) or linprog(c, *a, **k))
    bound = heaviest.Heaviest(problem, w)(forced(problem))
    assert max(columns) < (d if size > 500 else 1100)
    monkeypatch.setattr(heaviest, "_ENTERING", d)
    assert bound == pytest.approx(heaviest.Heaviest(problem, w)(forced(problem)), rel=1e-6)


def test_the_split_is_limited_by_memory_and_not_by_a_number_of_features(monkeypatch):
    monkeypatch.setattr(split, "free_memory", lambda: 4e9)
    assert split.can_split(5000, 2010)
    assert split.can_split(5000, 4000)
    assert not split.can_split(8000, 6000)


def test_the_shares_of_many_threads_reserve_a_bounded_memory(monkeypatch):
    reserved, new_tree = [], perspective.new_tree
    monkeypatch.setattr(perspective, "new_tree", lambda *a: reserved.append(a[-1]) or new_tree(*a))
    problem = problem_of(n=100, d=200, k=8)
    scg.solve(problem, time_limit=0)
    reserved.clear()
    scg.solve(problem, bound="perspective", threads=8, cancel=lambda: len(reserved) > 20)
    assert len(reserved) > 20
    assert 40 * max(reserved[1:]) <= 1e9


def test_a_part_that_changes_queues_is_not_taken_for_the_end():
    problem = problem_of()
    driver = Driver(Space(problem, restrict(problem, (), (), False), control.Control(0.0), ceiling=1.0), 2)

    def finish_a_turn():
        if driver._changed.acquire(blocking=False):
            driver._waiting.append((0.5, 1, None))
            driver._running.clear()
            driver._changed.release()

    class Interrupted(list):
        def __bool__(self):
            other = threading.Thread(target=finish_a_turn)
            other.start()
            other.join()
            return False

    driver._closed, driver._running, driver._diving = 1.0, {0: 0.5}, Interrupted()
    assert not driver.is_finished


@pytest.mark.parametrize("call", [scg.solve, scg.best_subsets, partial(scg.gamma_path, low=0.1, high=1)])
@pytest.mark.parametrize("constraints", [None, GROUPS])
def test_the_data_is_freed_with_its_problem(call, constraints):
    problem = problem_of(gamma=1.0, constraints=constraints, seed=77)
    call(problem)
    design = weakref.ref(problem.design)
    del problem
    gc.collect()
    assert design() is None
