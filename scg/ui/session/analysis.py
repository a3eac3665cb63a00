"""The relaxation of the current problem, and all that follows from it."""

import time
from typing import Any

import streamlit as st
from cachetools import LRUCache

from scg.errors import SolverError
from scg.exploration.analysis import Analysis
from scg.problem import Problem
from scg.relaxation import relax_until
from scg.ui.markup import literal
from scg.ui.session import jobs, state
from scg.ui.session.current import Current
from scg.ui.session.settings import Settings

RELAX_SECONDS = 4.0
_CVXPY_FEATURES = 1000


def analyse(current: Current) -> Analysis:
    """Relax the instance, starting from the last one of the same data."""
    settings, problem = current.settings, current.problem
    method = _relaxation(settings, problem)
    recent: LRUCache[Any, tuple[Analysis, bool]] = state.remembered(
        "analyses", (current.data, current.data_key), lambda: LRUCache(maxsize=16)
    )
    key = (problem.k, problem.gamma, method, settings.screening.upper_bound, *settings.screening.budgets.values())
    patient = st.session_state.get("relax_patiently")
    if key not in recent or patient:
        deadline = time.monotonic() + (60 if patient else RELAX_SECONDS)
        start = recent["last"][0].bounds if "last" in recent else None
        try:
            with st.spinner("Solving the relaxation…"):
                bounds = relax_until(
                    lambda: time.monotonic() > deadline, problem, method, settings.screening.upper_bound, start
                )
        except SolverError as error:
            st.error(literal(str(error)))
            st.stop()
        cut_short = method == "native" and time.monotonic() > deadline
        recent["last"] = recent[key] = Analysis(current.data, bounds, settings.screening.budgets), cut_short
    analysis, cut_short = recent[key]
    if cut_short:
        st.warning("The relaxation was stopped early. Bounds and cuts are safe, but weaker than they could be.")
        st.button("Give it a minute", key="relax_patiently")
    return analysis


def _relaxation(settings: Settings, problem: Problem) -> str:
    """cvxpy stands in while the engine compiles. It cannot be interrupted, so it gets no large data."""
    if problem.d <= _CVXPY_FEATURES:
        return settings.screening.relaxation if jobs.engine_ready() else "cvxpy"
    if not jobs.engine_ready():
        jobs.wait_for_engine()
    if settings.screening.relaxation == "cvxpy":
        st.info(f"Beyond {_CVXPY_FEATURES:,} features cvxpy would stall the page, so the native relaxation is shown.")
    return "native"
