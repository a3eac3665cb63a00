"""Show charts, tables, tabs and downloads in the app's one style."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, NoReturn

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.uploaded_file_manager import UploadedFile

from scg.datasets import memory
from scg.formatting import number
from scg.plots.style import CHART_CONFIG
from scg.ui.session import journal, state
from scg.ui.session.controls import draw_mirror, mirrored

if TYPE_CHECKING:
    import pandas as pd  # It is slow to import, and the app's first chart does not need it.


def font_size() -> int:
    return 18 if state.settings().display.large else 13


def figure_height(height: int, reserve: float) -> str:
    """Return a height as CSS: `height` in pixels of ordinary type, or else the window's less `reserve` rem."""
    if height:
        return f"{height * font_size() // 13}px"
    return f"clamp(var(--least-chart), 100vh - {reserve}rem - var(--above) + var(--saved, 0rem), var(--most-chart))"


def chart(figure: go.Figure, key: str, *, height: int = 0, reserve: float = 0) -> None:
    """Draw at a fixed `height` in pixels, or at the window's height less `reserve` rem."""
    size = font_size()
    # Streamlit's theme sizes each kind of text apart.
    figure.layout.font.size = figure.layout.legend.font.size = size
    for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
        axis.tickfont.size = axis.title.font.size = size
    if height:
        st.plotly_chart(figure, key=key, height=height * size // 13, config=CHART_CONFIG)
    else:
        tall_box(key, reserve).plotly_chart(figure, key=key, height="stretch", config=CHART_CONFIG)


def tall_box(key: str, reserve: float) -> DeltaGenerator:
    """A container as tall as the window less `reserve` rem, for something that stretches."""
    tall, box = figure_height(0, reserve), f".st-key-box-{key}"
    st.html(f"<style>{box}, div:has(> {box}) {{ height: {tall} !important; flex: 0 0 {tall} !important }}</style>")
    return st.container(key=f"box-{key}", height=400, border=False)


def finding(text: str) -> None:
    """The one sentence that a view is there to say. It is shown as plain text, so it may hold users' names."""
    st.html(f'<h5 class="finding">{escape(text)}</h5>')


def heading(text: str, help: str | None = None) -> None:
    st.markdown(f"**{text}**", help=help)


def table(frame: "pd.DataFrame", **options: Any) -> None:
    """A grid, whose cells are plain text, with numbers to four digits."""
    readable = frame.style.format(number, subset=list(frame.select_dtypes(float)))
    st.dataframe(readable, hide_index=True, placeholder="–", **options)


def clickable(figure: go.Figure, key: str, reserve: float, changes: Callable[[Any], Mapping[str, Any]]) -> None:
    """Draw a chart that sets the sidebar. `changes` turns the x and customdata of a clicked point into settings."""
    journal.listen(f"click-{key}", lambda point: state.change(**changes(point)))
    chart(figure, f"click-{key}", reserve=reserve)


def tabs(page: str, labels: Sequence[str] | Mapping[str, str]) -> str:
    """Return the label of the page's open tab. A link names it by its label's words, or by what `labels` maps it to."""
    names = labels if isinstance(labels, Mapping) else {label: _slug(label) for label in labels}

    def remember(label: str) -> None:
        state.visit().tabs[page] = names[label]

    chosen = next((label for label, name in names.items() if name == state.visit().tabs.get(page)), next(iter(names)))
    options = {"required": True, "label_visibility": "collapsed"}
    return mirrored(f"tab_{page}", chosen, remember, st.segmented_control, "View", list(names), **options)


def fold(label: str, name: str) -> Any:
    """Return an expander if the settings have it open, and else None. Filling it only then keeps other runs short."""

    def toggle(is_open: bool) -> None:
        state.change(open=sorted({*state.settings().display.open} - {name} | ({name} if is_open else set())))

    is_open = name in state.settings().display.open
    box = draw_mirror(f"fold_{name}", is_open, toggle, st.expander, label, on_change="rerun")
    return box if is_open else None


def new_file(label: str, key: str, max_upload_size: int, **options: Any) -> UploadedFile | None:
    """Draw an uploader, and return its file until `take` has been called with it.

    The browser sends no file of over `max_upload_size` MB, or of more than the free memory allows.
    """
    # A new limit makes a new widget, which would drop a file on its way. So it is set only as the uploader appears.
    if key not in st.session_state or f"{key}_room" not in st.session_state:
        st.session_state[f"{key}_room"] = max(memory.largest_file() // 10**6, 1)
    room, usual = st.session_state[f"{key}_room"], min(max_upload_size, st.get_option("server.maxUploadSize"))
    label += f". The free memory limits the file to {room:,} MB." * (room < usual)
    file = st.file_uploader(label, key=key, max_upload_size=min(room, usual), **options)
    return file if file and file.file_id not in state.visit().taken else None


def take(file: UploadedFile) -> NoReturn:
    """Draw the page again, now that the file has been put to use."""
    state.visit().taken.add(file.file_id)
    st.rerun()


def download(label: str, make: Any, file_name: str, **options: Any) -> None:
    """`make` runs only when the button is pressed."""
    st.download_button(label, make, file_name, on_click="ignore", icon=":material/download:", **options)


def _slug(label: str) -> str:
    return "-".join(re.findall("[a-z]+", label.lower()))
