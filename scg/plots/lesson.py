"""Pictures of a tiny instance, with every support in view."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.plots.style import FAINT, GREY, OPTIMUM, Spec, axis, figure, marker, rule
from scg.relaxation.bounds import Bounds, is_fractional

_KEPT = {"color": GREY, "symbol": "circle-open", "size": 9, "line": {"width": 1.5}}
_REMOVED_BY = {"ssr": "removed by SSR", "scg": "then by SCG", "closure": "then by the closure"}
_BEST = {"color": OPTIMUM, "symbol": "star", "size": 18}


def objectives_figure(supports: pd.DataFrame) -> go.Figure:
    """Every support's objective, best first. `supports` comes from `every_support`."""
    supports = supports.assign(bound=np.arange(1, len(supports) + 1))
    traces = [_points(supports[1:], "a support", _KEPT), _points(supports[:1], "optimum", _BEST)]
    return figure(traces, xaxis=axis("supports, from best to worst"), yaxis=axis("objective"))


def supports_figure(supports: pd.DataFrame, bounds: Bounds, methods: Sequence[str], label: str = "") -> go.Figure:
    """True objective against bound. Supports whose fate is one of `methods` are drawn as removed."""
    traces = []
    for method in methods:
        removed = supports[supports.fate == method]
        name = label or _REMOVED_BY[method]
        traces.append(_points(removed, f"{name} ({len(removed)})", marker(method, 9)))
    kept = supports[~supports.fate.isin(methods)]
    traces += [_points(kept, f"left ({len(kept)})", _KEPT), _points(supports[:1], "optimum", _BEST)]
    ends = [bounds.lower, max(supports.bound.max(), bounds.upper)]
    diagonal = {
        "type": "scatter",
        "mode": "lines",
        "x": ends,
        "y": ends,
        "line": {"color": FAINT, "width": 1},
    }
    return figure(
        [diagonal | {"name": "objective = bound", "hoverinfo": "skip"}, *traces],
        xaxis=axis("bound on the support, from its weights alone"),
        yaxis=axis("true objective"),
        shapes=[rule("x", bounds.upper, label="upper bound")],
    )


def relaxation_figure(bounds: Bounds, names: Sequence[str]) -> go.Figure:
    """ŵ above ẑ, by rank. The fractional features form the plateau."""
    w, z = bounds.w[bounds.order], bounds.z[bounds.order]
    labels = np.array([names[j] for j in bounds.order])
    fractional = is_fractional(z)
    traces: list[Spec] = []
    for name, chosen, colour in (
        ("ẑ is 0 or 1", ~fractional, GREY),
        ("fractional ẑ: the plateau", fractional, OPTIMUM),
    ):
        bar = {
            "type": "bar",
            "x": labels[chosen],
            "name": name,
            "marker": {"color": colour},
            "legendgroup": name,
        }
        numbers = {"texttemplate": "%{y:.3~g}", "textposition": "outside", "cliponaxis": False}
        traces += [
            bar | numbers | {"y": w[chosen]},
            bar | numbers | {"y": z[chosen], "yaxis": "y2", "showlegend": False},
        ]
    return figure(
        traces,
        barmode="overlay",
        xaxis=axis("features, by weight", categoryorder="array", categoryarray=labels, anchor="y2"),
        yaxis=axis("weight ŵ", domain=[0.4, 1], range=[0, 1.15 * w[0]]),
        yaxis2=axis("ẑ", domain=[0, 0.33], range=[0, 1.3], tickvals=[0, 0.5, 1]),
    )


def _points(supports: pd.DataFrame, name: str, style: Spec) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": supports.bound.to_numpy(),
        "y": supports.objective.to_numpy(),
        "text": supports.features.to_numpy(),
        "marker": style,
        "hovertemplate": "{%{text}}<br>objective %{y:.4g}<extra></extra>",
    }
