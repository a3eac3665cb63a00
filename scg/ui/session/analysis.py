"""The relaxation of the current problem, and all that follows from it."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import streamlit as st
from cachetools import LRUCache

from scg.analysis.gammas import slider_gammas
from scg.analysis.instance import Analysis, Pick
from scg.errors import SolverError
from scg.problem import Problem
from scg.relaxation.bounds import Bounds
from scg.solvers.relaxing import relax_until
from scg.solvers.warmup import warm_up
from scg.ui.markup import literal
from scg.ui.session import jobs, state
from scg.ui.session.current import Current
from scg.ui.session.settings import Settings

RELAX_SECONDS = 4.0
_CVXPY_FEATURES = 1000
_LIVE_FEATURES = {"perspective": 1500, "split": 200, "lifted": 200}


def analyse(current: Current) -> Analysis:
    """Relax the instance, starting from the last one of the same data."""
    settings, problem = current.settings, current.problem
    method = _relaxation(settings, problem)
    recent: LRUCache[Any, tuple[Analysis, bool]] = state.remembered(
        "analyses", (current.data, current.data_key), lambda: LRUCache(maxsize=16)
    )
    screening = settings.screening
    key = (problem.k, problem.gamma, method, screening.bound, screening.upper_bound, *screening.budgets.values())
    patient = st.session_state.get("relax_patiently")
    if key not in recent or patient:
        if method == "native":
            warm_up(problem.kernels)  # Loading the compiled code must not count against the relaxation.
        deadline = time.monotonic() + (60 if patient else RELAX_SECONDS)
        start = recent["last"][0].bounds if "last" in recent else None
        try:
            with nullcontext() if follows_the_hand(current) else st.spinner("Solving the relaxation…"):
                bounds = relax_until(_at(deadline), problem, method, screening.upper_bound, start, screening.bound)
        except SolverError as error:
            st.error(literal(str(error)))
            raise state.PageEnds from error
        cut_short = method == "native" and time.monotonic() > deadline
        recent["last"] = recent[key] = (
            Analysis(current.data, bounds, screening.budgets, hurried=True),
            cut_short,
        )
    analysis, cut_short = recent[key]
    if cut_short:
        st.warning("The relaxation was stopped early. Bounds and cuts are safe, but weaker than they could be.")
        st.button("Give it a minute", key="relax_patiently")
    return analysis


def follows_the_hand(current: Current) -> bool:
    """Can the whole slider be analysed ahead of a drag?"""
    is_native = jobs.engine_ready() and current.settings.screening.relaxation == "native"
    return is_native and current.problem.width <= _LIVE_FEATURES[current.settings.screening.bound]


def analyse_at(current: Current, gamma: float) -> Analysis:
    """Analyse another γ in a hurry, starting from the nearest one that has been relaxed."""
    screening, problem = current.settings.screening, current.problem
    identity = (current.data_key, problem.k, screening.bound, screening.upper_bound)
    relaxed: dict[float, Bounds] = state.remembered("slider-bounds", identity, dict)
    if gamma not in relaxed:
        start = relaxed[min(relaxed, key=lambda other: abs(math.log(other / gamma)))] if relaxed else None
        deadline, method = time.monotonic() + RELAX_SECONDS, "native" if jobs.engine_ready() else "cvxpy"
        relaxed[gamma] = relax_until(
            _at(deadline),
            problem.replace(gamma=gamma),
            method,
            screening.upper_bound,
            start,
            screening.bound,
        )
    return Analysis(current.data, relaxed[gamma], screening.budgets, hurried=True)


def first_cut_above(current: Current, gamma: float) -> float | None:
    """Return the next stop of the slider at which the chosen method has a cut. SCG stands in for no screening."""
    screening, identity = current.settings.screening, (current.data_key, current.problem.k, current.settings.screening)
    known: dict[float, bool] = state.remembered("has-cut", identity, dict)

    def has_cut(stop: float) -> bool:
        if stop not in known:
            cuts = analyse_at(current, stop).cuts(screening.method.replace("none", "scg"))
            known[stop] = bool(cuts.inclusive or cuts.exclusive or cuts.prefix)
        return known[stop]

    stops = [stop for stop in slider_gammas(current.problem) if stop > gamma]
    # Cuts can come and go with γ, so every stop is tried where that is affordable.
    first = 0 if follows_the_hand(current) else bisect_left(stops, True, key=has_cut)
    return next(filter(has_cut, stops[first:]), None)


def picked(current: Current) -> Pick | None:
    """The cut that the visitor has clicked on, on either page, for as long as the data stays."""
    data_key, pick = st.session_state.get("picked_cut", (None, None))
    return pick if data_key == current.data_key else None


def pick(current: Current, chosen: Pick | None) -> None:
    st.session_state["picked_cut"] = (current.data_key, chosen)


def _at(deadline: float) -> Callable[[], bool]:
    """When a relaxation should stop. A newer request ends it at once, so that no control waits for it."""

    def is_due() -> bool:
        state.give_way()
        return time.monotonic() > deadline

    return is_due


def _relaxation(settings: Settings, problem: Problem) -> str:
    """cvxpy stands in while the engine compiles. It cannot be interrupted, so it gets no large data."""
    if settings.screening.bound != "perspective" and not jobs.engine_ready():
        jobs.wait_for_engine()
    if problem.width <= _CVXPY_FEATURES:
        return settings.screening.relaxation if jobs.engine_ready() else "cvxpy"
    if not jobs.engine_ready():
        jobs.wait_for_engine()
    if settings.screening.relaxation == "cvxpy":
        st.info(f"Beyond {_CVXPY_FEATURES:,} features cvxpy would stall the page, so the native relaxation is shown.")
    return "native"
