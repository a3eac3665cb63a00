"""A loss is announced as plainly as a gain, and noise as neither."""

import numpy as np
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
        ((0.4, 0.5, 0.625), "SCG is faster, at 0.50 × SSR’s time (0.29 to 0.87)."),
        ((1.4, 1.5, 1.6), "SCG is slower, at 1.50 × SSR’s time (1.27 to 1.77)."),
        ((0.1, 0.6, 1.4), "SCG is at 0.44 × SSR’s time (0.015 to 12.4): too few data sets to tell."),
        ((0.97, 0.97, 0.97), "SCG is within 10%, at 0.97 × SSR’s time (0.97 to 0.97)."),
        ((0.2,), "SCG is at 0.20 × SSR’s time: too few data sets to tell."),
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


def test_a_busy_machine_changes_no_verdict():
    runs = curve(0.4, 0.5, 0.625)
    busy = runs.assign(solve_seconds=runs.solve_seconds * np.where(runs.method == "scg", 3, 1))
    assert findings.measured_verdict(busy) == findings.measured_verdict(runs)
    assert "SCG is at 1.50" in findings.measured_verdict(busy.assign(threads=2))[0]


def test_a_forecast_claims_only_what_its_error_cannot_explain():
    assert "too rough to tell" in findings.forecast_verdict(curve(0.6, 0.6, 0.6))[1]
    assert "faster, at about 0.10 × SSR’s time (0.05 to 0.20)" in findings.forecast_verdict(curve(0.1, 0.1, 0.1))[1]


def one_instance(ssr, scg):
    return frame(
        (1, "ssr", 0, ssr, "optimal", 0), (1, "scg", 0, scg, "optimal", 0), (1, "closure", 0, 3.0, "time_limit", 0.1)
    )


def test_a_race_needs_a_wide_lead():
    lead = "Measured once with a limit of 3 s: SSR wins in 1 s. SCG takes 1.5 s, Closure times out."
    assert findings.race_winner(one_instance(1.0, 1.5)) == lead
    assert "SCG and SSR take about 2 ms, too close to tell from one run" in findings.race_winner(
        one_instance(0.008, 0.002)
    )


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
