"""The Model page's charts: best subsets by size, and the path along γ."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from scg.analysis.gammas import log_grid
from scg.plots.labels import labels_for, plain
from scg.plots.style import COLOURS, GREY, OPTIMUM, Spec, axis, figure, log_axis, rule, translucent
from scg.selection.path import Segment, joined
from scg.solvers.solution import Solution, Status

_MOST_FEATURES = 24
_PROOFS = ((True, "certified optimal", OPTIMUM), (False, "best found, not certified", GREY))


def subsets_figure(found: Sequence[Sequence[Solution]], names: Sequence[str], k: int) -> go.Figure:
    """The objective by size with the runners-up, and beside it the features of each size's best."""
    best = [solutions[0] for solutions in found]
    shown, features_axis = _features((solution.support for solution in best), names)
    others = [solution for solutions in found for solution in solutions[1:]]

    def objectives(solutions: Sequence[Solution], **style: object) -> Spec:
        points = {"x": [len(each.support) for each in solutions], "y": [each.objective for each in solutions]}
        return (
            {"type": "scatter", "mode": "markers", "hovertemplate": "size %{x}: %{y:,.6~r}<extra></extra>"}
            | points
            | style
        )

    traces = [
        objectives(best, mode="lines", line={"color": GREY, "width": 1}, showlegend=False),
        objectives(
            others, name="runners-up", marker={"symbol": "circle-open", "color": GREY, "size": 8}, legendrank=2000
        ),
    ]
    for certified, name, colour in _PROOFS:
        own = [solution for solution in best if (solution.status is Status.OPTIMAL) == certified]
        style = {"marker": {"symbol": "square" if certified else "square-open", "color": colour, "size": 9}}
        cells = [(len(solution.support), j) for solution in own for j in solution.support if j in shown]
        members = {"x": [size for size, _ in cells], "y": [shown.index(j) for _, j in cells]}
        hover = {"text": [plain(names[j]) for _, j in cells], "hovertemplate": "size %{x}: %{text}<extra></extra>"}
        traces.append(objectives(own, name=name, **style))
        traces.append(objectives([], xaxis="x2", yaxis="y2", showlegend=False, **style) | members | hover)
    sizes = {"range": [0.5, k + 0.5], "dtick": 1 if k <= 12 else 5}
    return figure(
        traces,
        xaxis=axis("size", domain=[0, 0.47], **sizes),
        yaxis=axis("objective"),
        xaxis2=axis("size", domain=[0.53, 1], anchor="y2", **sizes),
        yaxis2=features_axis | {"anchor": "x2", "side": "right"},
    )


def path_figure(
    segments: Sequence[Segment], names: Sequence[str], current: float, kept: Sequence[tuple[float, float]] | None
) -> go.Figure:
    """A bar for each feature over the γ that select it, and one over `kept` for a cut. The left end stands for 0."""
    high = segments[-1].high
    zero = 10 ** np.floor(np.log10(min(segments[0].high, current, high * 1e-3) / 3))
    by_proof = sorted(segments, key=lambda segment: (not segment.certified, -segment.high))
    shown, y_axis = _features((segment.support for segment in by_proof), names)

    def bars(name: str, colour: str, spans: Sequence[tuple[float, float, int]]) -> Spec:
        corners = [
            [(max(a, zero), row + up) for a, up in ((low, -0.3), (end, -0.3), (end, 0.3), (low, 0.3), (low, -0.3))]
            for low, end, row in spans
        ]
        x, y = ([value for box in corners for value in (*(point[i] for point in box), None)] for i in (0, 1))
        fill = {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip", "showlegend": bool(spans)}
        return {"type": "scatter", "mode": "none", "name": name, "x": x, "y": y} | fill

    traces = []
    for certified, name, colour in _PROOFS:
        own = [segment for segment in segments if segment.certified == certified]
        spans = [
            (low, end, row)
            for row, j in enumerate(shown)
            for low, end in joined((segment.low, segment.high) for segment in own if j in segment.support)
        ]
        traces.append(bars(name, translucent(colour, 1 if certified else 0.5), spans))
    if kept is not None:
        traces.append(bars("the cut is valid", COLOURS["scg"], [(low, end, -1) for low, end in kept]))
        y_axis |= {"tickvals": [-1, *y_axis["tickvals"]], "ticktext": ["<i>cut</i>", *y_axis["ticktext"]]}
    y_axis["range"] = [len(shown) - 0.4, -1.6 if kept is None else -2.6]
    # Filled shapes take neither clicks nor the pointer, so a row of unseen points does.
    stops = log_grid(2 * zero, high, 80)
    unseen = {"y": [0] * len(stops), "marker": {"color": "rgba(0,0,0,0)"}, "hovertemplate": "γ = %{x}<extra></extra>"}
    traces.append(
        {
            "type": "scatter",
            "mode": "markers",
            "x": stops,
            "customdata": [[stop] for stop in stops],
            "showlegend": False,
        }
        | unseen
    )
    x_axis = log_axis("γ", zero, high)
    ticks = [(at, text) for at, text in zip(x_axis["tickvals"], x_axis["ticktext"], strict=True) if at > 2 * zero]
    x_axis |= {"tickvals": [zero, *(at for at, _ in ticks)], "ticktext": ["0", *(text for _, text in ticks)]}
    return figure(traces, xaxis=x_axis, yaxis=y_axis, shapes=[rule("x", current, label="sidebar")], hovermode="x")


def _features(supports: Iterable[Sequence[int]], names: Sequence[str]) -> tuple[list[int], Spec]:
    """The features that appear most, in order of first appearance, and an axis with a row for each."""
    times = Counter(j for support in supports for j in support)
    frequent = dict(times.most_common(_MOST_FEATURES))
    shown = [j for j in times if j in frequent]
    title = "" if len(shown) == len(times) else f"the {len(shown)} most selected of {len(times)} features"
    labels = {"tickvals": list(range(len(shown))), "ticktext": labels_for([names[j] for j in shown], 20)}
    return shown, axis(title, range=[len(shown) - 0.4, -0.6], ticklabeloverflow="allow", **labels)
