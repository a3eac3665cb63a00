"""Frames: what a view shows at one γ. `assets/live.js` swaps them during a drag, in the app and in its export."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

from scg.analysis import wording
from scg.analysis.instance import Analysis, Pick
from scg.formatting import number, percent, plural
from scg.plots.counts import funnel_figure
from scg.plots.stack import stack_figure
from scg.plots.style import Spec, overlaid
from scg.plots.weights import knapsack_figure, weights_figure

_INK = "rgb(27, 36, 49)"  # live.css turns it into the theme's text colour.
_CLEAR = "rgba(0,0,0,0)"


@dataclass(frozen=True)
class Frame:
    """Figures and plain texts, by the names of their places on the page."""

    figures: Mapping[str, go.Figure | Spec]
    texts: Mapping[str, str] = field(default_factory=dict)

    def filled(self, template: str) -> str:
        """Return HTML in which each {name} of the template is a place for that text. The texts may be users'."""

        def place(match: re.Match[str]) -> str:
            return f'<span data-live="{match[1]}">{escape(self.texts[match[1]])}</span>'

        return re.sub(r"\{(\w+)\}", place, re.sub(r"<!--.*?-->", "", template))

    def encoded(self, font_size: int = 13) -> dict[str, Any]:
        """The frame as the browser takes it."""
        font = {"color": _INK, "size": font_size, "family": '"Source Sans", sans-serif'}
        modebar = {"bgcolor": _CLEAR, "color": "#8A919C", "activecolor": "#1F86C8"}
        axis = {"gridcolor": "rgba(138,145,156,0.22)", "title": {"font": {"size": font_size}}, "ticks": ""}
        look = {"font": font, "paper_bgcolor": _CLEAR, "plot_bgcolor": _CLEAR, "modebar": modebar}
        look["legend"] = {"font": {"size": min(font_size, 15)}}  # A larger one would take a second row.
        figures = {}
        for name, drawn in self.figures.items():
            content = drawn.to_plotly_json() if isinstance(drawn, go.Figure) else drawn
            layout = dict(content["layout"])
            layout["template"] = {"layout": look | {"xaxis": axis | {"showgrid": False}, "yaxis": axis}}
            # Margins are fixed, since finding them costs the browser a second drawing. They follow the type's size.
            for key in (key for key in layout if key[1:5] == "axis"):
                layout[key] = layout[key] | {"automargin": False}
            layout["margin"] = {side: size * font_size // 13 for side, size in layout["margin"].items()}
            figures[name] = to_json_plotly({"data": content["data"], "layout": layout})
        return {"figures": figures, "texts": dict(self.texts)}


def screening_frame(
    analysis: Analysis,
    method: str,
    all_ranks: bool = False,
    picked: Pick | None = None,
    first_cut: float | None = None,
    with_knapsack: bool = False,
) -> Frame:
    """Draw the weights, the sets that are left, and one cut: the one `picked`, or else the first that SSR lacks.

    Where nothing can be cut, `first_cut` is the next larger γ at which something can, if that is known.
    """
    bounds, cuts, optimum = analysis.bounds, analysis.cuts(method), analysis.optimum
    example = analysis.tuple_of(picked, analysis.explainer(method))
    drawn = analysis.tuple_of(picked, method)
    names = analysis.data.feature_names
    figures = {
        "weights": weights_figure(
            cuts, names, optimum.support if optimum else (), all_ranks, drawn, analysis.rules[method].look
        ),
        "stack": stack_figure(analysis, example, method),
        "funnel": funnel_figure(analysis),
    }
    if with_knapsack:
        figures["knapsack"] = knapsack_figure(
            cuts, analysis.rules[analysis.explainer(method)].look.colour, all_ranks, drawn
        )
    is_unsafe = example is not None and not analysis.is_safe(example, method)
    lead = f". Here is one from {analysis.rules[method].label}:" if method in analysis.guests and not picked else ":"
    if is_unsafe:
        why = "Why it fails." if picked else "Why it is not proved."
    else:
        why = "Why it is safe." if example else "When a cut is safe."
    texts = {
        "lead": ". The one picked fails here:" if is_unsafe and picked else lead,
        "why": why,
        "task": wording.task(analysis),
        "summary": wording.headline(analysis, method),
        "rule": wording.tuple_rule(analysis, example, method) if example else "There is none at these settings.",
        "reason": wording.reason(analysis, example, method),
        "sets": f"Sets of {plural(analysis.ranking.k, 'feature')} left to search",
        "bounds": wording.bounds(analysis),
        "lower": number(bounds.lower, 6),
        "optimum": number(optimum.objective, 6) if optimum else "not certified",
        "upper": number(bounds.upper, 6),
        "gap": percent(bounds.gap),
    }
    if analysis.is_too_loose_for(method):
        remedy = f"The first cut appears at γ = {number(first_cut)}." if first_cut else "Nothing can be cut at this γ."
        figures["weights"] = overlaid(figures["weights"], f"<b>{remedy}</b>")
        if with_knapsack:
            figures["knapsack"] = overlaid(figures["knapsack"], "Every set reaches<br>the threshold.")
    return Frame(figures, texts)
