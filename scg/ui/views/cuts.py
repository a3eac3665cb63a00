"""Cuts: the check of one cut, how much each of the sidebar's method rules out, and what the budgets buy."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from scg.analysis import wording
from scg.analysis.budgets import Spent, ability_groups, budget_curve, default_max
from scg.analysis.cut_check import sums
from scg.analysis.instance import Analysis, Pick
from scg.analysis.pairs import pair_map
from scg.exports.cut_listing import listed
from scg.formatting import big_number, number, plural
from scg.plots.counts import ability_figure, budget_figure
from scg.plots.frames import Frame
from scg.plots.pairs import pair_figure, pair_labels
from scg.plots.stack import stack_figure
from scg.plots.style import overlaid
from scg.resources import asset
from scg.screening.counting.count import count_text
from scg.ui.display import finding, fold, heading, tabs, tall_box
from scg.ui.glossary import HELP
from scg.ui.panels import live
from scg.ui.panels.export_menu import export_menu
from scg.ui.panels.screened import Screened, pick, screened, way_back
from scg.ui.server import engine
from scg.ui.session import journal, state
from scg.ui.session.controls import control, mirrored
from scg.ui.session.current import Current
from scg.ui.session.launches import finished_sweep

_TABS = {
    "Check a cut": "ability",
    "Map: never both": "exclusive-pairs",
    "Map: at least one": "inclusive-pairs",
    "Budgets": "budgets",
}
_FEW_ROWS = 9  # They fit at 720 lines, and a taller table would show empty rows.
_COLUMNS = {
    "rule": st.column_config.TextColumn("cut"),
    "marginal": st.column_config.TextColumn("new sets", help=HELP["marginal"]),
    "ability": st.column_config.TextColumn("ability", help=HELP["ability"]),
    "reduced_cost": st.column_config.TextColumn("reduced cost", help=HELP["reduced_cost"]),
    "inequality": st.column_config.TextColumn("z = 1 if in the model", help=HELP["z"]),
}
_LENGTHS = (1, 2, 3, 4)
_OPTIMUM_SECONDS = 0.5


def show(current: Current) -> None:
    with st.container():
        shown = screened(current)
    if shown.cuts.unverified and engine.is_ready(current.problem.kernels):
        shown.analysis.seek_optimum(_OPTIMUM_SECONDS)  # It shows whether those cuts are unsafe.
    with st.container(horizontal=True, vertical_alignment="center"):
        tab = _TABS[tabs("cuts", _TABS)]
        st.space("stretch")
        menu = st.container(width="content")
    kind = tab.removesuffix("-pairs")
    if kind != tab and not shown.pick:  # A map opens on its own first pair.
        pairs = (Pick.of(kind, cut.indices) for cut in getattr(shown.cuts, kind) if len(cut.indices) == 2)
        shown = replace(shown, pick=next(pairs, None))
    with st.container(key=f"cuts-{tab}"):
        if tab == "budgets":
            _budgets(shown)
        else:
            finding(wording.cuts_headline(shown.analysis, shown.method))
            (_check_and_list if tab == "ability" else partial(_map_and_check, kind))(shown)
    with menu:
        export_menu(shown, finished_sweep(current))


def _check_and_list(shown: Screened) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        _check(shown, {})
    with right:
        sets = plural(shown.analysis.ranking.k, "feature")
        st.markdown(
            f"**New sets** of {sets} are those that nothing before the cut rules out. Its **screening ability** "
            f"is all that it rules out alone, among sets of *at most* {shown.analysis.ranking.k}."
        )
        _lists(shown, with_costs=False)


def _map_and_check(kind: str, shown: Screened) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        figures = _pairs(shown, kind)
    with right:
        _check(shown, figures)
        if folded := fold("List the cuts, with their reduced costs", "costs"):
            with folded:
                _lists(shown, with_costs=True)


def _pairs(shown: Screened, kind: str) -> dict[str, go.Figure]:
    """Make room for the map of pairs, and return it."""
    analysis, ranking, candidate = shown.analysis, shown.analysis.ranking, shown.explained
    ranks = () if candidate is None else candidate.S if kind == "exclusive" else candidate.N
    pairs = pair_map(shown.cuts, kind, ranks)
    labels = pair_labels(pairs, [analysis.data.feature_names[j] for j in ranking.features])

    def clicked(point: Any) -> None:
        pair = [int(rank) for rank, label in zip(pairs.ranks, labels, strict=True) if label in (point["x"], point["y"])]
        pick(analysis.data, Pick.of(kind, ranking.indices(tuple(pair))) if pair else None)

    question = "forbid both" if kind == "exclusive" else "demand one"
    heading(f"Is it safe to {question}? Click a pair.", HELP["pairs"])
    live.figure("pairs", reserve=13, on_click=clicked)
    if kind == "exclusive" and ranking.k == 1:
        st.caption("With k = 1 no model has a pair of features.")
    return {"pairs": pair_figure(pairs, labels, analysis.rules[shown.method], ranks)}


def _check(shown: Screened, figures: dict[str, go.Figure]) -> None:
    """Show one cut against the threshold, with its arithmetic. The page's other `figures` travel in the same frame."""
    analysis, cut = shown.analysis, shown.explained
    texts = {"reason": wording.reason(analysis, cut, shown.method)}
    if cut:
        proving, proved = analysis.as_proved(cut, shown.method)
        texts |= {"rule": wording.tuple_rule(analysis, cut, shown.method), **asdict(sums(proving, proved or cut))}
    frame = Frame(figures | {"stack": stack_figure(analysis, cut, shown.method)}, texts)
    live.feed(analysis.problem.gamma, frame)
    live.html(
        frame, f'<div class="explanation"><p class="scg">{"<strong>{rule}</strong> " * bool(cut)}{{reason}}</p></div>'
    )
    with st.container():
        way_back(shown)
    live.figure("stack", reserve=35)
    with st.container():
        if cut:
            live.html(frame, asset("cut_check.html"))


