"""From the settings to the data and the problem."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from scg import datasets
from scg.analysis.diagnosis import has_two_classes
from scg.datasets.dataset import Dataset
from scg.datasets.named import ARCHIVES
from scg.problem import DEFAULT_LOSS, Problem
from scg.problem.preparation import problem_on, standardise
from scg.ui.session import state
from scg.ui.session.settings import OWN_DATA, Settings


@dataclass(frozen=True)
class Current:
    """What the sidebar describes now."""

    settings: Settings
    data: Dataset
    problem: Problem

    @property
    def data_key(self) -> str:
        return self.problem.identity


@dataclass(frozen=True)
class Refusal:
    """Why the sidebar describes no problem."""

    message: str
    can_retry: bool = False


def load_data(settings: Settings) -> tuple[Dataset, Problem] | str:
    """Return the prepared data with an unconstrained problem on it, or why that failed.

    A failure is remembered too, so that moving a slider does not retry a download.
    """

    def load() -> tuple[Dataset, Problem] | str:
        try:
            raw = raw_data(settings)
            loss = settings.instance.loss if has_two_classes(raw.y) else DEFAULT_LOSS
            data = standardise(raw, **settings.instance.preparation, loss=loss)
            return data, problem_on(data, 1, 1.0, loss, settings.instance.centre)
        except ValueError as error:
            return str(error)

    source = (
        state.own_data()
        if settings.instance.data == OWN_DATA
        else settings.instance.draw
        if settings.instance.data == "synthetic"
        else None
    )
    key = (settings.instance.data, source, settings.instance.preparation, settings.instance.loss)
    loaded = state.remembered("data", key, load)
    if not isinstance(loaded, str):
        st.session_state["kernels"] = loaded[1].kernels  # What `jobs.engine_ready` asks about.
    return loaded


def raw_data(settings: Settings) -> Dataset:
    """The data before any centring or scaling."""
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
