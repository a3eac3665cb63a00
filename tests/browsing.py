import os
import shutil
import subprocess
import sys
import urllib.request
from contextlib import contextmanager, suppress

from scg.resources import APP_FOLDER
from tests.loopback import free_port
from tests.processes import eventually, running

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
_QUIET += ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"]

_SETTLED = """() => document.querySelector("[data-testid=stException]") || (
    document.querySelector(".st-key-large") && document.querySelector("[data-test-script-state=notRunning]")
    && window.scgJournal?.events.every(event => event.number <= scgJournal.done) && !window.scgStage?.painting
    && !document.querySelector("[data-testid=stSkeleton], .live-figure:empty, [data-stale=true]")
    && !document.querySelector("[data-testid=stPlotlyChart]:not(:has(.main-svg))")
    && !document.querySelector("[data-testid=stDataFrame]:not(:has(table))"))"""

# Chromium draws in software here, so a spinner alone keeps a core busy.
_NO_ANIMATION = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
    "beforeend", "<style>*, ::before, ::after { animation: none !important; transition: none !important }</style>"))"""
# Drawing a frame for every stop of γ takes the server seconds after each edit.
_NO_FRAMES = """let stage;
Object.defineProperty(window, "scgStage", {
    get: () => stage,
    set: value => stage = Object.defineProperty(value, "ask", {get: () => () => {}, set() {}}),
})"""


def launch_chromium(driver, *flags):
    """Prefer the headless shell, which is much lighter than the whole browser."""
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    found = next(filter(None, map(shutil.which, names)), None)
    return driver.chromium.launch(executable_path=found, args=[*_QUIET, *flags])


@contextmanager
def app_server(command=(sys.executable, "-m", "streamlit", "run", APP_FOLDER / "app.py"), base="", **environment):
    """Start the real server, and yield its process and URL."""
    port = free_port()
    url = f"http://localhost:{port}{base}"

    def is_up():
        with suppress(OSError), urllib.request.urlopen(f"{url}/_stcore/health", timeout=1):
            return True

    options = ["--server.port", port, "--server.headless", "true", "--server.baseUrlPath", base]
    with running(*command, *options, env=os.environ | environment, stdin=subprocess.DEVNULL) as process:
        eventually(is_up)
        yield process, url


def new_page(context, with_frames=False):
    page = context.new_page()
    page.set_viewport_size({"width": 1280, "height": 720})
    page.add_init_script(_NO_ANIMATION)
    if not with_frames:
        page.add_init_script(_NO_FRAMES)
    page.set_default_timeout(60_000)
    return page


def settled(page):
    """Wait until the server has answered every event and every element is drawn; fail on a traceback.

    Streamlit holds back an edit of its own controls for a moment, so after one, first wait for the address.
    """
    page.wait_for_function(_SETTLED, polling=60)
    assert page.get_by_test_id("stException").all_inner_texts() == []
    return page


def every_frame_fetched(page):
    fetched = "window.scgStage?.stops.length && scgStage.stops.every(stop => scgStage.frames.has(stop))"
    page.wait_for_function(fetched, polling=200)
    return page
