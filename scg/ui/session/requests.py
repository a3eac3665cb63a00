"""The browser's requests before Streamlit merges them. This alone uses private parts of Streamlit's runtime."""

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.runtime import get_instance
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state.common import user_key_from_element_id
from streamlit.runtime.state.session_state import WStates

_MOST_WAITING = 50


class Request(Mapping[str, Any]):
    """The values of the widgets in one request, by key."""

    def __init__(self, widgets: Any) -> None:
        context: Any = get_script_run_ctx()
        self._metadata = context.session_state._state._new_widget_state.widget_metadata
        self._widgets = {user_key_from_element_id(widget.id) or "": widget for widget in widgets}

    def __getitem__(self, key: str) -> Any:
        widget = self._widgets[key]
        decoded = WStates(widget_metadata={widget.id: self._metadata[widget.id]})
        decoded.set_widget_from_proto(widget)
        return decoded[widget.id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._widgets)

    def __len__(self) -> int:
        return len(self._widgets)


def overtaken() -> list[Request]:
    """Return, oldest first, the requests since the last call that a later one has followed."""
    if (waiting := st.session_state.get("requests")) is None:
        waiting = st.session_state["requests"] = _recording()
    arrived = [waiting.popleft() for _ in range(len(waiting))]
    return [Request(states.widgets) for states in arrived[:-1]]


def _recording() -> deque[Any]:
    """Note each request of this session as it arrives. Without a real server, as in a test, none does."""
    waiting: deque[Any] = deque(maxlen=_MOST_WAITING)
    with suppress(AttributeError, RuntimeError):
        runtime: Any = get_instance()
        session = runtime._session_mgr.get_active_session_info(getattr(get_script_run_ctx(), "session_id", "")).session
        request_rerun = session.request_rerun

        def recorded(client_state: Any) -> None:
            if client_state:
                waiting.append(client_state.widget_states)
            request_rerun(client_state)

        session.request_rerun = recorded
    return waiting
