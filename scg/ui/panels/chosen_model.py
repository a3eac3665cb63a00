"""What `scg.select` makes of the current data, for two tabs of the Model page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from scg.analysis import model_series
from scg.analysis import selection_report as report
from scg.analysis.model_series import Choosing
from scg.analysis.strength import STRENGTH_RULE
from scg.datasets import Dataset
from scg.exports.spreadsheet import csv_file
from scg.formatting import listing, number
from scg.plots.selection import grid_figure, score_figure, score_name
from scg.selection.criteria import CRITERIA
from scg.selection.result import Selection
from scg.selection.suspects import label_columns
from scg.ui.display import chart, clickable, download, finding, fold, heading, table
from scg.ui.markup import literal
from scg.ui.panels.series import explore
from scg.ui.session import journal, state
from scg.ui.session.choosing import read_again
from scg.ui.session.controls import control
from scg.ui.session.current import Current
from scg.ui.session.settings import MAX_K, SelectionSettings

TRUE = "★"
CLICK = "Click the chart to set γ."
_NAMED_FEATURES = 7
_SHOWN_TERMS = 10.5  # Half a row shows that there are more.
_SIDEBAR = "It ignores the sidebar's k and γ."
_OTHER_ROWS = "For another table, run `scg select FILE --predict OTHER`."


def show(current: Current) -> None:
    _follow(current, _answer)


def show_scores(current: Current) -> None:
    """Show the same selection's score at each k and γ, beside the strength of the cuts."""
    _follow(current, _scores)


def gamma_of(point: Any) -> dict[str, float]:
    """Turn a click on a chart into a change of γ. The sidebar has no γ = 0, since screening needs a positive one."""
    gamma = next(iter(point["customdata"]), 0)
    return {"gamma": gamma} if gamma else {}


def _follow(current: Current, view: Callable[[Current, Selection, Choosing], None]) -> None:
    data, asked = current.raw, current.settings.selection
    if data._coding and data._coding.passed_over:
        _ask_about_the_target(data)
        return
    arguments = (asked.criterion, current.problem.loss.name, asked.keep, asked.groups, current.problem.constraints)

    def draw(steps: list[Choosing]) -> None:
        if steps[-1].refusal:
            st.info(literal(steps[-1].refusal))
        elif chosen := steps[-1].chosen:
            view(current, chosen, steps[-1])

    series = explore(current, model_series.selection, [data], *arguments)
    series.show(draw, stage=lambda step: (step.share, step.activity))
    _options(data, series.results[-1].chosen if series.results else None, asked)


def _ask_about_the_target(data: Dataset) -> None:
    assert data._coding
    st.info(literal(f"{data._coding.passed_over} Which column should the model predict?"))
    with st.container(horizontal=True):
        journal.button("target", f"Predict {literal(data.target_name)}", partial(read_again, target=data.target_name))
        journal.button("other-target", "Choose another on the Data page", partial(state.go_to, "data"))


def _answer(current: Current, chosen: Selection, step: Choosing) -> None:
    data, is_final, groups = current.raw, step.share == 1, current.settings.selection.groups
    finding(("" if is_final else "Unfinished. ") + report.headline(chosen, _NAMED_FEATURES))
    grouped = f" Rows with the same {groups} stayed in one fold." * bool(groups)
    st.markdown(literal(report.held_out(chosen) + grouped + _constraints(current)))
    with st.container():
        for warning in chosen.warnings:
            st.warning(literal(warning))
    left, right = st.columns([8, 7])
    with left:
        chart(score_figure(chosen), "scores", reserve=22 + 3 * (len(chosen.warnings) + (not is_final)))
    with right:
        _terms(data, chosen)
    if is_final or chosen.held_out:
        _actions(current, data, chosen)
        left_out = ", ".join(chosen._details.identifiers)
        left_out = left_out and f" Left out as identifiers: {left_out}."
        st.caption(literal(f"This is {report.RULES[chosen.criterion]}. {_SIDEBAR}{left_out}"))


def _scores(current: Current, chosen: Selection, step: Choosing) -> None:
    strength = step.strengths.get((chosen.k, chosen.gamma))
    at = f"k = {chosen.k} and γ = {number(chosen.gamma)}" if chosen.k else "no features"
    opening = "The chosen model has" if step.share == 1 else "Unfinished: so far the choice has"
    heading(f"{opening} {at}{f' ({strength.label})' if strength else ''}.", help=STRENGTH_RULE)
    left, right = st.columns([8, 5])
    with left:
        clickable(grid_figure(chosen, step.strengths), "validation", 18, gamma_of)
    with right:
        _terms(current.raw, chosen)
    colours = "Colours show the default cuts on scaled columns. " * bool(step.strengths)
    st.caption(
        f"Each number is a model's {score_name(chosen)}; lower is better, and \\* marks a quick search. The choice is "
        f"{report.RULES[chosen.criterion]}. {colours}{CLICK}"
    )


