"""Downloads in which users' text stays text when a spreadsheet opens them."""

import csv
import io
import math
import re
from datetime import date
from numbers import Real

import numpy as np
import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[-+][$€£¥]?[0-9.,]+([eE][-+]?[0-9]+)?( ?[%€])?|--?")
"""A signed number that is kept as text, or a lone dash, is no formula."""
XLSX_ROWS, XLSX_COLUMNS = 1_048_576, 16_384


def to_csv(frame: pd.DataFrame) -> str:
    """Write `frame` without its index. Text that would start a formula gets a leading apostrophe."""
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufM":
            cells = [_defuse(cell) for cell in safe[position]]
            safe[position] = pd.Series(cells, index=safe.index, dtype=object)
    # Quoted text cannot be split into a formula by a spreadsheet that expects semicolons.
    return safe.to_csv(
        index=False,
        header=[_defuse(str(name)) for name in frame.columns],
        quoting=csv.QUOTE_NONNUMERIC,
        lineterminator="\n",
    )


def csv_file(frame: pd.DataFrame) -> bytes:
    """The same as a file's bytes. Without the byte-order mark, Excel would assume a code page."""
    return to_csv(frame).encode("utf-8-sig")


def to_xlsx(frame: pd.DataFrame) -> bytes:
    """Write `frame` without its index as one sheet that holds no formula and no link."""
    import xlsxwriter

    if len(frame) >= XLSX_ROWS or frame.shape[1] > XLSX_COLUMNS:
        raise ValueError(f"A sheet holds {XLSX_ROWS:,} rows and {XLSX_COLUMNS:,} columns: use CSV instead.")
    buffer = io.BytesIO()
    options = {"in_memory": True, "remove_timezone": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    with xlsxwriter.Workbook(buffer, options) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([map(str, frame.columns), *frame.itertuples(index=False, name=None)]):
            for column, cell in enumerate(cells):
                if pd.isna(cell) is True:
                    continue
                if isinstance(cell, bool | np.bool_):
                    sheet.write_boolean(row, column, bool(cell))
                elif isinstance(cell, Real) and math.isfinite(cell):
                    sheet.write_number(row, column, cell)
                elif isinstance(cell, date):
                    sheet.write_datetime(row, column, cell)
                else:
                    sheet.write_string(row, column, str(cell))
    return buffer.getvalue()


def _defuse(cell: object) -> object:
    if isinstance(cell, str) and (cell.lstrip().startswith(FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return cell if _NUMBER.fullmatch(cell.strip(" ")) else f"'{cell}"
    return cell
