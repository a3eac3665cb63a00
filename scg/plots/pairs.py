"""The pair map: feature against feature, coloured by what screening says about the pair."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from scg.analysis.pairs import Fate, PairMap
from scg.plots.labels import labels_for, plain
from scg.plots.style import COLOURS, FORCED, GREY, Spec, axis, figure, translucent
from scg.screening.rule import Rule


def pair_labels(pairs: PairMap, names: Sequence[str]) -> list[str]:
    """The label of each row and column. `names` are the features' names in order of rank."""
    return labels_for([names[rank] for rank in pairs.ranks], 12)


def pair_figure(pairs: PairMap, labels: list[str], entry: Rule, picked: Sequence[int] = ()) -> go.Figure:
    """A cell's x and y are two of the `labels`. `picked` are two ranks from 0."""
    unused = "over #max" if entry.takes_budgets else "not cut" if entry.combines else "needs SCG"
    keys = {
        Fate.ALLOWED: ("no safe cut", translucent(GREY, 0.16)),
        Fate.FIXING: ("SSR settles one", translucent(COLOURS["ssr"], 0.55)),
        Fate.EMITTED: (f"{plain(entry.phrase.removeprefix('the '), 16)}'s cut", entry.look.colour),
        Fate.BEYOND_BUDGET: (f"safe, but {unused}", translucent(COLOURS["scg"], 0.38)),
        Fate.FORCED: ("forced", translucent(FORCED, 0.7)),
    }
    gap = 1 if len(labels) <= 60 else 0
    traces: list[Spec] = [
        {
            "type": "heatmap",
            "x": labels,
            "y": labels,
            "z": np.where(np.eye(len(labels)), np.nan, pairs.fates).astype(np.float32),
            "zmin": 0,
            "zmax": len(Fate) - 1,
            "colorscale": [[fate / (len(Fate) - 1), colour] for fate, (_, colour) in keys.items()],
            "showscale": False,
            "xgap": gap,
            "ygap": gap,
            "hoverongaps": False,
            "hovertemplate": "%{y} with %{x}<extra></extra>",
        }
    ]
    for fate in (Fate.FORCED, Fate.FIXING, Fate.EMITTED, Fate.BEYOND_BUDGET, Fate.ALLOWED):
        key = {"name": keys[fate][0], "marker": {"color": keys[fate][1], "symbol": "square", "size": 12}}
        listed = {Fate.FORCED: fate in pairs.fates, Fate.EMITTED: entry.combines}
        listed[Fate.BEYOND_BUDGET] = "scg" not in entry.implies
        if listed.get(fate, True):
            traces.append({"type": "scatter", "mode": "markers", "x": [None], "y": [None]} | key)
    step = math.ceil(len(labels) / 14)
    ticks = {"type": "category", "categoryarray": labels, "tickvals": labels[::step], "showgrid": False}
    if len(picked) == 2 and np.isin(picked, pairs.ranks).all():
        row, column = (labels[position] for position in np.searchsorted(pairs.ranks, sorted(picked)))
        ring = {"color": "#666D78", "symbol": "circle-open", "size": 17, "line": {"width": 3}}
        position = {"x": [column], "y": [row], "text": [f"<b>{row} with {column}</b>"], "textposition": "top left"}
        style = {"marker": ring, "showlegend": False, "hoverinfo": "skip", "cliponaxis": False}
        traces.append({"type": "scatter", "mode": "markers+text"} | position | style)
    title = "features, heaviest first" + " (not all are shown)" * bool(pairs.ranks[-1] >= len(labels))
    ends, room = [-0.5, len(labels) - 0.5], 7 * min(max(map(len, labels)), 12)
    return figure(
        traces,
        margin={"l": 14 + room, "r": 8, "t": 48, "b": 36 + room},
        xaxis=axis(title, range=ends, tickangle=-90, **ticks),
        yaxis=axis("", range=ends[::-1], **ticks),
    )
