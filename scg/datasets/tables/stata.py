"""Stata's .dta files."""

import io
from dataclasses import replace

import pandas as pd
from pandas.io.stata import StataReader

from scg.datasets.coding import Spelling, Style
from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.formats import library_errors
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.notes import OnColumns
from scg.datasets.tables.table import Layout, Table


def read_stata(content: bytes, name: str, decimal: str | None, is_verbatim: bool = False) -> Table:
    """Read a Stata file. If `is_verbatim`, the table keeps the file's own types."""
    with (
        library_errors("The Stata file is damaged, or of a version that pandas does not read."),
        StataReader(io.BytesIO(content), convert_categoricals=False) as reader,
    ):
        # pandas does not tell the number of rows, so one more than the limit allows is asked for.
        most_rows = min(limits.MAX_ROWS, limits.MAX_CELLS // max(1, len(reader.variable_labels())))
        try:
            frame = reader.read(nrows=most_rows + 1)
        except StopIteration:
            raise DataError("The table is empty. Save it again.") from None
        limits.check_amount(len(frame), most_rows, f"or more rows of {frame.shape[1]:,} columns")
        labels = _labels(reader, frame)
    if is_verbatim:
        spelled = {frame.columns[j]: Spelling(labels=each) for j, each in labels.items()}
        return Table(name, frame, Layout("dta"), style=Style(spellings=spelled))
    table = table_from_frame(name, frame, Layout("dta", decimal=decimal))
    labelled = {table.frame.columns[j]: each for j, each in labels.items()}
    # A column with a label for only some codes, such as 99 for "refused", is a measurement.
    coded = {column for column, each in labelled.items() if table.frame[column].dropna().isin(each).all()}
    spellings = {**table.style.spellings, **{column: Spelling(labels=each) for column, each in labelled.items()}}
    table = replace(table, style=replace(table.style, spellings=spellings), categorical=table.categorical | coded)
    notes: list[str] = []
    if labelled:
        notes.append(OnColumns.of("Read labelled values as their numeric codes.", dict.fromkeys(labelled, "")))
    # pandas saves its index as a first column of this name.
    if frame.columns[0] == "index" and frame["index"].dtype.kind == "i" and frame["index"].is_unique:
        notes.append("Took the column 'index' for row labels.")
        table = replace(table, default_drop=("index", *table.default_drop))
    return replace(table, notes=(*table.notes, *notes))


def _labels(reader: StataReader, frame: pd.DataFrame) -> dict[int, dict[float, str]]:
    """Return the labels of each labelled column's codes, by the column's position."""
    sets = reader.value_labels()
    # Columns can share a set of labels, and pandas tells which only in private. By default a set has its column's name.
    set_names = getattr(reader, "_lbllist", frame.columns)
    return {
        j: {float(code): label for code, label in sets[name].items()}
        for j, name in enumerate(set_names)
        if name in sets and frame.dtypes.iloc[j].kind in "iuf"
    }
