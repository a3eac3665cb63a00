"""What surrounds every page: navigation, the sidebar, notices and the link."""

from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from scg.resources import APP_FOLDER, ASSETS
from scg.ui.markup import literal
from scg.ui.panels import scenes, sidebar
from scg.ui.session import jobs, state
from scg.ui.session.controls import control, page_run, receipt
from scg.ui.session.current import Current, Refusal

_PAGES = ("screening", "cuts", "regimes", "runtime", "model", "learn", "data", "batch")
_navigated: ContextVar[bool] = ContextVar("navigated", default=False)


def run() -> None:
    _run_page(_navigation())


def with_data(script: str) -> Current:
    """Begin a page that needs data. If that failed to load, or its constraints conflict, say why and stop."""
    current = begin(script)
    if current is None:
        st.stop()
    return current


def begin(script: str) -> Current | None:
    """Begin the page whose `__file__` is `script`."""
    name = Path(script).stem
    # Straight after the server starts, Streamlit runs a deep-linked page without app.py. Run it again
    # the usual way, or its widgets would change identity at the next run and lose their first click.
    if not _navigated.get() and (page := _navigation()).title.lower() == name:
        _run_page(page)
        st.stop()
    lesson = name == "learn"
    large = "html { font-size: 19px !important }" if state.settings().display.large else ""
    st.html(f"<style>{(ASSETS / 'app.css').read_text(encoding='utf-8')}{large}</style>")
    current = None
    with st.sidebar:
        scenes.menu()
        if lesson:
            sidebar.lesson_controls()
        else:
            current = sidebar.instance_controls()
        control("large", st.toggle, "Presentation", help="Large type for a projector.")
        receipt()
        jobs.identify_visitor()
        jobs.queue()
        if not jobs.engine_ready():
            st.caption("The native engine is compiling, once. Until then cvxpy stands in.")
            jobs.rerun_when_engine_ready()
    state.write_link()
    with st.container():  # Always there, so that a notice does not shift the charts' identity.
        for notice in state.notices():
            st.warning(literal(notice))
        if not lesson:
            scenes.caption()
        if isinstance(current, Refusal):
            st.error(literal(current.message))
            if current.can_retry:
                st.button("Try again", on_click=state.forget, args=("data",))
            return None
    return current


def _run_page(page: st.Page) -> None:
    token = _navigated.set(True)
    try:
        with page_run():
            page.run()
    finally:
        _navigated.reset(token)


def _navigation() -> st.Page:
    st.set_page_config(page_title="SCG Explorer", page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    scripts = {name: APP_FOLDER / "pages" / f"{name}.py" for name in _PAGES}
    first = _PAGES[0]
    # The default page has no path of its own, so a hidden copy answers to /screening.
    pages = [
        st.Page(scripts[first], title=first.capitalize(), url_path="home", default=True),
        st.Page(scripts[first], title=first.capitalize(), visibility="hidden"),
        *(st.Page(scripts[name], title=name.capitalize()) for name in _PAGES[1:]),
    ]
    return st.navigation(pages, position="top")
