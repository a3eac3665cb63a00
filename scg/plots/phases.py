"""The three phases at a glance: median time against γ, with each phase named and the time-outs counted below."""

import math
from itertools import pairwise

import pandas as pd
import plotly.graph_objects as go

from scg.experiments.findings import challengers, lead_of
from scg.experiments.phases import Phase, middle_band, phases_of, stretches
from scg.experiments.ratios import Verdict
from scg.experiments.summaries import curve_points, is_limited_by_work, limit_label, measured
from scg.experiments.variants import baseline_of, legend
from scg.formatting import duration, number, plural, rough_duration
from scg.plots.labels import labels_for, plain
from scg.plots.style import (
    GREY,
    Spec,
    axis,
    figure,
    log_edges,
    marker,
    placeholder_figure,
    rule,
    translucent,
)
from scg.screening.legend import Shown

_TIMES = (1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 60, 600, 3600, 36_000, 864_000)
_MOST_COLUMNS = 20


def phases_figure(
    runs: pd.DataFrame, is_forecast: bool = False, current: float | None = None, is_large: bool = False
) -> go.Figure:
    """Draw runs that differ only in γ, variant and seed. A line marks the `current` γ. `is_large` is for large type."""
    if (kept := measured(runs)).empty:
        return placeholder_figure("No run has finished yet.", "γ", "time to solve")
    points, limit = curve_points(runs)
    gammas, seeds = sorted(set(points.gamma)), int(points.runs.max())
    methods = {name: shown for name, shown in legend(runs).items() if name in set(points.variant)}
    edges = log_edges(gammas)
    shown = gammas[:: math.ceil(len(gammas) / _MOST_COLUMNS)]
    bold, unverified = (baseline_of(runs), *challengers(runs)[:1]), set(kept.variant[kept.unverified.fillna(0) > 0])
    traces: list[Spec] = []
    for row, (variant, entry) in enumerate(methods.items()):
        own = points[points.variant == variant].set_index("gamma")
        name = plain(entry.credited, 40) + " (unverified)" * (variant in unverified)
        traces.append(_curve(entry, variant in bold, own.seconds, own.solved, own.runs) | {"name": name})
        traces.append(_strip_row(entry, row, own.solved.reindex(shown).dropna(), own.runs))

    low, high = points.seconds.min(), points.seconds.max() if math.isnan(limit) else limit
    span = max(math.log10(high / low), 0.5)
    # Shares of the height: the counts go below the curves, and two lines for the phases' names above them.
    line = 0.074 if is_large else 0.058
    strip = min(line * len(methods), 0.42)
    bottom, top = strip + line + 0.015, 1 - 2 * line - 0.02
    x_axis = {"type": "log", "range": [math.log10(edges[0]), math.log10(edges[-1])], "showgrid": False}
    times = [time for time in _TIMES if span < 3.5 or f"{time:e}"[0] != "3" or time >= 3600]
    shapes, notes = _named_phases(runs, dict(zip(gammas, pairwise(edges), strict=True)), bottom, is_forecast)
    if not math.isnan(limit):
        shapes.append(rule("y", limit, label=_limit_text(runs.iloc[0], limit), textposition="end", yanchor="top"))
    if current is not None and edges[0] < current < edges[-1]:
        label = {"textposition": "start", "yanchor": "bottom"}
        shapes.append(rule("x", current, dash="dot", label=" γ in the sidebar", **label))
    solved = f"{'Forecast as solved' if is_forecast else 'Solved within the limit'}, of {plural(seeds, 'data set')}"
    corner = {"xref": "paper", "yref": "paper", "x": 0, "y": strip, "xanchor": "left", "yanchor": "bottom"}
    notes.append({"text": f"<b>{solved}</b>", "showarrow": False} | corner)
    return figure(
        traces,
        margin={"l": 70, "r": 12, "t": 30, "b": 48},
        xaxis=x_axis | {"showticklabels": False},
        xaxis2=axis(
            "γ (solving gets harder to the left)",
            anchor="y2",
            matches="x",
            tickvals=shown,
            ticktext=[number(g, 3) for g in shown],
        )
        | x_axis,
        yaxis=axis(
            "median time" if seeds > 1 else "time",
            type="log",
            domain=[bottom, top],
            range=[math.log10(low) - 0.08 * span, math.log10(high) + 0.08 * span],
            tickvals=times,
            ticktext=list(map(duration, times)),
        ),
        yaxis2=axis(
            "",
            domain=[0, strip],
            range=[len(methods) - 0.5, -0.5],
            tickvals=list(range(len(methods))),
            ticktext=[f"{label} " for label in labels_for([entry.label for entry in methods.values()], 22)],
            showgrid=False,
            fixedrange=True,
        ),
        shapes=shapes,
        annotations=notes,
    )


