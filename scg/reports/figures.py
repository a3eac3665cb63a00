"""Figures for print. Each variant has its own marker and dashes, so that it can be told in grey."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from scg.experiments.overview import Overview
from scg.experiments.phases import Phase
from scg.formatting import duration, number, plural
from scg.plots.labels import distinct_labels
from scg.plots.profile import profile_end, steps
from scg.plots.style import log_edges
from scg.reports.panels import PHASE_NAMES, Panel

COLUMN_INCHES, PAGE_INCHES = 3.4, 7.0
MOST_VARIANTS = 12
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # It comes with Matplotlib, so every machine draws the same.
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.titlepad": 3,
    "axes.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.6,
    "hatch.linewidth": 0.3,
    **{f"{axis}tick.major.{key}": value for axis in "xy" for key, value in (("size", 2), ("width", 0.5), ("pad", 2))},
    "text.parse_math": False,  # A label is a user's text.
    "pdf.fonttype": 42,
    "svg.fonttype": "path",
    "svg.hashsalt": "scg",
}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "cross": "P", "star": "*", "pentagon": "p", "hexagon": "h"}
_MARKERS |= {"x": "X", "triangle-up": "^", "triangle-down": "v", "triangle-left": "<", "triangle-right": ">"}
_DASHES = ((1, 0), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2, 1), (7, 2), (3, 1, 1, 1, 1, 1))
_SHADES: dict[Phase, dict[str, Any]] = {
    Phase.OUT_OF_REACH: {"facecolor": "0.82"},
    Phase.NO_CUTS: {"facecolor": "0.82", "hatch": "////"},
    Phase.MIDDLE: {"facecolor": "0.94"},
    Phase.INSTANT: {"facecolor": "white"},
}
_LIMIT_LINE: dict[str, Any] = {"color": "black", "linewidth": 0.5, "linestyle": (0, (1, 2))}
_TICK_FACTORS = ((1, 2, 5), (1, 3), (1,))
_lock = threading.Lock()  # Matplotlib's settings are the whole process's.


def rendered(draw: Callable[[], Figure]) -> tuple[bytes, bytes, bool]:
    """Return a figure as PDF and as SVG, and whether its font lacks a character of it."""
    with _lock, matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        figure, pdf, svg = draw(), io.BytesIO(), io.BytesIO()
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        figure.set_layout_engine("none")  # It has been laid out once.
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return pdf.getvalue(), svg.getvalue(), any("missing from" in str(each.message) for each in caught)


def curves_figure(overview: Overview, panels: Sequence[Panel]) -> Figure:
    """Median time against γ, a panel for each setting, with the phases shaded."""
    lines, seen = _lines(overview), {phase for panel in panels for phase, _ in panel.phases}
    keys: list[tuple[Artist, str]] = [
        (Patch(edgecolor="0.5", linewidth=0.3, **_SHADES[phase]), PHASE_NAMES[phase].removeprefix("mostly "))
        for phase in _SHADES
        if phase in seen
    ]
    if has_limit := not all(math.isnan(panel.limit) for panel in panels):
        keys.append((Line2D([], [], **_LIMIT_LINE), "limit"))
    figure, places = _grid(panels, lines, keys, f"median {overview.clock}")
    for axes, panel in zip(places, panels, strict=True):
        gammas = [gamma for _, stretch in panel.phases for gamma in stretch]
        edges = log_edges(gammas)
        for phase, stretch in panel.phases:
            left, right = edges[gammas.index(stretch[0])], edges[gammas.index(stretch[-1]) + 1]
            axes.axvspan(left, right, linewidth=0, edgecolor="0.5", **_SHADES[phase])
        if has_limit and not math.isnan(panel.limit):
            axes.axhline(panel.limit, **_LIMIT_LINE)
        _plot(axes, panel.points, "gamma", "seconds", lines)
        _log_axis(axes, "x", edges[0], edges[-1], number)
    seconds = pd.concat([pd.concat([panel.points.seconds, pd.Series([panel.limit])]) for panel in panels])
    for axes in places:
        _log_axis(axes, "y", seconds.min() / 1.4, seconds.max() * 1.4, duration, most=6)
    return figure


def gaps_figure(overview: Overview, panels: Sequence[Panel]) -> Figure:
    """The mean final gap against γ, on the problems that no variant solved."""
    lines, gaps = _lines(overview), overview.gaps
    figure, places = _grid(panels, lines, [], "mean final gap")
    for axes, panel in zip(places, panels, strict=True):
        _plot(axes, own := gaps[gaps.setting == panel.title].sort_values("gamma"), "gamma", "gap_percent", lines)
        edges = log_edges(sorted(set(own.gamma)))
        _log_axis(axes, "x", edges[0], edges[-1], number)
        axes.set_ylim(0, 1.08 * max(gaps.gap_percent.fillna(0).max(), 1e-4))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    return figure


def profile_figure(overview: Overview) -> Figure:
    """Dolan and Moré's performance profile."""
    end = profile_end(overview.profile)
    figure, axes = _steps_figure(overview, overview.profile, "factor", "share", 1.0, end)
    _log_axis(axes, "x", 1.0, end, number, most=7)
    problems = plural(overview.shared.problem.nunique(), "problem")
    axes.set(xlabel=f"{overview.clock} as a multiple of the best", ylabel=f"solved, of {problems}", ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def solved_figure(overview: Overview) -> Figure:
    """The number of problems solved within each time."""
    times = overview.solved.seconds if len(overview.solved) else overview.shared.seconds.clip(lower=1e-6)
    start, end, problems = times.min() / 1.3, times.max() * 1.3, overview.shared.problem.nunique()
    figure, axes = _steps_figure(overview, overview.solved, "seconds", "solved", start, end)
    _log_axis(axes, "x", start, end, duration, most=6)
    axes.set(
        xlabel=overview.clock, ylabel=f"problems solved, of {problems:,}", ylim=(-0.02 * problems, 1.02 * problems)
    )
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def _lines(overview: Overview) -> dict[str, dict[str, Any]]:
    """Return the style of each variant that is drawn. The baseline's markers are open, so that others show through."""
    table = overview.summary.set_index("variant")
    names = [name for name in overview.legend if table.runs[name] > table.failed[name]][:MOST_VARIANTS]
    labels = distinct_labels([overview.legend[name].label for name in names], 40)
    lines: dict[str, dict[str, Any]] = {}
    for name, label, dashes in zip(names, labels, cycle(_DASHES), strict=False):
        look = overview.legend[name].look
        mark = " (unsafe)" if table.unsafe[name] else " (unverified)" * bool(table.conditional[name])
        lines[name] = {"color": look.colour, "marker": _MARKERS.get(look.symbol, "o"), "label": label + mark}
        lines[name] |= {"dashes": dashes} | ({"markerfacecolor": "none"} if name == overview.baseline else {})
    return lines


def _sheet(
    width: float, height: float, lines: Mapping[str, dict[str, Any]], keys: Sequence[tuple[Artist, str]] = ()
) -> Figure:
    """Return a figure with its legend on top, and `height` inches below that."""
    entries: list[tuple[Artist, str]] = [(Line2D([], [], **style), style["label"]) for style in lines.values()]
    handles, labels = zip(*entries, *keys, strict=True)
    widest = 0.45 + 0.056 * max(map(len, labels))
    rows = math.ceil(len(labels) / max(int(width / widest), 1))
    if rows == 1 or 0.52 * len(labels) + 0.062 * sum(map(len, labels)) < width:
        rows = 1
    figure = Figure((width, height + 0.135 * rows + 0.1), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.02, h_pad=0.02)  # type: ignore[union-attr, call-arg]
    spacing: dict[str, Any] = {"columnspacing": 1.0, "handlelength": 2.8, "handletextpad": 0.5, "labelspacing": 0.3}
    figure.legend(
        handles, labels, loc="outside upper center", ncols=math.ceil(len(labels) / rows), frameon=False, **spacing
    )
    return figure


def _grid(
    panels: Sequence[Panel], lines: Mapping[str, dict[str, Any]], keys: Sequence[tuple[Artist, str]], y_title: str
) -> tuple[Figure, list[Axes]]:
    """Lay panels out with one SNR a column, where they make such a grid. Over two columns take a page's width."""
    snrs = list(dict.fromkeys(panel.snr for panel in panels if not math.isnan(panel.snr)))
    is_grid = 2 <= len(snrs) <= 4 and [panel.snr for panel in panels] == snrs * (len(panels) // len(snrs))
    columns = len(snrs) if is_grid and len(panels) <= 6 * len(snrs) else min(len(panels), 2 if len(panels) <= 12 else 4)
    rows, width = math.ceil(len(panels) / columns), COLUMN_INCHES if columns <= 2 else PAGE_INCHES
    figure = _sheet(width, 0.25 + rows * (1.9 if len(panels) == 1 else 1.3), lines, keys)
    places = [figure.add_subplot(rows, columns, place + 1) for place in range(len(panels))]
    titles = distinct_labels([panel.title for panel in panels], 2 * (longest := int(15 * width / columns)))
    for place, (axes, title) in enumerate(zip(places, titles, strict=True)):
        axes.set_title(textwrap.fill(title, longest))
        axes.tick_params(labelleft=place % columns == 0)
    figure.supxlabel("γ", fontsize=8)
    figure.supylabel(y_title, fontsize=7)
    return figure, places


def _plot(axes: Axes, table: pd.DataFrame, x: str, y: str, lines: Mapping[str, dict[str, Any]]) -> None:
    for name, style in lines.items():
        own = table[table.variant == name]
        axes.plot(own[x], own[y], markevery=math.ceil(len(own) / 15) or 1, **style)


def _steps_figure(
    overview: Overview, table: pd.DataFrame, x: str, y: str, start: float, end: float
) -> tuple[Figure, Axes]:
    compared = set(overview.shared.variant.unique())
    lines = {name: style for name, style in _lines(overview).items() if name in compared} or _lines(overview)
    axes = (figure := _sheet(COLUMN_INCHES, 2.1, lines)).add_subplot()
    for place, (name, style) in enumerate(lines.items()):
        xs, ys = steps(table[table.variant == name], x, y, start, end)
        # Markers lie evenly along the axis, and each variant's a little after the last one's.
        marks = np.geomspace(start, end, 7 * len(lines) + 2)[1 + place : -1 : len(lines)]
        axes.step(xs, ys, where="post", **style)[0].set_marker("")
        axes.plot(marks, np.take(ys, np.searchsorted(xs, marks, "right") - 1), **style)[0].set_linestyle("")
    axes.grid(linewidth=0.3, color="0.85")
    return figure, axes


def _log_axis(axes: Axes, which: str, low: float, high: float, text: Callable[[float], str], most: int = 4) -> None:
    """Make an axis logarithmic, with about `most` round ticks."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [[factor * 10.0**decade for decade in decades for factor in each] for each in _TICK_FACTORS]
    if high < 4 * low:
        choices = [list(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))]
    within = [[tick for tick in each if low <= tick <= high] for each in choices]
    ticks = next((each for each in within if len(each) <= most), within[-1]) or [math.sqrt(low * high)]
    ticks = ticks[:: math.ceil(len(ticks) / (most + 1))]
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_ticks(ticks, [text(tick) for tick in ticks])
    axis.set_ticks([], minor=True)
