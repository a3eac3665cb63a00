"""Screening: the sorted weights, the knapsack, and what survives."""

from typing import Any

import streamlit as st

from scg.exploration.analysis import Analysis, Pick, coefficient_table
from scg.exploration.gammas import slider_gammas
from scg.formatting import percent
from scg.plots.counts import funnel_figure
from scg.plots.style import overlaid
from scg.plots.weights import knapsack_figure, weights_figure
from scg.screening.counting.count import count_text
from scg.ui.display import heading, table
from scg.ui.glossary import HELP
from scg.ui.panels import live
from scg.ui.panels.export_menu import export_menu
from scg.ui.session import jobs, state
from scg.ui.session.analysis import analyse, analyse_at, first_cut_above, follows_the_hand, pick, picked
from scg.ui.session.controls import control
from scg.ui.session.current import Current

_GLANCE_SECONDS, _PATIENT_SECONDS = 0.01, 0.5


def show(current: Current) -> None:
    settings, gamma = current.settings, current.problem.gamma
    with st.container():
        analysis = analyse(current)
    frame = _frame(current, analysis)
    live.feed(
        (
            "screening",
            current.data_key,
            current.data.feature_names,
            current.problem.k,
            settings.screening,
            settings.display,
            picked(current),
            jobs.engine_ready(),
        ),
        gamma,
        frame,
        slider_gammas(current.problem) if follows_the_hand(current) else (),
        lambda stop: _frame(current, analyse_at(current, stop)),
    )
    with st.container(key="sentence", horizontal=True, wrap=False):
        st.markdown(f"##### {live.text(frame, 'summary')}", anchors=False, unsafe_allow_html=True, width="stretch")
        if analysis.obstacle and (first := first_cut_above(current, gamma)):
            st.button(f"Go to γ = {first:g}", type="primary", on_click=state.update, kwargs={"gamma": first})
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        for name, label in (("lower", "Lower bound"), ("optimum", "Optimum"), ("upper", "Upper bound"), ("gap", "Gap")):
            live.metric(frame, name, label)
        control("all_ranks", st.toggle, "All ranks", help=f"Zoom out to all {current.problem.d:,} features.")
        menu = st.container(width="content")

    left, right = st.columns([3, 2])
    with left:
        heading("Features by weight ŵ", f"{HELP['w']} {HELP['forced'] * bool(current.problem.constraints)}")
        live.figure("weights", reserve=25.5, on_click=lambda point: _pick_cut(current, analysis, point))
    with right:
        heading("The knapsack: k weights against c", f"{HELP['c']} {HELP['knapsack']}")
        live.figure("knapsack", reserve=25.5)
    st.markdown(f"**{live.text(frame, 'funnel')}**", help=HELP["funnel"], unsafe_allow_html=True)
    live.figure("funnel", height=125)

    with menu:
        export_menu(settings, analysis)
    if analysis.optimum:
        with st.expander("The optimum's coefficients, in the original units"):
            table(coefficient_table(current.data, analysis.optimum.beta, analysis.optimum.intercept))
    # The page is already on its way, so this does not delay it.
    if analysis.count_thoroughly() | (jobs.engine_ready() and analysis.seek_optimum(_PATIENT_SECONDS)):
        st.rerun()


def _frame(current: Current, analysis: Analysis) -> live.Frame:
    method, all_ranks = current.settings.screening.method, current.settings.display.all_ranks
    bounds, cuts = analysis.bounds, analysis.cuts(method)
    if jobs.engine_ready():
        analysis.seek_optimum(_GLANCE_SECONDS)
    optimum = analysis.optimum
    figures = {
        "weights": weights_figure(cuts, current.data.feature_names, optimum.support if optimum else (), all_ranks),
        "knapsack": knapsack_figure(cuts, all_ranks, analysis.tuple_of(picked(current), method)),
        "funnel": funnel_figure(analysis.surviving),
    }
    texts = {
        "summary": analysis.summary(method),
        "funnel": analysis.funnel_summary(),
        "lower": f"{bounds.lower:.6g}",
        "optimum": f"{optimum.objective:.6g}" if optimum else "not certified",
        "upper": f"{bounds.upper:.6g}",
        "gap": percent(bounds.gap),
    }
    if analysis.obstacle and len(analysis.held) < analysis.ranking.k:
        first = first_cut_above(current, bounds.problem.gamma)
        remedy = "No γ on the slider gives a cut within these budgets."
        if first:
            remedy = f"γ must rise {first / bounds.problem.gamma:,.3g}-fold, to {first:g}, for the first cut."
        texts["summary"] = f"{analysis.summary(method)} {remedy}"
        texts["funnel"] = f"All {count_text(analysis.surviving['none'])} {analysis.supports_noun} are left."
        figures["weights"] = overlaid(figures["weights"], f"<b>{remedy}</b>")
        figures["knapsack"] = overlaid(
            figures["knapsack"], f"c = {bounds.threshold:.3g}, which<br>every support reaches"
        )
        figures["funnel"] = overlaid(figures["funnel"], "").update_layout(xaxis_visible=False, yaxis_visible=False)
    return live.Frame(figures, texts)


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
