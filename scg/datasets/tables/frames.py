"""The last step of every format, and the way in for formats that carry their own types."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from scg.datasets.coding import Style
from scg.datasets.dataset import DataError
from scg.datasets.tables.columns import Typed, typed_frame
from scg.datasets.tables.decimal_mark import detect_decimal
from scg.datasets.tables.grid import Row, collect
from scg.datasets.tables.limits import MAX_UNPACKED_BYTES, check_amount, check_shape, claim
from scg.datasets.tables.names import distinct_names
from scg.datasets.tables.notes import named
from scg.datasets.tables.table import Layout, Table
from scg.formatting import plural

_FEW_VALUES, _ROWS_A_VALUE = 12, 3
"""So few numbers beside a cell of text, as in 0, 1, 2 and 3+, are categories."""
INDEX_NAMES = ("Unnamed: 0", "__index_level_0__")
_DATE_NAME = re.compile(r"(?<![a-z])(date|day|datum|fecha)(?![a-z])", re.IGNORECASE)


def table_from_frame(name: str, frame: pd.DataFrame, layout: Layout) -> Table:
    """Make numbers float64, and read text as the cells of a text file are read."""
    check_shape(*frame.shape)
    if frame.empty:
        raise DataError("The table is empty. Save it again.")
    notes: list[str] = []
    names = distinct_names(frame.columns, notes)
    frame = frame.set_axis(names, axis=1).reset_index(drop=True)
    kinds = np.array([dtype.kind for dtype in frame.dtypes])
    if (kinds == "c").any():
        raise DataError(f"Complex numbers in {named(list(frame.columns[kinds == 'c']))}. Save real numbers.")
    is_number, is_date = np.isin(kinds, list("biuf")), np.isin(kinds, list("mM"))
    numbers = frame.loc[:, is_number]
    parts = [pd.DataFrame(numbers.to_numpy(float, na_value=np.nan), columns=numbers.columns, copy=False)]
    text, decimal = Typed(frame.loc[:, ~is_number & ~is_date]), layout.decimal
    if not text.frame.empty:
        text, decimal = _read_text(text.frame, decimal, notes)
    if not is_number.all():
        parts += [frame.loc[:, is_date], text.frame]
    typed = replace(text, frame=pd.concat(parts, axis=1)[names] if len(parts) > 1 else parts[0])
    return finish(name, typed, layout, notes, decimal)


def with_categories(table: Table, is_declared: Iterable[bool]) -> Table:
    """Mark the columns of numbers that a file declares as categories. Two values make the same model either way."""
    declared = (table.frame[name] for name in compress(table.frame.columns, is_declared))
    found = {column.name for column in declared if column.dtype.kind == "f" and column.nunique() > 2}
    return replace(table, categorical=table.categorical | found)


def _read_text(frame: pd.DataFrame, decimal: str | None, notes: list[str]) -> tuple[Typed, str | None]:
    claim(frame.size, "cells in text columns")
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    # A category is stored once and can unpack to far more than its file.
    size = sum(len(cell) for cell in cells.flat if isinstance(cell, str | bytes))
    check_amount(size, MAX_UNPACKED_BYTES, "characters of text")
    claim(size, "characters in text columns")
    grid = collect((Row(i + 1, list(map(str, row))) for i, row in enumerate(cells)), frame.shape[1])
    decimal = decimal or detect_decimal(grid, notes, point_is_usual=True)
    return typed_frame(grid, list(frame.columns), decimal or ".", notes), decimal


def finish(
    name: str, typed: Typed, layout: Layout, notes: list[str], decimal: str | None, unnamed_first: bool = False
) -> Table:
    """Turn infinities into missing cells, and set row labels aside. `decimal` is None if nothing told the mark."""
    frame = typed.frame
    if frame.empty:
        raise DataError("The table holds no values. Save it again.")
    numbers = frame.select_dtypes("floating")
    infinite = np.isinf(numbers.to_numpy())
    if infinite.any():
        where = named(list(numbers.columns[infinite.any(axis=0)]))
        notes.append(f"Counted {plural(int(infinite.sum()), 'infinite value')} as missing in {where}.")
        frame = frame.replace([np.inf, -np.inf], np.nan)
    if serials := [column for column in numbers if _is_date_serial(column, numbers)]:
        notes.append(f"Read as numbers, though they look like a spreadsheet's dates: {named(serials)}.")
    labels = [column for column in INDEX_NAMES if column in frame]
    first = frame.iloc[:, 0]
    if unnamed_first and (first.dtype.kind != "f" or (first % 1 == 0).all()):
        labels.insert(0, frame.columns[0])
    if labels:
        notes.append(f"Took unnamed columns for row labels: {named(labels)}.")
    target = next((column for column in frame.columns[::-1] if column not in labels), frame.columns[-1])
    few = min(_FEW_VALUES, len(frame) / _ROWS_A_VALUE)
    return Table(
        name,
        frame,
        layout,
        tuple(notes),
        default_target=target,
        default_drop=tuple(labels),
        style=Style(
            layout.separator, layout.encoding, decimal or ("." if layout.point_is_usual else None), typed.spellings
        ),
        categorical=frozenset(column for column in typed.strays if frame[column].nunique() <= few),
        strays=typed.strays,
    )


def _is_date_serial(name: str, numbers: pd.DataFrame) -> bool:
    """Spreadsheets count days from 1900, which puts 1954 at 20,000 and 2064 at 60,000."""
    return bool(_DATE_NAME.search(name) and 20_000 < numbers[name].min() <= numbers[name].max() < 60_000)
