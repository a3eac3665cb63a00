"""Compile time, and the wait for the first chart with and without compiled kernels."""

import os
import subprocess
import sys
import tempfile

from benchmarks.measuring import chromium_page, header, row, timed
from scg.formatting import duration
from tests.browsing import app_server

_WARM_UP = [sys.executable, "-c", "from scg.solvers.warmup import warm_up; warm_up()"]


def main() -> None:
    header("kernels", "import and first solve", "first chart in Chromium")
    with tempfile.TemporaryDirectory() as for_script, tempfile.TemporaryDirectory() as for_app:
        for label, app_cache in (("not compiled", for_app), ("cached on disk", for_script)):
            seconds, _ = timed(subprocess.run, _WARM_UP, env=os.environ | {"NUMBA_CACHE_DIR": for_script}, check=True)
            with app_server(NUMBA_CACHE_DIR=app_cache) as (_, url), chromium_page() as page:
                loading, _ = timed(page.goto, url)
                drawing, _ = timed(page.locator(".scatterlayer .point").first.wait_for)
            row(label, duration(seconds), duration(loading + drawing))
