"""The paper's runtime curves, and a race on one instance."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.experiments.phases import measured_phases
from scg.experiments.summaries import measured, runtime_table
from scg.formatting import METHOD_LABELS, duration
from scg.plots.style import (
    COLOURS,
    GREY,
    Spec,
    axis,
    figure,
    log_axis,
    marker,
    phase_bands,
    placeholder_figure,
    rule,
    translucent,
)
from scg.solvers.solution import Progress

MEASURES = {
    "Total": ("total_seconds", "total time (s)"),
    "Pre-processing": ("pre_seconds", "relaxation and cuts (s)"),
    "Solve": ("solve_seconds", "solve time (s)"),
    "Nodes": ("nodes", "nodes"),
    "Gap": ("gap_percent", "final gap (%)"),
    "RTgap": ("RTgap (%)", "RTgap (%): above 0, faster than SSR"),
}


def runtime_figure(runs: pd.DataFrame, measure: str, gammas: Sequence[float] = ()) -> go.Figure:
    """One curve a method: the mean over seeds, with the inter-quartile band. `gammas` fixes the axis."""
    column, title = MEASURES[measure]
    runs = measured(runs)
    if runs.empty:
        return placeholder_figure("No run has finished yet.", "γ", title)
    runs = runs.assign(gap_percent=100 * runs.final_gap, nodes=runs.nodes.clip(lower=1))
    traces = _rtgap_traces(runs) if measure == "RTgap" else _measure_traces(runs, column)
    shapes = phase_bands(measured_phases(runs))
    if measure == "RTgap":
        y_axis = axis(title)
        shapes.append(rule("y", 0))
    elif measure == "Gap":
        y_axis = axis(title, rangemode="tozero")
    else:
        low, high = max(runs[column].min(), 1e-6), max(runs[column].max(), 1e-6)
        limit = runs.time_limit.max()
        if measure in ("Total", "Solve") and high > limit / 10:
            shapes.append(rule("y", limit, label=f"limit {duration(limit)}"))
            high = max(high, limit) * 1.3
        y_axis = log_axis(title, low / 1.1, high * 1.1)
    span = [*gammas, *runs.gamma]
    return figure(traces, xaxis=log_axis("γ", min(span), max(span)), yaxis=y_axis, shapes=shapes)


def race_figure(histories: Mapping[str, Sequence[Progress]]) -> go.Figure:
    """Each method's incumbent and lower bound against its own clock."""
    traces: list[Spec] = []
    for method, history in histories.items():
        shared = {"type": "scatter", "x": [now.seconds for now in history], "legendgroup": method}
        line = {"color": COLOURS[method], "shape": "hv"}
        sizes = [0] * (len(history) - 1) + [11]
        incumbents = [now.objective if math.isfinite(now.objective) else None for now in history]
        traces += [
            shared
            | {
                "y": [now.lower_bound for now in history],
                "name": METHOD_LABELS[method],
                "mode": "lines+markers",
                "line": line,
                "marker": marker(method) | {"size": sizes, "opacity": 1},
            },
            shared
            | {
                "y": incumbents,
                "name": "incumbent",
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
        for name, dash in (("lower bound", "solid"), ("incumbent", "dot"))
    ]
    traces += [{"type": "scatter", "mode": "lines", "x": [None], "y": [None]} | key for key in keys]
    return figure(traces, xaxis=axis("seconds, pre-processing included", rangemode="tozero"), yaxis=y_axis)


def _measure_traces(runs: pd.DataFrame, column: str) -> list[Spec]:
    bands: list[Spec] = []
    curves: list[Spec] = []
    timed_out = []
    for method, own in runs.groupby("method", sort=False):
        groups = own.assign(timed_out=own.status == "time_limit").groupby("gamma")
        mean, outs = groups[column].mean(), groups.timed_out.sum()
        gammas = mean.index.to_numpy()
        if groups.size().max() > 1:
            bands.append(
                {
                    "type": "scatter",
                    "x": np.r_[gammas, gammas[::-1]],
                    "y": np.r_[groups[column].quantile(0.25), groups[column].quantile(0.75)[::-1]],
                    "mode": "none",
                    "fill": "toself",
                    "fillcolor": translucent(COLOURS[method], 0.22),
                    "hoverinfo": "skip",
                    "showlegend": False,
                    "legendgroup": method,
                }
            )
        notes = [f"{out} of {size} timed out" for out, size in zip(outs, groups.size(), strict=True)]
        curves.append(
            _curve(method, gammas, mean.to_numpy()) | {"text": notes, "hovertemplate": "γ = %{x}: %{y:.3g}<br>%{text}"}
        )
        timed_out += list(mean[outs > 0].items())
    if timed_out:
        x, y = zip(*timed_out, strict=True)
        ring = {"symbol": "circle-open", "size": 19, "color": "#D55E00", "line": {"width": 1.5}}
        curves.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": x,
                "y": y,
                "name": "time-out",
                "marker": ring,
                "hoverinfo": "skip",
            }
        )
    return bands + curves


def _rtgap_traces(runs: pd.DataFrame) -> list[Spec]:
    table = runtime_table(runs).sort_values("γ")
    tables = {method: table[table.method == label] for method, label in METHOD_LABELS.items() if method != "ssr"}
    return [_curve(method, own["γ"], own["RTgap (%)"]) for method, own in tables.items() if len(own)]


def _curve(method: str, x: object, y: object) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": x,
        "y": y,
        "name": METHOD_LABELS[method],
        "legendgroup": method,
        "line": {"color": COLOURS[method]},
        "marker": marker(method, 10),
    }
