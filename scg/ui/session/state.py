"""The one record of a visit, and the ways to change it. Widgets only mirror it."""

import weakref
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, TypeVar

import streamlit as st
from pydantic import ValidationError

from scg.datasets import Dataset
from scg.problem import Problem
from scg.ui.server.cache import Shelf
from scg.ui.session.link import from_link, place_of, to_link
from scg.ui.session.settings import Reading, Settings, cause
from scg.ui.session.table import OwnTable, Source

T = TypeVar("T")


class PageEnds(Exception):
    """Draw no more of this page. `st.stop` would leave its fragments alive, and their next run would crash the page."""


@dataclass
class Visit:
    # The link.
    settings: Settings = field(default_factory=Settings)
    page: str = ""
    tabs: dict[str, str] = field(default_factory=dict)  # Each page opens as it was left.
    # The visitor's table, a file that is about to be read, and one that could not be.
    table: OwnTable | None = None
    offered: tuple[Source, Reading | None] | None = None
    refused: OwnTable | None = None
    taken: set[str] = field(default_factory=set)  # An uploader offers its file again at every run.
    # What the last action could not do.
    notices: list[str] = field(default_factory=list)
    memory: dict[object, tuple[Hashable, Any]] = field(default_factory=dict)


def visit() -> Visit:
    """Return this browser tab's record. If a newer request is waiting, Streamlit stops the run here."""
    return st.session_state.get("visit") or st.session_state.setdefault("visit", Visit())


def settings() -> Settings:
    return visit().settings


def change(**changes: Any) -> None:
    """Carry out a choice of the visitor's."""
    now = visit()
    try:
        now.settings, now.notices = now.settings.moved(**changes), []
    except ValidationError as error:
        now.notices = [f"{error.errors()[0]['loc'][1]} was left as it was: {cause(error)}."]


def notify(message: str) -> None:
    """Show a warning until the visitor's next choice."""
    if message not in (shown := visit().notices):
        shown.append(message)


def go_to(page: str, tab: str | None = None) -> None:
    """Move to a page. It opens at `tab`, at its first tab if that is "", or else as it was left."""
    now = visit()
    now.page = page
    if tab is not None:
        now.tabs[page] = tab


def restore(view: Settings, page: str, tab: str) -> None:
    """Show a view that was set up earlier, such as a scene. The type size, the invitation and the folds stay."""
    now, display = visit(), settings().display
    kept = display.model_dump(include={"large", "invite", "open"})
    now.settings, now.notices, now.refused = view.changed(**kept), [], None
    go_to(page, tab)


def open_link(page: str, query: Mapping[str, str]) -> None:
    """Show what a link describes, and say what could not be honoured. Back and Forward come here too."""
    now = visit()
    (now.settings, now.notices), now.refused = from_link(query), None
    go_to(*place_of(page, query))


def link() -> dict[str, str]:
    now = visit()
    return to_link(now.settings) | ({"tab": tab} if (tab := now.tabs.get(now.page)) else {})


def remembered(compute: Callable[..., T], *arguments: Any) -> T:
    """Return `compute(*arguments)`, and keep this tab's latest result. `compute` may depend on nothing else."""
    key, known = key_of(arguments), visit().memory.get(compute)
    if not known or known[0] != key:
        known = visit().memory[compute] = key, compute(*arguments)
    return known[1]


def shared(shelf: Shelf, compute: Callable[..., T], *arguments: Any) -> T:
    """Like `remembered`, but for everyone who holds the shelf. A newer request ends a wait for someone else's run."""
    return shelf.get((compute, key_of(arguments)), lambda: compute(*arguments), visit)


@singledispatch
def key_of(value: Any) -> Hashable:
    """Return something that is equal for equal values, and keeps no data alive."""
    if isinstance(value, Problem):
        return value.identity, value.k, value.gamma
    if isinstance(value, Dataset):
        return weakref.ref(value)
    if isinstance(value, Mapping):
        return key_of(list(value.items()))
    return tuple(map(key_of, value)) if isinstance(value, list | tuple) else value
