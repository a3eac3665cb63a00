"""From the settings to the data, the problem and its analysis."""

import time
from dataclasses import dataclass
from typing import Any

import streamlit as st
from cachetools import LRUCache

from scg import datasets
from scg.datasets.dataset import Dataset, standardise
from scg.datasets.named import ARCHIVES
from scg.errors import SolverError
from scg.exploration.analysis import Analysis
from scg.problem import Problem
from scg.relaxation import relax_until
from scg.ui.display import literal
from scg.ui.session import jobs as background
from scg.ui.session import state
from scg.ui.session.settings import OWN_DATA, Settings

RELAX_SECONDS = 4.0
_CVXPY_FEATURES = 1000


@dataclass(frozen=True)
class Instance:
    settings: Settings
    data: Dataset
    problem: Problem

    @property
    def data_key(self) -> str:
        return self.problem.design.digest


def load_data(settings: Settings) -> tuple[Dataset, Problem] | str:
    """Return the prepared data with a problem on it, or why that failed.

    A failure is remembered too, so that moving a slider does not retry a download.
    """

    def load() -> tuple[Dataset, Problem] | str:
        try:
            data = standardise(_raw_data(settings), **settings.instance.preparation)
            return data, Problem(data.X, data.y, k=1, gamma=1.0)
        except ValueError as error:
            return str(error)

    source = (
        state.own_data()
        if settings.instance.data == OWN_DATA
        else settings.instance.draw
        if settings.instance.data == "synthetic"
        else None
    )
    return state.remembered("data", (settings.instance.data, source, settings.instance.preparation), load)


def analyse(instance: Instance) -> Analysis:
    """Relax the instance, starting from the last one of the same data."""
    settings, problem = instance.settings, instance.problem
    method = _relaxation(settings, problem)
    recent: LRUCache[Any, tuple[Analysis, bool]] = state.remembered(
        "analyses", (instance.data, instance.data_key), lambda: LRUCache(maxsize=16)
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
        recent["last"] = recent[key] = Analysis(instance.data, bounds, settings.screening.budgets), cut_short
    analysis, cut_short = recent[key]
    if cut_short:
        st.warning("The relaxation was stopped early. Bounds and cuts are safe, but weaker than they could be.")
        st.button("Give it a minute", key="relax_patiently")
    return analysis


def _relaxation(settings: Settings, problem: Problem) -> str:
    """cvxpy stands in while the engine compiles. It cannot be interrupted, so it gets no large data."""
    if problem.d <= _CVXPY_FEATURES:
        return settings.screening.relaxation if background.engine_ready() else "cvxpy"
    if not background.engine_ready():
        background.wait_for_engine()
    if settings.screening.relaxation == "cvxpy":
        st.info(f"Beyond {_CVXPY_FEATURES:,} features cvxpy would stall the page, so the native relaxation is shown.")
    return "native"


def _raw_data(settings: Settings) -> Dataset:
    if settings.instance.data == "synthetic":
        return datasets.synthetic(**settings.instance.draw)
    if settings.instance.data == OWN_DATA and (own := state.own_data()):
        return own
    if settings.instance.data in ARCHIVES and not ARCHIVES[settings.instance.data].path.exists():
        bar = st.progress(0.0, f"Downloading {settings.instance.data}, once…")
        try:
            return datasets.load(
                settings.instance.data,
                progress=lambda received, total: _show_download(bar, received, total),
            )
        finally:
            bar.empty()
    return _named(
        settings.instance.data, str(ARCHIVES[settings.instance.data].path) if settings.instance.data in ARCHIVES else ""
    )


def _show_download(bar: Any, received: int, total: int | None) -> None:
    bar.progress(min(received / total, 1.0) if total else 0.0, f"Downloading, once: {received / 1e6:.1f} MB")


@st.cache_resource(max_entries=6, show_spinner="Reading the data…")
def _named(name: str, location: str) -> Dataset:
    """Public data, shared by all visitors. `location` is only part of the cache's key."""
    return datasets.load(name)
