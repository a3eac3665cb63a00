"""This tab's place among the server's visitors."""

from collections.abc import Iterator
from contextlib import contextmanager

from streamlit.runtime import get_instance
from streamlit.runtime.scriptrunner import get_script_run_ctx

from scg.ui.server.turns import TURNS, Rank
from scg.ui.session import controls, state

_arrivals: dict[str, None] = {}  # the open tabs' sessions, oldest first


@contextmanager
def page_turn() -> Iterator[None]:
    """Wait for a turn to draw the whole page."""
    TURNS.note_active(_session())
    _arrivals.setdefault(_session())
    with TURNS.turn(Rank.LECTURER if is_lecturer() else Rank.VISITOR):
        yield


@contextmanager
def fragment_turn(rank: Rank = Rank.VISITOR) -> Iterator[None]:
    """Wait for a turn to run a fragment, unless it is drawn as part of its page. A newer request ends the wait."""
    if controls.is_between_runs():
        with TURNS.turn(Rank.LECTURER if is_lecturer() else rank, state.visit):
            yield
    else:
        yield


def is_lecturer() -> bool:
    """Is this tab in Presentation mode, or the one that has been open longest?"""
    return state.settings().display.large or _session() == _oldest()


def restraint() -> float:
    """Return the factor by which this tab puts off work that can wait: 1, or more for a visitor in a crowd."""
    return 1.0 if TURNS.crowding == 1 or is_lecturer() else TURNS.crowding


def _oldest() -> str:
    for session in list(_arrivals):
        if get_instance().is_active_session(session):
            return session
        _arrivals.pop(session, None)
    return ""


def _session() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""
