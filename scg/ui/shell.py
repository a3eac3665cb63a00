"""What surrounds every page: navigation, the sidebar, notices and the address."""

from contextlib import suppress
from importlib import import_module

import streamlit as st

from scg.datasets import memory
from scg.resources import APP_FOLDER, ASSETS, asset
from scg.ui.markup import literal
from scg.ui.panels import compiling, invitation, room, scenes, sidebar, uploads
from scg.ui.server import engine, rules
from scg.ui.session import choosing, jobs, journal, state
from scg.ui.session.controls import control, page_run
from scg.ui.session.current import NOT_LOADED, Current, Refusal, resolve, retry

_PAGES = ("screening", "cuts", "regimes", "runtime", "model", "learn", "data", "batch")
_WORK_WITHOUT_DATA = ("learn", "data", "batch")


def run(opened: str) -> None:
    """Draw the visitor's page. A new session starts at the page `opened`, or else at that of its address.

    Every page is drawn from here and not from its script in `pages/`. Streamlit leaves the widgets of a page's own
    script out of the request that leaves the page, which would lose an edit that was still on its way.
    """
    with room.page_turn():
        _route(opened)


def _route(opened: str) -> None:
    pages, asked = _navigation()
    if not state.visit().page:
        state.open_link(opened or asked, st.query_params.to_dict())
    with page_run(), memory.reserving():
        journal.listen("page", state.go_to)
        journal.listen("address", lambda address: state.open_link(address["page"], address["query"]))
        _follow_streamlit(asked)
        journal.catch_up()
        name = state.visit().page
        # A request that set out before a page switch still names the old page. A session's first run may be under
        # Streamlit's older routing, where the widgets would change identity at the next run and lose their first edit.
        if asked != name or "is_routed" not in st.session_state:
            st.session_state["is_routed"] = True
            st.switch_page(pages[name], query_params=state.link())
        _draw(name)


def _follow_streamlit(asked: str) -> None:
    """Take the page from Streamlit's own navigation until the journal has started in the browser."""
    if st.session_state.get("page_asked", asked) != asked and not journal.is_kept():
        state.go_to(asked)
    st.session_state["page_asked"] = asked


def _draw(name: str) -> None:
    styles = ["app.css", "live.css", "lesson.css", *["presentation.css"] * state.settings().display.large, "phone.css"]
    st.html(f"<style>{''.join(map(asset, styles))}</style>")
    # Each page has a place of its own, so that the last page is gone before this one has been computed.
    places = _PAGES[: _PAGES.index(name) + 1] if st.session_state.pop("page_drawn", None) == name else _PAGES
    body = {each: st.container(key="page") if each == name else st.empty() for each in places}[name]
    # These are always there, so that a spinner or a notice does not shift the charts' identity.
    reading, messages = (top := body.container()).container(), top.container()
    with st.sidebar.container(key="journal"):
        journal.mount(_PAGES)
        jobs.identify_visitor()
    with reading:
        choosing.settle()
    with st.sidebar:
        current = _sidebar(is_lesson=name == "learn")
    # The query that came with the request may be older than the browser's, so the address is written in any case.
    st.query_params.from_dict(state.link())
    with messages:
        for number, notice in enumerate([*state.visit().notices, *rules.faults()]):
            st.container(key=f"notice-{number}").warning(literal(notice))
        if name != "learn":
            scenes.caption()
        compiling.notice(current.problem.kernels if isinstance(current, Current) else "squared")
        if isinstance(current, Refusal):
            _explain(current, name)
            current = None
        invitation.card("" if name == _PAGES[0] else name)
    if current or name in _WORK_WITHOUT_DATA:
        with body, suppress(state.PageEnds):
            import_module(f"scg.ui.views.{name}").show(current)
    st.session_state["page_drawn"] = name


def _sidebar(is_lesson: bool) -> Current | Refusal | None:
    scenes.menu()
    current = None
    with st.container():
        if is_lesson:
            sidebar.lesson_controls()
        else:
            sidebar.dataset_control()
            with st.container():  # Holds any progress bar, so that the controls below keep their place.
                current = resolve()
            if usable := current.unconstrained if isinstance(current, Refusal) else current:
                sidebar.instance_controls(usable)
    control("large", st.toggle, "Presentation", help="Large type for a projector.")
    invitation.offer()
    engine.start_worker_soon()
    return current


def _explain(refusal: Refusal, page: str) -> None:
    if refusal is NOT_LOADED:
        st.info(refusal.message)
        uploads.ask_for_the_table(with_uploader=page != "data")
        return
    st.error(literal(refusal.message))
    if not refusal.unconstrained:
        journal.button("retry", "Try again", retry)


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
