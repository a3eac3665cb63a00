"""Charts along γ that need no timing. Every clickable point has γ as its x."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from scg.analysis.regimes import MapRow, Regime
from scg.analysis.strength import Strength
from scg.formatting import log10
from scg.plots.labels import plain
from scg.plots.style import (
    GREY,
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
from scg.screening.rule import Rule
from scg.screening.rules import RULES

_PANELS = {
    "": ([0, 0.28], [0, 0.36]),
    "2": ([0, 1], [0.48, 1]),
    "3": ([0.36, 0.64], [0, 0.36]),
    "4": ([0.72, 1], [0, 0.36]),
}
"""Where each panel lies: the number of cuts, the sets left, the cuts' length and the gap."""


def regimes_figure(
    points: Sequence[dict[str, Regime]],
    solid: str,
    gammas: Sequence[float],
    current: float,
    guests: Sequence[Rule] = (),
) -> go.Figure:
    """Each point holds two regimes. Solid lines show the one named `solid`, and dotted lines the other."""
    traces: list[Spec] = []
    for name in sorted(points[0], key=lambda name: name == solid):
        own = [point[name] for point in points]
        curve = partial(_curve, own, name, name == solid)
        traces += [
            curve("", RULES["ssr"], lambda r: r.ssr_fixed),
            curve("", RULES["scg"], lambda r: r.scg_cuts),
            curve("3", RULES["scg"], lambda r: r.scg_length),
            curve("4", RULES["none"], lambda r: 100 * r.gap) | {"name": f"gap, {name}"},
        ]
        for entry in (*(entry for entry in RULES.values() if entry.name != "none"), *guests):
            counts = [regime.surviving.get(entry.name) for regime in own]
            texts = {"text": [count_text(count) if count else "" for count in counts], "hovertemplate": "%{text}"}
            left = [log10(count.middle) if count else None for count in counts]
            traces.append(curve("2", entry, lambda r: 0) | texts | {"y": left})
            if name == solid:
                mark = " (unverified)" * any(entry.name in regime.unverified for regime in own)
                traces[-1] |= {"showlegend": True, "name": plain(entry.credited, 30) + mark}
    other = next(name for name in points[0] if name != solid)
    key = {"color": GREY, "dash": "dot"}
    traces.append({"type": "scatter", "mode": "lines", "x": [None], "y": [None], "name": f"with {other}", "line": key})

    most = max(log10(points[0][solid].surviving["none"].high), 1)
    y_axes = (
        axis("number of cuts", rangemode="tozero"),
        power_axis("sets of features left", 0, most, range=[-0.05 * most, 1.07 * most]),
        axis("features in a cut"),
        axis("gap of the bounds (%)", rangemode="tozero"),
    )
    layout: dict[str, Any] = {}
    for (panel, (across, up)), y_axis in zip(_PANELS.items(), y_axes, strict=True):
        shared = {"domain": across, "anchor": f"y{panel}", "matches": "x" if panel else None, "hoverformat": ".3g"}
        layout[f"xaxis{panel}"] = log_axis("" if up[0] else "γ", min(gammas), max(gammas), **shared)
        layout[f"yaxis{panel}"] = y_axis | {"domain": up, "anchor": f"x{panel}"}
    shapes = shading({point[solid].gamma: point[solid].strength for point in points}, list(_PANELS))
    shapes += [rule(f"x{panel}", current, dash="dot", label=" γ in the sidebar" * (panel == "2")) for panel in _PANELS]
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
                "name": strength.label,
                "x": [gammas[i] for i in x],
                "y": y,
                "customdata": [[levels[i]] for i in y],
                "marker": marker(method, 8, line={"color": "white", "width": 0.7}),
                "hovertemplate": f"γ = %{{x}}, {level_title} = %{{customdata[0]}}<extra>{strength.label}</extra>",
            }
        )
    here = {"symbol": "circle-open", "size": 20, "color": "#666D78", "line": {"width": 3}}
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


def _curve(
    regimes: Sequence[Regime],
    name: str,
    solid: bool,
    panel: str,
    entry: Rule,
    value: Callable[[Regime], float | None],
) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines+markers" if solid else "lines",
        "xaxis": f"x{panel}",
        "yaxis": f"y{panel}",
        "x": [regime.gamma for regime in regimes],
        "y": [value(regime) for regime in regimes],
        "name": f"{plain(entry.label, 30)}, {name}",
        "legendgroup": entry.name,
        "showlegend": False,
        "line": {"color": entry.look.colour, "dash": "solid" if solid else "dot", "width": 2},
        "marker": marker(entry.look, 5),
        "hovertemplate": "%{y:,.4~r}",
    }
