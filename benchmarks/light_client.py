"""A visitor without a browser. It speaks Streamlit's websocket, and asks for what the app's scripts would ask for."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect

_RETRY_SECONDS = 3.0  # as in live.js


class Visitor:
    def __init__(self, socket: ClientConnection, page: str) -> None:
        self._socket, self._page, self._page_hash, self._query = socket, page, "", ""
        self._values: dict[str, WidgetState] = {}
        self._ids: dict[str, str] = {}  # by the widgets' keys
        self._timers: dict[str, asyncio.Task[None]] = {}
        self._events, self._frames, self._token = 0, set[float](), ""
        self._news = asyncio.Condition()
        self._is_finished = False
        self.shown: dict[str, Any] = {}
        """The latest data of the γ slider, and of the feed of frames; and the page's headline."""
        self.errors: list[str] = []

    async def move_gamma(self, stops: int) -> float:
        """Move γ by so many stops, and return the seconds until the page is redrawn."""
        slider = self.shown["gamma_slider"]
        position = slider["stops"].index(slider["value"]) + stops
        gamma = slider["stops"][min(max(position, 0), len(slider["stops"]) - 1)]
        self._events = max(self._events, slider["done"]) + 1
        sent = {"sent": [{"number": self._events, "name": "gamma", "value": gamma}]}
        return await self._edit("journal-events", json_value=json.dumps(sent))

    async def move_k(self, k: int) -> float:
        """Set k, and return the seconds until the page is redrawn."""
        return await self._edit("k", double_array_value={"data": [k]})

    async def until(self, holds: Callable[[], object]) -> None:
        async with self._news:
            await self._news.wait_for(holds)

    async def redraw(self) -> float:
        """Ask for the page, and return the seconds until all of it has arrived."""
        started, self._is_finished = time.perf_counter(), False
        await self._ask()
        await self.until(lambda: self._is_finished)
        return time.perf_counter() - started

    async def listen(self) -> None:
        try:
            async for received in self._socket:
                self._take(ForwardMsg.FromString(received))
                async with self._news:
                    self._news.notify_all()
        finally:
            self._stop_timers()

    async def _edit(self, key: str, **value: Any) -> float:
        self._values[key] = WidgetState(id=self._ids[key], **value)
        return await self.redraw()

    async def _ask(self, fragment: str = "", *triggers: WidgetState, is_auto: bool = False) -> None:
        state = {"query_string": self._query, "page_name": self._page, "page_script_hash": self._page_hash}
        state |= {"widget_states": {"widgets": [*self._values.values(), *triggers]}}
        request = BackMsg(rerun_script=state | {"fragment_id": fragment, "is_auto_rerun": is_auto})
        await self._socket.send(request.SerializeToString())

    def _take(self, message: ForwardMsg) -> None:
        match message.WhichOneof("type"):
            case "new_session" if not message.metadata.run.fragment_ids:
                self._stop_timers()
            case "navigation":
                self._page_hash = message.navigation.page_script_hash
            case "page_info_changed":
                self._query = message.page_info_changed.query_string
            case "auto_rerun":
                self._repeat(message.auto_rerun.fragment_id, message.auto_rerun.interval, message.auto_rerun.interval)
            case "script_finished":
                self._is_finished |= message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
            case "delta":
                self._take_element(message.delta.new_element, message.delta.fragment_id)

    def _take_element(self, element: Any, fragment: str) -> None:
        kind = element.WhichOneof("type")
        if kind in ("slider", "color_picker", "bidi_component"):
            widget = getattr(element, kind)
            self._ids[key := widget.id.split("-", 2)[2]] = widget.id
            if kind == "color_picker" and widget.set_value:
                self._values[key] = WidgetState(id=widget.id, string_value=widget.value)
            elif key in ("gamma_slider", "live-feed"):
                self.shown[key] = json.loads(widget.json or widget.mixed.json)
            if key == "live-feed":
                self._fetch_frames(self.shown[key], fragment)
        elif kind == "html" and 'class="finding"' in element.html.body:
            self.shown["finding"] = element.html.body
        elif kind == "plotly_chart":
            self.shown["chart"] = True
        elif kind == "exception":
            self.errors.append(element.exception.message)

    def _fetch_frames(self, feed: dict[str, Any], fragment: str) -> None:
        self._frames = {gamma for gamma, _ in feed["frames"]} | (
            self._frames if feed["token"] == self._token else set()
        )
        self._token = feed["token"]
        if missing := [stop for stop in feed["stops"] if stop not in self._frames]:
            want = {"event": "want", "value": {"token": self._token, "near": feed["gamma"], "missing": missing}}
            name = f"$$STREAMLIT_INTERNAL_KEY_{self._ids['live-feed']}__events"
            trigger = WidgetState(id=name, json_trigger_value=json.dumps([want]))
            self._repeat(fragment, feed["wait"] / 1000, _RETRY_SECONDS, trigger)
        elif timer := self._timers.pop(fragment, None):
            timer.cancel()

    def _repeat(self, fragment: str, first: float, every: float, *triggers: WidgetState) -> None:
        async def run() -> None:
            await asyncio.sleep(first)
            while True:
                await self._ask(fragment, *triggers, is_auto=not triggers)
                await asyncio.sleep(every)

        if timer := self._timers.get(fragment):
            timer.cancel()
        self._timers[fragment] = asyncio.create_task(run())

    def _stop_timers(self) -> None:
        while self._timers:
            self._timers.popitem()[1].cancel()


@asynccontextmanager
async def visiting(url: str, page: str = "") -> AsyncIterator[Visitor]:
    """Connect to the app at `url`. The first `redraw` opens the page."""
    address = url.replace("http", "ws", 1) + "/_stcore/stream"
    async with connect(
        address, subprotocols=["streamlit"], max_size=None, ping_interval=None, open_timeout=120
    ) as socket:
        visitor = Visitor(socket, page)
        listening = asyncio.create_task(visitor.listen())
        try:
            yield visitor
        finally:
            listening.cancel()
            with suppress(asyncio.CancelledError):
                await listening
