"""Search trees side by side, each leaf coloured by what closed it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.analysis.lesson import fit_count
from scg.arrays import Floats
from scg.formatting import plural
from scg.plots.style import COLOURS, FAINT, GREY, OPTIMUM, Spec, figure, marker
from scg.screening.rules import RULES

_FATES = {
    "branched": ("branches", {"color": GREY, "symbol": "circle", "size": 6}),
    "fitted": ("fitted", {"color": OPTIMUM, "symbol": "circle", "size": 10}),
    "bound": ("closed by its bound", {"color": GREY, "symbol": "triangle-down", "size": 11}),
    "scg": ("by an SCG cut", marker("scg", 12)),
    "closure": ("by the closure", marker("closure", 12)),
}
_GAP = 1.5


def trees_figure(trees: Mapping[str, pd.DataFrame]) -> go.Figure:
    """All trees share one scale, so that a smaller one looks smaller. `trees` come from `search_tree`."""
    leaves = {method: (tree.fate != "branched").sum() for method, tree in trees.items()}
    # Even the smallest tree needs room for its title.
    widths = {method: max(count, 6, 0.6 * max(leaves.values())) for method, count in leaves.items()}
    placed, titles, left = [], [], 0.0
    for method, tree in trees.items():
        x, depth = _positions(tree)
        x += left + (widths[method] - 1 - x.max()) / 2
        parents = np.maximum(tree.parent, 0)
        placed.append(tree.assign(x=x, y=-depth, parent_x=x[parents], parent_y=-depth[parents]))
        title = f"<b>{RULES[method].label}</b><br>{plural(len(tree), 'node')}<br>{plural(fit_count(tree), 'fit')}"
        centre = left + (widths[method] - 1) / 2
        titles.append(
            {
                "text": title,
                "x": centre,
                "y": 0.25,
                "yanchor": "bottom",
                "showarrow": False,
                "font": {"color": COLOURS[method]},
            }
        )
        left += widths[method] + _GAP
    nodes = pd.concat(placed)
    traces: list[Spec] = []
    for held, name, dash in ((1, "held in", "solid"), (0, "dropped", "dot")):
        edges = nodes[nodes.held == held]
        x, y = (np.c_[edges[f"parent_{c}"], edges[c], np.full(len(edges), np.nan)].ravel() for c in "xy")
        line = {"color": FAINT, "dash": dash, "width": 2}
        traces.append(
            {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": line, "hoverinfo": "skip"}
        )
    for fate, (name, style) in _FATES.items():
        own = nodes[nodes.fate == fate]
        steps = [f"{row.feature} {'in' if row.held else 'out'}" if row.feature else "root" for row in own.itertuples()]
        shown = {"x": own.x, "y": own.y, "text": steps, "name": name, "marker": style, "showlegend": fate != "branched"}
        traces.append({"type": "scatter", "mode": "markers", "hovertemplate": "%{text}"} | shown)
    return figure(
        traces,
        annotations=titles,
        margin={"l": 4, "r": 4, "t": 124, "b": 4},
        xaxis={"visible": False, "range": [-1, left - _GAP]},
        yaxis={"visible": False, "range": [min(nodes.y.min(), -4) - 0.4, 0.3]},
    )


def _positions(tree: pd.DataFrame) -> tuple[Floats, Floats]:
    """Leaves go from left to right in the order visited, and a parent midway between its two children."""
    parents, is_leaf = tree.parent.to_numpy(), (tree.fate != "branched").to_numpy()
    x, depth = np.where(is_leaf, np.cumsum(is_leaf) - 1.0, 0.0), np.zeros(len(tree))
    for node in range(1, len(tree)):
        depth[node] = depth[parents[node]] + 1
    for node in range(len(tree) - 1, 0, -1):
        x[parents[node]] += x[node] / 2
    return x, depth
