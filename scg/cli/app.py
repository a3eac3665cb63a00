"""`scg app`."""

import runpy
import sys
from argparse import Namespace

from scg.resources import APP_FOLDER


def main(arguments: Namespace) -> int:
    """Streamlit takes the theme, the address and the rest from the config.toml beside the script."""
    sys.argv = ["streamlit", "run", str(APP_FOLDER / "app.py"), *arguments.extra]
    runpy.run_module("streamlit", run_name="__main__")
    return 0
