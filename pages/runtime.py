"""Runtime: timed solves, in a worker process."""

import streamlit as st

from scg.ui import shell
from scg.ui.display import tabs
from scg.ui.views import runtime as runtime_views

VIEWS = {
    "γ sweep": (runtime_views.sweep_controls, runtime_views.sweep_view),
    "Race": (runtime_views.race_controls, runtime_views.race_view),
    "Solve": (runtime_views.solve_controls, runtime_views.solve_view),
}

instance = shell.with_instance(__file__)
with st.container(horizontal=True):
    controls, view = VIEWS[tabs("runtime", list(VIEWS))]
    st.space("stretch")
    controls(instance)
view(instance)
