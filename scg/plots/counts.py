"""Charts of how many supports cuts remove."""

from collections.abc import Mapping, Sequence

from scg.analysis import wording
from scg.analysis.budgets import AbilityGroup, Spent
from scg.analysis.instance import Analysis
from scg.formatting import big_number, log10, plural
from scg.plots.labels import labels_for, plain
from scg.plots.style import (
    COLOURS,
    FAINT,
    GREY,
    Spec,
    axis,
    log_axis,
    power_axis,
    rule,
    sketch,
    translucent,
)
from scg.screening.counting.count import Count, count_text
from scg.screening.rule import Rule
from scg.screening.rules import RULES

_DASHES = ("dot", "dash", "solid", "dashdot", "longdash")


def funnel_figure(analysis: Analysis) -> Spec:
    """Supports of size k left by each rule, on a log scale. A user's rule may have a remark in place of a count."""
    surviving, rules = analysis.surviving, analysis.rules
    largest = max(log10(surviving["none"].high), 1)
    counts = [surviving.get(name) for name in rules]
    texts = [count_text(count) + " (inexact)" * (not count.exact) if count else "" for count in counts]
    remarks = [wording.standing(analysis, name) for name in rules]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [f"{label} " for label in labels_for([entry.label for entry in rules.values()], 12)],
        "x": [max(log10(count.middle) if count else 0, 0.004 * largest) for count in counts],
        "text": [f"{text} <b>{mark}</b>".lstrip() if mark else text for text, mark in zip(texts, remarks, strict=True)],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [entry.look.colour for entry in rules.values()]},
    }
    return sketch(
        [bars],
        showlegend=False,
        margin={"l": 88, "r": 12, "t": 2, "b": 2},
        xaxis={"visible": False, "range": [0, (1.5 if any(remarks) else 1.25) * largest]},
        yaxis={"autorange": "reversed", "automargin": True},
    )


def budget_figure(
    curves: Mapping[int, Mapping[int, Spent]], surviving: Mapping[str, Count], most: int, length: int
) -> Spec:
    """Supports left against #max, one line for each #len. `most` and `length` are the budget in use."""
    traces: list[Spec] = []
    for number, (own_length, curve) in enumerate(curves.items()):
        counts = {stop: spent.left for stop, spent in curve.items()}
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
    ring = {"color": GREY, "symbol": "circle-open", "size": 18, "line": {"width": 3}}
    now = {"x": [max(most, 1)], "y": [log10(surviving["scg"].high)], "text": [count_text(surviving["scg"])]}
    traces.append(
        {
            "type": "scatter",
            "mode": "markers",
            "name": "now",
            "marker": ring,
            "hovertemplate": "%{text}",
        }
        | now
    )
    low, high = log10(surviving["closure"].middle), max(log10(surviving["none"].high), 1)
    pad = 0.18 * (high - low) + 0.2
    below = {"textposition": "start", "xanchor": "left", "yanchor": "top"}
    return sketch(
        traces,
        xaxis=log_axis("#max: the most cuts that SCG may add", 1, max(max(counts) for counts in curves.values())),
        yaxis=power_axis("sets of features left", low, high, range=[low - pad, high + pad / 4]),
        shapes=[
            rule("y", log10(surviving["ssr"].middle), COLOURS["ssr"], label="SSR", **below),
            rule(
                "y",
                low,
                COLOURS["closure"],
                "solid",
                "our closure: cuts of every length",
                **(below | {"textposition": "end", "xanchor": "right"}),
            ),
        ],
    )


def ability_figure(groups: Sequence[AbilityGroup], entry: Rule) -> Spec:
    """For each kind and length, the sets that one cut rules out; and, if counted, those that no earlier cut does."""
    largest = max((log10(group.potential) for group in groups), default=1.0)
    bar: Spec = {"type": "bar", "orientation": "h", "y": list(range(len(groups))), "hoverinfo": "skip"}
    bar |= {"textposition": "outside", "cliponaxis": False, "constraintext": "none"}
    owners = [RULES["ssr"] if group.is_ssr and entry.name in RULES else entry for group in groups]
    traces = [
        bar
        | {
            "x": [log10(group.potential) for group in groups],
            "text": [big_number(group.potential) for group in groups],
            "marker": {"color": [owner.look.colour for owner in owners]},
            "name": "alone, of at most k features",
        }
    ]
    if new := [group.mean_marginal for group in groups if group.mean_marginal]:
        counts = {"x": [log10(count.middle) for count in new], "text": list(map(count_text, new))}
        traces.append(bar | counts | {"name": "new, of exactly k (mean)", "marker": {"color": FAINT}})
    names = [
        f"<b>{group.wording}</b> <br>{plain(owner.label, 14)}: "
        f"{plural(group.count, 'rule' if group.is_ssr else 'cut')} "
        for group, owner in zip(groups, owners, strict=True)
    ]
    return sketch(
        traces,
        barmode="group",
        showlegend=bool(new),
        margin={"l": 136, "r": 12, "t": 30 if new else 4, "b": 30},
        xaxis=axis("sets ruled out by one cut (log scale)", showticklabels=False, range=[0, 1.4 * largest + 0.3]),
        yaxis=axis(
            "",
            tickvals=list(range(len(groups))),
            ticktext=names,
            range=[max(len(groups), 3) - 0.5, -0.5],
            showgrid=False,
        ),
    )
