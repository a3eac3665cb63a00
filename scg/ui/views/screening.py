"""Screening: the sorted weights, the knapsack, and what survives."""

import streamlit as st

from scg.exploration.analysis import coefficient_table
from scg.formatting import percent
from scg.plots.counts import funnel_figure
from scg.plots.weights import knapsack_figure, weights_figure
from scg.ui.display import chart, heading, table
from scg.ui.glossary import HELP
from scg.ui.panels.export_menu import export_menu
from scg.ui.session import jobs, state
from scg.ui.session.analysis import analyse
from scg.ui.session.current import Current


def show(current: Current) -> None:
    settings = current.settings
    with st.container():
        analysis = analyse(current)
    bounds, cuts = analysis.bounds, analysis.cuts(settings.screening.method)
    can_solve = jobs.engine_ready()
    if can_solve:
        analysis.seek_optimum(seconds=0.06)
    optimum = analysis.optimum

    st.markdown(f"##### {analysis.summary(settings.screening.method)}", anchors=False)
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.metric("Lower bound", f"{bounds.lower:.6g}", help=HELP["lower"], width="content")
        st.metric(
            "Optimum",
            f"{optimum.objective:.6g}" if optimum else "not certified",
            help=HELP["optimum"],
            width="content",
        )
        st.metric("Upper bound", f"{bounds.upper:.6g}", help=HELP["upper"], width="content")
        st.metric("Gap", percent(bounds.gap), help=HELP["gap"], width="content")
        state.control("all_ranks", st.toggle, "All ranks", help=f"Zoom out to all {current.problem.d:,} features.")
        menu = st.container(width="content")

    left, right = st.columns([3, 2])
    with left:
        heading("Features by weight ŵ", HELP["w"])
        support = optimum.support if optimum else ()
        chart(
            weights_figure(cuts, current.data.feature_names, support, settings.display.all_ranks),
            "weights",
            reserve=25.5,
        )
    with right:
        heading("The knapsack: k weights against c", HELP["c"])
        chart(knapsack_figure(cuts, settings.display.all_ranks), "knapsack", reserve=25.5)

    # The charts above are already on their way, so nothing from here on delays them.
    heading(analysis.funnel_summary(), HELP["funnel"])
    chart(funnel_figure(analysis.surviving), "funnel", height=135)
    with menu:
        export_menu(settings, analysis)
    if optimum:
        with st.expander("The optimum's coefficients, in the original units"):
            table(coefficient_table(current.data, optimum.beta))
    if can_solve and analysis.seek_optimum(seconds=0.5):
        st.rerun()
