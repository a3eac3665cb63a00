"""Dolan and Moré's performance profile."""

import pandas as pd
import plotly.graph_objects as go

from scg.experiments.overview import Overview
from scg.formatting import plural
from scg.plots.labels import plain
from scg.plots.style import Spec, axis, figure, log_axis


def profile_figure(overview: Overview) -> go.Figure:
    table, compared = overview.profile, set(overview.shared.variant.unique())
    traces: list[Spec] = []
    for variant, shown in overview.legend.items():
        if variant in compared:
            x, y = steps(table[table.variant == variant], "factor", "share", 1.0, profile_end(table))
            line = {"color": shown.look.colour, "shape": "hv", "width": 2.5}
            trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": plain(shown.label, 40), "line": line}
            traces.append(trace | {"hovertemplate": "%{y:.0%} within %{x:.3g} × the best time"})
    problems = plural(overview.shared.problem.nunique(), "problem")
    return figure(
        traces,
        xaxis=log_axis(f"{overview.clock} as a multiple of the best", 1, profile_end(table)),
        yaxis=axis(f"solved, of {problems}", range=[-0.02, 1.02], tickformat=".0%"),
    )


def profile_end(profile: pd.DataFrame) -> float:
    return max([2.0, *(1.3 * profile.factor)])


def steps(curve: pd.DataFrame, x: str, y: str, start: float, end: float) -> tuple[list[float], list[float]]:
    """Return the corners of a rising curve, which is 0 before its first step and level after its last."""
    heights = [0.0, *curve[y]]
    return [start, *curve[x], end], [*heights, heights[-1]]
