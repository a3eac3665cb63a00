"""`scg app`."""

import os
import runpy
import sys
from argparse import Namespace

from scg.plugins import RULES_VARIABLE, find_plugin, listed_rules
from scg.resources import APP_FOLDER


def main(arguments: Namespace) -> int:
    """Streamlit takes the theme, the address and the rest from the config.toml beside the script."""
    if commas := [reference for reference in arguments.rule if "," in reference]:
        raise ValueError(f"--rule takes one function, in a path with no comma, and not {commas[0]}.")
    references = [*listed_rules(), *arguments.rule]
    for reference in references:
        find_plugin(reference)  # A misspelling is better told here than in the browser.
    os.environ[RULES_VARIABLE] = ",".join(references)
    sys.argv = ["streamlit", "run", str(APP_FOLDER / "app.py"), *arguments.extra]
    runpy.run_module("streamlit", run_name="__main__")
    return 0
