"""Data: upload a table or fetch a UCI set, and see what is in use."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from scg.datasets import DataError, Dataset, tables, uci
from scg.datasets.tables import Layout
from scg.plots.data import correlation_figure
from scg.ui.display import chart, fold, heading
from scg.ui.markup import literal
from scg.ui.panels import sidebar, uploads
from scg.ui.session import choosing, journal, state
from scg.ui.session.controls import mirrored
from scg.ui.session.current import Current
from scg.ui.session.table import OwnTable, Source

_AUTO = "detect"
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", tables.WHITESPACE: "whitespace"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift-jis", "gb18030")
_CLEANING = {
    "missing": (
        "Missing cells",
        tables.MISSING,
        "auto: drop columns that are over half missing, and fill the rest with medians.",
    ),
    "text": (
        "Text and dates",
        tables.TEXT,
        "factors: a column's levels enter a model together, as one feature (our extension). "
        "one-hot: each level is a feature of its own.",
    ),
    "constant": ("Constant columns", tables.CONSTANT, "Columns with a single value."),
}
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 30, 60


def show(current: Current | None) -> None:
    left, right = st.columns(2)
    with left:
        uploads.uploader()
    with right:
        _uci_picker()

    refused = state.visit().refused
    table = refused or choosing.linked_table()
    with st.container():
        if table:
            _options(table)

    left, right = st.columns(2)
    if current:
        with left:
            with st.container(horizontal=True, vertical_alignment="center"):
                if table and not refused:
                    explanation, go = "Open the Model page for this table.", partial(state.go_to, "model", "")
                    journal.button("model", "Choose a model", go, type="primary", help=explanation)
                sidebar.preparation_toggles(prefix="data_")
            _describe(current.data)
        with right:
            chart(correlation_figure(current.data), "correlations", reserve=28 if table else 13)
    with left:
        previewed = table if table and table.cells else choosing.linked_table()
        if previewed and previewed.cells:
            heading(f"{literal(previewed.source.name)} as read, before cleaning")
            _preview(previewed.cells.frame)
        elif current:
            _preview(_first_rows(current.data))


def _uci_picker() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        wanted = st.selectbox(
            "Or a UCI set, by id or name",
            list(uci.SUGGESTED.values()),
            index=None,
            accept_new_options=True,
            placeholder="Choose or type",
            help="Downloaded once, then kept on disk.",
        )
        pressed = st.button("Fetch", disabled=not wanted)
    if pressed and wanted:
        try:
            with st.spinner("Fetching from UCI…"):
                table = uci.fetch_table(wanted)
            choosing.offer(Source(table.name, table))
            st.rerun()
        except DataError as error:
            st.error(literal(str(error)))


def _options(table: OwnTable) -> None:
    """Say how the file was read, or why it could not be, and offer other ways."""
    name, cells = literal(table.source.name), table.cells
    if cells:
        rows, columns = cells.frame.shape
        st.markdown(f"**{name}**: {rows:,} rows, {columns:,} columns{_detected(cells.layout)}")
    else:
        uploads.refusal(table)
    if isinstance(table.source.content, bytes):
        # A file that could not be parsed has its options in view.
        box = fold("Override what was detected", "reading") if cells else st.container(border=True)
        if box:
            with box:
                _format_options(table)
    if cells:
        _column_options(table, list(cells.frame.columns))
        if table.refusal:
            uploads.refusal(table)


def _first_rows(data: Dataset) -> pd.DataFrame:
    cells = data.X[:_PREVIEW_ROWS, : _PREVIEW_COLUMNS - 1]
    frame = pd.DataFrame(cells, columns=list(data.column_names[: cells.shape[1]]))
    frame.insert(0, data.target_name, data.y[:_PREVIEW_ROWS], allow_duplicates=True)
    return frame


def _preview(frame: pd.DataFrame) -> None:
    """A grid shows names and cells as plain text."""
    cells = frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    numbers = {name: st.column_config.NumberColumn(format="%.10g", width=92) for name in cells.select_dtypes(float)}
    height: Any = 330 if len(cells) > 8 else "auto"  # A fixed height would pad a short table with empty rows.
    st.dataframe(cells, hide_index=True, height=height, column_config=numbers, placeholder="–")


def _describe(data: Dataset) -> None:
    (rows, width), features = data.X.shape, len(data.feature_names)
    size = f"n = {rows:,}, d = {features:,}" + f" in {width:,} columns" * (width > features)
    st.markdown(f"**In use: {literal(data.name)}.** {size}, target {literal(data.target_name)}.")
    for note in data.notes:
        st.caption(literal(note))
    if data.credit:
        st.caption(literal(data.credit))


def _format_options(table: OwnTable) -> None:
    fields: dict[str, tuple[str, dict[Any, str]]] = {
        "encoding": ("Encoding", {name: name for name in _ENCODINGS}),
        "separator": ("Separator", _SEPARATORS),
        "decimal": ("Decimal mark", {".": ".", ",": ","}),
        "header": ("Header", {"none": "no header"} | {row: f"row {row + 1}" for row in range(50)}),
        "sheet": ("Sheet, file or matrix", {name: name for name in table.sheets}),
    }
    for column, (name, (label, labels)) in zip(st.columns(5), fields.items(), strict=True):
        value = getattr(table.reading, name)
        labels = {value: str(value)} | {"": _AUTO} | labels
        values = {text: each for each, text in labels.items()}

        def apply(text: str | None, name: str = name, values: dict[str, Any] = values) -> None:
            choosing.read_again(**{name: values.get(text or _AUTO, text)})

        options, may_be_typed = sorted(values, key=_AUTO.__ne__), name not in ("decimal", "header")
        with column:
            mirrored(
                f"read_{name}", labels[value], apply, st.selectbox, label, options, accept_new_options=may_be_typed
            )


def _column_options(table: OwnTable, names: list[str]) -> None:
    reading, columns = table.reading, iter(st.columns([3, 3, 3, 2, 2, 2]))

    def option(name: str, value: Any, widget: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        with next(columns):
            mirrored(
                f"read_{name}", value, lambda new: choosing.read_again(**{name: new}), widget, *arguments, **options
            )

    target = table.data.target_name if table.data else reading.target or None
    option("target", target, st.selectbox, "Target", names, placeholder="Choose")
    option("drop", table.left_out, st.multiselect, "Leave out", names, placeholder="Nothing")
    explanation = "Columns of codes, such as 1, 2 and 3 for regions, to take as factors and not as amounts."
    option(
        "factors", list(reading.factors), st.multiselect, "Also factors", names, placeholder="None", help=explanation
    )
    for name, (label, values, explanation) in _CLEANING.items():
        option(name, getattr(reading, name), st.selectbox, label, values, help=explanation)


def _detected(layout: Layout) -> str:
    if layout.format not in ("text", "xlsx", "xls", "ods"):
        return literal(f"; {'matrix' if layout.format == 'mat' else 'file'} {layout.sheet}.") if layout.sheet else "."
    parts = [
        layout.sheet and f"{'file' if layout.format == 'text' else 'sheet'} {layout.sheet}",
        layout.encoding and f"encoding {layout.encoding}",
        layout.separator and f"separator {_SEPARATORS.get(layout.separator, layout.separator)}",
        layout.decimal and ("decimal point" if layout.decimal == "." else "decimal comma"),
        "no header" if layout.header is None else f"header in row {layout.header + 1}",
    ]
    return literal("; " + ", ".join(part for part in parts if part)) + "."
