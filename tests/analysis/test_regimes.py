import pytest

import scg
from scg.analysis import regimes


def test_a_warm_started_sweep_equals_separate_screenings():
    data = scg.datasets.synthetic(seed=4)
    problem, gammas = scg.Problem(data.X, data.y, 10, 1.0), [3, 0.6, 0.3, 0.05]
    for gamma, point in zip(gammas, regimes.regime_path(gammas, problem, {}), strict=True):
        for upper_bound, regime in point.items():
            ssr = scg.screen(scg.relax(problem.replace(gamma=gamma), upper_bound=upper_bound), "ssr")
            assert regime.ssr_fixed == len(ssr.fixed_in + ssr.fixed_out)
            assert regime.surviving["closure"].high <= regime.surviving["scg"].high <= regime.surviving["ssr"].high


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


def test_nodes_are_estimated_only_where_the_plain_search_applies():
    data = scg.datasets.synthetic(n=30, d=10, k0=3)
    for options in ({"loss": "logistic"}, {"constraints": scg.Constraints(exclude=[0])}):
        table = scg.regimes(scg.Problem(data.X, 1.0 * (data.y > 0), 3, 1.0, **options), [1.0, 0.1])
        assert table.nodes.isna().all() == ("loss" in options)
        assert table.supports_high[0] == (120 if "loss" in options else 84)
