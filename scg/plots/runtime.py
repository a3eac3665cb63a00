"""The measures of a sweep in detail, and a race on one instance."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.experiments.summaries import measured, ratio_table, runtime_table
from scg.experiments.variants import baseline_of, legend
from scg.plots.labels import plain
from scg.plots.style import (
    GREY,
    Spec,
    axis,
    figure,
    log_axis,
    marker,
    placeholder_figure,
    rule,
    translucent,
)
from scg.screening.legend import Shown, legend_of
from scg.solvers.control import Progress

_TIME_OUT = {"symbol": "circle-open", "size": 16, "color": GREY, "line": {"width": 1}}
MEASURES = {
    "Total time": ("seconds", "total time (s)"),
    "Screening time": ("pre_seconds", "relaxation and cuts (s)"),
    "Search time": ("solve_seconds", "search time (s)"),
    "Nodes": ("nodes", "nodes"),
    "Work": ("work", "work (a unit takes about a second)"),
    "Final gap": ("gap_percent", "final gap (%)"),
    "Time saved": ("time saved (%)", "share of the baseline's time saved (%)"),
}


def runtime_figure(runs: pd.DataFrame, measure: str) -> go.Figure:
    """One curve a variant, and under it each variant ÷ the baseline, which is SSR if that has run."""
    column, title = MEASURES[measure]
    paired = ratio_table(runs, "seconds" if measure in ("Final gap", "Time saved") else column)
    shown, baseline, runs = legend(runs), baseline_of(runs), measured(runs)
    runs = runs.assign(
        gap_percent=100 * runs.final_gap, nodes=runs.nodes.clip(lower=1), work=runs.work.clip(lower=1e-6)
    )
    if runs.empty or (measure in ("Work", "Nodes") and runs[column].isna().all()):
        return placeholder_figure(
            "No run has finished yet." if runs.empty else f"These runs have no record of {column}.", "γ", title
        )
    traces = (
        _rtgap_traces(runs, shown, baseline)
        if measure == "Time saved"
        else _measure_traces(runs, shown, column, geometric=measure != "Final gap")
    )
    shapes: list[Spec] = []
    if measure == "Time saved":
        y_axis = axis(title)
        shapes.append(rule("y", 0))
    elif measure == "Final gap":
        y_axis = axis(title, rangemode="tozero")
    else:
        low, high = max(runs[column].min(), 1e-6), max(runs[column].max(), 1e-6)
        limit = runs.work_limit.max() if measure == "Work" else runs.time_limit.mask(runs.work_limit > 0).max()
        if measure in ("Total time", "Search time", "Work") and high > limit / 10:
            shapes.append(rule("y", limit, label=f"limit {limit:g}"))
            high = max(high, limit) * 1.3
        y_axis = log_axis(title, low / 1.1, high * 1.3)
    x_axis = log_axis("γ", runs.gamma.min(), runs.gamma.max())
    if paired.empty:
        return figure(traces, xaxis=x_axis, yaxis=y_axis, shapes=[s for s in shapes if s["xref"] != "x2"])
    ratios = pd.concat([paired.ratio.dropna(), pd.Series([0.7, 1.2])])
    compared = {"Nodes": "nodes", "Work": "work"}.get(measure, "time")
    return figure(
        traces + _ratio_traces(paired, shown),
        xaxis=x_axis | {"showticklabels": False, "title": {"text": ""}},
        xaxis2=x_axis | {"anchor": "y2", "matches": "x"},
        yaxis=y_axis | {"domain": [0.44, 1]},
        yaxis2=log_axis(
            f"{compared} ÷ {plain(shown[baseline].label, 14)}",
            ratios.min() / 1.3,
            ratios.max() * 1.3,
            domain=[0, 0.4],
            anchor="x2",
        ),
        shapes=[*shapes, rule("y2", 1, shown[baseline].look.colour, "solid")],
    )


def race_figure(histories: Mapping[str, Sequence[Progress]]) -> go.Figure:
    """Each method's incumbent and lower bound against its own clock."""
    traces: list[Spec] = []
    for method, entry in legend_of({method: method for method in histories}).items():
        history = histories[method]
        shared = {"type": "scatter", "x": [now.seconds for now in history], "legendgroup": method}
        line = {"color": entry.look.colour, "shape": "hv"}
        sizes = [0] * (len(history) - 1) + [11]
        incumbents = [now.objective if math.isfinite(now.objective) else None for now in history]
        traces += [
            shared
            | {
                "y": [now.lower_bound for now in history],
                "name": plain(entry.credited, 40),
                "mode": "lines+markers",
                "line": line,
                "marker": marker(entry.look) | {"size": sizes, "opacity": 1},
            },
            shared
            | {
                "y": incumbents,
                "name": "best model so far",
                "mode": "lines",
                "line": line | {"dash": "dot"},
                "showlegend": False,
            },
        ]
    finals = [history[-1] for history in histories.values() if math.isfinite(history[-1].objective)]
    y_axis = axis("objective")
    if finals:
        # An early incumbent can be far off; keep the view on where the bounds meet.
        best = max(now.objective for now in finals)
        lowest = min(
            next(now.lower_bound for now in history if now.lower_bound >= 0.5 * history[-1].lower_bound)
            for history in histories.values()
        )
        spread = max(best - lowest, 1e-4 * best)
        y_axis["range"] = [lowest - 0.05 * spread, best + 0.25 * spread]
    keys = [
        {"name": name, "line": {"color": GREY, "dash": dash}}
        for name, dash in (("lower bound", "solid"), ("best model so far", "dot"))
    ]
    traces += [{"type": "scatter", "mode": "lines", "x": [None], "y": [None]} | key for key in keys]
    title, ends = "seconds, screening included", [history[-1].seconds for history in histories.values()]
    first = min(history[0].seconds for history in histories.values())
    x_axis = log_axis(title, first, max(ends)) if max(ends) > 10 * min(ends) else axis(title, rangemode="tozero")
    return figure(traces, xaxis=x_axis, yaxis=y_axis)