def _lists(shown: Screened, with_costs: bool) -> None:
    analysis, cuts = shown.analysis, shown.cuts
    rows, adds_cuts = _rows(analysis, shown.method, with_costs), analysis.rules[shown.method].combines
    shared = rows.loc[[item.is_ssr and adds_cuts for item in listed(cuts)]]
    own = rows.drop(shared.index)
    own = own.sort_values("rule", key=lambda words: ~words.str.startswith("Unsafe"), kind="stable")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown("Click a cut to check it." if len(rows) else "No cuts to list.", width="stretch")
        hidden: dict[str, Any] = {"label_visibility": "collapsed", "width": 130}
        search = control("find", st.text_input, "Filter", placeholder="Find a feature", **hidden)
    if 0 < len(own) <= _FEW_ROWS:
        _table(shown, own, search, "added", "content")
    elif len(own):
        with tall_box("added", 22.5):
            _table(shown, own, search, "added", "stretch")
    elif adds_cuts and not analysis.leaves_no_choice and shown.method not in analysis.guests:
        st.info("Raise γ." if analysis.is_too_loose else "Raise #max or #len, or try the local-search upper bound.")
    if not adds_cuts:
        journal.button("scg", "Show SCG's cuts", partial(state.change, method="scg"), type="primary")
        return

    ssr = analysis.cuts("ssr")
    kinds = Counter(item.kind for item in listed(cuts) if item.is_ssr)
    label = f"Shared with SSR: {kinds['inclusive']} always in, {kinds['exclusive']:,} never in"
    if (left_out := len(ssr.inclusive + ssr.exclusive) - len(shared)) > 0:
        label += (
            f". SSR has {left_out:,} more{', which #max keeps from SCG' * analysis.rules[shown.method].takes_budgets}."
        )
    if folded := fold(label, "shared"):
        with folded:
            _table(shown, shared, search, "shared", 220)


