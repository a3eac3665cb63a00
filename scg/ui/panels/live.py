"""Figures and numbers that follow γ during a drag.

Python draws a frame for each stop of the slider, nearest first, and `assets/live.js` swaps them in place.
"""

import hashlib
import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from scg.analysis.gammas import slider_marks
from scg.plots.frames import Frame
from scg.plots.style import CHART_CONFIG
from scg.ui.components import component
from scg.ui.display import figure_height, font_size
from scg.ui.glossary import HELP
from scg.ui.panels import room
from scg.ui.server import rules
from scg.ui.server.cache import Shelf
from scg.ui.server.turns import TURNS, Rank
from scg.ui.session import journal, state

SLOWEST_FRAME_SECONDS = 0.5
"""A view whose frames take longer redraws on release only."""
_SLOW_FRAMES = 3  # This many in a row. One may be slow only because it is the first to load some code.
_NOT_IN_FRAMES = ("gamma", "lesson_gamma", "open", "scene", "invite")
_BATCH_SECONDS = 0.5
_IDLE_MILLISECONDS = 600  # Fetching waits this long, so that it does not slow a run of clicks.
LESSON_SHELF = Shelf()
"""The lesson's data is the same for every visitor with the same link."""
_serials = itertools.count(time.time_ns() // 1000)  # From the clock, so that they still rise after a restart.


def feed(
    gamma: float,
    frame: Frame,
    stops: Sequence[float] = (),
    frame_at: Callable[[float], Frame | None] | None = None,
    shelf: Shelf = LESSON_SHELF,
) -> None:
    """Show `frame`, and let the browser fetch those at `stops`. It keeps them until more than γ changes in the link.

    The frames that are fetched lie on the `shelf` of their data, for every visitor with the same view. If `frame_at`
    has none for a stop, the view stops following a drag.
    """
    view = {key: text for key, text in state.link().items() if key not in _NOT_IN_FRAMES}
    guests = [(host.plugin.digest, host.is_quick) for host in rules.hosts().values()]
    token = hashlib.sha256(repr((state.visit().page, view, bool(stops), guests)).encode()).hexdigest()[:16]
    streak = state.remembered(_new_streak, token)
    st.session_state.pop("wanted_frames", None)

    def wanted() -> None:
        st.session_state["wanted_frames"] = st.session_state.get("live-feed", {}).get("want")

    def encoded_at(stop: float) -> object:
        # A request may have set out before the slider came to rest here, and this frame is the more thorough one.
        if stop == gamma or not frame_at:
            return frame.encoded(font_size())
        return shelf.get((token, stop), partial(_encoded, frame_at, stop), state.visit)

    @st.fragment
    def mount() -> None:
        journal.rerun_if_behind()
        request, is_lecturer = st.session_state.pop("wanted_frames", None), room.is_lecturer()
        pause = _IDLE_MILLISECONDS * (room.restraint() ** 1.5 - 1)
        if request and request["token"] == token:
            with room.fragment_turn(Rank.CAN_WAIT):
                frames = _nearest_frames(request, stops, encoded_at, streak, yields=not is_lecturer)
        else:
            frames, pause = [(gamma, encoded_at(gamma))], pause + _IDLE_MILLISECONDS
        data = {
            "token": token,
            "serial": next(_serials),
            "gamma": gamma,
            "frames": frames,
            "stops": [] if len(streak) >= _SLOW_FRAMES else list(stops),
            "wait": pause,
        }
        component("live")(key="live-feed", data=data, on_want_change=wanted)

    with st.container(key="feed"):
        mount()


def figure(name: str, *, height: int = 0, reserve: float = 0, on_click: Callable[[Any], None] | None = None) -> None:
    """Make room for a frame's figure, sized by `display.figure_height`. A click passes its point's x and y."""
    key = f"figure-{name}"
    if on_click:
        journal.listen(key, on_click)
    data = {"name": name, "height": figure_height(height, reserve), "config": CHART_CONFIG, "clickable": bool(on_click)}
    component("live")(key=key, data=data)


def html(frame: Frame, template: str) -> None:
    """HTML in which each {name} follows that text of the frame."""
    st.html(frame.filled(template))


def metric(frame: Frame, name: str, label: str) -> None:
    with st.container(key=f"live-{name}"):
        st.metric(label, frame.texts[name], help=HELP[name])


def gamma_slider(setting: str, stops: Sequence[float], play: tuple[float, float]) -> None:
    """The one slider for γ. `play` is the range that its button runs down."""
    value, key = state.settings().value(setting), f"{setting}_slider"
    journal.listen(setting, lambda chosen: state.change(**{setting: chosen}))
    data = {
        "setting": setting,
        "done": journal.done(),
        "help": HELP["gamma"],
        "dock": ".stApp",
        **slider_marks(value, stops, play),
    }
    component("gamma_slider")(key=key, data=data)


class _NoFrame(Exception):
    """Says that a stop has no frame. Unlike a result, this is not kept on the shelf."""


def _encoded(frame_at: Callable[[float], Frame | None], stop: float) -> object:
    if (frame := frame_at(stop)) is None:
        raise _NoFrame
    return frame.encoded(font_size())


def _new_streak(token: str) -> list[float]:
    return []


def _nearest_frames(
    request: Mapping[str, Any],
    stops: Sequence[float],
    encoded_at: Callable[[float], object],
    streak: list[float],
    yields: bool = True,
) -> list[tuple[float, object]]:
    """Draw a batch of the missing frames. If it `yields`, it ends as soon as another visitor is waiting.

    `streak` is kept up to date with the latest stops that were all slow.
    """
    missing = sorted(
        set(stops).intersection(request["missing"]), key=lambda stop: abs(math.log(stop / request["near"]))
    )
    frames: list[tuple[float, object]] = []
    # The hand may be moving already, so the first answer is a short one.
    deadline, most = time.monotonic() + _BATCH_SECONDS, 8 * max(len(stops) - len(missing), 1)
    for stop in missing[:most]:
        before = time.thread_time()
        try:
            frames.append((stop, encoded_at(stop)))
        except _NoFrame:
            streak[:] = [stop] * _SLOW_FRAMES
            break
        is_slow = time.thread_time() - before > SLOWEST_FRAME_SECONDS
        streak[:] = [*streak, stop] if is_slow else []
        if time.monotonic() > deadline or (yields and TURNS.is_anyone_waiting):
            break
    return frames
