"""Tables of cuts, and the arithmetic behind one of them."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from scg.exploration.analysis import Analysis
from scg.exports.cut_listing import ListedCut, cut_frame, listed
from scg.formatting import METHOD_LABELS, latex_number, plural
from scg.plots.weights import tuple_figure
from scg.screening.counting.count import count_text
from scg.screening.ranking import Ranking
from scg.screening.tuples import ScgTuple, tuple_of_cut
from scg.ui.display import chart, heading, literal
from scg.ui.glossary import HELP

_COLUMNS = {
    "kind": None,
    "inequality": st.column_config.TextColumn("cut", help=HELP["z"]),
    "length": st.column_config.NumberColumn("length", help=HELP["length"]),
    "reduced_cost": st.column_config.NumberColumn("red. cost", format="%.3g", help=HELP["reduced_cost"]),
    "log10_ability": st.column_config.NumberColumn("ability", format="10^%.1f", help=HELP["ability"]),
    "share": st.column_config.NumberColumn("share", format="%.3g%%", help=HELP["share"]),
    "marginal": st.column_config.TextColumn("marginal", help=HELP["marginal"]),
}


def cut_table(analysis: Analysis, method: str, search: str, kinds: Sequence[str], marginal: bool) -> pd.DataFrame:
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


def selected_cut(analysis: Analysis, method: str) -> None:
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


def inequality(ranking: Ranking, candidate: ScgTuple) -> None:
    """The validity test of a tuple, with its numbers."""
    held, filled = (sum(ranking.w[r] for r in ranks) for ranks in (candidate.S, candidate.C))
    # Enough digits that a strict inequality does not show two equal numbers.
    digits = next((n for n in range(5, 17) if f"{candidate.weight:.{n}g}" != f"{ranking.threshold:.{n}g}"), 5)
    numbers = [latex_number(value, digits) for value in (held, filled, candidate.weight, ranking.threshold)]
    sign = "<" if candidate.valid else r"\ge"
    st.markdown(
        rf"$\hat w(S)+\hat w(C) = {numbers[0]} + {numbers[1]} = {numbers[2]} \;{sign}\; c = {numbers[3]}$",
        help=f"{HELP['tuple']} {HELP['c']}",
    )


def _show_cut(analysis: Analysis, method: str, item: ListedCut) -> None:
    names, candidate = analysis.data.feature_names, tuple_of_cut(analysis.ranking, item.kind, item.cut)
    heading(f"{METHOD_LABELS[method]}: {literal(item.text(names))}", "Click a row above to see another cut.")
    inequality(analysis.ranking, candidate)
    chart(
        tuple_figure(analysis.bounds, names, candidate.S, candidate.N, candidate.C, method),
        "tuple",
        reserve=27,
    )
