"""`scg.plot`: the Screening page's chart, for a notebook."""

from collections.abc import Sequence

import plotly.graph_objects as go

from scg.checks import feature_labels
from scg.formatting import number, plural
from scg.plots.labels import plain
from scg.plots.weights import weights_figure
from scg.screening.cuts import Cuts, require_cuts
from scg.screening.ranking import Ranking
from scg.screening.rule import spare_looks
from scg.screening.rules import RULES
from scg.screening.tuples import has_tuple, tuple_of_cut


def plot(cuts: Cuts, feature_names: Sequence[str] | None = None) -> go.Figure:
    """Draw the features' weights from the heaviest to the lightest, marked by what the cuts say about each.

    The features of the first cut on a combination are named. The result is a Plotly figure.
    """
    require_cuts(cuts)
    problem, rule, ranking = cuts.bounds.problem, RULES.get(cuts.method), Ranking(cuts.bounds)
    longer = [(kind, cut) for kind in ("exclusive", "inclusive", "prefix") for cut in getattr(cuts, kind)]
    longer = [(kind, cut) for kind, cut in longer if len(cut.indices) > 1]
    example = next((tuple_of_cut(ranking, *each) for each in longer if has_tuple(ranking, *each)), None)
    look = rule.look if rule else spare_looks([cuts.method])[cuts.method]
    chart = weights_figure(cuts, feature_labels(feature_names, problem.d), example=example, look=look)
    title = (
        f"{plain(rule.label if rule else cuts.method)} at γ = {number(problem.gamma)}: "
        f"{len(cuts.fixed_in):,} always in, {len(cuts.fixed_out):,} never in, "
        f"and {plural(len(longer), 'cut')} on combinations"
    )
    traces = [trace for trace in chart["data"] if trace.get("name") != "optimal"]  # No optimum is known here.
    return go.Figure(traces, chart["layout"]).update_layout(
        legend={"xref": "paper", "yref": "paper", "x": 0, "y": 1.01, "yanchor": "bottom"},
        title={"text": title, "y": 0.97, "yanchor": "top"},
        template="plotly_white",
        height=460,
        margin={"l": 70, "r": 90, "t": 80},
        xaxis_showgrid=False,
    )
