"""The Model page's first tab: what `scg.select` makes of the current data."""

import pandas as pd
import streamlit as st

from scg.analysis import model_series
from scg.analysis import selection_report as report
from scg.analysis.model_series import Choosing
from scg.datasets import Dataset
from scg.datasets.coding import with_target_accepted
from scg.exports.spreadsheet import csv_file
from scg.formatting import number
from scg.plots.selection import score_figure
from scg.selection.criteria import CRITERIA
from scg.selection.result import Selection
from scg.ui.display import chart, download, finding, fold, table
from scg.ui.markup import literal
from scg.ui.panels.series import explore
from scg.ui.session import place, state
from scg.ui.session.controls import control
from scg.ui.session.current import Current, raw_data
from scg.ui.session.settings import MAX_K

SLOT, TRUE = "selection", "★"
_NAMED_FEATURES = 7
_SHOWN_TERMS = 10.5  # Half a row shows that there are more.
_SIDEBAR = "This tab chooses its own k and γ, and ignores the sidebar's."
_OTHER_ROWS = "For another table, run `scg select FILE --predict OTHER`."


def show(current: Current) -> None:
    data, asked = raw_data(current.settings), current.settings.selection
    if data._coding and data._coding.passed_over:
        if st.session_state.get("target_accepted") is not data:
            _ask_about_the_target(data)
            return
        data = with_target_accepted(data)
    keep = tuple(name for name in asked.keep if name in data.feature_names)
    arguments = (asked.criterion, current.problem.loss.name, keep, current.problem.constraints)
    key = (current.data_key, data.feature_names, data.notes, arguments)

    def draw(steps: list[Choosing]) -> None:
        if steps[-1].refusal:
            st.info(literal(steps[-1].refusal))
        elif chosen := next((step.chosen for step in reversed(steps) if step.chosen), None):
            _answer(current, data, chosen, is_final=steps[-1].share == 1)

    series = explore(SLOT, key, model_series.selection, [data], *arguments, inline=False)
    series.show(draw, stage=lambda step: (step.share, step.activity))
    _options(series.results[-1].chosen if series.results else None, keep)


def _ask_about_the_target(data: Dataset) -> None:
    assert data._coding
    st.info(literal(f"{data._coding.passed_over} Which column should the model predict?"))
    with st.container(horizontal=True):
        if st.button(f"Predict {literal(data.target_name)}"):
            st.session_state["target_accepted"] = data
            st.rerun()
        if st.button("Choose another on the Data page"):
            place.go_to("data")
            st.rerun()


def _answer(current: Current, data: Dataset, chosen: Selection, is_final: bool) -> None:
    finding(("" if is_final else "Unfinished. ") + report.headline(chosen, _NAMED_FEATURES))
    st.markdown(literal(report.held_out(chosen)))
    with st.container():
        for warning in chosen.warnings:
            st.warning(literal(warning))
    left, right = st.columns([8, 7])
    reserve = 23.5 + 3 * (len(chosen.warnings) + (not is_final))
    with left:
        chart(score_figure(chosen), "scores", reserve=reserve)
    with right:
        _terms(data, chosen)
    if is_final or chosen.held_out:
        _actions(current, data, chosen)
        left_out = ", ".join(chosen._details.identifiers)
        left_out = left_out and f" Left out as identifiers: {left_out}."
        st.caption(literal(f"{_SIDEBAR} {report.rule(chosen)} {report.certificates(chosen)}{left_out}"))


def _terms(data: Dataset, chosen: Selection) -> None:
    terms, true = report.coefficient_frame(chosen), {data.feature_names[j] for j in data._true_support}
    shown = pd.DataFrame({"feature": terms.term.where(~terms.feature.isin(true), terms.term + f" {TRUE}")})
    shown[terms.columns[-1]] = terms.iloc[:, -1]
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
    with st.container(horizontal=True):
        if k and st.button(
            f"Show SSR and SCG at k = {k}, γ = {number(gamma)}", type="primary", help=_why_gamma(chosen)
        ):
            exclude = dict.fromkeys((*current.settings.instance.exclude, *chosen._details.identifiers))
            state.update(k=k, **state.FOLLOW_DATA | {"gamma": gamma}, centre=True, scale=True, exclude=tuple(exclude))
            place.go_to("screening", tab="")
            st.rerun()
        download("Coefficients", lambda: csv_file(report.coefficient_frame(chosen)), "coefficients.csv")
        download("Predictions for these rows", predictions, "predictions.csv", help=_OTHER_ROWS)


def _why_gamma(chosen: Selection) -> str:
    return "Open Screening, to see which features the two methods rule out." + " They need a γ above 0." * (
        chosen.gamma == 0
    )


def _options(chosen: Selection | None, kept: tuple[str, ...]) -> None:
    folded = fold("Other ways to choose, and what was done to the data", "selection_options")
    if not folded.open:
        return
    with folded:
        control("criterion", st.radio, "Choose by", list(CRITERIA), format_func=CRITERIA.__getitem__, horizontal=True)
        if names := sorted({*kept, *(chosen._details.identifiers if chosen else ())}):
            label = "Use these although they look like identifiers"
            control("keep", st.multiselect, label, names, shown=list(kept), placeholder="None")
        for note in chosen.notes if chosen else ():
            st.caption(literal(note))
