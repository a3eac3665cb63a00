"""The current instance as one HTML file that needs no network and no Python, with a slider for γ that still works.

It holds the app's frames, for the instance and for the lesson, and the app's own scripts to swap them.
"""

import base64
import gzip
import json
import math
import re
import time
from collections.abc import Iterator
from html import escape
from string import Template

import pandas as pd
from plotly.offline import get_plotlyjs

import scg
from scg.analysis import wording
from scg.analysis.budgets import ability_groups, all_sets
from scg.analysis.gammas import slider_gammas, slider_marks, sweep_range
from scg.analysis.guests import Guest
from scg.analysis.instance import Analysis, Pick, coefficient_table
from scg.experiments import findings, summaries
from scg.exports.cut_listing import listed
from scg.exports.lesson import exported_lesson
from scg.exports.scope import scope
from scg.formatting import number, percent
from scg.plots.counts import ability_figure
from scg.plots.frames import Frame, screening_frame
from scg.plots.phases import phases_figure
from scg.plots.style import CHART_CONFIG
from scg.resources import asset
from scg.solvers.relaxing import relax_until

_SECONDS = 20.0
"""For all stops of the slider together. With large data the slider covers only the stops nearest to the current γ."""
_OPTIMUM_SECONDS, _LISTED_CUTS = 0.02, 12


def html_report(
    analysis: Analysis,
    method: str,
    snippet: str,
    upper_bound: str = "rounding",
    bound: str = "perspective",
    runs: pd.DataFrame | None = None,
    picked: Pick | None = None,
) -> str:
    """Return the page, which explains the `picked` cut.

    `upper_bound` and `bound` are those of `relax` that gave the analysis. `runs` are a timed sweep of its data.
    """
    problem, lesson = analysis.problem, exported_lesson()
    analysis.count_thoroughly()
    frames = {
        each.problem.gamma: _frame(each, method, picked)
        for each in _along_gamma(analysis, upper_bound, bound)
        if each.has_answered(method)
    }
    payload = {
        "plotly": get_plotlyjs(),
        "frames": {"instance": [(gamma, frame.encoded()) for gamma, frame in frames.items()], **lesson.frames},
        "sliders": {
            "instance": slider_marks(problem.gamma, list(frames), sweep_range(problem)),
            "lesson": lesson.slider,
        },
        "config": CHART_CONFIG,
        "runtime": None if runs is None else Frame({"": phases_figure(runs)}).encoded()["figures"][""],
    }
    components = (("live", "live.js"), ("gammaSlider", "gamma_slider.js"))
    scripts = [
        f"const {name} = (() => {{\n{asset(file).replace('export default', 'return')}\n}})();"
        for name, file in components
    ]
    # A text is a template's field from here on, so a name with a dollar sign must not look like one.
    opening = frames[problem.gamma]
    opening = Frame({}, {name: text.replace("$", "$$") for name, text in opening.texts.items()})
    page = opening.filled(asset("export.html").replace("$overview", asset("overview.html")))
    return Template(page).substitute(
        title=escape(f"{analysis.data.name}: {problem.n:,} rows, {problem.d:,} features"),
        style=asset("live.css") + asset("lesson.css"),
        step_links=lesson.links,
        steps=lesson.texts,
        runtime="" if runs is None else _runtime(runs),
        appendix=_appendix(analysis, method, snippet),
        payload=base64.b64encode(gzip.compress(json.dumps(payload).encode(), 6)).decode(),
        scripts="\n".join([*scripts, asset("export.js")]),
    )


