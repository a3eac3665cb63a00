"""A report's numbers, on runs whose answers are known."""

import numpy as np
import pytest

from scg.experiments.overview import Overview
from tests.experiments.samples import frame


def overview(*rows, **columns):
    return Overview.of(frame(*rows).assign(**columns), "e.db")


def both(gamma, seed, ssr, scg):
    """None stands for a time-out."""
    times = {"ssr": ssr, "scg": scg}
    return [
        (gamma, name, seed, time or 3.0, "optimal" if time else "time_limit", 0.0 if time else 0.2)
        for name, time in times.items()
    ]


def test_the_summary_profile_and_gaps_by_hand():
    rows = [*both(2, 0, 1.0, 0.5), *both(2, 1, 0.2, 0.4), *both(2, 2, None, 0.75), *both(1, 0, None, None)]
    found = overview(*rows, nodes=[0, 0, 300, 0, 0, 0, 0, 0], root_gap=[0.01] * 2 + [0.5] * 6)
    ssr, scg = found.summary.itertuples()
    assert [(each.variant, each.runs, each.solved, each.closed_at_root) for each in (ssr, scg)] == [
        *[("ssr", 4, 2, 1), ("scg", 4, 3, 1)]
    ]
    assert ssr.seconds == pytest.approx((1.01 * 0.21 * 3.01 * 3.01) ** 0.25 - 0.01)
    assert (ssr.nodes, scg.nodes) == pytest.approx((100 * 4**0.25 - 100, 0), abs=1e-9)
    margin = np.exp(4.302653 * np.std(np.log([0.5, 2, 0.25]), ddof=1) / 3**0.5)
    assert (scg.ratio, scg.ratio_high / scg.ratio) == pytest.approx((0.25 ** (1 / 3), margin), rel=1e-5)
    assert scg.rtgap_percent == pytest.approx(100 * (1 - 4.65 / 7.2))
    assert found.profile[["variant", "factor", "share"]].to_numpy().tolist() == [
        *[["ssr", 1, 0.25], ["ssr", 2, 0.5], ["scg", 1, 0.5], ["scg", 2, 0.75]]
    ]
    assert found.solved.query("variant == 'scg'").seconds.tolist() == [0.4, 0.5, 0.75]
    assert found.gaps[["gamma", "problems", "gap_percent"]].to_numpy().tolist() == [[1, 1, 20]] * 2
    assert found.against("SCG").summary.ratio.tolist() == pytest.approx([4 ** (1 / 3), 1])
    assert found.by_setting(with_gamma=True).solved.tolist() == [2, 3, 0, 0]


def test_a_variant_gains_nothing_from_the_hard_problems_that_it_lacks():
    hard = [(1, "ssr", 0, 2.9, "optimal", 0), (1, "ssr", 1, 2.9, "optimal", 0), (1, "scg", 1, None, "failed", None)]
    found = overview(*both(2, 0, 0.1, 0.1), *hard, message="no licence")
    assert found.summary.seconds.tolist() == pytest.approx([0.1, 0.1])
    assert found.summary[["runs", "failed", "missing", "shared"]].to_numpy().tolist() == [[3, 0, 0, 1], [2, 1, 1, 1]]
    assert all(said in " ".join(found.warnings) for said in ("1 run failed", "no licence", "share 1 of 3 problems"))


def test_a_run_that_another_beats_is_unsafe_and_counts_as_its_limit():
    rows = [
        (2, name, 0, 0.1, status, 0)
        for name, status in (("ssr", "optimal"), ("scg", "conditional"), ("closure", "conditional"))
    ]
    found = overview(*rows, objective=[1.0, 1.1, 1.005], lower_bound=0.995)
    assert found.summary[["solved", "conditional", "unsafe"]].to_numpy().tolist() == [[1, 0, 0], [0, 0, 1], [1, 1, 0]]
    assert found.summary.ratio.tolist() == pytest.approx([1, 30, 1])
    assert "The optima disagree" in " ".join(found.warnings)


def test_mixed_hardware_and_limits_are_warned_of_and_never_averaged():
    rows = [*both(2, 0, 1.0, 0.5), *both(2, 0, 1.0, 0.5)]
    found = overview(*rows, hardware=["a", "a", "b", "b"], time_limit=[3.0, 3.0, 9.0, 9.0])
    assert found.summary.runs.tolist() == [1] * 4
    assert all(said in " ".join(found.warnings) for said in ("mixed hardware", "mixed limits"))
    assert overview(*both(2, 0, 1.0, 0.5)).warnings == []


def test_variants_with_no_problem_in_common_are_not_compared():
    found = overview(
        (2, "ssr", 0, 1.0, "optimal", 0), (2, "ssr", 1, 1.0, "optimal", 0), (1, "scg", 0, 0.1, "optimal", 0)
    )
    assert found.summary[["seconds", "ratio"]].isna().to_numpy().tolist() == [[False, False], [True, True]]
    assert "for lack of shared problems: SCG" in " ".join(found.warnings)
