"""Stata's .dta files."""

import io
from dataclasses import replace

from pandas.io.stata import StataReader

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.formats import library_errors
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.table import Layout, Table


def read_stata(content: bytes, name: str, decimal: str | None) -> Table:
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
        has_labels = bool(reader.value_labels())
    table = table_from_frame(name, frame, Layout("dta", decimal=decimal))
    notes = ["Read labelled values as their numeric codes."] if has_labels else []
    # pandas saves its index as a first column of this name.
    if frame.columns[0] == "index" and frame["index"].dtype.kind == "i" and frame["index"].is_unique:
        notes.append("Took the column 'index' for row labels.")
        table = replace(table, default_drop=("index", *table.default_drop))
    return replace(table, notes=(*table.notes, *notes))