def _along_gamma(analysis: Analysis, upper_bound: str, bound: str) -> Iterator[Analysis]:
    """Yield the analysis, and then one for each stop of the slider, nearest first, for as long as there is time."""
    yield analysis
    problem, deadline = analysis.problem, time.monotonic() + _SECONDS
    latest = dict.fromkeys((False, True), analysis.bounds)  # on either side of the current γ

    def is_late() -> bool:
        return time.monotonic() > deadline

    for gamma in sorted(
        {*slider_gammas(problem)} - {problem.gamma}, key=lambda stop: abs(math.log(stop / problem.gamma))
    ):
        side = gamma > problem.gamma
        latest[side] = relax_until(is_late, problem.replace(gamma=gamma), "native", upper_bound, latest[side], bound)
        if is_late():
            return
        guests = [Guest.asked(guest.rule, latest[side]) for guest in analysis.guests.values() if guest.cuts]
        other = Analysis(analysis.data, latest[side], analysis.budgets, hurried=True, guests=guests)
        other.seek_optimum(_OPTIMUM_SECONDS)
        yield other


def _frame(analysis: Analysis, method: str, picked: Pick | None) -> Frame:
    frame = screening_frame(analysis, method, picked=picked, with_knapsack=True)
    cuts, names = analysis.cuts(method), analysis.data.feature_names
    items = sorted(listed(cuts), key=lambda item: item.is_ssr)
    lines = [f"{item.words(names)}: rules out {item.ability_text(all_sets(cuts))}" for item in items[:_LISTED_CUTS]]
    lines += [f"… and {len(items) - _LISTED_CUTS:,} more."] if len(items) > _LISTED_CUTS else []
    ability = ability_figure(ability_groups(analysis, method), analysis.rules[method])
    return Frame(
        {**frame.figures, "ability": ability}, {**frame.texts, "cuts": "\n".join(lines) or "There are no cuts."}
    )


def _runtime(runs: pd.DataFrame) -> str:
    headline, detail = findings.measured_verdict(runs)
    return (
        f"<h2>{escape(headline)}</h2><p>{escape(detail)}</p>"
        '<div class="wide"><div id="runtime" class="live-figure"></div></div>'
        f'<p class="aside">{escape(summaries.curve_label(runs.iloc[0]))}</p>'
    )


def _appendix(analysis: Analysis, method: str, snippet: str) -> str:
    """What holds at the γ of the export only."""
    data, bounds, optimum, cuts = analysis.data, analysis.bounds, analysis.optimum, analysis.cuts(method)
    paragraphs = [
        f"The {analysis.problem.loss.name} loss{', with an intercept' * analysis.problem.intercept}.",
        *wording.constraints(analysis.problem, data.feature_names),
        f"{number(bounds.lower, 7)} ≤ optimum ≤ {number(bounds.upper, 7)}, a gap of {percent(bounds.gap)}.",
        *data.notes,
        data.credit,
    ]
    parts = [f"<h2>In full, at γ = {number(analysis.problem.gamma, 10)}</h2>"]
    parts += [f"<p>{escape(text)}</p>" for text in paragraphs if text]
    if optimum:
        coefficients = coefficient_table(data, optimum.beta, optimum.intercept)
        table = coefficients.to_html(index=False, border=0, float_format=lambda value: number(value, 6))
        parts.append(_folded(f"The certified optimum, {number(optimum.objective, 7)}, and its coefficients", table))
    everything = all_sets(cuts)
    rows = [
        (item.text(data.feature_names) + item.mark, item.ability_text(everything), number(item.cut.reduced_cost))
        for item in listed(cuts)
    ]
    table = pd.DataFrame(rows, columns=["z[x] is 1 if x is in the model", "screening ability", "reduced cost"]).to_html(
        index=False, border=0
    )
    if cuts.knapsack:
        table += "<p>The closure, this project’s extension, also demands a total weight of at least c.</p>"
    table += f"<p>{escape(scope(cuts))}</p>"
    return "".join(
        [
            *parts,
            _folded(f"Every cut ({escape(analysis.rules[method].label)})", re.sub(r"\n\s*", "", table)),
            _folded("A Python program that computes these numbers", f"<pre>{escape(snippet)}</pre>"),
            f'<p class="aside">SCG Explorer {scg.__version__}. Method: Tan and Wang (2025), arXiv:2505.01082.</p>',
        ]
    )


def _folded(title: str, html: str) -> str:
    return f"<details><summary>{title}</summary>{html}</details>"
