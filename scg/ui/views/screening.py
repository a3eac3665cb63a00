"""Screening: what is being solved, what SSR and SCG rule out, and why that is safe."""

from functools import partial
from typing import Any

import streamlit as st

from scg.analysis.gammas import slider_gammas
from scg.analysis.instance import Analysis, Pick, coefficient_table
from scg.formatting import number
from scg.plots.frames import Frame, screening_frame
from scg.resources import asset
from scg.screening.tuples import has_tuple
from scg.ui.display import fold, heading, table, tabs
from scg.ui.glossary import HELP
from scg.ui.panels import live, room
from scg.ui.panels.screened import Screened, pick, screened, way_back
from scg.ui.server import engine
from scg.ui.session import journal, state
from scg.ui.session.controls import control
from scg.ui.session.current import Current

_GLANCE_SECONDS, _PATIENT_SECONDS = 0.01, 0.5
_BAR_PIXELS = 22
_CLOSURE = "The <b>closure</b>, our addition, applies every possible cut at once."


def show(current: Current) -> None:
    with st.container():
        shown = screened(current)
    analysis, all_ranks = shown.analysis, current.settings.display.all_ranks
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        task = st.container(key="problem", width="stretch")
        is_detailed = tabs("screening", ["Overview", "Details"]) == "Details"
        menu = st.container(width="content")

    draw = partial(_frame, all_ranks, is_detailed)
    if has_time := room.restraint() == 1:
        _glance(analysis)
    drawn, frame = analysis.findings, draw(shown)

    def frame_at(stop: float) -> Frame | None:
        if (there := shown.at(stop)) is None:
            return None
        _glance(there.analysis)
        return draw(there)

    stops = slider_gammas(current.problem) if shown.is_live else ()
    live.feed(current.problem.gamma, frame, stops, frame_at, shown.shelf)
    with task:
        live.html(
            frame,
            "<p><b>The problem:</b> {task}</p>"
            '<p class="spoken"><b>Screening</b> rules out sets of features before the search, and never the best.</p>',
        )
    with st.container(key="sentence", horizontal=True, vertical_alignment="center", wrap=False):
        live.html(frame, '<h5 class="finding">{summary}</h5>')
        if analysis.is_too_loose_for(shown.method) and (first := shown.first_cut_above()):
            journal.button(
                "first-cut", f"Go to γ = {number(first)}", partial(state.change, gamma=first), type="primary"
            )
    with st.container(key="details") if is_detailed else st.container(key="overview"):
        (_details if is_detailed else _overview)(shown, frame)

    # The exports are slow to import, so they come after the charts.
    from scg.ui.panels.export_menu import export_menu
    from scg.ui.session.launches import finished_sweep

    with menu:
        export_menu(shown, finished_sweep(current))
    # The page is already on its way, so this delays only other visitors.
    if has_time:
        analysis.count_thoroughly()
        _seek_optimum(analysis, _PATIENT_SECONDS)
        if analysis.findings != drawn:
            st.rerun()


def _overview(shown: Screened, frame: Frame) -> None:
    with st.container():
        if not way_back(shown):
            st.html(
                '<p class="invitation spoken"><b><span class="arrow">◀ </span>Start by dragging γ to the left.</b> '
                "Real fits often need a small γ. There the relaxation is loose, so less can be ruled out.</p>"
            )
    left, right = st.columns([11, 9], gap="medium")
    with left:
        heading("Weight: how much the convex relaxation wants a feature", _weights_help(shown))
        live.figure("weights", reserve=26.2 + _guest_rows(shown), on_click=partial(_pick_cut, shown))
        _funnel(shown, frame)
    with right:
        live.html(frame, asset("overview.html"))
        live.figure("stack", reserve=35)
        live.html(frame, f'<div class="explanation"><p class="closure">{_CLOSURE}</p></div>')
        live.html(frame, '<p class="aside spoken">{bounds}</p>')


def _details(shown: Screened, frame: Frame) -> None:
    analysis = shown.analysis
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        for name, label in (("lower", "Lower bound"), ("optimum", "Optimum"), ("upper", "Upper bound"), ("gap", "Gap")):
            live.metric(frame, name, label)
        control("all_ranks", st.toggle, "Show every feature", help=f"Zoom out to all {analysis.problem.d:,} features.")
    left, right = st.columns([4, 3])
    with left:
        heading("Features by weight ŵ", _weights_help(shown))
        live.figure("weights", reserve=28.6 + _guest_rows(shown), on_click=partial(_pick_cut, shown))
    with right:
        heading("A set under the knapsack threshold c cannot be best", f"{HELP['c']} {HELP['knapsack']}")
        live.figure("knapsack", reserve=28.6 + _guest_rows(shown))
    _funnel(shown, frame, f". {_CLOSURE}")
    with st.container():
        way_back(shown)
    if analysis.optimum and (folded := fold("The optimum's coefficients, in the original units", "coefficients")):
        with folded:
            table(coefficient_table(analysis.data, analysis.optimum.beta, analysis.optimum.intercept))


def _funnel(shown: Screened, frame: Frame, note: str = "") -> None:
    live.html(frame, f"<p><b>{{sets}}</b> (log scale){note}</p>")
    live.figure("funnel", height=_BAR_PIXELS * len(shown.analysis.rules))


def _guest_rows(shown: Screened) -> float:
    """The height in rem that users' rules add to the bars."""
    return len(shown.analysis.guests) * _BAR_PIXELS / 16


def _weights_help(shown: Screened) -> str:
    return f"{HELP['w']} {HELP['forced'] * bool(shown.analysis.problem.constraints)}"


def _frame(all_ranks: bool, is_detailed: bool, shown: Screened) -> Frame:
    first_cut = shown.first_cut_above() if shown.analysis.is_too_loose_for(shown.method) else None
    return screening_frame(shown.analysis, shown.method, all_ranks, shown.pick, first_cut, with_knapsack=is_detailed)


def _glance(analysis: Analysis) -> None:
    """Certify the optimum if that is instant. It seldom is where nothing can be cut."""
    if not analysis.is_too_loose:
        _seek_optimum(analysis, _GLANCE_SECONDS)


def _seek_optimum(analysis: Analysis, seconds: float) -> None:
    if engine.is_ready(analysis.problem.kernels):
        analysis.seek_optimum(seconds)


def _pick_cut(shown: Screened, point: Any) -> None:
    """Pick the first cut that holds the feature clicked on."""
    analysis = shown.analysis
    feature = analysis.ranking.features[point["x"] - 1]
    cuts = analysis.cuts(shown.method if shown.method in analysis.guests else "scg")
    holding = (
        Pick.of(kind, cut.indices)
        for kind in ("exclusive", "inclusive")
        for cut in getattr(cuts, kind)
        if feature in cut.indices and has_tuple(analysis.ranking, kind, cut)
    )
    pick(analysis.data, next(holding, Pick("exclusive", (feature,))))
