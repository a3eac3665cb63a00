"""What all charts share. Colours are from Okabe and Ito's colour-blind-safe set, and suit any background."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import plotly.graph_objects as go

from scg.analysis.strength import Strength
from scg.formatting import superscript
from scg.screening.rule import Look
from scg.screening.rules import RULES

Spec = dict[str, Any]

GREY, FAINT, OPTIMUM = "#8A919C", "rgba(138,145,156,0.45)", "#CC79A7"
FORCED = "#8565D9"  # The set has no colour left that stands apart from SCG's, so shapes differ too.
COLOURS = {name: entry.look.colour for name, entry in RULES.items()}
"""For a mark that is about one particular rule of ours."""
SHADES = {Strength.SSR: COLOURS["ssr"], Strength.SCG: COLOURS["scg"], Strength.NEITHER: GREY}

SILENT = {"showlegend": False, "hoverinfo": "skip"}
"""For a trace that is only a mark."""

VALIDATE = False
CHART_CONFIG = {
    "displaylogo": False,
    "toImageButtonOptions": {"format": "svg", "filename": "scg-figure"},
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "zoomIn2d", "zoomOut2d", "sendChartToCloud"],
}


def sketch(traces: Sequence[Spec], **layout: Any) -> Spec:
    """Return a figure as plain data, which is all that a frame needs and takes a fraction of the time.

    The legend sits above the plot. Margins can grow, but each growth costs the browser a redraw.
    """
    base = {
        "margin": {"l": 66, "r": 12, "t": 36, "b": 54},
        "legend": {
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "bgcolor": "rgba(0,0,0,0)",
        },
        "showlegend": True,
        "template": {"layout": {}},  # Whoever shows the figure themes it, and copying the default one is slow.
    }
    content = {"data": list(traces), "layout": base | layout}
    if VALIDATE:  # Checking every key would take longer than the mathematics. The tests do that instead.
        go.Figure(content["data"], content["layout"])
    return content


def figure(traces: Sequence[Spec], **layout: Any) -> go.Figure:
    """Return a `sketch` as Plotly's own object."""
    return as_figure(sketch(traces, **layout))


def as_figure(content: Spec) -> go.Figure:
    try:
        return go.Figure(content["data"], content["layout"], _validate=False)
    except TypeError:  # The option is private to Plotly, so a later version may lack it.
        return go.Figure(content["data"], content["layout"])


def axis(title: str, **options: Any) -> Spec:
    return {"title": {"text": title, "standoff": 10}, "automargin": True, "zeroline": False, **options}


def log_axis(title: str, low: float, high: float, **options: Any) -> Spec:
    """A log axis over the given values, labelled in full: Plotly's own ticks read "2" for 0.2."""
    first, last = math.log10(low), math.log10(high)
    pad = max(0.04 * (last - first), 0.03)
    steps = (1,) if last - first > 2.4 else (1, 2, 5) if last - first > 0.7 else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8)
    decades = range(math.floor(first) - 1, math.ceil(last) + 1, 1 + int(last - first) // 7)
    values = [step * 10.0**decade for decade in decades for step in steps]
    labels = [_tick(step, decade) for decade in decades for step in steps]
    return axis(title, type="log", range=[first - pad, last + pad], tickvals=values, ticktext=labels, **options)


def power_axis(title: str, lowest: float, highest: float, **options: Any) -> Spec:
    """An axis of exponents, for counts too large for floating point."""
    step = max(math.ceil((highest - lowest) / 5), 1)
    exponents = list(range(math.floor(lowest / step) * step, math.ceil(highest) + step, step))
    return axis(title, tickvals=exponents, ticktext=[_tick(1, e) for e in exponents], **options)


def marker(look: Look | str, size: float = 8, **options: Any) -> Spec:
    """Return Plotly's marker for a look, or for the name of one of our rules."""
    look = RULES[look].look if isinstance(look, str) else look
    return {"color": look.colour, "symbol": look.symbol, "size": size, **options}


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity})"


def rule(direction: str, at: float, colour: str = GREY, dash: str = "dash", label: str = "", **options: Any) -> Spec:
    """A line across the plot at `at` on axis `direction`, which is "x", "y", "x2" and so on."""
    along, across = ("x", "y") if direction[0] == "x" else ("y", "x")
    shape: Spec = {
        "type": "line",
        f"{along}ref": direction,
        f"{across}ref": f"{across}{direction[1:]} domain",
        f"{along}0": at,
        f"{along}1": at,
        f"{across}0": 0,
        f"{across}1": 1,
        "line": {"color": colour, "dash": dash, "width": 1.5},
    }
    if label:
        anchors = {"xanchor": "left", "yanchor": "top"} if along == "x" else {"xanchor": "right", "yanchor": "bottom"}
        shape["label"] = {"text": label, "textposition": "end", "textangle": 0, "font": {"color": colour}}
        shape["label"] |= anchors | options
    return shape


def log_edges(values: Sequence[float]) -> list[float]:
    """Borders between increasing values on a log axis, with one beyond each end."""
    inner = [math.sqrt(a * b) for a, b in pairwise(values)] or [values[0] * 1.1]
    if len(values) == 1:
        return [values[0] / 1.1, *inner]
    return [values[0] ** 2 / inner[0], *inner, values[-1] ** 2 / inner[-1]]


def shading(strengths: Mapping[float, Strength], axes: Sequence[str] = ("",)) -> list[Spec]:
    """Shade each run of equal strengths on the given panels, with one legend entry for each."""
    gammas = sorted(strengths)
    shapes: list[Spec] = []
    edges, named = log_edges(gammas) if gammas else [], set()
    for strength, run in groupby(range(len(gammas)), key=lambda i: strengths[gammas[i]]):
        positions = list(run)
        for panel in axes:
            shapes.append(
                {
                    "type": "rect",
                    "xref": f"x{panel}",
                    "yref": f"y{panel} domain",
                    "x0": edges[positions[0]],
                    "x1": edges[positions[-1] + 1],
                    "y0": 0,
                    "y1": 1,
                    "fillcolor": translucent(SHADES[strength], 0.2),
                    "line": {"width": 0},
                    "layer": "below",
                    "name": strength.label,
                    "showlegend": strength not in named,
                    "legendrank": 2000 - list(SHADES).index(strength),
                }
            )
            named.add(strength)
    return shapes


def placeholder_figure(message: str, x_title: str, y_title: str) -> go.Figure:
    note = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    bare = {"showticklabels": False, "showline": True, "showgrid": False, "fixedrange": True}
    return figure([], xaxis=axis(x_title, **bare), yaxis=axis(y_title, **bare), annotations=[note])


def overlaid(chart: Spec, message: str) -> Spec:
    """Keep a chart's axes, and put a message in place of its contents."""
    note = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    layout = chart["layout"] | {"shapes": [], "annotations": [note], "showlegend": False}
    # Plotly draws no axes unless a trace uses them.
    return sketch([{"type": "scatter", "x": [None], "y": [None]}], **layout)


def _tick(step: float, decade: int) -> str:
    if -3 <= decade <= 4:
        return f"{step * 10.0**decade:,.6g}"
    return f"{'' if step == 1 else f'{step}×'}10{superscript(decade)}"
