"""Code another table's rows as a dataset's own were coded, so that a model of the dataset can predict them."""

import os
import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scg.arrays import Floats, Indices
from scg.datasets.coding import Source, Spelling, Style
from scg.datasets.dataset import DataError
from scg.datasets.tables.decimal_mark import decimal_of_new_rows
from scg.datasets.tables.names import distinct_names, find_column
from scg.datasets.tables.new_cells import ColumnReader
from scg.datasets.tables.reading import parse_file
from scg.datasets.tables.spelling import PADDING, STORED, read_number
from scg.datasets.tables.table import Layout, Table
from scg.datasets.tables.verbatim import Wanted


def rows_to_predict(source: Any, wanted: Wanted) -> Table:
    """Return all the rows of a DataFrame, or of the file at a path, with no cell changed."""
    if isinstance(source, str | os.PathLike):
        table = parse_file(source, wanted=wanted)
    elif isinstance(source, pd.DataFrame | Mapping):
        table = Table("table", pd.DataFrame(source), Layout("frame"))
    else:
        raise DataError(f"Give a DataFrame or a file's path, with named columns, and not {type(source).__name__}.")
    wanted.check(list(table.frame.columns))
    return table


def as_typed(table: Table) -> pd.DataFrame:
    """Return the cells of `rows_to_predict`, to be written out again."""
    frame = table.frame.reset_index(drop=True)
    for j in range(frame.shape[1] * bool(table.layout.sheets)):
        if isinstance(frame.dtypes.iloc[j], pd.StringDtype):
            frame.isetitem(j, frame.iloc[:, j].str.removeprefix(STORED))
    return frame


def coded(
    table: Table, sources: Sequence[Source], levels: Mapping[str, Sequence[str]], usual: Floats, style: Style | None
) -> Floats:
    """Return one column for each of `sources`, read in the `style` of the table that was fitted.

    A gap among numbers, and a level that is not in `levels`, get the `usual` values, with a warning.
    """
    frame, remarks = table.frame, list(table.notes)
    positions = {name: j for j, name in enumerate(distinct_names(frame.columns, []))}
    found = {title: find_column(positions, title, "feature") for title, _ in sources}
    columns = {title: frame.iloc[:, positions[name]].rename(title) for title, name in found.items()}
    texts = {title: _texts(each) for title, each in columns.items() if title in levels or each.dtype.kind not in "biuf"}
    numeric = {title: cells for title, cells in texts.items() if title not in levels or _are_numbers(levels[title])}
    others = (_texts(column) for _, column in frame.items() if column.dtype.kind not in "biufmM")
    decimal = decimal_of_new_rows(numeric, others, len(frame), table.layout, style or Style())
    X, codes = np.empty((len(frame), len(sources))), dict[str, Indices]()
    for j, (title, level) in enumerate(sources):
        reader = ColumnReader(title, style.spellings.get(title, Spelling()) if style else None, decimal, remarks)
        if level is None:
            values = reader.numbers(texts[title]) if title in texts else reader.stored_numbers(columns[title])
            X[:, j] = reader.filled(values, usual[j])
            continue
        if title not in codes:
            labels = table.style.spellings.get(found[title], Spelling()).labels
            codes[title] = reader.levels(texts[title], levels[title], labels)
        X[:, j] = np.where(codes[title] < 0, usual[j], codes[title] == levels[title].index(level))
    if remarks:
        warnings.warn(" ".join(remarks), UserWarning, stacklevel=4)
    return X


def _texts(column: pd.Series) -> pa.Array:
    """Return trimmed cells, in which a value that is stored as a number keeps a mark of that."""
    if isinstance(column.dtype, pd.StringDtype) or column.dtype.kind in "mM":
        cells = pa.array(column.astype(str).where(column.notna(), "").tolist(), pa.string())
    else:
        cells = pa.array([_text(cell) for cell in column.astype(object).where(column.notna(), "")], pa.string())
    return pc.utf8_trim(cells, PADDING)


def _text(cell: object) -> str:
    is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
    return f"{STORED}{cell}" if is_number else str(cell)


def _are_numbers(levels: Sequence[str]) -> bool:
    return any(read_number(level, ".") for level in levels)
