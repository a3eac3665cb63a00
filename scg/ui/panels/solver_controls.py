"""The choice of solver and its limits."""

import streamlit as st

from scg.formatting import METHOD_LABELS
from scg.screening import METHODS
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.session import licence
from scg.ui.session.controls import control
from scg.ui.session.current import Current
from scg.ui.session.experiments import comparison_engine, limit_of, seed_count
from scg.ui.session.offers import engines

_ENGINE_LABELS = {
    "plain": "Our search, plain bound",
    "native": "Our search, perspective",
    "best": "Our search, best bound",
    "paper": "Gurobi, paper formulation",
    "perspective": "Gurobi, perspective",
    "outer": "Gurobi, outer approximation",
    "auto": "Gurobi, automatic",
}


def solver_controls(current: Current, view: str) -> None:
    """The solver, with its limits in a popover. `view` is "sweep", "forecast", "race", "payoff" or "solve"."""
    prefix, engine = "solve_" * (view == "solve"), ""
    if view == "payoff":
        control("with_gurobi", st.toggle, "With Gurobi")
    else:
        engine = control(
            f"{prefix}engine",
            st.selectbox,
            "Solver",
            engines(current.problem),
            format_func=_ENGINE_LABELS.__getitem__,
            label_visibility="collapsed",
            width=280 if current.settings.display.large else 220,
            shown=current.settings.comparison.solve_engine if prefix else comparison_engine(current),
        )
    with st.popover("Options", icon=":material/tune:"):
        if view == "sweep":
            _sweep_controls(current)
        left, right = st.columns(2)
        limit = None if prefix else limit_of(current, view.replace("forecast", "sweep"))
        control(f"{prefix}limit", left.number_input, "Limit (s)", 0.01, 86_400.0, step=1.0, format="%g", shown=limit)
        control(f"{prefix}gap", right.number_input, "Stop at gap", 0.0, 0.5, step=0.005, format="%g", help=HELP["gap"])
        if not prefix:
            control("by_work", st.toggle, "Count work, not seconds, against the limit", help=HELP["by_work"])
        if engine in ("native", "best"):
            control("node_screening", st.toggle, "Screen at every node", help=HELP["node_screening"])
        st.caption(HELP["engine"])


def licence_notice(wanted: bool) -> None:
    """If Gurobi is wanted and cannot be used, say why."""
    with st.container():
        complaint = licence.complaint() if wanted else ""
        if complaint is None:
            st.caption("Asking for Gurobi's licence. The native solver is ready meanwhile.")
            _rerun_when_licence_answers()
        elif complaint:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.warning(literal(complaint))
                st.button("Try Gurobi again", on_click=licence.retry)


@st.fragment(run_every=1)
def _rerun_when_licence_answers() -> None:
    if licence.complaint() is not None:
        st.rerun()


def _sweep_controls(current: Current) -> None:
    labels = METHOD_LABELS.__getitem__
    control("methods", st.pills, "Methods", METHODS, selection_mode="multi", format_func=labels, help=HELP["method"])
    for column, field, label in zip(st.columns(2), ("low", "high"), ("From γ", "To γ"), strict=True):
        control(field, column.number_input, label, value=None, step=0.1, format="%g", placeholder="found by the runs")
    left, right = st.columns(2)
    control("points", left.number_input, "Points", 2, 100)
    is_real = current.settings.instance.data != "synthetic"
    control(
        "seeds",
        right.number_input,
        "Seeds",
        1,
        100,
        disabled=is_real,
        help="Synthetic datasets to average over.",
        shown=seed_count(current),
    )
    control("protocol", st.radio, "Protocol", ("symmetric", "paper"), horizontal=True, help=HELP["protocol"])
