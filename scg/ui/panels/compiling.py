"""What a page says while the built-in solver is compiling."""

from typing import NoReturn

import streamlit as st

from scg.ui.server import engine
from scg.ui.session import journal, state

_COMPILING = "The solver is compiling for this kind of problem, once. Until then, charts follow γ only when you let go."


def notice(kernels: str) -> None:
    """If these kernels are compiling, say so, and draw the page again when they are ready."""
    if not engine.is_ready(kernels):
        with st.container(key="compiling"):
            st.caption(_COMPILING)
            _rerun_when_ready(kernels)


def wait() -> NoReturn:
    """End a page that cannot do without the solver."""
    st.info("The built-in solver is compiling, once (about half a minute). This view appears when it is ready.")
    raise state.PageEnds


@st.fragment(run_every=1)
def _rerun_when_ready(kernels: str) -> None:
    journal.rerun_if_behind()
    if engine.is_ready(kernels):
        st.rerun()
