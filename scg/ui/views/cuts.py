"""Cuts: what SCG or the closure adds to SSR, how much each cut rules out, and what the budgets buy."""

from typing import Any

import pandas as pd
import streamlit as st

from scg.analysis import wording
from scg.analysis.budgets import ability_groups, all_sets, budget_curve, default_max
from scg.analysis.instance import Analysis, Pick
from scg.analysis.pairs import pair_map
from scg.exports.cut_listing import listed
from scg.formatting import number, plural
from scg.plots.counts import ability_figure, budget_figure
from scg.plots.frames import Frame
from scg.plots.pairs import pair_figure, pair_labels
from scg.screening.counting.count import Count, count_text
from scg.screening.tuples import ScgTuple, tuple_of_cut
from scg.ui.display import finding, fold, heading, tabs, tall_box
from scg.ui.glossary import HELP
from scg.ui.panels import live
from scg.ui.panels.export_menu import export_menu
from scg.ui.session import state
from scg.ui.session.analysis import analyse, pick, picked
from scg.ui.session.controls import control
from scg.ui.session.current import Current

_TABS = {
    "Cuts and their ability": "ability",
    "Map: never both": "exclusive-pairs",
    "Map: at least one": "inclusive-pairs",
    "Budgets": "budgets",
}
_FEW_ROWS = 12  # They fit at 720 lines, and a taller table would show empty rows.
_COLUMNS = {
    "rule": st.column_config.TextColumn("cut"),
    "inequality": st.column_config.TextColumn("z = 1 if in the model", help=HELP["z"]),
    "ability": st.column_config.TextColumn("screening ability", help=HELP["ability"]),
    "reduced_cost": st.column_config.TextColumn("reduced cost", help=HELP["reduced_cost"]),
    "marginal": st.column_config.TextColumn("new sets ruled out", help=HELP["marginal"]),
}
_LENGTHS = (1, 2, 3, 4)


def show(current: Current) -> None:
    with st.container():
        analysis = analyse(current)
    method = "closure" if current.settings.screening.method == "closure" else "scg"
    with st.container(horizontal=True, vertical_alignment="center"):
        tab = _TABS[tabs("cuts", _TABS)]
        st.space("stretch")
        control("marginal", st.toggle, "Count overlaps", help=HELP["marginal"])
        menu = st.container(width="content")
    with st.container(key=f"cuts-{tab}"):
        if tab == "budgets":
            _budgets(current, analysis, method)
        else:
            finding(wording.cuts_headline(analysis, method))
            left, right = st.columns(2, gap="medium")
            with left:
                if tab == "ability":
                    _ability(current, analysis, method)
                else:
                    _pairs(current, analysis, method, tab.removesuffix("-pairs"))
            with right:
                _lists(current, analysis, method, with_costs=tab != "ability")
    with menu:
        export_menu(current, analysis)


def _ability(current: Current, analysis: Analysis, method: str) -> None:
    groups = ability_groups(analysis, method, current.settings.display.marginal)
    frame = Frame({"ability": ability_figure(groups, method)})
    live.feed(("ability", analysis.token, method, current.settings.display), current.problem.gamma, frame)
    st.markdown(
        f"A cut's **screening ability** is the number of sets of at most {plural(analysis.ranking.k, 'feature')} that "
        "it rules out by itself. Shorter cuts rule out more.",
        help=HELP["ability"],
    )
    live.figure("ability", reserve=24)
    _explain(analysis, analysis.tuple_of(picked(current), method))


def _pairs(current: Current, analysis: Analysis, method: str, kind: str) -> None:
    ranking, cuts = analysis.ranking, analysis.cuts(method)
    first = next((Pick(kind, cut.indices) for cut in getattr(cuts, kind) if len(cut.indices) == 2), None)
    candidate = analysis.tuple_of(picked(current) or first, method)
    ranks = () if candidate is None else candidate.S if kind == "exclusive" else candidate.N
    pairs = pair_map(cuts, kind, ranks)
    labels = pair_labels(pairs, [analysis.data.feature_names[j] for j in ranking.features])
    frame = Frame({"pairs": pair_figure(pairs, labels, method, ranks)})
    live.feed(("cuts", analysis.token), current.problem.gamma, frame)

    def clicked(point: Any) -> None:
        pair = [int(rank) for rank, label in zip(pairs.ranks, labels, strict=True) if label in (point["x"], point["y"])]
        pick(current, Pick(kind, ranking.indices(tuple(pair))) if pair else None)

    question = "Is it safe to forbid both" if kind == "exclusive" else "Is it safe to demand one"
    heading(f"{question} of a pair? Click a cell for the reason.", HELP["pairs"])
    live.figure("pairs", reserve=22, on_click=clicked)
    _explain(analysis, candidate)
    if kind == "exclusive" and ranking.k == 1:
        st.caption("With k = 1 no model has a pair of features.")


