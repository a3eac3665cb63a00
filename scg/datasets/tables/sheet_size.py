"""Measure an xlsx or ods workbook before its reader allocates the whole rectangle around each sheet's cells.

The pass over an ods also finds its merged cells and its formulas without a value, which the reader does not report.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.parsers import expat

from scg.datasets import memory
from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.merged import Area

CHUNK_BYTES = 1 << 22
ADVICE = "Delete stray cells far from the table, or save the sheet as CSV."
_FILLED_CELL = re.compile(rb"""r=["']([A-Za-z]{1,7})(\d{1,10})["'][^>/]*>""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^>]*\sr=)")
_ROW_NUMBER = re.compile(rb"""row\s[^>]*?\br=["'](\d{1,10})""")


Place = tuple[int, int]
"""A cell's row and column, counted from 0."""


class Markup(NamedTuple):
    """What a sheet holds besides values: merged ranges, and formulas without a stored value."""

    merged: list[Area]
    uncalculated: list[Place]


def check_size(content: bytes, kind: str) -> dict[str, Markup]:
    """Refuse a workbook that is too large. For an ods, return the markup of each sheet."""
    markup: dict[str, Markup] = defaultdict(lambda: Markup([], []))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_amount(unpacked, limits.MAX_XLSX_UNPACKED_BYTES, "bytes unpacked", ADVICE)
        if kind == "xlsx":
            _check_xlsx(archive)
        else:
            _check_ods(archive, markup)
    return markup


def claim_workbook(cells: int, text: int) -> None:
    memory.claim({"cells in the workbook": cells, "bytes of text in the workbook": text}, ADVICE)


def _check_ods(archive: zipfile.ZipFile, markup: dict[str, Markup]) -> None:
    """One element can stand for millions of repeated rows, cells or spaces."""
    done = row = column = height = width = text = 0
    rows = columns = 1
    title = ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal done, row, column, height, width, rows, columns, title
        if tag == "table:table":
            done, row, height, width = done + height * width, 0, 0, 0
            title = attributes.get("table:name", "")
        elif tag == "table:table-row":
            rows = abs(int(attributes.get("table:number-rows-repeated", 1)))
            row, column = row + rows, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = abs(int(attributes.get("table:number-columns-repeated", 1)))
            column += columns
            if any(key.startswith("office:") for key in attributes) or "table:formula" in attributes:
                height, width = row, max(width, column)
                limits.check_amount(done + height * width, limits.MAX_XLSX_CELLS, "cells", ADVICE)
                add_text(len(attributes.get("office:string-value", "")))
                add_markup(attributes, row - rows, column - columns)
        elif tag == "text:p" and markup[title].uncalculated[-1:] == [(row - rows, column - columns)]:
            # LibreOffice saves a formula whose result is empty text with a paragraph, but without a type.
            markup[title].uncalculated.pop()
        elif tag == "text:s":
            add_text(abs(int(attributes.get("text:c", 1))))

    def add_markup(attributes: dict[str, str], top: int, left: int) -> None:
        down = int(attributes.get("table:number-rows-spanned", 1))
        across = int(attributes.get("table:number-columns-spanned", 1))
        if down * across > 1:
            markup[title].merged.extend(Area(i, left, i + down, left + across) for i in range(top, top + rows))
        if "table:formula" in attributes and not any(key.startswith("office:") for key in attributes):
            markup[title].uncalculated.append((top, left))

    def add_text(length: int) -> None:
        nonlocal text
        text += length * rows * columns
        limits.check_amount(text, limits.MAX_UNPACKED_BYTES, "bytes of text", ADVICE)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, lambda data: add_text(len(data.strip()))
    try:
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)
    except (expat.ExpatError, LookupError) as error:
        raise DataError("The workbook is damaged or protected. Save it again as xlsx or CSV.") from error
    claim_workbook(done + height * width, text)


def _check_xlsx(archive: zipfile.ZipFile) -> None:
    cells = shared_uses = longest_shared = 0
    for member in archive.infolist():
        rows = columns = row_count = 0
        is_shared = "sharedstrings" in member.filename.lower()
        with archive.open(member) as stream:
            for xml in pieces(stream, b"si>" if is_shared else b"row>"):
                if is_shared:
                    longest_shared = max(longest_shared, *map(len, xml.split(b"si>")))
                elif b"row" in xml:
                    row_count += xml.count(b"row>")
                    shared_uses += xml.count(b't="s"')
                    height, width = _reach(xml, row_count)
                    rows, columns = max(rows, height), max(columns, width)
                    limits.check_amount(cells + rows * columns, limits.MAX_XLSX_CELLS, "cells", ADVICE)
        cells += rows * columns
    # Every cell that uses a shared string gets its own copy.
    limits.check_amount(shared_uses * longest_shared, limits.MAX_UNPACKED_BYTES, "bytes of text at worst", ADVICE)
    claim_workbook(cells, shared_uses * longest_shared)


def pieces(stream: IO[bytes], end: bytes) -> Iterator[bytes]:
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
    columns = max(map(column_number, {letters for letters, _ in places}), default=0)
    if _UNPLACED_CELL.search(xml):
        rows = max(rows, row_count, *map(int, _ROW_NUMBER.findall(xml)))
        columns += max(len(_UNPLACED_CELL.findall(row)) for row in xml.split(b"row>"))
    return rows, columns


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))
