"""The app's own browser components. This module is light, so that it can be used before the slow imports."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from scg.resources import asset


@cache
def component(name: str) -> Any:
    """The script `assets/NAME.js` as a Streamlit component."""
    return st.components.v2.component(f"scg_{name}", js=asset(f"{name}.js"), isolate_styles=False)


def load_plotly() -> None:
    """Have the browser load the plotly.js that the Python package ships, so that no network is needed."""
    spec = find_spec("plotly")
    assert spec is not None
    folder = Path(str(spec.origin)).parent / "package_data"
    served = declare_component("plotly", path=folder)
    path = f"component/{served.name}/plotly.min.js?v={(folder / 'plotly.min.js').stat().st_size}"
    component("live")(key="plotly", data={"plotly": path})
