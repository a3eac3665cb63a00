import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scg
from scg.relaxation.bounds import certify
from tests import brute_force


def relaxed_objective(bounds):
    problem, used = bounds.problem, bounds.z > 0
    extra = problem.gamma * np.sum(bounds.beta[used] ** 2 * (1 / bounds.z[used] - 1))
    return problem.objective(bounds.beta) + extra


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_both_methods_agree_and_enclose_the_optimum(family):
    for seed in range(12):
        problem = brute_force.instance(family, seed)
        optimum, _ = brute_force.optima(problem)
        native, conic = scg.relax(problem), scg.relax(problem, "cvxpy", "local-search")
        for bounds in (native, conic):
            assert bounds.lower <= optimum <= bounds.upper * (1 + 1e-12)
        assert native.lower == pytest.approx(conic.lower, rel=1e-5)
        assert native.lower == pytest.approx(relaxed_objective(native), rel=1e-8)
        assert native.z.sum() <= problem.k + 1e-9


@given(st.sampled_from(brute_force.FAMILIES), st.integers(0, 10**6), st.floats(-6, 1))
def test_any_beta_gives_safe_bounds_and_cuts(family, seed, log_noise):
    problem = brute_force.instance(family, seed)
    beta = scg.relax(problem).beta + 10**log_noise * np.random.default_rng(seed).standard_normal(problem.d)
    bounds = certify(problem, beta, "rounding")
    optimum, supports = brute_force.optima(problem)
    assert bounds.lower <= optimum
    assert all(map(scg.screen(bounds, "closure").admits, supports))


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_result_does_not_depend_on_the_warm_start(family):
    for seed in range(15):
        problem = brute_force.instance(family, seed)
        cold = scg.relax(problem)
        warm = scg.relax(problem, start=scg.relax(problem.replace(gamma=problem.gamma / 9, k=problem.k + 1)))
        assert warm.z == pytest.approx(cold.z, abs=1e-7)
        assert (warm.order.tolist(), warm.support) == (cold.order.tolist(), cold.support)


@pytest.mark.parametrize("method", ["native", "cvxpy"])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e6, 1), (1e-6, 1), (1, 1e6), (1e6, 1e-6)])
def test_the_result_does_not_depend_on_units(method, x_unit, y_unit):
    data = scg.datasets.synthetic()
    plain = scg.relax(scg.Problem(data.X, data.y, 10, 0.7), method)
    scaled = scg.relax(scg.Problem(data.X * x_unit, data.y * y_unit, 10, 0.7 * x_unit**2), method)
    assert scaled.lower == pytest.approx(plain.lower * y_unit**2, rel=1e-8)
    assert scg.screen(scaled).fixed_out == scg.screen(plain).fixed_out
    if method == "native":
        assert scaled.order.tolist() == plain.order.tolist()


def test_weights_follow_their_formula_and_the_plateau_is_exactly_tied():
    data = scg.datasets.synthetic()
    bounds = scg.relax(scg.Problem(data.X, data.y, 10, 0.5))
    residual = data.y - data.X @ bounds.beta
    assert bounds.w == pytest.approx((2 * data.X.T @ residual / (50 * 0.5)) ** 2)
    plateau = bounds.w[(bounds.z > 0) & (bounds.z < 1)]
    assert len(plateau) > 4
    assert len(set(plateau)) == 1


def test_local_search_ends_where_no_swap_helps():
    data = scg.datasets.synthetic(n=20, d=25, k0=4, rho=0.8, seed=1)
    problem = scg.Problem(data.X, data.y, 4, 0.01)
    bounds = scg.relax(problem, upper_bound="local-search")
    held = set(bounds.support)
    swaps = [held - {i} | {j} for i in held for j in range(25) if j not in held]
    assert bounds.upper < scg.relax(problem).upper
    assert bounds.upper <= min(brute_force.objective(problem, swap) for swap in swaps)


@pytest.mark.parametrize("gamma", [1.0, 1e-3])
def test_wide_data_converges_without_a_square_matrix(gamma):
    data = scg.datasets.synthetic(n=30, d=8000)
    scg.relax(brute_force.instance("plain", 0))
    tracemalloc.start()
    bounds = scg.relax(scg.Problem(data.X, data.y, 10, gamma), upper_bound="local-search")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bounds.lower == pytest.approx(relaxed_objective(bounds), rel=1e-7)
    assert peak < 8000**2
