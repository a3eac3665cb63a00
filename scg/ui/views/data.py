"""Data: upload a table or fetch a UCI set, and see what is in use."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import pandas as pd
import streamlit as st

from scg.datasets import DataError, Dataset, tables, uci
from scg.datasets.tables import Layout, Table
from scg.plots.data import correlation_figure
from scg.ui.display import chart, heading
from scg.ui.markup import literal
from scg.ui.panels import sidebar
from scg.ui.session import place, state
from scg.ui.session.current import Current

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


@dataclass(frozen=True)
class Source:
    """An upload's bytes or a fetched table. Streamlit forgets uploads on a page switch, so they are kept here."""

    name: str
    content: bytes | Table = field(repr=False, compare=False)
    token: str = field(default_factory=lambda: uuid4().hex)


def show(current: Current | None) -> None:
    left, right = st.columns(2)
    with left:
        _uploader()
    with right:
        _uci_picker()

    source = _current_source()
    with st.container():
        table = _read_and_adopt(source) if source else None

    left, right = st.columns(2)
    if current:
        with left:
            with st.container(horizontal=True, vertical_alignment="center"):
                if table and st.button("Choose a model", type="primary", help="Open the Model page for this table."):
                    place.go_to("model", tab="")
                    st.rerun()
                sidebar.preparation_toggles(prefix="data_")
            _describe(current.data)
        with right:
            chart(correlation_figure(current.data), "correlations", reserve=28 if source else 13)
    with left:
        if table:
            heading("As read, before cleaning")
            _preview(table.frame)
        elif current:
            _preview(_first_rows(current.data))


def _current_source() -> Source | None:
    return st.session_state.get("source")


def _uploader() -> None:
    file = st.file_uploader(
        "Your table: CSV, Excel, Parquet, MATLAB, Stata and more",
        key="upload",
        max_upload_size=tables.MAX_FILE_BYTES // 10**6,
        help=f"{tables.FORMATS}; also inside gz, bz2, xz or zip. {tables.LIMITS} It stays in this browser session.",
    )
    if file and file.file_id != st.session_state.get("upload_taken"):
        st.session_state["source"] = Source(file.name, file.getvalue())
        st.session_state["upload_taken"] = file.file_id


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
            st.session_state["source"] = Source(table.name, table)
        except DataError as error:
            st.error(literal(str(error)))


def _read_and_adopt(source: Source) -> Table | None:
    """Draw the options. A table that reads cleanly becomes the current dataset; a failure changes nothing."""
    summary = st.container()
    known = _sheets(source), _was_refused(source)
    options = {} if isinstance(source.content, Table) else _format_options(source)
    table = state.remembered("table", (source, options), lambda: _attempt(_parse, source, options))
    if (_sheets(source), _was_refused(source)) != known:
        st.rerun()  # The options were drawn before the file was read.
    if isinstance(table, str):
        summary.error(f"{literal(source.name)}: {literal(table)}")
        return None
    rows, columns = table.frame.shape
    summary.markdown(f"**{literal(source.name)}**: {rows:,} rows, {columns:,} columns{_detected(table.layout)}")
    choices = _column_options(source, table)
    data = state.remembered("prepared", (table, choices), lambda: _attempt(tables.prepare, table, **choices))
    if isinstance(data, str):
        st.error(literal(data))
    elif data is not state.own_data():
        state.adopt(data)
        state.update(text=choices["text"])
        st.rerun()
    return table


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


def _parse(source: Source, options: dict[str, Any]) -> Table:
    if isinstance(source.content, Table):
        return source.content
    try:
        table = tables.parse_table(source.content, source.name, **options)
    except DataError as error:
        st.session_state[f"refused-{source.token}"] = True
        if isinstance(error, tables.SheetError):
            st.session_state[f"sheets-{source.token}"] = error.sheets
        raise
    st.session_state[f"sheets-{source.token}"] = table.layout.sheets
    return table


def _sheets(source: Source) -> tuple[str, ...]:
    return st.session_state.get(f"sheets-{source.token}", ())


def _was_refused(source: Source) -> bool:
    return st.session_state.get(f"refused-{source.token}", False)


def _attempt(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Return the function's result, or the message of its refusal."""
    try:
        with st.spinner("Reading…"):
            return function(*arguments, **keywords)
    except DataError as error:
        return str(error)
    except MemoryError:
        return "This machine has too little free memory for the table."


def _format_options(source: Source) -> dict[str, Any]:
    fields: dict[str, tuple[str, Any]] = {
        "encoding": ("Encoding", _ENCODINGS),
        "separator": ("Separator", _SEPARATORS),
        "decimal": ("Decimal mark", (".", ",")),
        "header": ("Header", {None: "no header"} | {row: f"row {row + 1}" for row in range(50)}),
    }
    options = {}
    with st.expander("Override what was detected", expanded=_was_refused(source)):
        columns = st.columns(5)
        for column, (name, (label, values)) in zip(columns, fields.items(), strict=False):
            by_label = (
                {text: value for value, text in values.items()} if isinstance(values, dict) else {v: v for v in values}
            )
            typed = name in ("encoding", "separator")
            chosen = column.selectbox(label, [_AUTO, *by_label], accept_new_options=typed, **_kept(source, name))
            if chosen and chosen != _AUTO:
                options[name] = by_label.get(chosen, chosen)
        if sheet := columns[-1].selectbox(
            "Sheet, file or matrix",
            _sheets(source),
            None,
            placeholder=_AUTO,
            accept_new_options=True,
            **_kept(source, "sheet"),
        ):
            options["sheet"] = sheet
    return options


def _column_options(source: Source, table: Table) -> dict[str, Any]:
    names = list(table.frame.columns)
    # Another layout can give other columns, which need fresh widgets.
    columns_id = hash(tuple(names))
    first, second, third, *others = st.columns([3, 3, 3, 2, 2, 2])
    usual = tables.usual_target(table, table.default_drop, _usual_text(source), labels=True)
    position = names.index(usual) if usual else None
    target = first.selectbox("Target", names, position, placeholder="Choose", **_kept(source, f"target{columns_id}"))
    # A UCI set's own target must not slip in as a feature when another is chosen.
    replaced = [table.default_target] if table.layout.format == "uci" and target != table.default_target else []
    default = [name for name in (*table.default_drop, *replaced) if name != target or table.layout.format != "mat"]
    drop = second.multiselect(
        "Leave out", names, default, placeholder="Nothing", **_kept(source, f"drop{columns_id}{default}")
    )
    explanation = "Columns of codes, such as 1, 2 and 3 for regions, to take as factors and not as amounts."
    factors = third.multiselect(
        "Also factors", names, placeholder="None", help=explanation, **_kept(source, f"factors{columns_id}")
    )
    choices: dict[str, Any] = {"target": target, "drop": drop, "labels": True, "factors": factors}
    usual_text = _usual_text(source)
    for column, (name, (label, values, explanation)) in zip(others, _CLEANING.items(), strict=True):
        choices[name] = column.selectbox(
            label, values, values.index(usual_text) if name == "text" else 0, help=explanation, **_kept(source, name)
        )
    # Left to `prepare`, a target that is not the last column gets its note.
    if target == tables.usual_target(table, drop, choices["text"], labels=True):
        choices["target"] = None
    return choices


def _usual_text(source: Source) -> str:
    """A link that was made with another treatment of text keeps it."""
    return state.remembered("usual-text", source, lambda: state.settings().instance.text)


def _kept(source: Source, name: str) -> dict[str, Any]:
    return {"key": f"{name}-{source.token}", "persist_state": "session"}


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