def _constraints(current: Current) -> str:
    instance = current.settings.instance
    parts = [f"always {listing(instance.include, 5)}"] if instance.include else []
    parts += [f"never {listing(instance.exclude, 5)}"] if instance.exclude else []
    parts += ["a product only with its factors"] if current.problem.constraints.requires else []
    return f" The sidebar's constraints shaped this model: {'; '.join(parts)}." if parts else ""


def _terms(data: Dataset, chosen: Selection) -> None:
    terms, true = report.coefficient_frame(chosen), {data.feature_names[j] for j in data._true_support}
    shown = pd.DataFrame({"feature": terms.term.where(~terms.feature.isin(true), terms.term + f" {TRUE}")})
    measure = "odds ratio" if chosen.classes else "coefficient"
    shown[measure] = terms[measure]
    if data._coding and data._coding.filled:
        shown["if missing"] = ["" if pd.isna(value) else number(value) for value in terms[report.IF_MISSING]]
    shown["folds that chose it"] = [report.times_chosen(chosen, name) for name in terms.feature]
    table(shown, row_height=26, height=int(26 * min(len(shown), _SHOWN_TERMS)) + 38)
    found = len(true.intersection(chosen.features))
    marks = f" {TRUE} marks the {len(true)} features that made the data; this model has {found}." * bool(true)
    st.caption(literal(report.units(chosen) * bool(chosen.features) + marks))


def _actions(current: Current, data: Dataset, chosen: Selection) -> None:
    def predictions() -> bytes:
        rows = data._coding.rows if data._coding else range(len(data.y))
        observed = chosen._outcomes(data.y - data.y.mean()) if chosen.classes else data.y
        given = pd.DataFrame({"row": [row + 1 for row in rows], f"observed {data.target_name}": observed})
        return csv_file(given.join(report.prediction_frame(chosen, chosen._details.fitted)))

    # Screening divides by γ, so the smallest positive one that was tried stands in for 0.
    gamma, k = chosen.gamma or float(chosen.scores.gamma[chosen.scores.gamma > 0].min()), min(chosen.k, MAX_K)
    gamma = gamma if gamma > 0 else 1 / len(data.y)

    def screen() -> None:
        state.change(k=k, gamma=gamma, centre=True, scale=True)
        if identifiers := listing(chosen._details.identifiers, 5):
            state.notify(
                f"The model left out {identifiers} as looking like identifiers, but screening uses every feature. "
                "To leave one out here too, see Constraints in the sidebar."
            )
        state.go_to("screening", tab="")

    with st.container(horizontal=True):
        if subject := chosen._details.subject:
            journal.button("groups", f"Keep each {literal(subject)} in one fold", partial(state.change, groups=subject))
        if k:
            label = f"Show SSR and SCG at k = {k}, γ = {number(gamma)}"
            journal.button("screen", label, screen, type="primary", help=_why_gamma(chosen))
        download("Coefficients", lambda: csv_file(report.coefficient_frame(chosen)), "coefficients.csv")
        download("Predictions for these rows", predictions, "predictions.csv", help=_OTHER_ROWS)


def _why_gamma(chosen: Selection) -> str:
    return "Open Screening, to see which features the two methods rule out." + " They need a γ above 0." * (
        chosen.gamma == 0
    )


def _options(data: Dataset, chosen: Selection | None, asked: SelectionSettings) -> None:
    if not (folded := fold("Other ways to choose, and what was done to the data", "choosing")):
        return
    with folded:
        control("criterion", st.radio, "Choose by", list(CRITERIA), format_func=CRITERIA.__getitem__, horizontal=True)
        if names := sorted({*asked.keep, *(chosen._details.identifiers if chosen else ())}):
            label = "Use these although they look like identifiers"
            control("keep", st.multiselect, label, names, placeholder="None")
        if data._coding and len(columns := list(dict.fromkeys(["", *label_columns(data), asked.groups]))) > 1:
            label = "Groups: keep rows that share this column, such as one patient's, in one fold"
            control("groups", st.selectbox, label, columns, format_func=lambda name: name or "None")
        for note in (report.rule(chosen), report.certificates(chosen), *chosen.notes) if chosen else ():
            st.caption(literal(note))
