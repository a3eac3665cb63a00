"""What surrounds every page: navigation, the sidebar, notices and the address."""

from contextlib import suppress
from importlib import import_module

import streamlit as st

from scg.resources import APP_FOLDER, ASSETS, asset
from scg.ui.markup import literal
from scg.ui.panels import scenes, sidebar
from scg.ui.server import engine
from scg.ui.session import jobs, journal, place, state
from scg.ui.session.controls import control, page_run
from scg.ui.session.current import Current, Refusal
from scg.ui.session.link import tab_of

_COMPILING = (
    "The solver is compiling for this kind of problem, for about a minute. "
    "Until then, charts are slower and follow γ only when you let go."
)
_PAGES = ("screening", "cuts", "regimes", "runtime", "model", "learn", "data", "batch")
_WORK_WITHOUT_DATA = ("learn", "data", "batch")


def run(opened: str) -> None:
    """Draw the visitor's page. A new session starts at the page `opened`, or else at that of its address.

    Every page is drawn from here and not from its script in `pages/`. Streamlit leaves the widgets of a page's own
    script out of the request that leaves the page, which would lose an edit that was still on its way.
    """
    pages, asked = _navigation()
    if not place.page():
        if "settings" not in st.session_state:
            state.open_link(st.query_params.to_dict())
        place.go_to(opened or asked, tab_of(opened or asked, st.query_params.to_dict()))
    with page_run():
        journal.listen("page", place.go_to)
        journal.listen("address", lambda address: place.open_address(address["page"], address["query"]))
        _follow_streamlit(asked)
        journal.catch_up()
        # A request that set out before a page switch still names the old page. A session's first run may be under
        # Streamlit's older routing, where the widgets would change identity at the next run and lose their first edit.
        if asked != place.page() or "is_routed" not in st.session_state:
            st.session_state["is_routed"] = True
            st.switch_page(pages[place.page()], query_params=place.address_query())
        _draw(place.page())


def _follow_streamlit(asked: str) -> None:
    """Take the page from Streamlit's own navigation until the journal has started in the browser."""
    if st.session_state.get("page_asked", asked) != asked and not journal.is_kept():
        place.go_to(asked)
    st.session_state["page_asked"] = asked


def _draw(name: str) -> None:
    large = "html { font-size: 19px !important }" if state.settings().display.large else ""
    st.html(f"<style>{asset('app.css')}{asset('live.css')}{large}</style>")
    # Each page has a place of its own, so that the last page is gone before this one has been computed.
    body = {each: st.container(key="page") if each == name else st.empty() for each in _PAGES}[name]
    with st.sidebar:
        current = _sidebar(is_lesson=name == "learn")
    place.write_address()
    with body:
        with st.container():  # Always there, so that a notice does not shift the charts' identity.
            for notice in state.notices():
                st.warning(literal(notice))
            if name != "learn":
                scenes.caption()
            if isinstance(current, Refusal):
                st.error(literal(current.message))
                if current.can_retry:
                    st.button("Try again", on_click=state.forget, args=("data",))
                current = None
        if current or name in _WORK_WITHOUT_DATA:
            with suppress(state.PageEnds):
                import_module(f"scg.ui.views.{name}").show(current)


def _sidebar(is_lesson: bool) -> Current | Refusal | None:
    with st.container(key="journal"):
        journal.mount(_PAGES)
        jobs.identify_visitor()
    scenes.menu()
    current = None
    with st.container():
        if is_lesson:
            sidebar.lesson_controls()
        else:
            current = sidebar.instance_controls()
    control("large", st.toggle, "Presentation", help="Large type for a projector.")
    engine.start_worker_soon()
    if not jobs.engine_ready():
        st.caption(_COMPILING)
        # The caption may lie below the fold.
        state.remembered("compiling", st.session_state.get("kernels"), lambda: st.toast(_COMPILING, duration="long"))
        jobs.rerun_when_engine_ready()
    return current


def _navigation() -> tuple[dict[str, st.Page], str]:
    """Return the pages by name, and the name of the one that the request asks for."""
    st.set_page_config(page_title="SCG Explorer", page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    scripts = {name: APP_FOLDER / "pages" / f"{name}.py" for name in _PAGES}
    first = _PAGES[0]
    pages = {first: st.Page(scripts[first], title=first.capitalize(), url_path="home", default=True)}
    pages |= {name: st.Page(scripts[name], title=name.capitalize()) for name in _PAGES[1:]}
    # The default page has no path of its own, so a hidden copy answers to /screening.
    copy = st.Page(scripts[first], title=first.capitalize(), visibility="hidden")
    return pages, st.navigation([*pages.values(), copy], position="top").title.lower()
