"""The numbers of the grid of panels, one panel a family."""

import math
from dataclasses import dataclass

import pandas as pd

from scg.experiments.findings import measured_verdict
from scg.experiments.overview import Overview, shared_runs
from scg.experiments.phases import Phase, phases_of, stretches
from scg.experiments.summaries import curve_points

MOST_PANELS = 24
PHASE_NAMES = {
    Phase.INSTANT: "mostly instant",
    Phase.MIDDLE: "middle phase",
    Phase.OUT_OF_REACH: "mostly timed out",
    Phase.NO_CUTS: "mostly no cuts",
}


@dataclass(frozen=True)
class Panel:
    """One family's chart and the app's `verdict` on it. `points` and `limit` are as `curve_points` gives them."""

    title: str
    snr: float
    points: pd.DataFrame
    limit: float
    phases: list[tuple[Phase, list[float]]]
    verdict: str


def panels_of(overview: Overview) -> list[Panel]:
    """Return the first `MOST_PANELS`. Each shows the problems that its variants share, if there are any."""
    by_family, panels = overview.measured.groupby("family"), []
    for family in [family for family in overview.settings if family in by_family.groups][:MOST_PANELS]:
        runs = by_family.get_group(family)
        # A variant may lack a whole γ, but a median over other seeds than its neighbours' would mislead.
        shared = shared_runs(runs, ["gamma"])
        drawn = shared if len(shared) else runs
        snr = float(runs.snr.fillna(math.nan).iloc[0])
        verdict = " ".join(measured_verdict(runs)).strip()
        panels.append(Panel(overview.settings[family], snr, *curve_points(drawn), stretches(phases_of(runs)), verdict))
    return panels


def drawn_numbers(panels: list[Panel]) -> pd.DataFrame:
    tables = []
    for panel in panels:
        phases = {gamma: PHASE_NAMES[phase] for phase, gammas in panel.phases for gamma in gammas}
        tables.append(panel.points.assign(setting=panel.title, limit=panel.limit, phase=panel.points.gamma.map(phases)))
    return pd.concat(tables)[["setting", "variant", "gamma", "seconds", "solved", "runs", "phase", "limit"]]
