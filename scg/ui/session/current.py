"""From the link to what it describes. A choice that no longer applies is resolved here, on the way to the page."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st

from scg import datasets
from scg.analysis.diagnosis import has_two_classes
from scg.analysis.gammas import default_gamma
from scg.analysis.instance import Pick
from scg.datasets.dataset import Dataset, table_columns
from scg.datasets.named import ARCHIVES
from scg.formatting import listing
from scg.problem import DEFAULT_LOSS, Problem
from scg.problem.preparation import problem_on, standardise
from scg.ui.server.cache import Shelf
from scg.ui.session import state
from scg.ui.session.choosing import linked_table
from scg.ui.session.constraints import constrained
from scg.ui.session.offers import applicable
from scg.ui.session.settings import HIERARCHICAL_DATA, OWN_DATA, Settings


@dataclass(frozen=True)
class Current:
    """What the link describes. `raw` is `data` before any centring or scaling, and `shelf` has its results."""

    settings: Settings
    data: Dataset
    problem: Problem
    raw: Dataset
    shelf: Shelf = field(default_factory=Shelf)

    @property
    def identity(self) -> tuple[str, ...]:
        """What a result must have been computed from, to be about this instance at some k and γ."""
        return self.settings.instance.data, self.settings.reading.table, self.data.name, self.problem.identity

    @property
    def pick(self) -> Pick | None:
        """The cut that the visitor has clicked on."""
        display = self.settings.display
        return Pick.of(display.cut_kind, map(self.data.feature_names.index, display.cut)) if display.cut else None


@dataclass(frozen=True)
class Refusal:
    """Why the link describes no problem. If only its constraints are at fault, `unconstrained` is the rest."""

    message: str
    unconstrained: Current | None = None


@dataclass(frozen=True)
class _Loaded:
    raw: Dataset
    data: Dataset
    problem: Problem
    shelf: Shelf


_in_use: WeakValueDictionary[Hashable, _Loaded] = WeakValueDictionary()
"""The data that any tab is looking at. An upload's key is the very object, so no other visitor can come by it."""

NOT_LOADED = Refusal(
    "This link refers to an upload or a UCI set, and links carry no data. Load the same table to get the link's view."
)


def resolve() -> Current | Refusal:
    """Load the data, correct the settings that do not fit it, and return the instance."""
    instance, table = state.settings().instance, linked_table()
    if instance.data == OWN_DATA and not table:
        return NOT_LOADED
    source = table.data if table else instance.draw if instance.data == "synthetic" else instance.data
    loaded = state.remembered(_load, source, instance.preparation, instance.loss)
    if isinstance(loaded, Refusal):
        return loaded
    data, free = loaded.data, loaded.problem
    settings = state.visit().settings = _corrected(state.settings(), data, free)
    free = free.replace(k=settings.instance.k, gamma=settings.instance.gamma)
    current = Current(settings, data, free, loaded.raw, loaded.shelf)
    try:
        problem = constrained(settings.instance, data, free)
    except ValueError as error:
        return Refusal(f"{error} See Constraints, in the sidebar.", current)
    return replace(current, settings=applicable(settings, problem), problem=problem)


def retry() -> None:
    """A failure to load is remembered, so that moving a slider does not retry a download."""
    state.visit().memory.pop(_load, None)


def _corrected(settings: Settings, data: Dataset, problem: Problem) -> Settings:
    """Return settings that fit the data, and say what had to change."""
    instance, known = settings.instance, set(data.feature_names)
    changes: dict[str, Any] = {"gamma": instance.gamma or default_gamma(problem), "loss": problem.loss.name}
    if instance.loss != problem.loss.name:
        state.notify("The logistic loss needs a target with two values, so the squared loss is shown.")
    k = changes["k"] = min(instance.k, max(problem.d, 2))
    if k < instance.k:
        state.notify(f"k was lowered from {instance.k} to {k}, as the data has d = {problem.d}.")
    changes["hierarchy"] = instance.hierarchy and instance.data == HIERARCHICAL_DATA
    for key in ("include", "exclude", "keep"):
        changes[key] = [name for name in settings.value(key) if name in known]
        if unknown := [name[:40] for name in settings.value(key) if name not in known]:
            state.notify(f"This data has no {listing(unknown, 5)} to {key}, so that choice was dropped.")
    if (groups := settings.selection.groups) and groups not in table_columns(data):
        state.notify(f"This data has no column {groups[:40]} to take as groups, so that choice was dropped.")
        changes["groups"] = ""
    cut, is_exclusive = settings.display.cut, settings.display.cut_kind == "exclusive"
    if not known.issuperset(cut) or (is_exclusive and len(cut) > k):
        cause = f"has more than k = {k} features" if known.issuperset(cut) else "names a feature that this data lacks"
        state.notify(f"The cut that was picked {cause}, so another is shown.")
        changes |= {"cut": (), "cut_kind": "exclusive"}
    return settings.changed(**changes)


def _load(source: Dataset | Mapping[str, Any] | str, preparation: Mapping[str, bool], loss: str) -> _Loaded | Refusal:
    """Prepare a table, a draw or a named set, unless another tab has."""
    state.visit().memory.clear()  # What was computed for the last data holds on to it.
    try:
        if isinstance(source, str):
            source = _named(source)
        if loaded := _in_use.get(key := state.key_of((source, preparation, loss))):
            return loaded
        raw = source if isinstance(source, Dataset) else datasets.synthetic(**source)
        loss = loss if has_two_classes(raw.y) else DEFAULT_LOSS
        data = standardise(raw, centre=preparation["centre"], scale=preparation["scale"], loss=loss)
        problem = problem_on(data, 1, 1.0, loss, preparation["centre"])
        return _in_use.setdefault(key, _Loaded(raw, data, problem, Shelf()))
    except ValueError as error:
        return Refusal(str(error))


def _named(name: str) -> Dataset:
    if name not in ARCHIVES or ARCHIVES[name].path.exists():
        return _public(name, str(ARCHIVES[name].path) if name in ARCHIVES else "")
    bar = st.progress(0.0, f"Downloading {name}, once…")

    def show(received: int, total: int | None) -> None:
        bar.progress(min(received / total, 1.0) if total else 0.0, f"Downloading, once: {received / 1e6:.1f} MB")

    try:
        return datasets.load(name, progress=show)
    finally:
        bar.empty()


@st.cache_resource(max_entries=6, show_spinner="Reading the data…")
def _public(name: str, location: str) -> Dataset:
    """Load data that all visitors share. `location` is only part of the cache's key."""
    return datasets.load(name)
