"""Charts of how many supports cuts remove."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from scg.exploration.budgets import AbilityGroup
from scg.formatting import METHOD_LABELS, log10
from scg.plots.style import (
    COLOURS,
    FAINT,
    GREY,
    OPTIMUM,
    Spec,
    axis,
    figure,
    log_axis,
    power_axis,
    rule,
    translucent,
)
from scg.screening.counting.count import Count, count_text

_DASHES = ("dot", "dash", "solid", "dashdot", "longdash")


def funnel_figure(surviving: Mapping[str, Count]) -> go.Figure:
    """Supports of size k left by each method, on a log scale."""
    largest = max(log10(surviving["none"].high), 1)
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": ["All" if method == "none" else METHOD_LABELS[method] for method in surviving],
        "x": [max(log10(count.middle), 0.004 * largest) for count in surviving.values()],
        "text": [count_text(count) + ("" if count.exact else " (bounds)") for count in surviving.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [COLOURS[method] for method in surviving]},
    }
    return figure(
        [bars],
        showlegend=False,
        margin={"l": 66, "r": 12, "t": 2, "b": 32},
        xaxis=power_axis("", 0, largest, range=[0, 1.25 * largest]),
        yaxis={"autorange": "reversed", "automargin": True},
    )


def budget_figure(
    curves: Mapping[int, Mapping[int, Count]], surviving: Mapping[str, Count], most: int, length: int
) -> go.Figure:
    """Supports left against #max, one line for each #len. `most` and `length` are the budget in use."""
    traces: list[Spec] = []
    for number, (own_length, counts) in enumerate(curves.items()):
        colour = COLOURS["scg"] if own_length == length else translucent(GREY, 0.9)
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": f"#len {own_length}",
                "x": list(counts),
                "y": [log10(count.high) for count in counts.values()],
                "text": [count_text(count) for count in counts.values()],
                "line": {
                    "color": colour,
                    "width": 3 if own_length == length else 1.5,
                    "dash": _DASHES[number % len(_DASHES)],
                },
                "marker": {
                    "size": 6,
                    "symbol": ["circle" if count.exact else "circle-open" for count in counts.values()],
                },
                "hovertemplate": "#max %{x}: %{text}",
            }
        )
    ring = {"color": OPTIMUM, "symbol": "circle-open", "size": 18, "line": {"width": 3}}
    now = {"x": [max(most, 1)], "y": [log10(surviving["scg"].high)], "text": [count_text(surviving["scg"])]}
    traces.append(
        {"type": "scatter", "mode": "markers", "name": "in use", "marker": ring, "hovertemplate": "%{text}"} | now
    )
    low, high = log10(surviving["closure"].middle), max(log10(surviving["none"].high), 1)
    pad = 0.08 * (high - low) + 0.2
    below = {"textposition": "start", "xanchor": "left", "yanchor": "top"}
    return figure(
        traces,
        xaxis=log_axis("#max, exclusive cuts", 1, max(max(counts) for counts in curves.values())),
        yaxis=power_axis("supports left", low, high, range=[low - pad, high + pad / 2]),
        shapes=[
            rule("y", log10(surviving["ssr"].middle), COLOURS["ssr"], label="SSR", **below),
            rule(
                "y",
                low,
                COLOURS["closure"],
                "solid",
                "the closure: every cut",
                **(below | {"textposition": "end", "xanchor": "right"}),
            ),
        ],
    )


def ability_figure(groups: Sequence[AbilityGroup], method: str) -> go.Figure:
    """For each kind and length, what one cut removes alone, and on average what it adds to those before it."""
    names = [f"{len(group.marginals):,} {group.kind} <br>of length {group.length} " for group in groups]
    totals = [sum(group.marginals, Count.exactly(0)) for group in groups]
    means = [
        Count(total.low // len(g.marginals), total.high // len(g.marginals))
        for total, g in zip(totals, groups, strict=True)
    ]
    bar = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(groups))),
        "textposition": "outside",
        "hoverinfo": "skip",
    }
    largest = max((log10(group.potential) for group in groups), default=1.0)
    traces = [
        bar
        | {
            "name": name,
            "x": [log10(count.middle) for count in counts],
            "text": list(map(count_text, counts)),
            "marker": {"color": colour},
            "cliponaxis": False,
            "constraintext": "none",
        }
        for name, colour, counts in (
            ("potential", FAINT, [Count.exactly(group.potential) for group in groups]),
            ("marginal, mean", COLOURS[method], means),
        )
    ]
    return figure(
        traces,
        barmode="group",
        margin={"l": 104, "r": 12, "t": 36, "b": 54},
        xaxis=power_axis("supports that one cut removes", 0, largest, range=[0, 1.35 * largest + 0.3]),
        yaxis=axis(
            "",
            tickvals=list(range(len(groups))),
            ticktext=names,
            range=[max(len(groups), 4) - 0.5, -0.5],
            showgrid=False,
        ),
    )
