"""Batch: turn the exploration into an experiment file, and draw a results file."""

import streamlit as st

from scg.ui import shell
from scg.ui.display import tabs
from scg.ui.views import batch as batch_views

instance = shell.begin(__file__)
with st.container(horizontal=True, vertical_alignment="center"):
    view = tabs("batch", ["Experiment file", "Results"])
    st.space("stretch")
    toolbar = st.container(horizontal=True, width="content")
if view == "Results":
    batch_views.results(toolbar)
elif instance:
    batch_views.experiment_file(instance, toolbar)
