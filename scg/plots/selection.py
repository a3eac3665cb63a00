"""A selection's scores, with the choice marked."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from scg.analysis.strength import Strength
from scg.formatting import number, plural
from scg.plots.style import FAINT, GREY, OPTIMUM, SHADES, Spec, axis, figure, rule, translucent
from scg.selection.criteria import PENALTIES, Cell
from scg.selection.result import Selection

_MOST_SIZES = 14


def score_figure(chosen: Selection) -> go.Figure:
    """The score of the best model of each size."""
    scores, is_validated = chosen.scores, chosen.criterion not in PENALTIES
    best, power = scores.loc[scores.groupby("k").score.idxmin()], _power(chosen)
    sizes, values = best.k.tolist(), (best.score**power).tolist()
    hover = [
        f"{plural(k, 'feature')}, γ = {number(g)}: {number(v)}"
        for k, g, v in zip(sizes, best.gamma, values, strict=True)
    ]
    line: Spec = {"type": "scatter", "mode": "lines+markers", "x": sizes, "y": values, "showlegend": False}
    line |= {"hovertext": hover, "hoverinfo": "text", "line": {"color": GREY, "width": 2}, "marker": {"size": 8}}
    if is_validated:
        above = (best.score + best.standard_error) ** power - values
        below = values - (best.score - best.standard_error).clip(lower=0) ** power
        line["error_y"] = {"array": above.tolist(), "arrayminus": below.tolist(), "color": FAINT}
        line |= {"showlegend": True, "name": "± standard error (SE)"}
    mark = {"symbol": "star", "size": 22, "color": OPTIMUM}
    at = {"x": [chosen.k], "y": [float(scores.score[scores.chosen].iloc[0] ** power)], "hoverinfo": "skip"}
    star = {"type": "scatter", "mode": "markers", "marker": mark, "name": "chosen"} | at
    shapes = []
    if chosen.criterion == "cv-1se":
        level = (scores.score.min() + chosen._details.noise) ** power
        shapes.append(rule("y", level, OPTIMUM) | {"showlegend": True, "name": "lowest + 1 SE"})
    ticks = {"dtick": 1 if sizes[-1] <= 20 else 5, "range": [sizes[0] - 0.5, sizes[-1] + 0.5]}
    return figure(
        [line, star],
        xaxis=axis("k, the number of features in the best model", **ticks),
        yaxis=axis(score_name(chosen).replace(" (", "<br>("), tickformat=",.4~r"),
        shapes=shapes,
    )


def grid_figure(chosen: Selection, strengths: Mapping[Cell, Strength]) -> go.Figure:
    """The same scores for every k and γ that was tried, over the strength of the cuts there."""
    tried, order, power = sorted(set(chosen.scores.k)), sorted(set(chosen.scores.gamma)), _power(chosen)
    spread = np.linspace(0, len(tried) - 1, min(len(tried), _MOST_SIZES)).round().astype(int)
    sizes = sorted({*(tried[i] for i in spread), chosen.k})
    codes = np.full((len(sizes), len(order)), np.nan)
    cells = []
    for k, gamma, score, is_certified in chosen.scores[["k", "gamma", "score", "certified"]].itertuples(index=False):
        if k in sizes:
            x, y = order.index(gamma), sizes.index(k)
            codes[y, x] = list(Strength).index(strengths[k, gamma]) if (k, gamma) in strengths else np.nan
            hover = f"k = {k}, γ = {number(gamma)}: {score_name(chosen)} {number(score**power, 6)}"
            cells.append((x, y, number(score**power, 4) + "*" * (not is_certified), hover, [gamma]))
    fills = [translucent(SHADES[strength], 0.15 if strength is Strength.NEITHER else 0.4) for strength in Strength]
    colours = {"zmin": 0, "zmax": 2, "colorscale": list(zip((0, 0.5, 1), fills, strict=True)), "showscale": False}
    numbers = dict(zip(("x", "y", "text", "hovertext", "customdata"), map(list, zip(*cells, strict=True)), strict=True))
    traces: list[Spec] = [{"type": "scatter", "mode": "text", "hoverinfo": "text", "showlegend": False} | numbers]
    if strengths:  # They come only once the selection has finished.
        traces.insert(0, {"type": "heatmap", "z": codes, "xgap": 2, "ygap": 2, "hoverinfo": "skip"} | colours)
        for strength, fill in zip(Strength, fills, strict=True):
            key = {"name": strength.label, "marker": {"symbol": "square", "size": 14, "color": fill}}
            traces.append({"type": "scatter", "mode": "markers", "x": [None], "y": [None]} | key)
    x, y = order.index(chosen.gamma), sizes.index(chosen.k)
    frame = {"type": "rect", "x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5, "showlegend": True}
    frame |= {"name": "chosen", "line": {"color": OPTIMUM, "width": 3}}

    def labelled(title: str, values: Sequence[float]) -> Spec:
        ticks = {"tickvals": list(range(len(values))), "ticktext": list(map(number, values))}
        return axis(title, range=[-0.55, len(values) - 0.45], showgrid=False, **ticks)

    return figure(traces, xaxis=labelled("γ", order), yaxis=labelled("k", sizes), shapes=[frame], hoverdistance=-1)


def score_name(chosen: Selection) -> str:
    if chosen.criterion in PENALTIES:
        return chosen.criterion.upper()
    return "cross-validated log loss" if chosen.classes else "cross-validated error (root mean square)"


def _power(chosen: Selection) -> float:
    """Squared errors are shown as their roots, which are in the target's own units."""
    return 1 if chosen.criterion in PENALTIES or chosen.classes else 0.5
