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
_QUIET += ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]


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


def settled(page):
    """Wait until the script has ended and every element is drawn; fail on a traceback."""
    page.get_by_text("Presentation", exact=True).first.wait_for()
    for _ in range(2):
        page.wait_for_timeout(150)
        page.locator("[data-test-script-state=notRunning]").wait_for()
    page.wait_for_function("!document.querySelector('[data-testid=stSkeleton], .live-figure:empty')")
    assert page.get_by_test_id("stException").all_inner_texts() == []
    return page


def every_frame_fetched(page):
    fetched = "window.scgStage?.stops.length && scgStage.stops.every(stop => scgStage.frames.has(stop))"
    page.wait_for_function(fetched, polling=200)
    return page