def _explain(analysis: Analysis, candidate: ScgTuple | None) -> None:
    if candidate:
        texts = {"rule": wording.tuple_rule(analysis, candidate), "reason": wording.reason(analysis, candidate)}
        template = (
            "<strong>{rule}</strong> The less a set of features weighs, the higher its objective must be. {reason}"
        )
        live.html(Frame({}, texts), f'<div class="explanation"><p class="scg">{template}</p></div>')


def _lists(current: Current, analysis: Analysis, method: str, with_costs: bool) -> None:
    cuts = analysis.cuts(method)
    rows = _rows(analysis, method, with_costs, current.settings.display.marginal)
    is_shared = [item.is_ssr for item in listed(cuts)]
    shared = rows.loc[is_shared]
    added = rows.drop(shared.index)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown("Click a cut to see why it is safe.", width="stretch")
        search = st.text_input(
            "Filter", placeholder="Find a feature", label_visibility="collapsed", key="cut_search", width=130
        )
    if 0 < len(added) <= _FEW_ROWS:
        _table(current, analysis, method, added, search, "added", "content")
    elif len(added):
        with tall_box("added", reserve=19.5):
            _table(current, analysis, method, added, search, "added", "stretch")
    elif not analysis.leaves_no_choice:
        st.info("Raise γ." if analysis.is_too_loose else "Raise #max or #len, or try the local-search upper bound.")

    ssr = analysis.cuts("ssr")
    label = f"Shared with SSR: {len(cuts.fixed_in)} always in, {len(cuts.fixed_out):,} never in"
    if (left_out := len(ssr.inclusive + ssr.exclusive) - len(shared)) > 0:
        label += f". SSR has {left_out:,} more, which #max keeps from SCG."
    if (folded := fold(label, "shared_fixings")).open:
        with folded:
            _table(current, analysis, method, shared, search, "shared", 220)


def _rows(analysis: Analysis, method: str, with_costs: bool, with_marginals: bool) -> pd.DataFrame:
    cuts, names = analysis.cuts(method), analysis.data.feature_names
    items, everything = listed(cuts), all_sets(cuts)
    columns = {"rule": [item.words(names) for item in items], "inequality": [item.text(names) for item in items]}
    if with_costs:
        columns["reduced_cost"] = [number(item.cut.reduced_cost, 3) for item in items]
    else:
        columns["ability"] = [item.ability_text(everything) for item in items]
    if with_marginals:
        columns["marginal"] = [count_text(count) for count in analysis.marginals(method)]
    return pd.DataFrame(columns, dtype=object)


def _table(
    current: Current, analysis: Analysis, method: str, rows: pd.DataFrame, search: str, name: str, height: Any
) -> None:
    """Picking a row picks that cut."""
    if search:
        rows = rows.loc[[search.casefold() in text.casefold() for text in rows.inequality]]

    def chosen() -> None:
        if cells := st.session_state[f"table-{name}"].selection.cells:
            item = listed(analysis.cuts(method))[rows.index[cells[0][0]]]
            found = tuple_of_cut(analysis.ranking, item.kind, item.cut)
            pick(current, Pick(item.kind, analysis.ranking.indices(found.S + found.N)))

    options: dict[str, Any] = {"on_select": chosen, "selection_mode": "single-cell", "placeholder": "–"}
    st.dataframe(
        rows, hide_index=True, column_config=_COLUMNS, height=height, row_height=27, key=f"table-{name}", **options
    )


def _budgets(current: Current, analysis: Analysis, method: str) -> None:
    screening, problem = current.settings.screening, current.problem
    identity = (current.data_key, problem.k, problem.gamma, screening.bound, screening.upper_bound)
    known: dict[int, dict[int, Count]] = state.remembered("budget-curves", identity, dict)
    lengths = sorted({*_LENGTHS, screening.len_exclusive})
    with st.container(), st.spinner("Counting…"):
        known |= {length: budget_curve(analysis.bounds, length) for length in lengths if length not in known}
        analysis.count_thoroughly()
        groups = ability_groups(analysis, method, with_marginals=True)
    most = default_max(problem) if screening.max_exclusive is None else screening.max_exclusive
    figures = {
        "budgets": budget_figure(
            {length: known[length] for length in lengths}, analysis.surviving, most, screening.len_exclusive
        ),
        "ability": ability_figure(groups, method),
    }
    live.feed(("budgets", analysis.token), problem.gamma, Frame(figures))
    finding(wording.sets_left(analysis))
    left, right = st.columns(2, gap="medium")
    with left:
        heading("More cuts (#max) and longer cuts (#len) leave fewer sets", HELP["budgets"])
        live.figure("budgets", reserve=13.5)
    with right:
        heading("Cuts overlap, so each adds less than its own ability", f"{HELP['ability']} {HELP['marginal']}")
        live.figure("ability", reserve=13.5)
