"""Cuts: SSR beside SCG or the closure, cut by cut."""

import streamlit as st

from scg.plots.counts import ability_figure
from scg.ui import shell
from scg.ui.display import chart, heading
from scg.ui.glossary import HELP
from scg.ui.panels.export_menu import export_menu
from scg.ui.session import state
from scg.ui.session.current import analyse
from scg.ui.views.cuts import cut_table, selected_cut

instance = shell.with_instance(__file__)
with st.container():
    analysis = analyse(instance)
rival = "closure" if instance.settings.screening.method == "closure" else "scg"

with st.container(horizontal=True, vertical_alignment="center"):
    search = st.text_input(
        "Filter", placeholder="Filter by feature name", label_visibility="collapsed", key="cut_search"
    )
    kinds = st.pills("Kind", ("inclusive", "exclusive"), selection_mode="multi", label_visibility="collapsed")
    marginal = st.toggle("Marginal ability", help=HELP["marginal"], **state.bind("marginal"))
    export_menu(instance.settings, analysis)

frames = {}
for column, method in zip(st.columns([5, 6]), ("ssr", rival), strict=True):
    with column:
        frames[method] = cut_table(analysis, method, search, kinds, marginal)

left, right = st.columns([5, 6])
with left:
    heading("Potential screening ability", HELP["ability"])
    chart(
        ability_figure(frames, {rival: analysis.marginals(rival)} if marginal else {}),
        "ability",
        reserve=24.7,
    )
with right:
    selected_cut(analysis, rival)
