"""xlsx workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import IO

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.body import table_from_rows
from scg.datasets.tables.grid import Row
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.spelling import STORED, guess_number
from scg.datasets.tables.table import Layout, Table

CHUNK_BYTES = 1 << 22
_ADVICE = "Delete stray cells far from the table, or save the sheet as CSV."
_FILLED_CELL = re.compile(rb"""r=["']([A-Za-z]{1,7})(\d{1,10})["'][^>/]*>""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^>]*\sr=)")
_ROW_NUMBER = re.compile(rb"""row\s[^>]*?\br=["'](\d{1,10})""")


def read_workbook(
    content: bytes, name: str, decimal: str | None, header: int | str | None, sheet: str | int | None
) -> Table:
    _check_size(content)
    notes: list[str] = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        names = [entry.name for entry in sheets]
        if not names:
            raise DataError("The workbook has no sheet of cells. Save the table again.")
        if sheet is None:
            visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]
            chosen = _first_with_data([book.get_sheet_by_name(title) for title in visible or names])
            if len(names) > 1:
                notes.append(f"Read the sheet {quoted(chosen.name)} of {named(names)}.")
        else:
            chosen = book.get_sheet_by_name(_find_sheet(names, sheet))
    except CalamineError as error:
        raise DataError("The workbook is damaged or protected. Save it again as xlsx or CSV.") from error
    layout = Layout("xlsx", decimal=decimal, sheet=chosen.name, sheets=tuple(names))
    return table_from_rows(_rows(chosen), chosen.height, name, layout, header, notes)


def _find_sheet(names: list[str], sheet: str | int) -> str:
    keys = {str(position): name for position, name in enumerate(names)}
    keys |= {name.strip().casefold(): name for name in names}
    found = sheet if sheet in names else keys.get(str(sheet).strip().casefold())
    if found is None:
        raise DataError(f"There is no sheet {quoted(sheet)}. The sheets are {named(names)}.")
    return str(found)


def _first_with_data(sheets: list[CalamineSheet]) -> CalamineSheet:
    """Pass over cover sheets and notes, which hold few numbers."""
    counts = [
        sum(guess_number(_text(cell)) is not None for row in sheet.to_python(nrows=50) for cell in row[:20])
        for sheet in sheets
    ]
    return next(sheet for sheet, count in zip(sheets, counts, strict=True) if 4 * count >= max(counts))


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    top = sheet.start[0] if sheet.start else 0
    for line, cells in enumerate(sheet.to_python(), top + 1):
        yield Row(line, list(map(_text, cells)))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{STORED}{cell!r}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)


def _check_size(content: bytes) -> None:
    """The reader allocates the whole rectangle around a sheet's cells, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_amount(unpacked, limits.MAX_XLSX_UNPACKED_BYTES, "bytes unpacked", _ADVICE)
        cells = shared_uses = longest_shared = 0
        for member in archive.infolist():
            rows = columns = row_count = 0
            is_shared = "sharedstrings" in member.filename.lower()
            with archive.open(member) as stream:
                for xml in _pieces(stream, b"si>" if is_shared else b"row>"):
                    if is_shared:
                        longest_shared = max(longest_shared, *map(len, xml.split(b"si>")))
                    elif b"row" in xml:
                        row_count += xml.count(b"row>")
                        shared_uses += xml.count(b't="s"')
                        height, width = _reach(xml, row_count)
                        rows, columns = max(rows, height), max(columns, width)
                        limits.check_amount(cells + rows * columns, limits.MAX_XLSX_CELLS, "cells", _ADVICE)
            cells += rows * columns
    # Every cell that uses a shared string gets its own copy.
    limits.check_amount(shared_uses * longest_shared, limits.MAX_UNPACKED_BYTES, "bytes of text at worst", _ADVICE)


def _pieces(stream: IO[bytes], end: bytes) -> Iterator[bytes]:
    """Yield chunks that stop at the end of an element."""
    rest = b""
    while chunk := stream.read(CHUNK_BYTES):
        whole, found, rest = (rest + chunk).rpartition(end)
        if len(rest) > CHUNK_BYTES:
            whole, found, rest = whole + found + rest, b"", b""
        yield whole + found
    yield rest


def _reach(xml: bytes, row_count: int) -> tuple[int, int]:
    """The last row and column with a value."""
    places = _FILLED_CELL.findall(xml)
    rows = max(map(int, {row for _, row in places}), default=0)
    columns = max(map(_column_number, {letters for letters, _ in places}), default=0)
    if _UNPLACED_CELL.search(xml):
        rows = max(rows, row_count, *map(int, _ROW_NUMBER.findall(xml)))
        columns += max(len(_UNPLACED_CELL.findall(row)) for row in xml.split(b"row>"))
    return rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))
