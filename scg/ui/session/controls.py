"""Widgets that mirror the settings, and stay true to them however far the browser lags."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from scg.ui.session import state


def control(
    field: str,
    widget: Callable[..., Any],
    *arguments: Any,
    key: str = "",
    shown: Any = None,
    on_change: Callable[[Any], None] | None = None,
    **options: Any,
) -> Any:
    """Draw `widget(*arguments, **options)` tied to a setting. `shown` overrides one that follows the data."""
    session, key, value = st.session_state, key or field, state.settings().value(field)
    value = shown if shown is not None else list(value) if isinstance(value, tuple) else value
    overwritten_in = session.setdefault("overwritten_controls", {})
    if key in session and session[key] != value:
        overwritten_in[key] = session.get("page_runs", 0)
    # A widget with another range, or one that was away, must be sent its value again. Sending that every time would
    # pull back a slider that the user is already moving again.
    shape = (arguments, {name: option for name, option in options.items() if not callable(option)})
    delivered = session.setdefault("delivered_controls", {})
    if key not in session or session[key] != value or delivered.get(key) != shape:
        delivered.pop(key, None)
        session[key] = value
    session.setdefault("drawn_controls", {})[key] = shape

    def changed() -> None:
        if st.session_state.get("receipt", math.inf) < overwritten_in.get(key, 0):
            st.session_state[key] = value
            return
        state.move_on()
        if on_change:
            on_change(st.session_state[key])
        else:
            state.update(**{field: st.session_state[key]})

    options = _as_default(widget, arguments, value) | options
    return widget(*arguments, key=key, on_change=changed, persist_state="session", **options)


def receipt() -> None:
    """A hidden widget, through which each of the browser's requests tells the last run that it has seen.

    A request carries the value of every widget. One that crosses a scene on its way would otherwise undo the scene.
    """
    st.session_state["receipt"] = st.session_state.get("page_runs", 0)
    st.number_input("Run", value=st.session_state["receipt"], key="receipt")


@contextmanager
def page_run() -> Iterator[None]:
    """Only a run that reaches its end has surely delivered its controls to the browser."""
    st.session_state["page_runs"] = st.session_state.get("page_runs", 0) + 1
    st.session_state["drawn_controls"] = {}
    yield
    st.session_state["delivered_controls"] = st.session_state["drawn_controls"]


def _as_default(widget: Callable[..., Any], arguments: tuple[Any, ...], value: Any) -> dict[str, Any]:
    """A busy browser can skip the run that sends a value. A new widget then starts at its default, and reports that."""
    if widget.__name__ in ("radio", "selectbox"):
        return {"index": list(arguments[1]).index(value)} if value in arguments[1] else {}
    return {"default" if widget.__name__ in ("multiselect", "pills", "segmented_control") else "value": value}
