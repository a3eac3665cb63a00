"""xlsx, ods and xls workbooks."""

import io
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, time
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.body import table_from_rows
from scg.datasets.tables.formats import library_errors
from scg.datasets.tables.formulas import check_formulas, uncalculated_in_xlsx
from scg.datasets.tables.grid import Row
from scg.datasets.tables.merged import Area, fill_merged
from scg.datasets.tables.names import find_sheet
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.sheet_size import ADVICE, Markup, Place, check_size, claim_workbook
from scg.datasets.tables.spelling import STORED, guess_number
from scg.datasets.tables.table import Layout, Table
from scg.datasets.tables.verbatim import Wanted, verbatim_table

# Two records of an xls: the mark of a calculated workbook, and the result of a formula that is empty text.
_XLS_CALCULATED, _XLS_EMPTY_RESULT = b"\xc1\x01\x08\0\xc1\x01", b"\x03\0\0\0\0\0\xff\xff"


class _Sheet(NamedTuple):
    is_visible: bool
    cells: Callable[[int | None], tuple[Place, list[list[Any]]]]
    """Returns the place of the first cell, and at most so many rows."""
    markup: Callable[[], Markup]


def read_workbook(
    content: bytes,
    kind: str,
    name: str,
    decimal: str | None,
    header: int | str | None,
    sheet: str | int | None,
    wanted: Wanted | None = None,
) -> Table:
    notes: list[str] = []
    ods_markup = {} if kind == "xls" else check_size(content, kind)
    with library_errors("The workbook is damaged or password-protected, or is another kind of document."):
        sheets = _xls_sheets(content) if kind == "xls" else _zipped_sheets(content, kind, ods_markup)
        names = list(sheets)
        if not names:
            raise DataError("The workbook has no sheet of cells. Save the table again.")
        if sheet is None:
            chosen = _first_with_data({title: sheets[title] for title in names if sheets[title].is_visible} or sheets)
            if len(names) > 1:
                notes.append(f"Read the sheet {quoted(chosen)} of {named(names)}.")
        else:
            chosen = find_sheet(names, sheet)
        (top, left), cells = sheets[chosen].cells(None)
        merged, uncalculated = sheets[chosen].markup()
    texts: Iterable[list[str]] = (list(map(_text, row)) for row in cells)
    if merged or uncalculated:
        texts = list(texts)
        check_formulas(texts, (top, left), uncalculated, notes)
        fill_merged(texts, (Area(a - top, b - left, c - top, d - left) for a, b, c, d in merged), notes)
    rows = (Row(line, row) for line, row in enumerate(texts, top + 1))
    layout = Layout(kind, decimal=decimal, sheet=chosen, sheets=tuple(names))
    if wanted:
        return verbatim_table(rows, name, layout, wanted)
    return table_from_rows(rows, len(cells), name, layout, header, notes)


def _zipped_sheets(content: bytes, kind: str, ods_markup: dict[str, Markup]) -> dict[str, _Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    load = cache(partial(book.get_sheet_by_name, load_merged_cells=kind != "ods"))

    def cells(title: str, most: int | None) -> tuple[Place, list[list[Any]]]:
        sheet = load(title)
        cause = f"A cell of the sheet {quoted(title)} is formatted as a date or a time, but its number is out of range."
        with library_errors(cause, "Correct the cell, or format it as a number."):
            return sheet.start or (0, 0), sheet.to_python(nrows=most)

    def markup(title: str) -> Markup:
        if kind == "ods":
            return ods_markup[title]
        merged = [Area(*first, last[0] + 1, last[1] + 1) for first, last in load(title).merged_cell_ranges or ()]
        return Markup(merged, uncalculated_in_xlsx(content, title))

    return {
        entry.name: _Sheet(
            entry.visible == SheetVisibleEnum.Visible, partial(cells, entry.name), partial(markup, entry.name)
        )
        for entry in book.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet
    }


def _xls_sheets(content: bytes) -> dict[str, _Sheet]:
    """Unlike calamine, xlrd can leave the rectangle around the cells unallocated until it is measured."""
    import xlrd

    open_book = partial(xlrd.open_workbook, file_contents=content, ragged_rows=True, logfile=io.StringIO())
    book = open_book()
    count = sum(sheet.nrows * sheet.ncols for sheet in book)
    limits.check_amount(count, limits.MAX_XLSX_CELLS, "cells", ADVICE)
    claim_workbook(count, 0)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:  # Up to the year 9999.
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def cells(sheet: Any, most: int | None) -> tuple[Place, list[list[Any]]]:
        return (0, 0), [[*map(value, row), *[""] * (sheet.ncols - len(row))] for row in islice(sheet.get_rows(), most)]

    def markup(sheet: Any) -> Markup:
        found = Markup([], [])
        # xlrd reports merged cells only along with all formatting, which it cannot parse in some sound files.
        with suppress(Exception), open_book(formatting_info=True, on_demand=True) as formatted:
            found.merged.extend(Area(a, c, b, d) for a, b, c, d in formatted.sheet_by_name(sheet.name).merged_cells)
        # A script stores empty text as the result of every formula.
        if _XLS_EMPTY_RESULT in content and _XLS_CALCULATED not in content:
            for i, row in enumerate(sheet.get_rows()):
                found.uncalculated.extend(
                    (i, j) for j, cell in enumerate(row) if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
                )
        return found

    return {sheet.name: _Sheet(not sheet.visibility, partial(cells, sheet), partial(markup, sheet)) for sheet in book}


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
