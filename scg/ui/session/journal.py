"""What the visitor has done, in order, as `assets/journal.js` records it.

Streamlit merges or drops requests that arrive together. That loses one-shot events, such as a click, and the order of
edits. So the browser numbers its events and repeats them in every request until the server has carried them out.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from scg.ui.components import component
from scg.ui.session.controls import is_between_runs, pending_edits


@dataclass
class _Reader:
    # Numbers start at the clock, so that a new session ignores the events that a browser kept from an earlier one.
    done: int = field(default_factory=lambda: time.time_ns() // 10**6)
    has_heard: bool = False
    listeners: dict[str, Callable[[Any], None]] = field(default_factory=dict)


def listen(name: str, apply: Callable[[Any], None]) -> None:
    """Have `apply` called with the value of each event of this name. It must do no harm to call it twice."""
    _reader().listeners[name] = apply


def button(name: str, label: str, act: Callable[[], None], **options: Any) -> None:
    """Draw a button whose press calls `act`, after every edit that was made before it."""
    listen(f"press-{name}", lambda _: act())
    if st.button(label, key=f"press-{name}", **options):  # Streamlit sees a press only until the journal has started.
        act()
        st.rerun()


def catch_up() -> None:
    """Carry out the visitor's new events and edits, in the order in which they were made."""
    for step in _steps():
        step()


def rerun_if_behind() -> None:
    """Call this first in a fragment. The browser may send an edit along with a request for the fragment alone."""
    if is_between_runs() and _steps():
        st.rerun()


def done() -> int:
    """The number of the last event that was carried out."""
    return _reader().done


def is_kept() -> bool:
    """Is a browser sending events? Until one does, Streamlit's own account of clicks is all that there is."""
    return _reader().has_heard


def mount(pages: Sequence[str]) -> None:
    """Start the journal in the browser. It takes over the links to these pages."""

    def draw(part: str) -> None:
        rerun_if_behind()
        data = {"part": part, "done": done(), "pages": list(pages)}
        component("journal")(key=f"journal-{part}", data=data, on_sent_change=lambda: None)

    draw("events")
    st.fragment(draw)("touches")  # Touching a control changes nothing yet, so it does not rerun the page.


def _steps() -> list[Callable[[], None]]:
    reader = _reader()

    def carry_out(event: dict[str, Any]) -> None:
        if apply := reader.listeners.get(event["name"]):
            apply(event["value"])
        reader.done, reader.has_heard = event["number"], True

    touches = _sent("touches") or {}
    steps = [(touches.get(key, math.inf), edit) for key, edit in pending_edits().items()]
    steps += [(each["number"], partial(carry_out, each)) for each in _sent("events") or () if each["number"] > done()]
    return [step for _, step in sorted(steps, key=lambda numbered: numbered[0])]


def _reader() -> _Reader:
    return st.session_state.setdefault("journal_reader", _Reader())


def _sent(part: str) -> Any:
    return st.session_state.get(f"journal-{part}", {}).get("sent")
