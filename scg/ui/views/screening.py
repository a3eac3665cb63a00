"""Screening: what is being solved, what SSR and SCG rule out, and why that is safe."""

from typing import Any

import streamlit as st

from scg.analysis.gammas import slider_gammas
from scg.analysis.instance import Analysis, Pick, coefficient_table
from scg.formatting import number
from scg.plots.frames import Frame, screening_frame
from scg.resources import asset
from scg.ui.display import heading, table, tabs
from scg.ui.glossary import HELP
from scg.ui.panels import live
from scg.ui.session import jobs, state
from scg.ui.session.analysis import analyse, analyse_at, first_cut_above, follows_the_hand, pick, picked
from scg.ui.session.controls import control
from scg.ui.session.current import Current

_GLANCE_SECONDS, _PATIENT_SECONDS = 0.01, 0.5


def show(current: Current) -> None:
    settings, gamma = current.settings, current.problem.gamma
    with st.container():
        analysis = analyse(current)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        task = st.container(width="stretch")
        is_detailed = tabs("screening", ["Overview", "Details"]) == "Details"
        menu = st.container(width="content")

    frame = _frame(current, analysis, is_detailed)
    instance = (current.data_key, current.data.feature_names, current.problem.k)
    live.feed(
        (instance, is_detailed, settings.screening, settings.display, picked(current), jobs.engine_ready()),
        gamma,
        frame,
        slider_gammas(current.problem) if follows_the_hand(current) else (),
        lambda stop: _frame(current, analyse_at(current, stop), is_detailed),
    )
    with task:
        live.html(
            frame,
            "<p><b>The problem:</b> {task}<br>"
            "<b>Screening</b> rules out sets of features before the search, and never the best set.</p>",
        )
    with st.container(key="sentence", horizontal=True, vertical_alignment="center", wrap=False):
        live.html(frame, '<h5 class="finding">{summary}</h5>')
        if analysis.is_too_loose and (first := first_cut_above(current, gamma)):
            st.button(f"Go to γ = {number(first)}", type="primary", on_click=state.update, kwargs={"gamma": first})
    with st.container(key="details") if is_detailed else st.container(key="overview"):
        (_details if is_detailed else _overview)(current, analysis, frame)

    # The exports are slow to import, so they come after the charts.
    from scg.ui.panels.export_menu import export_menu

    with menu:
        export_menu(current, analysis)
    # The page is already on its way, so this does not delay it.
    if analysis.count_thoroughly() | (jobs.engine_ready() and analysis.seek_optimum(_PATIENT_SECONDS)):
        st.rerun()


def _overview(current: Current, analysis: Analysis, frame: Frame) -> None:
    st.html(
        '<p class="invitation"><b>◀ Start by dragging γ to the left.</b> Real fits often need a small γ. '
        "There the relaxation is loose, so less can be ruled out.</p>"
    )
    left, right = st.columns([5, 3])
    with left:
        heading("Weight: how much the problem’s convex relaxation wants a feature", _weights_help(current))
        live.figure("weights", reserve=26.2, on_click=lambda point: _pick_cut(current, analysis, point))
    with right:
        live.html(frame, asset("overview.html") + '<p class="aside">{bounds}</p>')
    _funnel(frame)


def _details(current: Current, analysis: Analysis, frame: Frame) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        for name, label in (("lower", "Lower bound"), ("optimum", "Optimum"), ("upper", "Upper bound"), ("gap", "Gap")):
            live.metric(frame, name, label)
        control("all_ranks", st.toggle, "Show every feature", help=f"Zoom out to all {current.problem.d:,} features.")
    left, right = st.columns([4, 3])
    with left:
        heading("Features by weight ŵ", _weights_help(current))
        live.figure("weights", reserve=28.6, on_click=lambda point: _pick_cut(current, analysis, point))
    with right:
        heading("A set under the threshold c cannot be best", f"{HELP['c']} {HELP['knapsack']}")
        live.figure("knapsack", reserve=28.6)
    _funnel(frame)
    if analysis.optimum:
        with st.expander("The optimum's coefficients, in the original units"):
            table(coefficient_table(current.data, analysis.optimum.beta, analysis.optimum.intercept))


def _funnel(frame: Frame) -> None:
    live.html(frame, "<p><b>{sets}</b> (log scale). The <b>closure</b> applies every possible SCG cut at once.</p>")
    live.figure("funnel", height=100)


def _weights_help(current: Current) -> str:
    return f"{HELP['w']} {HELP['forced'] * bool(current.problem.constraints)}"


def _frame(current: Current, analysis: Analysis, is_detailed: bool) -> Frame:
    if jobs.engine_ready():
        analysis.seek_optimum(_GLANCE_SECONDS)
    first_cut = first_cut_above(current, analysis.problem.gamma) if analysis.is_too_loose else None
    method, all_ranks = current.settings.screening.method, current.settings.display.all_ranks
    return screening_frame(analysis, method, all_ranks, picked(current), first_cut, with_knapsack=is_detailed)


def _pick_cut(current: Current, analysis: Analysis, point: Any) -> None:
    """Pick the first cut that holds the feature clicked on."""
    feature, cuts = analysis.ranking.features[point["x"] - 1], analysis.cuts("scg")
    holding = (
        Pick(kind, cut.indices)
        for kind in ("exclusive", "inclusive")
        for cut in getattr(cuts, kind)
        if feature in cut.indices
    )
    pick(current, next(holding, Pick("exclusive", (feature,))))
