"""Regimes: where along γ screening works."""

import streamlit as st

from scg.ui import shell
from scg.ui.display import tabs
from scg.ui.session import state
from scg.ui.views import regimes as regime_views

instance = shell.with_instance(__file__)
views = {
    "Curves": lambda: regime_views.curves(instance),
    "Map by k": lambda: regime_views.phase_map(instance, "k"),
    "Map by SNR": lambda: regime_views.phase_map(instance, "snr"),
    "Optimal support": lambda: regime_views.support_path(instance),
    "Cross-validation": lambda: regime_views.validation(instance),
}
if instance.settings.instance.data != "synthetic":
    del views["Map by SNR"]

with st.container(horizontal=True, horizontal_alignment="distribute"):
    view = tabs("regimes", list(views))
    hand_over = st.button(
        "Time this range",
        icon=":material/timer:",
        help="Send the γ range around the middle phase to the Runtime page.",
    )
if hand_over:
    low, high = regime_views.interesting_range(instance)
    state.update(low=low, high=high)
    st.session_state.pop("tab_runtime", None)
    st.switch_page("pages/runtime.py")
views[view]()
