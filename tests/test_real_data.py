import numpy as np
import pandas as pd
import pytest

import scg
from scg.analysis.reproduction import reproduce
from scg.screening.counting import surviving
from scg.screening.cuts import mean_length
from tests.proofs.exact import arrays_of, verdict

NAMES = ["cnae", "cnae-200", "ujiindoorloc", "ujiindoorloc-300"]

pytestmark = pytest.mark.usefixtures("real_archives")


def problem_of(name, gamma=1.0):
    data = scg.datasets.load(name)
    return scg.Problem(data.X, data.y, 10, gamma)


@pytest.mark.parametrize("name", NAMES)
def test_the_papers_cut_counts_and_the_reference_optima(name, shared):
    reference = pd.read_csv(shared / "reference/paper-cut-counts.csv").merge(
        pd.read_csv(shared / "reference/optima.csv")
    )
    rows, base = reference[reference.dataset == name], problem_of(name)
    assert len(rows) >= 12
    for row in rows.itertuples():
        problem = base.replace(gamma=row.gamma)
        bounds = scg.relax(problem)
        assert (bounds.lower, bounds.upper) == pytest.approx((row.relaxation, row.rounding_upper_bound), rel=1e-6)
        ssr, cuts = scg.screen(bounds, "ssr"), scg.screen(bounds)
        assert len(ssr.inclusive) == row.ssr_inclusive
        assert abs(len(ssr.exclusive) - row.ssr_exclusive) <= 5
        assert (len(cuts.inclusive), len(cuts.exclusive)) == (row.scg_inclusive, row.scg_exclusive)
        lengths = [mean_length(found) or np.nan for found in (cuts.inclusive, cuts.exclusive)]
        assert lengths == pytest.approx([row.scg_inclusive_length, row.scg_exclusive_length], abs=0.02, nan_ok=True)
        solution = scg.solve(problem)
        assert solution.status == "optimal"
        assert solution.objective == pytest.approx(row.optimum, rel=1e-7)
        assert solution.lower_bound <= row.optimum * (1 + 1e-7)
        assert cuts.admits(solution.support)
        assert scg.screen(bounds, "closure").admits(solution.support)


@pytest.mark.parametrize("name", NAMES)
def test_the_smallest_gamma_is_proved_in_exact_arithmetic(name, shared):
    optima = pd.read_csv(shared / "reference/optima.csv")
    row = optima[optima.dataset == name].sort_values("gamma").iloc[0]
    proof = arrays_of(scg.prove(problem_of(name, row.gamma), time_limit=None))
    assert "So it is optimal" in verdict(proof)
    assert row.optimum * (1 - 1.001e-4) <= proof["lower"] <= row.optimum


def test_cvxpy_copes_with_raw_ujiindoorloc():
    problem = problem_of("ujiindoorloc", 12_000)
    bounds = scg.relax(problem, "cvxpy")
    assert bounds.lower == pytest.approx(scg.relax(problem).lower, rel=1e-8)
    assert len(scg.screen(bounds, "ssr").exclusive) == 429


def test_gurobi_solves_cnae_on_the_free_licence():
    solution = scg.solve(problem_of("cnae", 0.075), "gurobi", gap=0.01)
    assert solution.status == "optimal"
    assert solution.lower_bound <= 10.5744166 <= solution.objective * (1 + 1e-7) <= solution.lower_bound * 1.0102


def test_what_survives_on_cnae():
    problem = problem_of("cnae", 0.075)
    counts = [surviving(scg.screen(scg.relax(problem), method)) for method in ("ssr", "closure")]
    assert all(count.exact for count in counts)
    assert [count.low for count in counts] == pytest.approx([6.5e20, 6.5e5], rel=0.01)
    assert len(scg.screen(scg.relax(problem, upper_bound="local-search"), "ssr").exclusive) == 816


def test_long_cuts_on_cnae_are_found_without_listing_every_set():
    cuts = scg.screen(scg.relax(problem_of("cnae", 0.02)), len_inclusive=10, len_exclusive=10)
    assert len(cuts.exclusive) == 846
    assert min(len(cut.indices) for cut in cuts.exclusive) > 3


def test_the_reproduction_lists_the_known_disagreements():
    comparisons = {comparison.title: comparison for comparison in reproduce(seeds=3)}
    assert len(comparisons) == 10
    assert [len(comparisons[name].disagreements) for name in NAMES] == [0, 1, 0, 2]
    assert "±" in comparisons["synthetic, d = 100, SNR = 3.5"].table.ssr_n_exc.iloc[0]
