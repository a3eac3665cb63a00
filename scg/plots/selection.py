"""The score of the best model of each size, with the choice marked."""

import plotly.graph_objects as go

from scg.formatting import number, plural
from scg.plots.style import FAINT, GREY, OPTIMUM, Spec, axis, figure, rule
from scg.selection.criteria import PENALTIES
from scg.selection.result import Selection


def score_figure(chosen: Selection) -> go.Figure:
    """Squared errors are drawn as their roots, which are in the target's own units."""
    scores, is_validated = chosen.scores, chosen.criterion not in PENALTIES
    best = scores.loc[scores.groupby("k").score.idxmin()]
    power = 0.5 if is_validated and not chosen.classes else 1
    title = chosen.criterion.upper()
    if is_validated:
        title = "cross-validated log loss" if chosen.classes else "cross-validated error (root mean square)"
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
        yaxis=axis(title, tickformat=",.4~r"),
        shapes=shapes,
    )
