"""Charts along γ that need no timing. Every clickable point has γ as its x."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from scg.experiments.forecast import Forecast
from scg.experiments.phases import forecast_phases
from scg.exploration.regimes import MapRow, Regime
from scg.exploration.strength import Strength
from scg.formatting import METHOD_LABELS, duration, log10
from scg.plots.style import (
    COLOURS,
    GREY,
    OPTIMUM,
    SHADES,
    Spec,
    axis,
    figure,
    log_axis,
    log_edges,
    marker,
    power_axis,
    rule,
    shading,
    translucent,
)
from scg.screening.counting.count import count_text

_PANELS = {
    "": ([0, 0.29], [0, 0.33]),
    "2": ([0.66, 1], [0.46, 1]),
    "3": ([0.36, 0.64], [0, 0.33]),
    "4": ([0.71, 1], [0, 0.33]),
    "5": ([0, 0.58], [0.46, 1]),
}
"""Where each panel lies: cuts, supports left, length, gap and the forecast."""


def regimes_figure(
    points: Sequence[dict[str, Regime]],
    solid: str,
    gammas: Sequence[float],
    current: float,
    forecasts: Sequence[Forecast] = (),
    waiting: str | None = "",
) -> go.Figure:
    """Each point holds two regimes. Solid lines show the one named `solid`, and dotted lines the other.

    The shading is the forecast's phases. Without a forecast it is the strength of the cuts, and `waiting` says why;
    if that is None, there will be none, and its panel is left out.
    """
    traces: list[Spec] = []
    for name in sorted(points[0], key=lambda name: name == solid):
        own = [point[name] for point in points]
        curve = partial(_curve, own, name, name == solid)
        traces += [
            curve("", "ssr", lambda r: r.ssr_fixed),
            curve("", "scg", lambda r: r.scg_cuts),
            curve("3", "scg", lambda r: r.scg_length),
            curve("4", "none", lambda r: 100 * r.gap) | {"name": f"gap, {name}"},
        ]
        for method in ("ssr", "scg", "closure"):
            counts = [regime.surviving[method] for regime in own]
            texts = {"text": [count_text(count) for count in counts], "hovertemplate": "%{text}"}
            traces.append(curve("2", method, lambda r: 0) | texts | {"y": [log10(count.middle) for count in counts]})
            if name == solid:
                traces[-1] |= {"showlegend": True, "name": METHOD_LABELS[method]}
    other = next(name for name in points[0] if name != solid)
    key = {"color": GREY, "dash": "dot"}
    traces.append({"type": "scatter", "mode": "lines", "x": [None], "y": [None], "name": f"with {other}", "line": key})

    most = max(log10(points[0][solid].surviving["none"].high), 1)
    y_axes = (
        axis("cuts", rangemode="tozero"),
        power_axis("supports left", 0, most, range=[-0.05 * most, 1.07 * most]),
        axis("cut length"),
        axis("root gap (%)", rangemode="tozero"),
        _forecast_axis(forecasts),
    )
    layout: dict[str, Any] = {}
    panels = dict(_PANELS)
    if waiting is None:
        panels["2"] = ([0, 1], panels.pop("5")[1])
    for (panel, (across, up)), y_axis in zip(panels.items(), y_axes, strict=False):
        shared = {"domain": across, "anchor": f"y{panel}", "matches": "x" if panel else None, "hoverformat": ".3g"}
        layout[f"xaxis{panel}"] = log_axis("" if up[0] else "γ", min(gammas), max(gammas), **shared)
        layout[f"yaxis{panel}"] = y_axis | {"domain": up, "anchor": f"x{panel}"}
    traces += [] if waiting is None else _forecast_traces(forecasts)
    if forecasts:
        shapes = shading(forecast_phases(forecasts), list(_PANELS))
        limit = min((f.seconds / f.share for f in forecasts if 0.3 < f.share < math.inf), default=None)
        shapes += [rule("y5", limit, label="limit")] if limit else []
    else:
        shapes = shading({point[solid].gamma: point[solid].strength for point in points}, list(_PANELS)[:4])
        note = {"text": waiting, "showarrow": False, "xref": "x5 domain", "yref": "y5 domain", "x": 0.3, "y": 0.5}
        layout["annotations"] = [note] if waiting else []
    shapes += [rule(f"x{panel}", current, OPTIMUM, "solid") for panel in panels]
    return figure(traces, shapes=shapes, hovermode="x unified", **layout)


def strength_map_figure(rows: Sequence[MapRow], level_title: str, gamma: float, level: float) -> go.Figure:
    """The strength of the cuts over γ and a second setting. A point's `customdata` is that setting."""
    gammas, order = sorted(rows[0].gammas), np.argsort(rows[0].gammas)
    codes = np.array([[list(Strength).index(strength) for strength in row.strengths] for row in rows])[:, order]
    fills = [translucent(SHADES[strength], 0.3 if strength is Strength.NEITHER else 0.75) for strength in Strength]
    levels = [row.level for row in rows]
    traces: list[Spec] = [
        {
            "type": "heatmap",
            "x": log_edges(gammas),
            "z": codes,
            "zmin": 0,
            "zmax": 2,
            "colorscale": list(zip((0, 0.5, 1), fills, strict=True)),
            "showscale": False,
            "xgap": 1,
            "ygap": 1,
            "hoverinfo": "skip",
        }
    ]
    # Markers repeat the colours as shapes, and take the clicks that a heatmap cannot.
    for code, (strength, method) in enumerate(zip(Strength, ("ssr", "scg", "none"), strict=True)):
        y, x = np.nonzero(codes == code)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": strength.value,
                "x": [gammas[i] for i in x],
                "y": y,
                "customdata": [[levels[i]] for i in y],
                "marker": marker(method, 8, line={"color": "white", "width": 0.7}),
                "hovertemplate": f"γ = %{{x}}, {level_title} = %{{customdata[0]}}<extra>{strength}</extra>",
            }
        )
    here = {"symbol": "circle-open", "size": 20, "color": OPTIMUM, "line": {"width": 3}}
    if level in levels:
        position = {"x": [gamma], "y": [levels.index(level)], "hoverinfo": "skip"}
        traces.append({"type": "scatter", "mode": "markers", "name": "sidebar", "marker": here} | position)
    ticks = {
        "tickvals": list(range(len(rows))),
        "ticktext": [f"{value:g}" for value in levels],
        "showgrid": False,
    }
    y_axis = axis(level_title, range=[-0.5, len(rows) - 0.5], **ticks)
    return figure(traces, xaxis=log_axis("γ", gammas[0], gammas[-1]), yaxis=y_axis)


