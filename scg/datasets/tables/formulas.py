"""Formulas without a stored value, which a workbook has if a script wrote it and no spreadsheet program saved it."""

import io
import re
import zipfile
from collections.abc import Sequence
from xml.etree import ElementTree

from xlsxwriter.utility import xl_rowcol_to_cell

from scg.datasets.dataset import DataError
from scg.datasets.tables.notes import Dropped
from scg.datasets.tables.sheet_size import Place, column_number, pieces
from scg.datasets.tables.spelling import guess_number
from scg.formatting import plural

_ADVICE = "Open the workbook in a spreadsheet program, recalculate it, and save it."
_ANY_FORMULA = re.compile(rb"[<:]f[\s>/]")
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^>]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)\s*(<(?:\w+:)?(?:v|is)\b[^>]*>([^<]*))?"
)
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")
_HOLDS_TEXT = re.compile(rb"""\bt=["'](str|inlineStr)["']""")


def check_formulas(cells: list[list[str]], corner: Place, uncalculated: Sequence[Place], notes: list[str]) -> None:
    """Refuse such formulas among the data, and empty those above or below it. `cells` start at `corner`."""
    if not uncalculated:
        return
    top, left = corner
    for row, column in uncalculated:
        if 0 <= row - top < len(cells) and 0 <= column - left < len(cells[0]):
            cells[row - top][column - left] = ""
    data_rows = [i for i, row in enumerate(cells, top) if any(map(guess_number, row))]
    rows = {row for row, _ in uncalculated}
    example = xl_rowcol_to_cell(*min(uncalculated))
    if len(rows) >= len(data_rows) or any(data_rows[0] <= row <= data_rows[-1] for row in rows):
        raise DataError(f"The sheet has formulas with no stored value, such as the one in {example}. {_ADVICE}")
    count = plural(len(uncalculated), "formula")
    notes.append(Dropped(f"Left out {count} with no stored value above or below the data, starting in {example}."))


def uncalculated_in_xlsx(content: bytes, title: str) -> list[Place]:
    """calamine shows such a formula as an empty cell, so the sheet's XML is searched."""
    empty: list[Place] = []
    zeros: list[Place] = []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        try:
            member, wants_calculation = _find_sheet(archive, title)
        except (ElementTree.ParseError, StopIteration, ValueError):
            return []  # calamine forgives flaws in the list of sheets that an XML parser does not.
        with archive.open(member) as stream:
            for xml in filter(_ANY_FORMULA.search, pieces(stream, b"row>")):
                for attributes, element, value in _FORMULA_CELL.findall(xml):
                    # Empty text is a proper result, as of =IF(A1>0, A1, "").
                    has_value = value.strip() or (element and _HOLDS_TEXT.search(attributes))
                    if has_value and value != b"0":
                        wants_calculation = False
                    elif address := _ADDRESS.search(attributes):
                        (zeros if has_value else empty).append((int(address[2]) - 1, column_number(address[1]) - 1))
    # XlsxWriter, which pandas uses, stores 0 for every formula and asks for a calculation on opening.
    return empty + zeros if wants_calculation else empty


def _find_sheet(archive: zipfile.ZipFile, title: str) -> tuple[str, bool]:
    """Return the sheet's file in the archive, and whether the workbook asks to be calculated when it is opened."""

    def member(path: str) -> str:
        names = {"/" + name.lower().replace("\\", "/"): name for name in archive.namelist()}
        return min((names[key] for key in names if key.endswith("/" + path.lower().lstrip("./"))), key=len)

    book, links = (ElementTree.fromstring(archive.read(member(path))) for path in ("workbook.xml", "workbook.xml.rels"))
    sheet = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return member(target), any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in book.iterfind("{*}calcPr"))
