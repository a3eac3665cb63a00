import pytest

import scg
from scg.exploration import paths, regimes


def test_a_warm_started_sweep_equals_separate_screenings():
    data = scg.datasets.synthetic(seed=4)
    problem, gammas = scg.Problem(data.X, data.y, 10, 1.0), [3, 0.6, 0.3, 0.05]
    for gamma, point in zip(gammas, regimes.regime_path(gammas, problem, {}), strict=True):
        for upper_bound, regime in point.items():
            ssr = scg.screen(scg.relax(problem.replace(gamma=gamma), upper_bound=upper_bound), "ssr")
            assert regime.ssr_fixed == len(ssr.fixed_in + ssr.fixed_out)
            assert regime.surviving["closure"].high <= regime.surviving["scg"].high <= regime.surviving["ssr"].high


def test_the_support_settles_as_gamma_falls_and_validation_prefers_little_shrinkage():
    data = scg.datasets.synthetic(n=100, d=20, k0=4, snr=10)
    problem, gammas = scg.Problem(data.X, data.y, 4, 1.0), [100, 1, 0.01, 0.001]
    tail = paths.stable_tail(list(paths.supports(gammas, problem, "scg")))
    assert len(tail) >= 2
    assert tail[-1].support == scg.solve(problem.replace(gamma=0.001)).support
    errors = [point.error for point in paths.validation_errors(gammas, problem, True, "rounding", {})]
    assert errors[0] > errors[1] > errors[2]


def test_the_regimes_table_agrees_with_screening_and_the_plain_search():
    data = scg.datasets.synthetic()
    problem = scg.Problem(data.X, data.y, 10, 5.0)
    table = scg.regimes(problem, [1.1, 0.05]).set_index(["gamma", "method"])
    assert len(table) == 8
    for method in ("ssr", "scg", "closure"):
        row, cuts = table.loc[1.1, method], scg.screen(scg.relax(problem.replace(gamma=1.1)), method)
        assert (row.fixed_out, row.lower) == (len(cuts.fixed_out), pytest.approx(cuts.bounds.lower))
        assert 0.5 < row.nodes / scg.solve(cuts.bounds.problem, screening=cuts, gap=0.01, bound="plain").nodes < 2
    assert table.loc[0.05, "ssr"].nodes > 1e6
    with pytest.raises(ValueError, match="gamma must be"):
        scg.regimes(problem, [1, -1])
