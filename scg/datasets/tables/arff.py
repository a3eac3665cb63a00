"""Weka's ARFF files, dense or sparse.

No library serves: scipy.io.arff reads neither strings nor sparse rows, liac-arff has no wheel, and scikit-learn's
copy of it is private.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import pandas as pd

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.encoding import choose_encoding
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.grid import BLOCK_CELLS
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.plain import count_lines
from scg.datasets.tables.table import Layout, Table
from scg.formatting import plural

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_DECLARATION = re.compile(rf"""(?i)@attribute\s+({_QUOTED}|'[^']*'|"[^"]*"|[^\s{{]+)\s*(.*)""")
_CELL = re.compile(rf"""\s*+({_QUOTED}|[^,'"{{}}]*+)\s*+,""")
_SPARSE_CELL = re.compile(rf"\s*+(\d+)\s{_CELL.pattern}")
_ESCAPE = re.compile(r"\\([0-7]{1,3}|u[0-9a-f]{4}|.)")
_CONTROL_CHARACTERS = {"t": "\t", "n": "\n", "r": "\r", "b": "\b", "f": "\f"}

_Cells = list[str | None]


class _Attribute(NamedTuple):
    name: str
    is_numeric: bool = False
    levels: frozenset[str | None] = frozenset()
    """The values that a nominal attribute may take."""
    omitted: str | None = "0"
    """The value where a sparse row gives none."""


def read_arff(content: bytes, name: str, encoding: str | None, decimal: str | None, is_verbatim: bool = False) -> Table:
    """Read an ARFF file. If `is_verbatim`, text stays text, even if it reads as numbers."""
    notes: list[str] = []
    text = io.TextIOWrapper(io.BytesIO(content), *choose_encoding(content, encoding, notes))
    lines = (line for raw in text if (line := raw.lstrip("\ufeff \t").strip()) and not line.startswith("%"))
    try:
        attributes = _attributes(lines)
        width = len(attributes)
        limits.check_shape(height := max(0, count_lines(content) - width - 2), width, limits.DENSE)
        limits.claim(min(height * width, 10 * BLOCK_CELLS), "cells in the first rows")
        rows, blocks = _rows(lines, attributes), []
        while block := list(islice(rows, 1 + 10 * BLOCK_CELLS // width)):
            blocks.append(pd.DataFrame(block))
    except DataError:
        raise
    except ValueError as error:
        raise DataError(f"The ARFF file is not valid: {error}. Mend it, or save it as CSV.") from error
    frame = pd.concat(blocks).set_axis([each.name for each in attributes], axis=1) if blocks else pd.DataFrame()
    if is_verbatim:
        return Table(name, frame, Layout("arff"))
    table = table_from_frame(name, frame, Layout("arff", decimal=decimal or "."))
    columns = zip(table.frame.dtypes.items(), attributes, strict=True)
    if coded := [column for (column, dtype), attribute in columns if attribute.levels and dtype.kind == "f"]:
        notes.append(f"Read as numbers, though they are declared nominal: {named(coded)}.")
    return replace(table, notes=(*notes, *table.notes))


def _attributes(lines: Iterator[str]) -> list[_Attribute]:
    """Read the header, up to and including the line @data."""
    attributes: list[_Attribute] = []
    for line in lines:
        if line.lower().startswith("@attribute"):
            attributes.append(_attribute(line))
        elif line.lower().startswith("@data") and attributes:
            return attributes
    raise ValueError("no line @data follows the attributes")


def _attribute(line: str) -> _Attribute:
    if match := _DECLARATION.fullmatch(line):
        # Stored experiments spell a name with its escapes, and with a space after the first escaped quote.
        name = re.sub(r"""^(['"]).*?\\\1(?=.)""", r"\g<0> ", match[1]).strip("'\"")
        kind = match[2]
        if re.match(r"(?i)(integer|real|numeric)\b", kind):
            return _Attribute(name, is_numeric=True)
        if re.match(r"(?i)(string|date)\b", kind):
            return _Attribute(name)
        if kind.startswith("{") and kind.endswith("}"):
            levels = _dense_cells(kind.strip("{} "))
            return _Attribute(name, levels=frozenset(levels), omitted=levels[0])
    raise ValueError(f"{quoted(line)} declares no numeric, nominal, string or date attribute")


def _rows(lines: Iterator[str], attributes: list[_Attribute]) -> Iterator[list[str | float | None]]:
    omitted = [attribute.omitted for attribute in attributes]
    for line in lines:
        is_sparse = line.startswith("{") and line.endswith("}")
        cells = _sparse_cells(line[1:-1], omitted) if is_sparse else _dense_cells(line)
        if len(cells) != len(attributes):
            raise ValueError(f"the row {quoted(line)} has {plural(len(cells), 'value')}, not {len(attributes):,}")
        yield list(map(_typed, cells, attributes))


def _typed(cell: str | None, attribute: _Attribute) -> str | float | None:
    if attribute.is_numeric:
        try:
            return float("nan" if cell is None else cell)
        except ValueError:
            raise ValueError(f"{quoted(cell)} in the column {quoted(attribute.name)} is not a number") from None
    if cell is not None and attribute.levels and cell not in attribute.levels:
        raise ValueError(f"{quoted(cell)} is not among the declared values of {quoted(attribute.name)}")
    return cell


def _dense_cells(line: str) -> _Cells:
    cells = _split(line, _CELL) if "'" in line or '"' in line else line.split(",")
    return list(map(_value, cells))


def _sparse_cells(pairs: str, omitted: _Cells) -> _Cells:
    cells = omitted.copy()
    for position, cell in _split(pairs, _SPARSE_CELL) if pairs.strip() else ():
        if int(position) >= len(cells):
            raise ValueError(f"a sparse row gives attribute {position}, but the last is {len(cells) - 1}")
        cells[int(position)] = _value(cell)
    return cells


def _split(line: str, cell: re.Pattern[str]) -> list:
    """Return the groups of each match of `cell`. The matches must cover the whole line."""
    found, position, text = [], 0, line + ","
    while position < len(text):
        if not (match := cell.match(text, position)):
            raise ValueError(f"a quote, a brace or a comma is out of place in {quoted(line[position:])}")
        found.append(match.groups() if cell.groups > 1 else match[1])
        position = match.end()
    return found


def _value(cell: str) -> str | None:
    cell = cell.strip()
    if cell in ("", "?"):
        return None
    return _ESCAPE.sub(_unescaped, cell[1:-1]) if cell[0] in "'\"" else cell


def _unescaped(match: re.Match[str]) -> str:
    code = match[1]
    if code.isdecimal():
        return chr(int(code, 8 if len(code) > 1 else 10))
    return chr(int(code[1:], 16)) if len(code) > 1 else _CONTROL_CHARACTERS.get(code, code)