def _forecast_axis(forecasts: Sequence[Forecast]) -> Spec:
    seconds = [forecast.seconds for forecast in forecasts if math.isfinite(forecast.seconds)]
    title = "forecast time (s)"
    return (
        log_axis(title, min(seconds) / 2, 2 * max(seconds))
        if seconds
        else axis(title, showticklabels=False, showgrid=False)
    )


def _forecast_traces(forecasts: Sequence[Forecast]) -> list[Spec]:
    panel = {"type": "scatter", "xaxis": "x5", "yaxis": "y5", "showlegend": False}
    bands, curves = [], []
    for method in ("ssr", "scg", "closure"):
        own = [f for f in forecasts if f.run.method == method and math.isfinite(f.seconds) and not f.too_large]
        gammas = [forecast.run.gamma for forecast in own]
        edge = [f.interval[0] for f in own] + [f.interval[1] for f in reversed(own)]
        fill = {"mode": "none", "fill": "toself", "fillcolor": translucent(COLOURS[method], 0.16), "hoverinfo": "skip"}
        bands.append(panel | fill | {"x": gammas + gammas[::-1], "y": edge, "legendgroup": method})
        curves.append(
            panel
            | {
                "mode": "lines+markers",
                "x": gammas,
                "y": [forecast.seconds for forecast in own],
                "text": [" to ".join(map(duration, forecast.interval)) for forecast in own],
                "name": METHOD_LABELS[method],
                "legendgroup": method,
                "line": {"color": COLOURS[method]},
                "marker": marker(method, 5),
                "hovertemplate": "%{text}",
            }
        )
    return bands + curves


def _curve(
    regimes: Sequence[Regime],
    name: str,
    solid: bool,
    panel: str,
    method: str,
    value: Callable[[Regime], float | None],
) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines+markers" if solid else "lines",
        "xaxis": f"x{panel}",
        "yaxis": f"y{panel}",
        "x": [regime.gamma for regime in regimes],
        "y": [value(regime) for regime in regimes],
        "name": f"{METHOD_LABELS[method]}, {name}",
        "legendgroup": method,
        "showlegend": False,
        "line": {"color": COLOURS[method], "dash": "solid" if solid else "dot", "width": 2},
        "marker": marker(method, 5),
        "hovertemplate": "%{y:.4~g}",
    }
