"""The sorted weights ŵ, and the knapsack that their sums must fill, on axes that hold still as γ moves."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from scg.arrays import Floats, Indices
from scg.formatting import listing, number
from scg.plots.labels import labels_for, plain
from scg.plots.style import (
    COLOURS,
    FAINT,
    FORCED,
    GREY,
    OPTIMUM,
    SILENT,
    Spec,
    as_figure,
    axis,
    log_axis,
    marker,
    rule,
    sketch,
    translucent,
)
from scg.problem import forced
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts
from scg.screening.ranking import Ranking, Ranks
from scg.screening.rule import Look
from scg.screening.rules import RULES
from scg.screening.rules.ssr import thresholds
from scg.screening.tuples import ScgTuple

_MOST_POINTS = 100
_MARGIN = {"l": 52, "r": 76, "t": 30, "b": 46}
_FATES = (
    ("always in", {"color": COLOURS["ssr"], "symbol": "triangle-up"}),
    ("never in", {"color": COLOURS["ssr"], "symbol": "triangle-down-open"}),
    ("in a cut", None),
    ("undecided", {"color": GREY, "symbol": "circle-open", "line": {"width": 1.5}}),
)
_FORCED = (("forced in", "square"), ("forced out", "x"))
_MOST_NAMED = 3
_RANK = "features, from the heaviest to the lightest"
_WEIGHT = "weight ŵ (log scale)"


def weights_figure(
    cuts: Cuts,
    names: Sequence[str],
    optimum: Sequence[int] = (),
    all_ranks: bool = False,
    example: ScgTuple | None = None,
    look: Look = RULES["scg"].look,
) -> Spec:
    """ŵ by rank, coloured by what the cuts say about each feature, with the features of one cut named.

    The first shape can mark a stretch of ranks.
    """
    chart, rank_of = _RankChart(cuts.bounds, names, all_ranks), np.argsort(cuts.bounds.order)
    longer = {j for cut in cuts.inclusive + cuts.exclusive + cuts.prefix if len(cut.indices) > 1 for j in cut.indices}
    fate = np.full(len(rank_of), len(_FATES) - 1)
    for code, features in reversed(list(enumerate((cuts.fixed_in, cuts.fixed_out, longer)))):
        fate[rank_of[list(features)]] = code
    traces = []
    for features, (name, symbol) in zip(forced(cuts.bounds.problem), _FORCED, strict=True):
        if features:
            ranks = np.sort(rank_of[list(features)])
            fate[ranks] = -1
            traces.append(chart.points(ranks, name, {"color": FORCED, "symbol": symbol}))
    beyond = [cut.indices[0] for _, cut in cuts._beyond_the_weights if len(cut.indices) == 1]
    if beyond:  # A user's rule can settle features that lie between SSR's lines.
        ranks = np.sort(rank_of[beyond])
        fate[ranks] = -1
        shapes = [
            "triangle-up" if j in cuts.fixed_in else "triangle-down" for j in cuts.bounds.order[chart.kept(ranks)]
        ]
        traces.append(chart.points(ranks, "beyond SSR", {"color": look.colour, "symbol": shapes or "triangle-down"}))
    traces += [
        chart.points(np.flatnonzero(fate == code), name, style or marker(look))
        for code, (name, style) in enumerate(_FATES)
    ]
    ring = {"color": OPTIMUM, "symbol": "circle-open", "line": {"width": 2}}
    traces.append(chart.points(rank_of[list(optimum)], "optimal", ring, grow=7))
    traces.append(chart.name_tags((example.S + example.N)[:_MOST_NAMED] if example else ()))
    return chart.finish(traces, with_thresholds=cuts.method != "none")


def tuple_figure(bounds: Bounds, names: Sequence[str], S: Ranks, N: Ranks, C: Ranks, method: str) -> go.Figure:
    """ŵ by rank, with one tuple marked."""
    chart = _RankChart(bounds, names, all_ranks=True)
    sets = [
        (S, "S: held in", {"color": COLOURS[method], "symbol": "star"}, 6),
        (N, "N: held out", {"color": COLOURS[method], "symbol": "x"}, 3),
        (C, "C: best fill", {"color": GREY, "symbol": "circle"}, 1),
    ]
    traces = [chart.points(np.array(ranks), name, style, grow) for ranks, name, style, grow in sets if ranks]
    others = np.setdiff1d(np.arange(len(bounds.w)), S + N + C)
    traces.append(chart.points(others, "others", {"color": GREY, "symbol": "circle-open"}, grow=-2))
    return as_figure(chart.finish(traces, with_thresholds=False))


def knapsack_figure(cuts: Cuts, colour: str, all_ranks: bool = False, picked: ScgTuple | None = None) -> Spec:
    """Sums of k consecutive weights against c, and beside them a tuple's S on its C.

    Features that are forced in are in every sum. A bar's `customdata` is the stretch of the ŵ chart that it covers.
    """
    ranking = Ranking(cuts.bounds)
    c, k, top = ranking.threshold, ranking.k, ranking.top(ranking.k) or 1.0
    held, dropped = map(len, forced(cuts.bounds.problem))
    free = ranking.w[held : ranking.d - dropped]
    room = min(k - held, len(free))
    sums = ranking.top(held) + (np.convolve(free, np.ones(room), "valid") if room else np.zeros(1))
    last = len(sums) if all_ranks else min(max(2 * k, 12), len(sums))
    starts = _thinned(np.arange(last))
    traces: list[Spec] = [
        {
            "type": "bar",
            "x": (chosen + 1).tolist() or [1],
            "y": (sums[chosen] / top).tolist() or [0],
            "customdata": (np.c_[chosen, chosen + room] + held + 0.5).tolist(),
            "hovertext": [
                f"ranks {held + start + 1} to {held + start + room}: {number(sums[start], 5)}" for start in chosen
            ],
            "hoverinfo": "text",
            "meta": {"marks": "weights"},
            "name": name,
            "width": 0.8,
            "marker": {"color": fill, "line": {"width": 0}},
        }
        for name, fill, chosen in (
            ("might be best", FAINT, starts[sums[starts] >= c]),
            ("ruled out", colour, starts[sums[starts] < c]),
        )
    ]
    is_log = last > 60
    # The stack stands to the right of the windows, and is wider.
    centre, width, end = (
        (2 * last, 1.2 * last, 3 * last) if is_log else (1.12 * last + 1.2, 0.09 * last, 1.19 * last + 1.2)
    )
    parts = (
        ("the heaviest others", picked.C if picked else (), GREY),
        ("the cut's own", picked.S if picked else (), colour),
    )
    for name, ranks, fill in parts:
        weight = sum(ranking.w[rank] for rank in ranks)
        about = f"{name}: ranks {listing([str(rank + 1) for rank in ranks], most=12)}<br>weight {number(weight, 5)}"
        stack = {"x": [centre], "y": [weight / top], "hovertext": [about], "hoverinfo": "text"}
        traces.append({"type": "bar", "showlegend": False, "marker": {"color": fill}, "width": width} | stack)
    traces.append(_level(0.5, end, max(c, 0) / top, f" c =<br> {number(c, 5)}", colour, "solid"))
    traces += _scale(0.5 if is_log else 0.4, end, _round_steps(top), top)
    ticks = [10**power for power in range(len(str(last)))] if is_log else [1, *range(5, last + 1, 5 * (1 + last // 31))]
    scale = {"type": "log", "range": [math.log10(0.5), math.log10(end)]} if is_log else {"range": [0.4, end]}
    return sketch(
        traces,
        barmode="stack",
        margin=_MARGIN | {"l": 66},
        xaxis=axis(
            f"{f'{held} forced and ' * bool(held)}the {room} features from this rank on",
            tickvals=[*ticks, centre],
            ticktext=[*(str(held + tick) for tick in ticks), "a cut"],
            **scale,
        ),
        yaxis=_unlabelled("weight of the set", range=[0, 1.04]),
    )


class _RankChart:
    """The axes that both ŵ charts share. Weights are placed as shares of the k largest, so the picture holds still."""

    def __init__(self, bounds: Bounds, names: Sequence[str], all_ranks: bool) -> None:
        self._ranking, self._names, self._order = Ranking(bounds), names, bounds.order
        self._w: Floats = bounds.w[bounds.order]
        d, k = self._ranking.d, self._ranking.k
        self._shown = d if all_ranks else min(max(12 * k, 60), d)
        self._top = self._ranking.top(k) or 1.0
        # A log scale cannot show zero, so the lightest weights rest here.
        self._floor = (0.1 if d <= 10 else 0.004) / k
        self._size = 13 if self._shown <= 12 else 10 if self._shown <= 45 else 8

    def kept(self, ranks: Indices) -> Indices:
        return _thinned(ranks[ranks < self._shown])

    def points(self, ranks: Indices, name: str, style: Spec, grow: int = 0) -> Spec:
        """A trace with no points keeps its place in the legend."""
        ranks = self.kept(ranks)
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": (ranks + 1).tolist() or [None],
            "y": np.clip(self._w[ranks] / self._top, self._floor, 1.0).tolist() or [None],
            "customdata": self._w[ranks].tolist(),
            "text": [plain(self._names[j]) for j in self._order[ranks]],
            "marker": style | {"size": self._size + grow},
            "hovertemplate": "%{text}<br>rank %{x}, ŵ = %{customdata:,.5~r}<extra></extra>",
        }

    def name_tags(self, ranks: Ranks) -> Spec:
        """Name these features, each at the top of a short stem. Names lean apart, so that they do not collide."""
        x: list[float | None] = [None]
        y: list[float | None] = [None]
        texts, sides = [""], ["top center"]
        for order, rank in enumerate(rank for rank in reversed(ranks) if rank < self._shown):
            level = min(max(self._w[rank] / self._top, self._floor), 1.0)
            x += [rank + 1, rank + 1, None]
            y += [min(1.15 * level, 1.0), min((1.8 + 1.2 * order) * level, 1.0), None]
            texts += ["", f"<b>{plain(self._names[self._order[rank]], 16)}</b>", ""]
            sides += ["top right" if order == 0 else "top left" if order == len(ranks) - 1 else "top center"] * 3
        line = {"type": "scatter", "mode": "lines+text", "x": x, "y": y, "text": texts, "textposition": sides}
        return line | {"line": {"color": GREY, "width": 1}, "cliponaxis": False} | SILENT | _keyed(texts)

    def finish(self, traces: list[Spec], with_thresholds: bool) -> Spec:
        k, is_log = self._ranking.k, self._shown > 45
        stretch = {"type": "rect", "yref": "paper", "x0": 1, "x1": 1, "y0": 0, "y1": 1, "visible": False}
        shapes = [
            stretch | {"fillcolor": translucent(COLOURS["scg"], 0.25), "line": {"width": 0}},
            rule("x", k + 0.5, dash="dot"),
        ]
        position = {
            "x": math.log10(k + 0.5) if is_log else k + 0.5,
            "yref": "paper",
            "y": 0,
            "yanchor": "bottom",
            "xanchor": "right",
        }
        notes = [{"text": f"k = {k} ", "showarrow": False, "font": {"color": GREY}} | position]
        linear, margin = axis(_RANK, range=[0.2, self._shown + 0.8]), _MARGIN
        if len(self._order) <= 10:
            names = labels_for([self._names[j] for j in self._order], 9)
            is_slanted = len(names) * max(map(len, names)) > 45
            ticks = [f"{rank}{'. ' if is_slanted else '<br>'}{name}" for rank, name in enumerate(names, start=1)]
            linear = axis("", range=linear["range"], tickvals=list(range(1, len(ticks) + 1)), ticktext=ticks)
            linear["tickangle"], margin = (35, _MARGIN | {"b": 64}) if is_slanted else (0, _MARGIN)
        x_axis = log_axis(_RANK, 1, self._shown) if is_log else linear
        first, last = (10**end if is_log else end for end in x_axis["range"])
        labels, levels = (" SSR: above,<br> always in", " SSR: below,<br> never in"), thresholds(self._ranking)
        # With tight bounds the two lines change places, and so must their labels.
        sides = ("top", "bottom") if levels[0] >= levels[1] else ("bottom", "top")
        for weight, label, side in zip(levels, labels, sides, strict=True) if with_thresholds else ():
            share = (
                max(weight / self._top, self._floor / 1.1)
                if 0 < weight <= self._top and self._ranking.threshold > 0
                else None
            )
            side = side if share and share < 0.5 else "middle"
            traces.append(_level(first, last, share, label, COLOURS["ssr"], "dash", side))
        decades = range(math.ceil(math.log10(self._floor * self._top)), math.floor(math.log10(self._top)) + 1)
        return sketch(
            traces + _scale(first, last, [10.0**decade for decade in decades], self._top),
            margin=margin,
            xaxis=x_axis,
            yaxis=_unlabelled(_WEIGHT, 32, type="log", range=log_axis("", self._floor, 1)["range"]),
            shapes=shapes,
            annotations=notes,
        )


def _thinned(ranks: Indices) -> Indices:
    """Thin out the far tail, where points overlap anyway."""
    if len(ranks) <= _MOST_POINTS:
        return ranks
    return ranks[np.unique(np.geomspace(1, len(ranks), _MOST_POINTS).round().astype(int) - 1)]


def _level(
    first: float, last: float, y: float | None, label: str, colour: str, dash: str, side: str = "middle"
) -> Spec:
    """A line across the plot, with its label in the margin. As a trace, it moves with no change of layout."""
    line = {"type": "scatter", "mode": "lines+text", "x": [first, last * 0.9999], "y": [y, y], "text": ["", label]}
    style = {"line": {"color": colour, "dash": dash, "width": 1.5}, "textfont": {"color": colour}, "cliponaxis": False}
    return line | style | {"textposition": f"{side} right"} | SILENT | _keyed(["", label])


def _unlabelled(title: str, standoff: int = 52, **options: object) -> Spec:
    """An axis whose labels are left to `_scale`."""
    return axis(title, showticklabels=False, showgrid=False, **options) | {
        "title": {"text": title, "standoff": standoff}
    }


def _scale(first: float, last: float, weights: Sequence[float], unit: float) -> list[Spec]:
    """Grid lines at these weights, labelled in their own units. As a trace, they slide with no change of layout."""
    x = [end for _ in weights for end in (first * 1.0001, last * 0.9999, None)]
    y = [level for weight in weights for level in (weight / unit, weight / unit, None)]
    texts = [text for weight in weights for text in (f"{number(weight)} ", "", "")]
    line = {"type": "scatter", "mode": "lines+text", "x": x, "y": y, "text": texts, "textposition": "middle left"}
    return [
        line | {"line": {"color": translucent(GREY, 0.22), "width": 1}, "cliponaxis": False} | SILENT | _keyed(texts)
    ]


def _keyed(texts: Sequence[str]) -> Spec:
    """Give each point an id. Plotly never labels a point whose id once had no label, even in another trace."""
    return {"ids": [f"{position}{' labelled' * bool(text)}" for position, text in enumerate(texts)]}


def _round_steps(top: float) -> list[float]:
    """Three to six round values from 0 to `top`."""
    decade = 10.0 ** math.floor(math.log10(top / 2))
    step = next(decade * size for size in (1, 2, 5) if top / (decade * size) < 6)
    return [step * count for count in range(int(top / step) + 1)]
