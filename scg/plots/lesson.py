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


def objectives_figure(supports: pd.DataFrame, of_nothing: float) -> go.Figure:
    """Every support's objective, best first, up to that of β = 0. `supports` comes from `every_support`."""
    supports = supports.assign(x=np.arange(1, len(supports) + 1), y=supports.objective)
    traces = [_points(supports[1:], "a support", _KEPT), _points(supports[:1], "optimum", _BEST)]
    x_axis = axis("supports, from best to worst", range=[-1, len(supports) + 2])
    return figure(traces, xaxis=x_axis, yaxis=axis("objective", range=[0, 1.05 * of_nothing]))


def supports_figure(supports: pd.DataFrame, bounds: Bounds, methods: Sequence[str], label: str = "") -> go.Figure:
    """True objective against bound. Supports whose fate is one of `methods` are drawn as removed.

    Each axis runs from the lower bound to its largest value, so it holds still as γ moves.
    """
    width, height = max(supports.bound.max(), bounds.upper) - bounds.lower, supports.objective.max() - bounds.lower
    supports = supports.assign(
        x=(supports.bound - bounds.lower) / width, y=(supports.objective - bounds.lower) / height
    )
    traces = []
    for method in methods:
        removed = supports[supports.fate == method]
        name = label or _REMOVED_BY[method]
        traces.append(_points(removed, f"{name} ({len(removed)})", marker(method, 9)))
    kept = supports[~supports.fate.isin(methods)]
    traces += [_points(kept, f"left ({len(kept)})", _KEPT), _points(supports[:1], "optimum", _BEST)]
    ends = [0, 1]
    upper = (bounds.upper - bounds.lower) / width
    side = "right" if upper > 0.5 else "left"  # The label stays inside the plot, and below every point.
    diagonal = {
        "type": "scatter",
        "mode": "lines",
        "x": ends,
        "y": [0, width / height],
        "line": {"color": FAINT, "width": 1},
    }
    return figure(
        [diagonal | {"name": "objective = bound", "hoverinfo": "skip"}, *traces],
        xaxis=axis(
            "a support's bound, from its weights alone",
            range=[-0.04, 1.04],
            tickvals=ends,
            ticktext=["lower bound", "largest"],
        ),
        yaxis=axis("true objective", range=[-0.1, 1.04], tickvals=ends, ticktext=["lower<br>bound", "largest"]),
        shapes=[rule("x", upper, label=" upper bound ", textposition="start", xanchor=side, yanchor="bottom")],
        margin={"l": 72, "r": 20, "t": 56, "b": 54},
    )


def relaxation_figure(bounds: Bounds, names: Sequence[str]) -> go.Figure:
    """ŵ above ẑ, by rank. The fractional features form the plateau."""
    w, z = bounds.w[bounds.order], bounds.z[bounds.order]
    labels = np.array([names[j] for j in bounds.order])
    fractional = is_fractional(z)
    traces: list[Spec] = []
    for name, chosen, colour in (
        ("ẑ is 0 or 1", ~fractional, FAINT),
        ("fractional ẑ: the plateau", fractional, GREY),
    ):
        bar = {
            "type": "bar",
            "x": labels[chosen],
            "name": name,
            "marker": {"color": colour},
            "legendgroup": name,
        }
        numbers = {
            "texttemplate": "%{customdata:,.3~r}",
            "hoverinfo": "skip",
            "textposition": "outside",
            "cliponaxis": False,
        }
        traces += [
            bar | numbers | {"y": w[chosen] / w[0], "customdata": w[chosen]},
            bar | numbers | {"y": z[chosen], "customdata": z[chosen], "yaxis": "y2", "showlegend": False},
        ]
    return figure(
        traces,
        barmode="overlay",
        xaxis=axis("features, by weight", categoryorder="array", categoryarray=labels, anchor="y2"),
        yaxis=axis("weight ŵ", domain=[0.4, 1], range=[0, 1.15], showticklabels=False, showgrid=False),
        yaxis2=axis("ẑ", domain=[0, 0.33], range=[0, 1.3], tickvals=[0, 0.5, 1]),
        margin={"l": 50, "r": 4, "t": 36, "b": 54},
    )


def _points(supports: pd.DataFrame, name: str, style: Spec) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": supports.x.tolist() or [None],
        "y": supports.y.tolist() or [None],
        "text": supports.features.tolist(),
        "customdata": supports.objective.tolist(),
        "marker": style,
        "hovertemplate": "{%{text}}<br>objective %{customdata:,.4~r}<extra></extra>",
    }
