"""Buttons that start a job of the visitor's own."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from scg.formatting import plural
from scg.ui.display import download
from scg.ui.markup import literal
from scg.ui.session import jobs, journal
from scg.ui.session.current import Current, resolve
from scg.ui.session.launches import Launch, results_file, results_of


def start_button(
    name: str,
    label: str,
    slot: str,
    launch: Callable[[Current], Launch],
    prepare: Callable[[], None] = lambda: None,
    **options: Any,
) -> None:
    """Draw a button that calls `prepare` and starts a job. If that would discard finished runs, it asks first."""

    earlier = jobs.started(slot)
    finished = results_of(earlier) if earlier else []

    def start() -> None:
        # Another tab may have started a job since this was drawn, and a double click can reach a disabled button.
        if jobs.started(slot) is not earlier or options.get("disabled"):
            return
        prepare()
        if isinstance(current := resolve(), Current):
            jobs.start(slot, launch(current).job(current))

    if not (earlier and (finished or earlier.active)) or options.get("disabled"):
        journal.button(name, label, start, **options)
        return
    runs = plural(len(finished), "finished run")
    loss = "stop your job and discard its runs" if earlier.active else f"discard {runs}"
    # A new key closes the question once it has been answered.
    with st.popover(label, key=f"ask-{name}-{id(earlier)}", **options):
        st.markdown(f"This will {loss} on {literal(earlier.about.data_name)}. Go on?")
        with st.container(horizontal=True):
            journal.button(f"{name}-anyway", "Discard and start", start, type="primary")
            if finished and slot == "sweep":
                download("Save the runs first", lambda: results_file(earlier), "sweep.db", key=f"{name}-save")
