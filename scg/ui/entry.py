"""Where `app.py` and the scripts in `pages/` start."""

import gc
from functools import cache
from pathlib import Path
from types import ModuleType

from scg.ui.components import load_plotly


def run(script: str = "") -> None:
    """`script` is a file of `pages/`. Straight after the server starts, a deep link runs it in place of `app.py`."""
    load_plotly()
    _shell().run(Path(script).stem)


@cache
def _shell() -> ModuleType:
    """Import the app while the browser loads Plotly. Imports make no garbage, so the collector is kept off them."""
    gc.disable()
    try:
        from scg.ui import shell
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # A redraw makes thousands of objects, and most are gone by its end.
        gc.enable()
    return shell
