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
    """The imports take seconds, which the browser spends on Plotly. They make no garbage, so none is looked for."""
    gc.disable()
    try:
        from scg.ui import shell
    finally:
        gc.enable()
    return shell
