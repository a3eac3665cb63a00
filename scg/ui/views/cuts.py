"""Cuts: what SCG or the closure adds to SSR, pair by pair, and what its budgets buy."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import pandas as pd
import streamlit as st

from scg.exploration.analysis import Analysis, Pick
from scg.exploration.budgets import ability_groups, budget_curve, default_max
from scg.exploration.pairs import pair_map
from scg.exports.cut_listing import ListedCut, cut_frame, listed
from scg.formatting import METHOD_LABELS, big_number, plural
from scg.plots.counts import ability_figure, budget_figure
from scg.plots.pairs import pair_figure
from scg.screening.counting.count import Count, count_text
from scg.screening.cuts import Cut
from scg.screening.tuples import ScgTuple, tuple_of_cut
from scg.ui.display import heading, tabs, tall_box
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels import live
from scg.ui.panels.arithmetic import inequality
from scg.ui.panels.export_menu import export_menu
from scg.ui.session import state
from scg.ui.session.analysis import analyse, pick, picked
from scg.ui.session.controls import control
from scg.ui.session.current import Current

_FEW_ROWS = 16  # They fit at 720 lines, and a taller table would show empty rows.
_COLUMNS = {
    "kind": None,
    "log10_ability": None,
    "inequality": st.column_config.TextColumn("cut", help=HELP["z"]),
    "length": None,
    "reduced_cost": st.column_config.NumberColumn("red. cost", format="%.3g", help=HELP["reduced_cost"]),
    "ability": st.column_config.TextColumn("ability", help=HELP["ability"]),
    "share": st.column_config.NumberColumn("share", format="%.3g%%", help=HELP["share"]),
    "marginal": st.column_config.TextColumn("marginal", help=HELP["marginal"]),
}
_KINDS = {"Exclusive pairs": "exclusive", "Inclusive pairs": "inclusive"}
_LENGTHS = (1, 2, 3, 4)


def show(current: Current) -> None:
    with st.container():
        analysis = analyse(current)
    method = "closure" if current.settings.screening.method == "closure" else "scg"
    with st.container(horizontal=True, vertical_alignment="center"):
        view = tabs("cuts", [*_KINDS, "Budgets"])
        st.space("stretch")
        toolbar = st.container(horizontal=True, vertical_alignment="center", width="content")
    if view == "Budgets":
        _budgets(current, analysis, method)
    else:
        with toolbar:
            search = st.text_input(
                "Filter", placeholder="Filter by feature", label_visibility="collapsed", key="cut_search", width=170
            )
            control("marginal", st.toggle, "Marginal ability", help=HELP["marginal"])
        left, right = st.columns(2, gap="medium")
        with right:
            _pairs(current, analysis, method, _KINDS[view])
        with left:
            _lists(current, analysis, method, search)
    with toolbar:
        export_menu(current.settings, analysis)


def _lists(current: Current, analysis: Analysis, method: str, search: str) -> None:
    cuts, ssr = analysis.cuts(method), analysis.cuts("ssr")
    frame = _rows(analysis, method, current.settings.display.marginal)
    added = frame[(frame.length > 1) | (frame.kind == "prefix")]
    counts = [f"{count:,} {kind}" for kind, count in added.kind.value_counts(sort=False).items()]
    extra = " and the knapsack row ŵ·z ≥ c" if cuts.knapsack else ""
    name = "The closure" if method == "closure" else METHOD_LABELS[method]
    summary = f"{' and '.join(counts)} cut{'s' * (len(added) > 1)}" if counts else "no cut"
    st.markdown(f"##### {name} adds {summary}{extra}", anchors=False)

    fixings, shared = len(ssr.inclusive + ssr.exclusive), len(frame) - len(added)
    label = f"Shared with SSR: {plural(shared, 'fixing')}, {len(cuts.fixed_in)} in and {len(cuts.fixed_out):,} out"
    if shared < fixings:
        label += f"; SSR has {fixings - shared:,} more, past #max"
    folded = st.expander(label, key="shared_fixings", on_change="rerun")
    if folded.open:
        with folded:
            _table(current, analysis, method, frame.drop(added.index), search, "shared", 220)
    if 0 < len(added) <= _FEW_ROWS:
        _table(current, analysis, method, added, search, "added", "content")
    elif len(added):
        with tall_box("added", reserve=15):
            _table(current, analysis, method, added, search, "added", "stretch")
    else:
        st.info(
            analysis.summary(method) + " Raise γ." * (len(analysis.held) < analysis.ranking.k)
            if analysis.obstacle
            else "Raise #max or #len, or try the local-search upper bound."
        )


def _rows(analysis: Analysis, method: str, marginal: bool) -> pd.DataFrame:
    cuts = analysis.cuts(method)
    frame = cut_frame(cuts, analysis.data.feature_names)
    frame.insert(4, "ability", pd.Series([big_number(item.cut.ability) for item in listed(cuts)], dtype=object))
    if marginal:
        frame["marginal"] = pd.Series([count_text(count) for count in analysis.marginals(method)], dtype=object)
    return frame.assign(share=100 * frame.share)


def _table(
    current: Current, analysis: Analysis, method: str, rows: pd.DataFrame, search: str, name: str, height: Any
) -> None:
    """Picking a row picks that cut."""
    if search:
        rows = rows[[search.casefold() in text.casefold() for text in rows.inequality]]

    def chosen() -> None:
        if cells := st.session_state[f"table-{name}"].selection.cells:
            item = listed(analysis.cuts(method))[rows.index[cells[0][0]]]
            found = tuple_of_cut(analysis.ranking, item.kind, item.cut)
            pick(current, Pick(item.kind, analysis.ranking.indices(found.S + found.N)))

    options: dict[str, Any] = {"on_select": chosen, "selection_mode": "single-cell", "placeholder": "–"}
    st.dataframe(
        rows, hide_index=True, column_config=_COLUMNS, height=height, row_height=27, key=f"table-{name}", **options
    )


def _pairs(current: Current, analysis: Analysis, method: str, kind: str) -> None:
    ranking, cuts = analysis.ranking, analysis.cuts(method)
    first = next((Pick(kind, cut.indices) for cut in getattr(cuts, kind) if len(cut.indices) == 2), None)
    candidate = analysis.tuple_of(picked(current) or first, method)
    ranks = () if candidate is None else candidate.S if kind == "exclusive" else candidate.N
    figure = pair_figure(pair_map(cuts, kind, ranks), method, ranks)
    live.feed(("cuts", analysis.token), current.problem.gamma, live.Frame({"pairs": figure}))

    def clicked(point: Any) -> None:
        pair = sorted({int(point["x"]) - 1, int(point["y"]) - 1})
        pick(current, Pick(kind, ranking.indices(tuple(pair))))

    heading("Not both of a pair" if kind == "exclusive" else "At least one of a pair", HELP["pairs"])
    live.figure("pairs", reserve=17, on_click=clicked)
    if candidate:
        _explain(analysis, candidate)
    elif kind == "exclusive" and ranking.k == 1:
        st.caption("With k = 1 no support holds a pair.")


def _explain(analysis: Analysis, candidate: ScgTuple) -> None:
    ranks = candidate.S + candidate.N
    cut = ListedCut("exclusive" if candidate.S else "inclusive", Cut(analysis.ranking.indices(ranks), 0, 0.0))
    held = f"{'S' if candidate.S else 'N'} = ranks {_spans(ranks)}, C = {_spans(candidate.C) or '∅'}"
    if analysis.rests_on_constraints(candidate):
        text = literal(cut.text(analysis.data.feature_names))
        st.markdown(f"**{text}** is valid, given the constraints.", help=HELP["forced"])
        st.caption("The sum of the weights does not show it: the heaviest completion breaks a constraint.")
        return
    verdict = "valid" if candidate.valid else "not valid"
    st.markdown(
        f"**{literal(cut.text(analysis.data.feature_names))}** is {verdict}: {held}",
        help=f"{HELP['tuple']} {HELP['c']}",
    )
    inequality(analysis.ranking, candidate)


def _spans(ranks: Sequence[int]) -> str:
    """Ranks from 1, with runs as 1–8."""
    runs = [[rank + 1 for _, rank in run] for _, run in groupby(enumerate(ranks), lambda each: each[1] - each[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _budgets(current: Current, analysis: Analysis, method: str) -> None:
    screening, problem = current.settings.screening, current.problem
    identity = (current.data_key, problem.k, problem.gamma, screening.bound, screening.upper_bound)
    known: dict[int, dict[int, Count]] = state.remembered("budget-curves", identity, dict)
    lengths = sorted({*_LENGTHS, screening.len_exclusive})
    with st.container(), st.spinner("Counting…"):
        known |= {length: budget_curve(analysis.bounds, length) for length in lengths if length not in known}
        analysis.count_thoroughly()
        groups = ability_groups(analysis, method)
    most = default_max(problem) if screening.max_exclusive is None else screening.max_exclusive
    figures = {
        "budgets": budget_figure(
            {length: known[length] for length in lengths}, analysis.surviving, most, screening.len_exclusive
        ),
        "ability": ability_figure(groups, method),
    }
    live.feed(("budgets", analysis.token), problem.gamma, live.Frame(figures))
    st.markdown(f"##### {analysis.funnel_summary()}", anchors=False)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        heading("What #max and #len buy", HELP["budgets"])
        live.figure("budgets", reserve=13.5)
    with right:
        heading("Ability, by kind and length", f"{HELP['ability']} **Marginal**: {HELP['marginal']}")
        live.figure("ability", reserve=13.5)
