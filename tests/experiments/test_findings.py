"""A loss is announced as plainly as a gain, and noise as neither."""

import pytest

from scg.experiments import findings
from scg.experiments.summaries import solver_label
from tests.experiments.samples import frame


def curve(*scg_seconds):
    """SSR takes a second on each data set at γ = 2. Above that both are instant, and below it both time out."""
    rows = []
    for seed, seconds in enumerate(scg_seconds):
        for method, middle in (("ssr", 1.0), ("scg", seconds)):
            rows += [(3, method, seed, 0.001, "optimal", 0), (2, method, seed, middle, "optimal", 0)]
            rows += [(1, method, seed, 3.0, "time_limit", 0.1)]
        rows += [(2, "none", seed, 3.0, "time_limit", 0.1)]
    return frame(*rows)


@pytest.mark.parametrize(
    ("seconds", "verdict"),
    [
        ((0.4, 0.5, 0.6), "SCG saves 50% against SSR’s mean of 1 s."),
        ((1.4, 1.5, 1.6), "SCG loses 50% against SSR’s mean of 1 s."),
        ((0.1, 0.6, 1.4), "no winner is clear"),
        ((0.97, 0.97, 0.97), "no winner is clear"),
        ((0.2,), "no winner is clear"),
    ],
)
def test_the_verdict_of_a_sweep(seconds, verdict):
    headline, detail = findings.measured_verdict(curve(*seconds))
    assert headline.startswith(f"Measured with a limit of 3 s: at γ = 2, {verdict}")
    assert "mostly instant, and below it they mostly time out" in detail
    assert f"With no screening, 0 of {len(seconds)} runs finish" in detail


def test_every_verdict_says_how_it_came_about_and_with_what_limit():
    runs = curve(0.4, 0.5, 0.6)
    for kept in (runs, runs[runs.gamma == 3], runs[runs.gamma == 1]):
        assert findings.measured_verdict(kept, "rough")[0].startswith("Measured with a limit of 3 s (rough)")
        assert findings.forecast_verdict(kept)[0].startswith("Forecast with a limit of 3 s: ")


def one_instance(ssr, scg):
    return frame(
        (1, "ssr", 0, ssr, "optimal", 0), (1, "scg", 0, scg, "optimal", 0), (1, "closure", 0, 3.0, "time_limit", 0.1)
    )


def test_a_race_needs_a_wide_lead():
    lead = "Measured once with a limit of 3 s: SSR wins in 1 s. SCG takes 1.5 s, Closure times out."
    assert findings.race_winner(one_instance(1.0, 1.5)) == lead
    assert "SCG and SSR are level" in findings.race_winner(one_instance(0.008, 0.002))


@pytest.mark.parametrize(
    ("scg_tries", "change"),
    [((1.4, 1.5, 1.6), "loses 50%"), ((0.9, 1.5, 1.6), "is within the noise"), ((1.5,), "is within the noise")],
)
def test_a_payoff_needs_repeats_that_lie_apart(scg_tries, change):
    runs = one_instance(1.0, 1.5)
    label = solver_label(runs.iloc[0])
    table = findings.payoff_table(runs, {(label, "ssr"): (0.95, 1.0, 1.1), (label, "scg"): scg_tries})
    verdict = f"With the strong bound, SCG {change} and the closure times out."
    assert findings.payoff_finding(runs, table) == f"Measured with a limit of 3 s. {verdict}"
