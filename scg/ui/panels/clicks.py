"""A chart that sets the sidebar."""

from collections.abc import Callable, Mapping
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from scg.ui.display import chart
from scg.ui.session import state


def clickable(figure: go.Figure, key: str, reserve: float, changes: Callable[[Any], Mapping[str, Any]]) -> None:
    """`changes` turns the point that was clicked into new values of settings."""
    figure.update_traces(unselected={"marker": {"opacity": 1}}, selector={"type": "scatter"})
    points = chart(figure, key, reserve=reserve, on_select="rerun", selection_mode="points").selection.points
    is_new = points and points != st.session_state.get(f"{key}-followed")
    if is_new:
        state.update(**changes(points[0]))
    st.session_state[f"{key}-followed"] = points
    if is_new:
        st.rerun()  # The click reran only this fragment, and the sidebar must follow.