def _limit_text(run: pd.Series, seconds: float) -> str:
    """Name the limit, and the time at which it is drawn if that is another."""
    given, drawn = limit_label(run), rough_duration(seconds)
    if is_limited_by_work(run):
        return f"limit: about {drawn} <br>for {given} "
    return f"limit: {given} " if drawn == rough_duration(run.time_limit) else f"limit: {given}, <br>met at {drawn} "


def _curve(entry: Shown, is_bold: bool, seconds: pd.Series, solved: pd.Series, sizes: pd.Series) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": seconds.index.tolist(),
        "y": seconds.tolist(),
        "text": [f"{duration(t)}; {m} of {n} solved" for t, m, n in zip(seconds, solved, sizes, strict=True)],
        "line": {"color": entry.look.colour, "width": 4 if is_bold else 2},
        "marker": marker(entry.look, 10 if is_bold else 7),
        "hovertemplate": "γ = %{x}: %{text}",
    }


def _strip_row(entry: Shown, row: int, solved: pd.Series, sizes: pd.Series) -> Spec:
    shares = solved / sizes[solved.index]
    return {
        "type": "scatter",
        "mode": "markers+text",
        "xaxis": "x2",
        "yaxis": "y2",
        "x": solved.index.tolist(),
        "y": [row] * len(solved),
        "text": [str(int(count)) for count in solved],
        "marker": {
            "symbol": "square",
            "size": 17,
            "color": [translucent(entry.look.colour, round(0.6 * share, 2)) for share in shares],
        },
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _named_phases(
    runs: pd.DataFrame, cells: dict[float, tuple[float, float]], bottom: float, is_forecast: bool
) -> tuple[list[Spec], list[Spec]]:
    """Return a band and a name for each phase. The middle one takes the leading variant's colour if that is faster."""
    phases = phases_of(runs)
    band = middle_band(phases)
    middle, tint = "solves take time", translucent(GREY, 0.13)
    lead = lead_of(runs, band, is_forecast) if band else None
    if lead and lead.verdict is not Verdict.UNKNOWN:
        leader = legend(runs)[challengers(runs)[0]]
        middle = f"{plain(leader.label, 24)} is {lead.verdict}"
        tint = translucent(leader.look.colour, 0.14) if lead.verdict is Verdict.FASTER else tint
    elif lead and not is_forecast:
        middle = lead.verdict
    # A phase is judged on most data sets, so its name must allow for the others.
    names = {
        Phase.INSTANT: ("Mostly<br><b>instant</b>", translucent(GREY, 0.05)),
        Phase.MIDDLE: (
            f"{'Forecast' if is_forecast else 'Measured'}:<br><b>{middle}</b>",
            tint,
        ),
        Phase.OUT_OF_REACH: ("Mostly<br><b>timed out</b>", translucent(GREY, 0.24)),
        Phase.NO_CUTS: ("Mostly<br><b>no cuts</b>", translucent(GREY, 0.2)),
    }
    shapes, notes = [], []
    for phase, gammas in stretches(phases):
        name, colour = names[phase]
        left, right = cells[gammas[0]][0], cells[gammas[-1]][1]
        box = {"type": "rect", "yref": "paper", "x0": left, "x1": right, "y0": bottom, "y1": 1, "layer": "below"}
        shapes.append(box | {"fillcolor": colour, "line": {"width": 0}})
        place = {"x": math.log10(left * right) / 2, "yref": "paper", "y": 1, "yanchor": "top", "showarrow": False}
        notes.append(place | {"text": name})
    return shapes, notes
