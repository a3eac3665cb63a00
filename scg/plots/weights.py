"""The sorted weights ŵ, and the knapsack that their sums must fill."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from scg.arrays import Floats, Indices
from scg.plots.labels import labels_for, plain
from scg.plots.style import COLOURS, FAINT, GREY, OPTIMUM, Spec, axis, figure, log_axis, marker, rule
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts
from scg.screening.ranking import Ranking, Ranks
from scg.screening.ssr import thresholds

_MOST_POINTS = 2500


def weights_figure(cuts: Cuts, names: Sequence[str], optimum: Sequence[int] = (), all_ranks: bool = False) -> go.Figure:
    """ŵ by rank, coloured by what the cuts say about each feature."""
    bounds = cuts.bounds
    rank_of = np.argsort(bounds.order)
    chart = _RankChart(bounds, names, all_ranks, must_show=rank_of[[*optimum, *cuts.fixed_out[:1]]])
    longer = {j for cut in cuts.inclusive + cuts.exclusive + cuts.prefix if len(cut.indices) > 1 for j in cut.indices}
    fate = np.zeros(len(rank_of), int)
    for code, features in enumerate((longer, cuts.fixed_out, cuts.fixed_in), start=1):
        fate[rank_of[list(features)]] = code
    styles = [
        ("free", {"color": GREY, "symbol": "circle-open", "line": {"width": 1.5}}),
        ("in a longer cut", marker(cuts.method)),
        ("fixed out", {"color": COLOURS["ssr"], "symbol": "triangle-down-open"}),
        ("fixed in", {"color": COLOURS["ssr"], "symbol": "triangle-up"}),
    ]
    traces = [
        chart.points(ranks, name, style)
        for code, (name, style) in reversed(list(enumerate(styles)))
        if len(ranks := np.flatnonzero(fate == code))
    ]
    if len(optimum):
        ring = {"color": OPTIMUM, "symbol": "circle-open", "line": {"width": 2}}
        traces.append(chart.points(rank_of[list(optimum)], "optimum", ring, grow=7))
    return chart.finish(traces, with_thresholds=cuts.method != "none")


def tuple_figure(bounds: Bounds, names: Sequence[str], S: Ranks, N: Ranks, C: Ranks, method: str) -> go.Figure:
    """ŵ by rank, with one tuple marked."""
    chart = _RankChart(bounds, names, all_ranks=False, must_show=np.array(S + N + C, int))
    sets = [
        (S, "S: held in", {"color": COLOURS[method], "symbol": "star"}, 6),
        (N, "N: held out", {"color": COLOURS[method], "symbol": "x"}, 3),
        (C, "C: best fill", {"color": GREY, "symbol": "circle"}, 1),
    ]
    traces = [chart.points(np.array(ranks), name, style, grow) for ranks, name, style, grow in sets if ranks]
    others = np.setdiff1d(np.arange(len(bounds.w)), S + N + C)
    traces.append(chart.points(others, "others", {"color": GREY, "symbol": "circle-open"}, grow=-2))
    return chart.finish(traces, with_thresholds=False)


def knapsack_figure(cuts: Cuts, all_ranks: bool = False) -> go.Figure:
    """Sums of k consecutive weights against c. The first sum below c gives the shortest inclusive cut."""
    ranking = Ranking(cuts.bounds)
    c, k = ranking.threshold, ranking.k
    sums = np.convolve(ranking.w, np.ones(k), "valid")
    below = np.flatnonzero(sums < c)
    shown = len(sums) if all_ranks else min(max(2 * k, below[0] + 5 if len(below) else 0), 6 * k, len(sums))
    last = min(shown, _MOST_POINTS)
    colour = COLOURS["closure" if cuts.method == "closure" else "scg"]
    traces = [
        {
            "type": "bar",
            "x": starts + 1,
            "y": sums[starts],
            "customdata": starts + k,
            "name": name,
            "marker": {"color": fill, "line": {"width": 0}},
            "hovertemplate": "ranks %{x} to %{customdata}: %{y:.5g}<extra></extra>",
        }
        for name, fill, chosen in (
            ("reaches c", FAINT, sums >= c),
            ("below c: not optimal", colour, sums < c),
        )
        if len(starts := np.flatnonzero(chosen[:last]))
    ]
    title = f"first of k = {k} consecutive ranks"
    return figure(
        traces,
        barmode="overlay",
        xaxis=log_axis(title, 0.6, last + 0.5) if all_ranks else axis(title, range=[0.4, last + 0.6]),
        yaxis=axis("sum of the weights", range=[0, 1.1 * sums[0] or 1], exponentformat="power"),
        shapes=[rule("y", max(c, 0), colour, "solid", f"c(ŵ) = {c:.4g}")],
    )


class _RankChart:
    """The axes that both ŵ charts share: a window on the ranks that matter, and a log scale."""

    def __init__(self, bounds: Bounds, names: Sequence[str], all_ranks: bool, must_show: Indices) -> None:
        self._ranking, self._names, self._order = Ranking(bounds), names, bounds.order
        self._w: Floats = bounds.w[bounds.order]
        d, k = self._ranking.d, self._ranking.k
        wanted = max(3 * k, must_show.max(initial=0) + 4)
        self._shown = d if all_ranks else int(min(wanted, d))
        self._log_ranks = self._shown > max(60, 4 * k)
        self._top = self._w[0] or 1.0
        # A log scale cannot show zero, so the lightest weights rest on its floor.
        self._floor = min(max(self._w[self._shown - 1], 1e-5 * self._w[k - 1], 1e-12 * self._top), self._top / 2)
        self._size = 13 if self._shown <= 12 else 10 if self._shown <= 45 else 7

    def points(self, ranks: Indices, name: str, style: Spec, grow: int = 0) -> Spec:
        # Points outside the window would only slow the browser; the first keeps its legend entry.
        ranks = np.r_[ranks[:1], ranks[1:][ranks[1:] < self._shown]]
        if len(ranks) > _MOST_POINTS:  # Thin out the far tail, where points overlap anyway.
            ranks = ranks[np.unique(np.geomspace(1, len(ranks), _MOST_POINTS).round().astype(int) - 1)]
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": ranks + 1,
            "y": np.maximum(self._w[ranks], self._floor * (0.999 if self._shown == len(self._w) else 1e-3)),
            "customdata": self._w[ranks],
            "text": np.array([plain(self._names[j]) for j in self._order[ranks]]),
            "marker": style | {"size": self._size + grow},
            "hovertemplate": "%{text}<br>rank %{x}, ŵ = %{customdata:.5g}<extra></extra>",
        }

    def finish(self, traces: list[Spec], with_thresholds: bool) -> go.Figure:
        k, low, high = self._ranking.k, self._floor, self._top
        shapes = [rule("x", k + 0.5, dash="dot", label=f"k = {k}")]
        if with_thresholds and self._ranking.threshold > 0:
            fix_in, fix_out = thresholds(self._ranking)
            if low / 3 < fix_in < 3 * high:
                shapes.append(rule("y", fix_in, COLOURS["ssr"], label="SSR fixes in above"))
                high = max(high, fix_in * (fix_in / low) ** 0.08)
            if fix_out > low / 3:
                left_below = {"textposition": "start", "xanchor": "left", "yanchor": "top"}
                shapes.append(rule("y", fix_out, COLOURS["ssr"], label="SSR fixes out below", **left_below))
                low = min(low, fix_out / (high / fix_out) ** 0.08)
        linear = axis("rank", range=[0.2, self._shown + 0.8])
        if len(self._order) <= 10:
            labels = [
                f"{rank}<br>{name}"
                for rank, name in enumerate(labels_for([self._names[j] for j in self._order], 9), start=1)
            ]
            linear |= {"tickvals": list(range(1, len(labels) + 1)), "ticktext": labels}
        return figure(
            traces,
            xaxis=log_axis("rank", 1, self._shown) if self._log_ranks else linear,
            yaxis=log_axis("weight ŵ", low / 1.1, high * 1.05),
            shapes=shapes,
        )
