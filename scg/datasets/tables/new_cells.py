"""Read one column of rows to predict as that column of the fitted table was read."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scg.arrays import Floats, Indices
from scg.datasets.coding import Spelling
from scg.datasets.dataset import HUGE, DataError
from scg.datasets.tables.columns import is_text, keeps_scale, read_plain
from scg.datasets.tables.factors import MISSING_LEVEL, level_of_number
from scg.datasets.tables.names import tidy
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.spelling import (
    MISSING_AMONG_WORDS,
    STORED,
    as_written,
    is_missing,
    read_number,
    split_footnote,
)
from scg.formatting import number, plural


class ColumnReader:
    """Reads a column, and adds to `remarks` what it assumed. Release 0.3 did not keep the fitted `spelling`."""

    def __init__(self, title: str, spelling: Spelling | None, decimal: str, remarks: list[str]) -> None:
        self._name, self._decimal, self._remarks = quoted(title), decimal, remarks
        self._spelling, self._knows_unit = spelling or Spelling(), spelling is not None
        self._codes = {label: code for code, label in self._spelling.labels.items()}

    def stored_numbers(self, column: pd.Series) -> Floats:
        values = column.to_numpy(float, na_value=np.nan)
        self._remark_on_bare(values)
        return values

    def numbers(self, cells: pa.Array) -> Floats:
        """Return the cells' values, with NaN for a gap. A few words among many numbers are gaps too, as in fitting."""
        values = np.full(len(cells), np.nan)
        is_stray = np.asarray(pc.is_in(pc.utf8_ltrim(cells, STORED), pa.array(self._spelling.strays, pa.string())))
        is_plain = read_plain(cells, self._decimal, values)
        values[is_stray] = np.nan
        is_bare, is_word, rest = is_plain & ~is_stray, np.zeros(len(cells), bool), ~is_plain & ~is_stray
        others = cells.filter(rest).dictionary_encode()
        readings = [self._read(cell) for cell in others.dictionary.to_pylist()]
        rows = [(found[0], not found[1], False) if found else (math.nan, False, True) for found in readings]
        values[rest], is_bare[rest], is_word[rest] = np.reshape(rows, (-1, 3))[np.asarray(others.indices)].T
        if is_word.any() and is_text(int(np.isfinite(values).sum()), int(is_word.sum())):
            example = quoted(as_written(cells[int(is_word.argmax())].as_py()))
            raise DataError(f"The model needs numbers in {self._name}, which holds text such as {example}.")
        if words := [as_written(cell) for cell in cells.filter(is_word | is_stray).unique().to_pylist()]:
            self._remarks.append(f"Counted {named(words, 5)} in {self._name} as missing.")
        self._remark_on_bare(values[is_bare])
        return values

    def filled(self, values: Floats, median: float) -> Floats:
        is_known = np.abs(values) <= HUGE
        if gaps := int((~is_known).sum()):
            cells = plural(gaps, "missing cell")
            self._remarks.append(f"Filled {cells} of {self._name} with {number(median, 6)}, the model's median.")
        return np.where(is_known, values, median)

    def levels(self, cells: pa.Array, known: Sequence[str], labels: Mapping[float, str]) -> Indices:
        """Return each cell's position in `known`, or -1. `labels` are those that the new table has for its codes."""
        position = {level.casefold(): j for j, level in enumerate(known)} | {level: j for j, level in enumerate(known)}
        # A spreadsheet or pandas may have turned the level 01 into the number 1.
        padded = Counter(level.lstrip("0") for level in known if level.isdecimal())
        unpadded = {level.lstrip("0"): level for level in known if level.isdecimal() and padded[level.lstrip("0")] == 1}

        def level_of(cell: str) -> str:
            text, found = tidy(as_written(cell)), self._number(cell)
            names, plain = [MISSING_LEVEL] if text.lower() in MISSING_AMONG_WORDS else [text, text.casefold()], None
            if found and (found[1] in ("", self._spelling.unit) or keeps_scale(found[1])):
                value, plain = found[0], level_of_number(found[0])
                if value in labels:  # Codes can differ from file to file, so its own label comes first.
                    text, names = labels[value], [labels[value], labels[value].casefold()]
                if value not in labels or not self._spelling.labels:
                    names.append(self._spelling.labels.get(value) or plain)
            if matches := [name for name in names if name in position]:
                return matches[0]
            if plain and (level := unpadded.get(plain.lstrip("0"))):
                self._remarks.append(f"Took {quoted(text)} in {self._name} for the level {quoted(level)}.")
                return level
            return MISSING_LEVEL if is_missing(text) else text

        distinct = cells.dictionary_encode()
        names = [level_of(cell) for cell in distinct.dictionary.to_pylist()]
        matched = np.array([position.get(name, -1) for name in names], dtype=np.int64)[np.asarray(distinct.indices)]
        if new := sorted({name for name in names if name not in position}):
            self._remarks.append(
                f"The model has not seen {named(new)} in {self._name}, "
                f"so it gave {plural(int((matched < 0).sum()), 'row')} the average effect of the levels that it knows."
            )
        return matched

    def _number(self, cell: str) -> tuple[float, str] | None:
        """Return a cell's value and unit. A number such as 0.5 reads only one way, whatever the decimal mark."""
        return read_number(cell, self._decimal) or read_number(cell, "." if self._decimal == "," else ",")

    def _read(self, cell: str) -> tuple[float, str] | None:
        """Return a cell's value and unit, or None for a word. Refuse another unit than the fitted one."""
        unit, (bare, footnote) = self._spelling.unit, split_footnote(cell)
        if cell in self._codes or is_missing(cell):
            return self._codes.get(cell, math.nan), ""
        found = self._number(cell)
        if footnote and (not unit or keeps_scale(unit)) and (flagged := self._number(bare)) and not flagged[1]:
            if (remark := f"Kept the numbers of flagged values in {self._name}.") not in self._remarks:
                self._remarks.append(remark)
            return flagged
        if found and self._knows_unit and found[1] not in ("", unit) and (unit or not keeps_scale(found[1])):
            raise DataError(
                f"The model was fitted to {self._name} {f'in {quoted(unit)}' if unit else 'as plain numbers'}, "
                f"but {quoted(as_written(cell))} is in {quoted(found[1])}. Convert the new rows."
            )
        return found

    def _remark_on_bare(self, values: Floats) -> None:
        unit = self._spelling.unit
        if unit and not keeps_scale(unit) and np.nan_to_num(values).any():
            meaning = "fractions (0.05 is 5%)" if unit == "%" else f"values in {quoted(unit)}"
            self._remarks.append(f"Took the plain numbers in {self._name} as {meaning}, like those that were fitted.")