def _measure_traces(runs: pd.DataFrame, shown: Mapping[str, Shown], column: str, geometric: bool) -> list[Spec]:
    bands: list[Spec] = []
    curves: list[Spec] = []
    timed_out = []
    for variant, own in runs.groupby("variant", sort=False):
        entry, groups = shown[variant], own.groupby("gamma")
        logs = np.log(own[column].clip(lower=1e-9)).groupby(own.gamma)
        mean, outs = np.exp(logs.mean()) if geometric else groups[column].mean(), groups.timed_out.sum()
        gammas = mean.index.to_numpy()
        if groups.size().max() > 1:
            bands.append(
                {
                    "type": "scatter",
                    "x": np.r_[gammas, gammas[::-1]],
                    "y": np.r_[groups[column].quantile(0.25), groups[column].quantile(0.75)[::-1]],
                    "mode": "none",
                    "fill": "toself",
                    "fillcolor": translucent(entry.look.colour, 0.22),
                    "hoverinfo": "skip",
                    "showlegend": False,
                    "legendgroup": entry.label,
                }
            )
        notes = [f"{out} of {size} timed out" for out, size in zip(outs, groups.size(), strict=True)]
        curves.append(
            _curve(entry, gammas, mean.to_numpy()) | {"text": notes, "hovertemplate": "γ = %{x}: %{y:,.3~r}<br>%{text}"}
        )
        timed_out += list(mean[outs > 0].items())
    if timed_out:
        x, y = zip(*timed_out, strict=True)
        curves.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": x,
                "y": y,
                "name": "some timed out",
                "marker": _TIME_OUT,
                "hoverinfo": "skip",
            }
        )
    return bands + curves


def _ratio_traces(table: pd.DataFrame, shown: Mapping[str, Shown]) -> list[Spec]:
    """A ring marks a ratio that a time-out has cut short. A cross marks a γ at which both always timed out."""
    below = {"xaxis": "x2", "yaxis": "y2", "showlegend": False}
    traces = []
    for variant, own in table.groupby("variant"):
        errors = {"array": own.high - own.ratio, "arrayminus": own.ratio - own.low, "thickness": 1.2, "width": 3}
        notes = [
            f"{row.data_sets} seeds; one timed out on {row.censored}, both on {row.both_out} more"
            for row in own.itertuples()
        ]
        hover = {"text": notes, "hovertemplate": "γ = %{x}: %{y:.2f} × the baseline<br>%{text}"}
        traces.append(_curve(shown[variant], own.gamma, own.ratio) | below | hover | {"error_y": errors})
    marks = {"type": "scatter", "mode": "markers", "hoverinfo": "skip"} | below
    censored = table[table.censored > 0]
    blank = table.groupby("gamma").data_sets.sum().loc[lambda seeds: seeds == 0].index
    cross = {"symbol": "x-thin-open", "size": 12, "color": _TIME_OUT["color"], "line": {"width": 2}}
    return [
        *traces,
        marks | {"x": censored.gamma, "y": censored.ratio, "marker": _TIME_OUT},
        marks | {"x": blank, "y": np.ones(len(blank)), "marker": cross},
    ]


def _rtgap_traces(runs: pd.DataFrame, shown: Mapping[str, Shown], baseline: str) -> list[Spec]:
    table = runtime_table(runs).sort_values("γ")
    tables = {entry: table[table.method == entry.label] for variant, entry in shown.items() if variant != baseline}
    return [_curve(entry, own["γ"], own["time saved (%)"]) for entry, own in tables.items() if len(own)]


def _curve(entry: Shown, x: object, y: object) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": x,
        "y": y,
        "name": plain(entry.label, 40),
        "legendgroup": entry.label,
        "line": {"color": entry.look.colour},
        "marker": marker(entry.look, 8),
    }
