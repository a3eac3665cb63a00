"""Where the visitor is: the page, its tab, and the address that shows them with the settings."""

import re
from collections.abc import Mapping

import streamlit as st

from scg.ui.session import state
from scg.ui.session.link import tab_of, to_link

# Released links name tabs that are now elsewhere.
_MOVED = {
    ("regimes", "optimal-support"): ("model", "optimal-support"),
    ("regimes", "cross-validation"): ("model", "cross-validation"),
}


def page() -> str:
    return st.session_state.get("page", "")


def go_to(name: str, tab: str | None = None) -> None:
    """Move to a page at the next run. It opens at `tab`, at its first tab if that is "", or else as it was left."""
    if tab is not None:
        name, tab = _MOVED.get((name, tab), (name, tab))
        remember_tab(name, tab)
    st.session_state["page"] = name


def remember_tab(name: str, tab: str) -> None:
    _tabs()[name] = tab


def open_address(name: str, query: Mapping[str, str]) -> None:
    """Show what a link describes. Back and Forward come here too."""
    state.open_link(query)
    go_to(name, tab_of(name, query))


def tab() -> str:
    """The name of the current page's open tab, or "" for its first."""
    return _tabs().get(page(), "")


def address_query() -> dict[str, str]:
    return to_link(state.settings()) | ({"tab": tab()} if tab() else {})


def write_address() -> None:
    """The query that came with the request may be older than the browser's, so the address is written in any case."""
    st.query_params.from_dict(address_query())


def slug(label: str) -> str:
    return "-".join(re.findall("[a-z]+", label.lower()))


def _tabs() -> dict[str, str]:
    return st.session_state.setdefault("tabs", {})