def _rows(analysis: Analysis, method: str, with_costs: bool) -> pd.DataFrame:
    cuts, names = analysis.cuts(method), analysis.data.feature_names
    items = listed(cuts)
    unsafe = set(map(id, analysis.unsafe(method)))
    columns = {"rule": [item.words(names, "unsafe" if id(item.cut) in unsafe else "") for item in items]}
    if with_costs:
        columns["reduced_cost"] = [number(item.cut.reduced_cost, 3) for item in items]
    else:
        columns["marginal"] = [count_text(count) for count in analysis.marginals(method)]
        columns["ability"] = [big_number(item.cut.ability) for item in items]
    return pd.DataFrame(columns | {"inequality": [item.text(names) for item in items]}, dtype=object)


def _table(shown: Screened, rows: pd.DataFrame, search: str, name: str, height: Any) -> None:
    """List cuts. The highlighted row is the cut that the page explains, and a click picks another."""
    if search:
        rows = rows.loc[[search.casefold() in text.casefold() for text in rows.inequality]]
    items, explained = listed(shown.cuts), shown.explained and shown.analysis.pick_of(shown.explained)
    picks = [items[position].pick for position in rows.index]
    # The highlight stays in the column that was clicked, since the grid ignores being sent one cell twice in a row.
    last = st.session_state.get(f"table-{name}", {}).get("selection", {}).get("cells", ())
    column = next((column for _, column in last if column in rows), "rule")
    cells = [(picks.index(explained), column)] if explained in picks else []

    def chosen(clicked: Any) -> None:
        rows_clicked = [row for row, _ in clicked["selection"]["cells"] if row < len(picks)]
        pick(shown.analysis.data, picks[rows_clicked[0]] if rows_clicked else None)

    def grid(key: str, value: Any) -> None:
        options: dict[str, Any] = {"on_select": "rerun", "selection_mode": "single-cell", "selection_default": value}
        options |= {"hide_index": True, "placeholder": "–", "row_height": 27}
        # Large type leaves no room for the inequality, which says the same as the words.
        options["column_order"] = [name for name in rows if name != "inequality" or not state.settings().display.large]
        st.dataframe(rows, column_config=_COLUMNS, height=height, key=key, **options)

    mirrored(f"table-{name}", {"selection": {"rows": [], "columns": [], "cells": cells}}, chosen, grid)


def _budgets(shown: Screened) -> None:
    analysis, problem = shown.analysis, shown.analysis.problem
    most, length = analysis.budgets["max_exclusive"], analysis.budgets["len_exclusive"]
    with st.container(), st.spinner("Counting…"):
        curves = {
            each: state.shared(shown.shelf, budget_curve, analysis.bounds, each) for each in sorted({*_LENGTHS, length})
        }
        analysis.count_thoroughly()
        groups = ability_groups(analysis, shown.method, with_marginals=True)
    most = default_max(problem) if most is None else most
    abilities = ability_figure(groups, analysis.rules[shown.method])
    figures = {
        "budgets": budget_figure(curves, analysis.surviving, most, length),
        "ability": abilities if groups else overlaid(abilities, "There are no cuts."),
    }
    live.feed(problem.gamma, Frame(figures))
    finding(wording.sets_left(analysis))
    left, right = st.columns(2, gap="medium")
    with left:
        heading("More cuts and longer cuts leave fewer sets", HELP["budgets"])
        live.figure("budgets", reserve=15.5 + 1.6 * (len(curves) + 1))
        _price_of_length(curves)
    with right:
        heading("Cuts overlap, so each adds less than its ability", f"{HELP['ability']} {HELP['marginal']}")
        live.figure("ability", reserve=13)


def _price_of_length(curves: Mapping[int, Mapping[int, Spent]]) -> None:
    """Tabulate the end of each curve."""
    heading(f"What #len buys and costs, at #max = {max(curves[1]):,}", HELP["price"])
    rows = [
        (length, count_text(spent.left), f"{spent.cuts:,}", f"{spent.terms:,}")
        for length, curve in curves.items()
        for spent in [curve[max(curve)]]
    ]
    columns = ["#len", "sets left", "cuts in the model", "terms in them"]
    st.html(pd.DataFrame(rows, columns=columns).to_html(index=False, border=0, classes="figures"))
