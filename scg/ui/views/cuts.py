"""Cuts: SSR beside SCG or the closure, cut by cut."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from scg.exploration.analysis import Analysis
from scg.exports.cut_listing import ListedCut, cut_frame, listed
from scg.formatting import METHOD_LABELS, plural
from scg.plots.counts import ability_figure
from scg.plots.weights import tuple_figure
from scg.screening.counting.count import count_text
from scg.screening.tuples import tuple_of_cut
from scg.ui.display import chart, heading
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels.arithmetic import inequality
from scg.ui.panels.export_menu import export_menu
from scg.ui.session import state
from scg.ui.session.analysis import analyse
from scg.ui.session.current import Current

_COLUMNS = {
    "kind": None,
    "inequality": st.column_config.TextColumn("cut", help=HELP["z"]),
    "length": st.column_config.NumberColumn("length", help=HELP["length"]),
    "reduced_cost": st.column_config.NumberColumn("red. cost", format="%.3g", help=HELP["reduced_cost"]),
    "log10_ability": st.column_config.NumberColumn("ability", format="10^%.1f", help=HELP["ability"]),
    "share": st.column_config.NumberColumn("share", format="%.3g%%", help=HELP["share"]),
    "marginal": st.column_config.TextColumn("marginal", help=HELP["marginal"]),
}


def show(current: Current) -> None:
    with st.container():
        analysis = analyse(current)
    rival = "closure" if current.settings.screening.method == "closure" else "scg"

    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Filter", placeholder="Filter by feature name", label_visibility="collapsed", key="cut_search"
        )
        kinds = st.pills("Kind", ("inclusive", "exclusive"), selection_mode="multi", label_visibility="collapsed")
        marginal = state.control("marginal", st.toggle, "Marginal ability", help=HELP["marginal"])
        export_menu(current.settings, analysis)

    frames = {}
    for column, method in zip(st.columns([5, 6]), ("ssr", rival), strict=True):
        with column:
            frames[method] = _cut_table(analysis, method, search, kinds, marginal)

    left, right = st.columns([5, 6])
    with left:
        heading("Potential screening ability", HELP["ability"])
        chart(
            ability_figure(frames, {rival: analysis.marginals(rival)} if marginal else {}),
            "ability",
            reserve=24.7,
        )
    with right:
        _selected_cut(analysis, rival)


def _cut_table(analysis: Analysis, method: str, search: str, kinds: Sequence[str], marginal: bool) -> pd.DataFrame:
    """Draw one method's cuts, filtered, and return them all. Picking a row selects that cut."""
    cuts = analysis.cuts(method)
    frame = cut_frame(cuts, analysis.data.feature_names)
    shown = frame.assign(share=100 * frame.share)
    if marginal:
        shown["marginal"] = pd.Series([count_text(count) for count in analysis.marginals(method)], dtype=object)
    if search:
        shown = shown[[search.casefold() in text.casefold() for text in shown.inequality]]
    if kinds:
        shown = shown[shown.kind.replace("prefix", "inclusive").isin(kinds)]
    counts = [
        f"{len(found):,} {kind}" for kind in ("inclusive", "exclusive", "prefix") if (found := getattr(cuts, kind))
    ]
    extra = " and the knapsack row ŵ·z ≥ c" if cuts.knapsack else ""
    matches = f" ({plural(len(shown), 'cut')} shown)" if len(shown) < len(frame) else ""
    st.markdown(f"**{METHOD_LABELS[method]}**: {', '.join(counts) or 'no cuts'}{extra}{matches}")
    # A selection is a row number, so it must not outlive the rows that it refers to.
    key = f"table-{method}-{hash((analysis.token, search, tuple(kinds)))}"

    def picked() -> None:
        cells = st.session_state[key].selection.cells
        st.session_state["picked_cut"] = (analysis.token, method, shown.index[cells[0][0]]) if cells else None

    st.dataframe(
        shown,
        hide_index=True,
        column_config=_COLUMNS,
        height=172,
        row_height=27,
        key=key,
        on_select=picked,
        selection_mode="single-cell",
        placeholder="–",
    )
    return frame


def _selected_cut(analysis: Analysis, method: str) -> None:
    """Show the picked cut, or else the first that SSR cannot make."""
    owner, picked_method, row = st.session_state.get("picked_cut") or (None, method, 0)
    if owner == analysis.token and picked_method in ("ssr", method):
        method, item = picked_method, listed(analysis.cuts(picked_method))[row]
    elif items := listed(analysis.cuts(method)):
        item = next((item for item in items if len(item.cut.indices) > 1), items[0])
    else:
        st.info("There is no cut to show. Raise γ, try the local-search upper bound, or raise #len.")
        return
    _show_cut(analysis, method, item)


def _show_cut(analysis: Analysis, method: str, item: ListedCut) -> None:
    names, candidate = analysis.data.feature_names, tuple_of_cut(analysis.ranking, item.kind, item.cut)
    heading(f"{METHOD_LABELS[method]}: {literal(item.text(names))}", "Click a row above to see another cut.")
    inequality(analysis.ranking, candidate)
    chart(
        tuple_figure(analysis.bounds, names, candidate.S, candidate.N, candidate.C, method),
        "tuple",
        reserve=27,
    )
