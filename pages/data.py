"""Data: upload a table or fetch a UCI set, and see what is in use."""

import streamlit as st

from scg.plots.data import correlation_figure
from scg.ui import shell
from scg.ui.display import chart, heading
from scg.ui.panels import sidebar
from scg.ui.views import data as data_views

instance = shell.begin(__file__)
left, right = st.columns(2)
with left:
    data_views.uploader()
with right:
    data_views.uci_picker()

source = data_views.current_source()
with st.container():
    table = data_views.read_and_adopt(source) if source else None

left, right = st.columns(2)
if instance:
    with left:
        with st.container(horizontal=True):
            sidebar.preparation_toggles(prefix="data_")
        data_views.describe(instance.data)
    with right:
        chart(correlation_figure(instance.data), "correlations", reserve=28 if source else 13)
with left:
    if table:
        heading("As read, before cleaning")
        data_views.preview(table.frame)
    elif instance:
        data_views.preview(data_views.first_rows(instance.data))
