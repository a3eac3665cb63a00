"""A chart that sets the sidebar."""

from collections.abc import Callable, Mapping
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from scg.ui.display import chart
from scg.ui.session import state


def clickable(figure: go.Figure, key: str, reserve: float, changes: Callable[[Any], Mapping[str, Any]]) -> None:
    """`changes` turns the point that was clicked into new values of settings."""

    def clicked() -> None:
        if points := st.session_state[key].selection.points:
            state.update(**changes(points[0]))
            st.session_state["chart_clicked"] = True

    figure.update_traces(unselected={"marker": {"opacity": 1}}, selector={"type": "scatter"})
    chart(figure, key, reserve=reserve, on_select=clicked, selection_mode="points")
    if st.session_state.pop("chart_clicked", False):
        st.rerun()  # The click reran only this fragment, and the sidebar must follow.
