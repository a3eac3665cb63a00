"""Two sets of features as stacks of their weights, against the knapsack threshold."""

from itertools import accumulate

from scg.analysis.cut_check import known_ranks, writer
from scg.analysis.instance import Analysis
from scg.plots.labels import plain
from scg.plots.style import GREY, OPTIMUM, SILENT, Spec, sketch, translucent
from scg.screening.ranking import Ranks
from scg.screening.tuples import ScgTuple

_KNOWN_ROW, _BREAKING_ROW, _THICKNESS = 2.4, 0.5, 0.85
_SHADES = (0.62, 0.36)  # Neighbours differ in shade, since a border would need the theme's background colour.


def stack_figure(analysis: Analysis, candidate: ScgTuple | None, method: str) -> Spec:
    """Stack the best known set's weights, and those of the heaviest set that breaks a cut, up to the line at c.

    Lengths are shares of the k largest weights, so the picture holds still as γ moves.
    """
    colour = analysis.rules[analysis.explainer(method)].look.colour
    analysis, candidate = analysis.as_proved(candidate, method)
    ranking, names, written = analysis.ranking, analysis.data.feature_names, writer(analysis, candidate)
    c, top = ranking.threshold, ranking.top(ranking.k) or 1.0

    def stack(row: float, ranks: Ranks, fill: str, own: Ranks = ()) -> Spec:
        shares = [ranking.w[rank] / top for rank in ranks] or [0.0]
        fills = [colour if rank in own else translucent(fill, _SHADES[i % 2]) for i, rank in enumerate(ranks)]
        return {
            "type": "bar",
            "orientation": "h",
            "x": shares,
            "y": [row] * len(shares),
            "base": [0.0, *accumulate(shares[:-1])],
            "width": _THICKNESS,
            "marker": {"color": fills, "line": {"width": 0}},
            "hovertext": [f"{plain(names[ranking.features[r]])}: {written(ranking.w[r])}" for r in ranks],
            "hoverinfo": "text",
        }

    known = known_ranks(analysis)
    known_label = f"best known set: {written(sum(ranking.w[rank] for rank in known))}"
    if candidate:
        # The cut's own features come last, where the stack meets the line.
        breaking = stack(_BREAKING_ROW, candidate.C + candidate.S, GREY, candidate.S)
        verdict = f"<b>{written(candidate.weight)} {'&lt;' if candidate.valid else '≥'} c</b>"
        breaking_label = f"heaviest set that breaks the cut: {verdict}"
    else:
        breaking, breaking_label = stack(_BREAKING_ROW, (), GREY), "no cut at these settings"
    above = [row + _THICKNESS / 2 for row in (_KNOWN_ROW, _BREAKING_ROW)]
    labels = {"mode": "text", "x": [0.008, 0.008], "y": above, "text": [known_label, breaking_label]}
    at = max(c, 0) / top
    line = {"mode": "lines", "x": [at, at], "y": [-0.15, above[0] + 0.1], "line": {"color": colour, "width": 2.5}}
    name = {"mode": "text", "x": [1 if at > 0.5 else 0.008], "y": [-0.15], "textfont": {"color": colour}}
    name |= {"text": [f"<b>knapsack threshold c = {written(c)}</b>"]}
    marks: list[Spec] = [
        line,
        labels | {"textposition": "top right"},
        name | {"textposition": "bottom left" if at > 0.5 else "bottom right"},
    ]
    hidden = {"visible": False, "fixedrange": True}
    return sketch(
        [
            stack(_KNOWN_ROW, known, OPTIMUM),
            breaking,
            *({"type": "scatter", "cliponaxis": False} | mark | SILENT for mark in marks),
        ],
        showlegend=False,
        barmode="overlay",
        margin={"l": 2, "r": 4, "t": 20, "b": 20},
        xaxis=hidden | {"range": [-0.005, 1.005]},
        yaxis=hidden | {"range": [-0.15, above[0] + 0.1]},
    )
