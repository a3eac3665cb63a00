"""What a session remembers. The settings are the one source of truth; widgets only mirror them."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st
from pydantic import ValidationError

from scg.analysis.diagnosis import has_two_classes
from scg.datasets import Dataset
from scg.ui.session.link import from_link
from scg.ui.session.settings import OWN_DATA, Settings, cause, opening_settings

T = TypeVar("T")

FOLLOW_DATA = {"gamma": None, "low": None, "high": None}
"""Settings to forget when the data's scale changes."""
_AS_GIVEN = {"centre": False, "scale": False, "loss": "squared", "hierarchy": False}


class PageEnds(Exception):
    """Draw no more of this page. `st.stop` would leave its fragments alive, and their next run would crash the page."""


def settings() -> Settings:
    return st.session_state["settings"]


def open_link(query: Mapping[str, str]) -> None:
    """Replace the settings with those of a link, and say what could not be honoured."""
    linked, complaints = from_link(query)
    if linked.instance.data == OWN_DATA and not own_data():
        complaints.append(
            "This link refers to an upload or a UCI set, and links carry no data, so synthetic data is shown. "
            "Load the same table on the Data page to get the link's view."
        )
        st.session_state["awaited"] = linked
        linked = linked.changed(data="synthetic", include=(), exclude=(), **_AS_GIVEN, **FOLLOW_DATA)
    st.session_state["settings"], st.session_state["notices"] = linked, complaints


def update(**changes: Any) -> None:
    try:
        st.session_state["settings"] = settings().changed(**changes)
    except ValidationError as error:
        notify(f"{error.errors()[0]['loc'][1]} was left as it was: {cause(error)}.")


def notify(message: str) -> None:
    """Show a warning until the user next changes a setting."""
    if message not in (shown := notices()):
        shown.append(message)


def move_on() -> None:
    """The user has changed something, so old warnings and a link's pending settings no longer apply."""
    notices().clear()
    st.session_state.pop("awaited", None)


def notices() -> list[str]:
    return st.session_state.setdefault("notices", [])


def give_way() -> None:
    """Stop this run here if a newer request is waiting. Streamlit checks for one at each use of the session state."""
    st.session_state.get("settings")


def remembered(slot: str, key: object, compute: Callable[[], T]) -> T:
    """Keep one value a slot in this session, and compute it again when `key` changes."""
    slots = st.session_state.setdefault("remembered", {})
    if slot not in slots or slots[slot][0] != key:
        slots[slot] = key, compute()
    return slots[slot][1]


def forget(slot: str) -> None:
    st.session_state.get("remembered", {}).pop(slot, None)


def own_data() -> Dataset | None:
    """The visitor's upload or UCI set. It lives in this session and nowhere else."""
    return st.session_state.get("own_data")


def choose_data(name: str) -> None:
    own = own_data() if name == OWN_DATA else None
    opening = {"centre": True, "scale": True, "loss": _usual_loss(own)} if own else opening_settings(name)
    update(data=name, **_AS_GIVEN | opening, **FOLLOW_DATA)


def adopt(data: Dataset) -> None:
    """Make the visitor's table the current dataset."""
    previous, st.session_state["own_data"] = own_data(), data
    notices().clear()
    if awaited := st.session_state.pop("awaited", None):
        st.session_state["settings"] = awaited
    elif settings().instance.data != OWN_DATA or previous is None or previous.name != data.name:
        choose_data(OWN_DATA)
    elif (previous.target_name, _usual_loss(previous)) != (data.target_name, _usual_loss(data)):
        update(loss=_usual_loss(data), **FOLLOW_DATA)
    if not awaited and settings().instance.k >= len(data.feature_names):
        update(k=max(len(data.feature_names) // 2, 1))


def _usual_loss(data: Dataset) -> str:
    return "logistic" if has_two_classes(data.y) else "squared"
