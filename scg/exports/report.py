"""The current analysis as one HTML file that needs no network."""

from collections.abc import Iterator, Sequence
from html import escape

import plotly.graph_objects as go

import scg
from scg.exploration.analysis import Analysis, coefficient_table
from scg.exports.cut_listing import cut_frame
from scg.formatting import METHOD_LABELS, percent
from scg.plots.counts import funnel_figure
from scg.plots.style import CHART_CONFIG
from scg.plots.weights import knapsack_figure, weights_figure
from scg.problem import Problem

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse } td, th { padding: .1rem .8rem; text-align: left; border-bottom: 1px solid #ddd }
pre { background: #f4f6f8; padding: 1rem; overflow-x: auto }
"""


def html_report(analysis: Analysis, method: str, snippet: str) -> str:
    data, problem, bounds, optimum = analysis.data, analysis.problem, analysis.bounds, analysis.optimum
    cuts = analysis.cuts(method)
    analysis.count_thoroughly()
    figures = [
        weights_figure(cuts, data.feature_names, optimum.support if optimum else ()),
        knapsack_figure(cuts, picked=analysis.tuple_of(None, method)),
        funnel_figure(analysis.surviving),
    ]
    title = escape(f"{data.name}: n = {problem.n:,}, d = {problem.d:,}, k = {problem.k}, γ = {problem.gamma:g}")
    paragraphs = [
        *_model_sentences(problem, data.feature_names),
        f"{bounds.lower:.7g} ≤ optimum ≤ {bounds.upper:.7g}, a gap of {percent(bounds.gap)}.",
        analysis.summary(method),
        *data.notes,
        data.credit,
    ]
    parts = [f"<h1>{title}</h1>", *(f"<p>{escape(text)}</p>" for text in paragraphs if text)]
    titles = ("Features by weight ŵ", "The knapsack", analysis.funnel_summary())
    for number, bare in enumerate(figures):
        parts.append(f"<h3>{titles[number]}</h3>")
        figure = go.Figure(bare.to_dict()).update_layout(template="plotly_white", height=420)
        parts.append(figure.to_html(full_html=False, include_plotlyjs=number == 0, config=CHART_CONFIG))
    if optimum:
        parts.append(f"<h2>Certified optimum: {optimum.objective:.7g}</h2>")
        parts.append(coefficient_table(data, optimum.beta, optimum.intercept).to_html(index=False, border=0))
    parts += [
        f"<h2>Reproduce</h2><pre>{escape(snippet)}</pre>",
        f"<h2>Cuts: {METHOD_LABELS[method]}</h2>",
        "<p>With the knapsack row ŵ·z ≥ c. The closure is this project's extension.</p>" if cuts.knapsack else "",
        cut_frame(cuts, data.feature_names).to_html(index=False, border=0),
        f"<p>SCG Explorer {scg.__version__}. Method: Tan and Wang (2025), arXiv:2505.01082.</p>",
    ]
    head = f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{"".join(parts)}</body></html>'


def _model_sentences(problem: Problem, names: Sequence[str]) -> Iterator[str]:
    def named(features: Sequence[int]) -> str:
        return ", ".join(names[j] for j in features)

    constraints = problem.constraints
    yield f"The {problem.loss.name} loss{', with an intercept' * problem.intercept}."
    for label, features in (("Always included", constraints.include), ("Never included", constraints.exclude)):
        if features:
            yield f"{label}: {named(features)}."
    for features, most in constraints.at_most:
        yield f"At most {most} of {named(features)}."
    needs: dict[int, list[int]] = {}
    for feature, needed in constraints.requires:
        needs.setdefault(feature, []).append(needed)
    if needs:
        yield "; ".join(f"{names[feature]} only with {named(needed)}" for feature, needed in needs.items()) + "."
