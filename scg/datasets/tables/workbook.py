"""xlsx, ods and xls workbooks."""

import io
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.body import table_from_rows
from scg.datasets.tables.formats import library_errors
from scg.datasets.tables.grid import Row
from scg.datasets.tables.names import find_sheet
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.sheet_size import ADVICE, check_size
from scg.datasets.tables.spelling import STORED, guess_number
from scg.datasets.tables.table import Layout, Table


class _Sheet(NamedTuple):
    is_visible: bool
    cells: Callable[[int | None], tuple[int, Sequence[Iterable[object]]]]
    """Returns the number of rows above the first, and at most so many rows."""


def read_workbook(
    content: bytes, kind: str, name: str, decimal: str | None, header: int | str | None, sheet: str | int | None
) -> Table:
    notes: list[str] = []
    if kind != "xls":
        check_size(content, kind)
    with library_errors("The workbook is damaged or password-protected, or is another kind of document."):
        sheets = _xls_sheets(content) if kind == "xls" else _zipped_sheets(content)
        names = list(sheets)
        if not names:
            raise DataError("The workbook has no sheet of cells. Save the table again.")
        if sheet is None:
            chosen = _first_with_data({title: sheets[title] for title in names if sheets[title].is_visible} or sheets)
            if len(names) > 1:
                notes.append(f"Read the sheet {quoted(chosen)} of {named(names)}.")
        else:
            chosen = find_sheet(names, sheet)
        top, cells = sheets[chosen].cells(None)
    rows = (Row(line, list(map(_text, row))) for line, row in enumerate(cells, top + 1))
    layout = Layout(kind, decimal=decimal, sheet=chosen, sheets=tuple(names))
    return table_from_rows(rows, len(cells), name, layout, header, notes)


def _zipped_sheets(content: bytes) -> dict[str, _Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    load = cache(book.get_sheet_by_name)

    def cells(title: str, most: int | None) -> tuple[int, Sequence[Iterable[object]]]:
        sheet = load(title)
        return sheet.start[0] if sheet.start else 0, sheet.to_python(nrows=most)

    return {
        entry.name: _Sheet(entry.visible == SheetVisibleEnum.Visible, partial(cells, entry.name))
        for entry in book.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet
    }


def _xls_sheets(content: bytes) -> dict[str, _Sheet]:
    """Unlike calamine, xlrd can leave the rectangle around the cells unallocated until it is measured."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, ragged_rows=True, logfile=io.StringIO())
    limits.check_amount(sum(sheet.nrows * sheet.ncols for sheet in book), limits.MAX_XLSX_CELLS, "cells", ADVICE)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:  # Up to the year 9999.
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def cells(sheet: Any, most: int | None) -> tuple[int, Sequence[Iterable[object]]]:
        return 0, [[*map(value, row), *[""] * (sheet.ncols - len(row))] for row in islice(sheet.get_rows(), most)]

    return {sheet.name: _Sheet(not sheet.visibility, partial(cells, sheet)) for sheet in book}


def _first_with_data(sheets: dict[str, _Sheet]) -> str:
    """Pass over cover sheets and notes, which hold few numbers."""
    counts = {
        title: sum(guess_number(_text(cell)) is not None for row in sheet.cells(50)[1] for cell in islice(row, 20))
        for title, sheet in sheets.items()
    }
    return next(title for title, count in counts.items() if 4 * count >= max(counts.values()))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{STORED}{cell!r}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)
