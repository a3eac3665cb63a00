"""Widgets that mirror the settings, and stay true to them however far the browser lags.

Every request from the browser carries the value of every widget, new or not. So each control has a hidden twin, its
edition, which counts up whenever the server sends the control a value. One rule then tells an edit from an old value:

    A value is an edit if it differs from the last value that this edition of the control is known to have held.

The rule gives the same result if it is applied twice. Only the last request of each edition matters. If Streamlit has
merged that into a later one, `requests.overtaken` still has it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st
from cachetools import LRUCache

from scg.ui.session import requests, state

_REMEMBERED_EDITIONS = 200  # A request would have to lag by this many runs to be ignored.


@dataclass
class _Mirror:
    """What the server knows about one widget in the browser."""

    apply: Callable[[Any], None]
    shape: object = None
    """The widget's range and options. The browser may reset a widget when they change."""
    choices: Sequence[Any] | None = None
    """A menu's options. The browser names one by its label, and a label that has since changed is no edit."""
    edition: int = 0
    confirmed: int = -1
    """The latest edition that the browser has sent back."""
    held: LRUCache[int, Any] = field(default_factory=lambda: LRUCache(_REMEMBERED_EDITIONS))
    """The last known value of each edition."""
    unread: dict[int, Any] = field(default_factory=dict)
    """The value of each edition in the latest request, until it has been carried out."""


def control(
    field: str,
    widget: Callable[..., Any],
    *arguments: Any,
    key: str = "",
    shown: Any = None,
    on_change: Callable[[Any], None] | None = None,
    **options: Any,
) -> Any:
    """Draw `widget(*arguments, **options)` tied to a setting. `shown` stands in for a setting that follows the data."""

    def setting() -> Any:
        value = state.settings().value(field)
        return list(value) if isinstance(value, tuple) else value

    def apply(value: Any) -> None:
        if value != setting():
            on_change(value) if on_change else state.change(**{field: value})

    return mirrored(key or field, setting() if shown is None else shown, apply, widget, *arguments, **options)


def choice(field: str, widget: Callable[..., Any], label: str, values: Sequence[str], **options: Any) -> str:
    """Draw a control among `values` that only the page knows. The first stands in for a setting that is not there."""
    chosen = state.settings().value(field)
    return control(field, widget, label, values, shown=chosen if chosen in values else values[0], **options)


def mirrored(
    key: str, value: Any, apply: Callable[[Any], None], widget: Callable[..., Any], /, *arguments: Any, **options: Any
) -> Any:
    """Draw a widget that shows `value`. When the visitor edits it, the next run begins by calling `apply`."""
    draw_mirror(key, value, apply, widget, *arguments, **options)
    return value


def draw_mirror(
    key: str, value: Any, apply: Callable[[Any], None], widget: Callable[..., Any], /, *arguments: Any, **options: Any
) -> Any:
    """Like `mirrored`, but return what the widget does, such as an expander's container."""
    session = st.session_state
    mirror = _mirrors().setdefault(key, _Mirror(apply))
    is_menu = widget.__name__ == "selectbox" and not options.get("accept_new_options")
    labels = list(map(options.get("format_func", str), arguments[1])) if is_menu else None
    shape = (arguments, labels, {name: option for name, option in options.items() if not callable(option)})
    is_in_step = _reported(key) == (mirror.edition, value) and mirror.confirmed == mirror.edition
    # A busy browser can skip a run, so a value is sent until it is confirmed. It is not sent after that, since it
    # would pull back a slider that is moving again.
    if not is_in_step or mirror.shape != shape:
        mirror.edition += 1
        mirror.held[mirror.edition] = value
        session.update({key: value, _twin(key): _as_colour(mirror.edition)})
    mirror.apply, mirror.shape, mirror.choices = apply, shape, arguments[1] if is_menu else None
    drawn = widget(*arguments, key=key, **_as_default(widget, arguments, value) | options)
    st.color_picker("Edition", _as_colour(mirror.edition), key=_twin(key))
    return drawn


def pending_edits() -> dict[str, Callable[[], None]]:
    """Return, by the control's key, a function that carries out each edit that has not been carried out yet."""

    def carry_out(mirror: _Mirror) -> None:
        mirror.apply(mirror.unread[max(mirror.unread)])
        # Last, so that a run that is stopped halfway leaves the edit to the next one.
        mirror.held.update(mirror.unread)
        mirror.unread = {}

    mirrors = list(_mirrors().items())
    in_order: list[Mapping[Any, Any]] = [*requests.overtaken(), st.session_state]
    for request in in_order:
        for key, mirror in mirrors:
            edition, value = _reported(key, request)
            if mirror.held.get(edition, value) != value and (mirror.choices is None or value in mirror.choices):
                mirror.unread[edition] = value
            else:
                mirror.unread.pop(edition, None)
    return {key: partial(carry_out, mirror) for key, mirror in mirrors if mirror.unread}


@contextmanager
def page_run() -> Iterator[None]:
    """Note which editions the browser has confirmed.

    After a run that was cut short, the next may be the server's own rerun, which only reads back what was sent.
    """
    if st.session_state.pop("last_run_finished", False):
        for key, mirror in list(_mirrors().items()):
            mirror.confirmed = _reported(key)[0]
    yield
    st.session_state["last_run_finished"] = True


def is_between_runs() -> bool:
    """True while a fragment runs by itself, and false during a run of the whole page."""
    return "last_run_finished" in st.session_state


def _mirrors() -> dict[str, _Mirror]:
    return st.session_state.setdefault("mirrors", {})


def _twin(key: str) -> str:
    return f"edition-of-{key}"


def _as_colour(edition: int) -> str:
    """The twin is a colour picker, since Streamlit goes through the whole session state to draw a text box."""
    return f"#{edition:06x}"


def _reported(key: str, request: Mapping[Any, Any] = st.session_state) -> tuple[int, Any]:
    """The edition and value in a request, by default the latest, or edition -1 if the control is not on its page."""
    try:
        return int(request[_twin(key)][1:], 16), request[key]
    except KeyError:
        return -1, None


def _as_default(widget: Callable[..., Any], arguments: tuple[Any, ...], value: Any) -> dict[str, Any]:
    """A widget that is new to the browser starts at its default, so the default is the value too."""
    if widget.__name__ == "expander":
        return {}
    if widget.__name__ in ("radio", "selectbox"):
        return {"index": list(arguments[1]).index(value) if value in arguments[1] else None}
    return {"default" if widget.__name__ in ("multiselect", "pills", "segmented_control") else "value": value}
