"""The choice of solver and its limits."""

from typing import get_args

import streamlit as st

from scg.formatting import METHOD_LABELS
from scg.screening import METHODS
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.session import licence, state
from scg.ui.session.current import Current
from scg.ui.session.experiments import comparison_engine, gamma_range
from scg.ui.session.settings import Engine

_ENGINE_LABELS = {
    "native": "Native solver",
    "auto": "Gurobi, automatic",
    "paper": "Gurobi, paper formulation",
    "perspective": "Gurobi, perspective",
    "outer": "Gurobi, outer approximation",
}


def solver_controls(current: Current, *, sweep: bool = False, prefix: str = "") -> None:
    """The solver, with its limits in a popover. `prefix` is "solve_" for a single solve."""
    settings = current.settings
    engine = state.control(
        f"{prefix}engine",
        st.selectbox,
        "Solver",
        get_args(Engine),
        format_func=_ENGINE_LABELS.__getitem__,
        label_visibility="collapsed",
        width=290 if settings.display.large else 230,
        shown=None if prefix else comparison_engine(current),
    )
    with st.popover("Options", icon=":material/tune:"):
        if sweep:
            _sweep_controls(current)
        left, right = st.columns(2)
        state.control(f"{prefix}limit", left.number_input, "Time limit (s)", 0.01, 86_400.0, step=1.0, format="%g")
        state.control(
            f"{prefix}gap", right.number_input, "Stop at gap", 0.0, 0.5, step=0.005, format="%g", help=HELP["gap"]
        )
        if engine == "native":
            state.control("node_screening", st.toggle, "Screen at every node", help=HELP["node_screening"])
        st.caption(HELP["engine"])


def licence_notice() -> None:
    """Say why Gurobi cannot be used, if so."""
    with st.container():
        complaint = licence.complaint()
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
    state.control(
        "methods", st.pills, "Methods", METHODS, selection_mode="multi", format_func=labels, help=HELP["method"]
    )
    columns = st.columns(2)
    for column, field, label, shown in zip(
        columns, ("low", "high"), ("From γ", "To γ"), gamma_range(current), strict=True
    ):
        state.control(field, column.number_input, label, step=float(f"{shown / 10:.0e}"), format="%g", shown=shown)
    left, right = st.columns(2)
    state.control("points", left.number_input, "Points", 2, 100)
    is_real = current.settings.instance.data != "synthetic"
    state.control(
        "seeds", right.number_input, "Seeds", 1, 100, disabled=is_real, help="Synthetic datasets to average over."
    )
    state.control("protocol", st.radio, "Protocol", ("symmetric", "paper"), horizontal=True, help=HELP["protocol"])
