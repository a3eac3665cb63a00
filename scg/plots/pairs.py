"""The pair map: rank against rank, coloured by what screening says about the pair."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from scg.exploration.pairs import Fate, PairMap
from scg.plots.style import COLOURS, FORCED, GREY, OPTIMUM, Spec, axis, figure, translucent


def pair_figure(pairs: PairMap, method: str, picked: Sequence[int] = ()) -> go.Figure:
    """A cell's x and y are its ranks from 1, as text. `picked` are two ranks from 0."""
    keys = {
        Fate.ALLOWED: ("allowed", translucent(GREY, 0.16)),
        Fate.FIXING: ("SSR fixing", translucent(COLOURS["ssr"], 0.55)),
        Fate.EMITTED: ("closure" if method == "closure" else "SCG cut", COLOURS[method]),
        Fate.BEYOND_BUDGET: ("past budget", translucent(COLOURS[method], 0.38)),
        Fate.FORCED: ("forced", translucent(FORCED, 0.7)),
    }
    labels = [str(rank + 1) for rank in pairs.ranks]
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
            "hovertemplate": "ranks %{y} and %{x}<extra></extra>",
        }
    ]
    for fate in (Fate.FORCED, Fate.FIXING, Fate.EMITTED, Fate.BEYOND_BUDGET, Fate.ALLOWED):
        key = {"name": keys[fate][0], "marker": {"color": keys[fate][1], "symbol": "square", "size": 12}}
        if {Fate.FORCED: fate in pairs.fates, Fate.BEYOND_BUDGET: method != "closure"}.get(fate, True):
            traces.append({"type": "scatter", "mode": "markers", "x": [None], "y": [None]} | key)
    if len(picked) == 2 and np.isin(picked, pairs.ranks).all():
        ring = {"color": OPTIMUM, "symbol": "circle-open", "size": 17, "line": {"width": 3}}
        position = {"x": [str(max(picked) + 1)], "y": [str(min(picked) + 1)], "hoverinfo": "skip"}
        traces.append({"type": "scatter", "mode": "markers", "marker": ring, "showlegend": False} | position)
    is_thinned = pairs.ranks[-1] >= len(labels)
    step = 1 if len(labels) <= 16 else 5 if len(labels) <= 45 else 10
    ticks = {"type": "category", "categoryarray": labels, "tickvals": labels[step - 1 :: step], "showgrid": False}
    ends = [-0.5, len(labels) - 0.5]
    return figure(
        traces,
        margin={"l": 56, "r": 8, "t": 30, "b": 44},
        xaxis=axis("rank, thinned out on the right" if is_thinned else "rank", range=ends, **ticks),
        yaxis=axis("rank", range=ends[::-1], **ticks),
    )
