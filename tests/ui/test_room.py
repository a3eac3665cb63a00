import gc
import json
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from scg.ui.panels import live, room, screened
from scg.ui.server import turns
from scg.ui.server.cache import Cache, Shelf
from scg.ui.server.turns import Rank, Turns
from tests.processes import eventually
from tests.selection.samples import houses
from tests.ui.driving import changed, on_page, opened, text, uploaded


def test_a_value_is_computed_once_when_many_ask_together():
    shelf, waiting, computed = Shelf(Cache(10_000)), set(), []

    def compute():
        eventually(lambda: len(waiting) == 7)
        computed.append(object())
        return computed[-1]

    with ThreadPoolExecutor(8) as threads:
        values = list(threads.map(lambda n: shelf.get("key", compute, lambda: waiting.add(n)), range(8)))
    assert values == computed * 8


def test_when_the_computing_run_is_stopped_the_next_takes_over():
    shelf, started, is_waiting = Shelf(Cache(10_000)), threading.Event(), threading.Event()

    def stopped():
        started.set()
        is_waiting.wait()
        raise KeyboardInterrupt

    with ThreadPoolExecutor() as threads:
        first = threads.submit(shelf.get, "key", stopped)
        started.wait()
        assert shelf.get("key", lambda: "second", is_waiting.set) == "second"
        assert isinstance(first.exception(), KeyboardInterrupt)


def test_the_cache_is_bounded_and_a_shelf_keeps_its_results_to_itself():
    cache = Cache(25_000)
    shelf, other = Shelf(cache), Shelf(cache)
    for letter in "abc":
        shelf.get(letter, lambda letter=letter: letter * 10_000)
    assert len(shelf.get("too large", lambda: "x" * 30_000)) == 30_000
    assert [shelf.get(letter, lambda: "gone")[:4] for letter in "cba"] == ["cccc", "bbbb", "gone"]
    assert other.get("c", lambda: "its own") == "its own"


def test_results_are_freed_with_their_shelf():
    cache = Cache(10_000)
    shelf = Shelf(cache)
    result = weakref.ref(shelf.get("key", threading.Event))
    assert result()
    del shelf
    gc.collect()
    assert result() is None


def test_runs_take_turns_in_order_and_work_that_can_wait_comes_last(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_TURN_SECONDS", 600)
    line, order = Turns(), []
    ranks = {"frames": Rank.CAN_WAIT, "first": Rank.VISITOR, "second": Rank.VISITOR, "lecturer": Rank.LECTURER}

    def run(name):
        with line.turn(ranks[name]):
            order.append(name)

    with ThreadPoolExecutor(4) as threads, line.turn():
        for count, name in enumerate(ranks, start=1):
            threads.submit(run, name)
            eventually(lambda count=count: len(line._waiting) == count)
            assert line.is_anyone_waiting == (name != "frames")
        assert order == []
    assert order == ["lecturer", "first", "second", "frames"]


def test_a_long_run_holds_nobody_up_and_a_newer_request_ends_a_wait():
    line = Turns()
    with ExitStack() as runs:
        runs.enter_context(line.turn())
        runs.enter_context(line.turn())  # This would never return if the first kept its turn.
        line._until += 600
        with pytest.raises(ZeroDivisionError):
            runs.enter_context(line.turn(while_waiting=lambda: 1 / 0))
        assert not line.is_anyone_waiting


@pytest.mark.parametrize(("yields", "count"), [(True, 1), (False, 4)])
def test_fetching_frames_yields_to_a_waiting_visitor(monkeypatch, yields, count):
    monkeypatch.setattr(Turns, "is_anyone_waiting", True)
    monkeypatch.setattr(live, "_BATCH_SECONDS", 600)
    request = {"near": 1, "missing": [1, 2, 3, 4]}
    assert len(live._nearest_frames(request, range(1, 9), str, [], yields)) == count


@pytest.fixture
def relaxed(monkeypatch):
    """The γ of each relaxation that a page solves."""
    gammas, relax_until = [], screened.relax_until
    monkeypatch.setattr(screened, "relax_until", lambda *how: gammas.append(how[1].gamma) or relax_until(*how))
    return gammas


def test_equal_uploads_share_nothing(relaxed):
    table = houses().to_csv(index=False).encode()
    visits = [on_page(uploaded(table), "cuts") for _ in range(2)]
    assert text(visits[0]) == text(visits[1])
    assert relaxed.count(visits[0].session_state["visit"].settings.instance.gamma) == 2


def test_visitors_share_a_relaxation_of_public_data(relaxed):
    first = opened("cuts", seed=271, gamma=0.9)
    assert text(opened("cuts", seed=271, gamma=0.9)) == text(first)
    assert relaxed == [0.9]


def test_in_a_crowd_only_the_lecturer_fetches_frames_at_once(monkeypatch):
    def wait(app):
        feed = next(part.proto for part in app.get("bidi_component") if "live-feed" in part.proto.id)
        return json.loads(feed.json or feed.mixed.json)["wait"]

    monkeypatch.setattr(room, "_oldest", lambda: "another tab")
    monkeypatch.setattr(room, "TURNS", line := Turns())
    alone = wait(app := opened("screening"))
    for visitor in range(60):
        line.note_active(str(visitor))
    assert wait(changed(app, k=9)) > 10 * alone
    assert wait(changed(app, large=True)) == alone
