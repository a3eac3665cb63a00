"""Turn a grid of text into columns of numbers and columns of text."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scg.arrays import Floats, Indices, Mask
from scg.datasets.coding import Spelling
from scg.datasets.tables.grid import Grid
from scg.datasets.tables.limits import claim
from scg.datasets.tables.notes import OnColumns, named, quoted
from scg.datasets.tables.spelling import (
    CURRENCIES,
    FLAG,
    MISSING_AMONG_WORDS,
    STORED,
    is_missing,
    read_number,
    split_footnote,
)
from scg.formatting import listing, plural

STRAY_SHARE = 0.05
"""A column of numbers may hold this share of other cells, or one such cell."""

# What a cell holds. Kinds above PLAIN are numbers with a unit.
WORDS, ABSENT, PLAIN = -2, -1, 0
MAX_UNITS = np.iinfo(np.int16).max - 1
_MAYBE_FOOTNOTE = " "
"""Leads a unit that may be a flag instead."""


@dataclass(frozen=True, eq=False)
class Typed:
    """Columns with their types, and what typing lost. `Table` describes the fields."""

    frame: pd.DataFrame
    spellings: dict[str, Spelling] = field(default_factory=dict)
    strays: dict[str, dict[int, str]] = field(default_factory=dict)

    def only(self, names: dict[str, str]) -> "Typed":
        """Keep the columns that are keys, under new names."""
        return Typed(
            self.frame[list(names)].rename(columns=names),
            {names[old]: each for old, each in self.spellings.items() if old in names},
            {names[old]: each for old, each in self.strays.items() if old in names},
        )


def typed_frame(grid: Grid, names: list[str], decimal: str, notes: list[str]) -> Typed:
    """Find out which columns hold numbers, and read them."""
    values = np.empty((len(grid.lines), grid.width))
    kinds = np.full(values.shape, PLAIN, np.int16)
    unit_kinds = {"": PLAIN}
    # A failed cast is slow, so it is tried only until it first fails.
    is_clean = decimal == "."
    for index, block in enumerate(grid.blocks):
        rows = slice(index * grid.block_rows, (index + 1) * grid.block_rows)
        is_clean = is_clean and _cast_block(block, values[rows].ravel())
        if not is_clean:
            _read_block(block, decimal, unit_kinds, values[rows].ravel(), kinds[rows].ravel())
    units = list(unit_kinds)

    is_footnote = np.array([unit.startswith(_MAYBE_FOOTNOTE) for unit in units] + [False, False])
    as_unit = np.array([unit_kinds[unit.removeprefix(_MAYBE_FOOTNOTE)] for unit in units] + [WORDS, ABSENT])

    text, mixed, flagged, with_unit = [], [], [], defaultdict(list)
    spellings, strays, on_strays = {}, {}, {}
    for j in np.flatnonzero(((kinds == WORDS) | (kinds > PLAIN)).any(axis=0)).tolist():
        kind = np.ascontiguousarray(kinds[:, j])
        footnotes = is_footnote[kind] & ((kind == PLAIN) & (values[:, j] != 0)).any()
        kind = np.where(footnotes, PLAIN, as_unit[kind])
        main = int(np.bincount(kind[kind >= PLAIN], minlength=1).argmax())
        # Bare numbers fit beside one currency or true/false, but 300 and 5k do not share a scale.
        if main == PLAIN and kind.max() > PLAIN and keeps_scale(units[kind.max()]):
            main = int(kind.max())
        fits = (kind == main) | ((kind == PLAIN) & (keeps_scale(units[main]) | (values[:, j] == 0)))
        odd = ~fits & (kind != ABSENT)
        numbers, others = int(fits.sum()), int(odd.sum())
        example = grid.cite(int(odd.argmax()), j)
        # 2M among 10K is a value on another scale, not a gap.
        has_two_units = main != PLAIN and (odd & (kind >= PLAIN)).any()
        if has_two_units or is_text(numbers, others):
            text.append(j)
            if numbers >= others:
                mixed.append(f"{quoted(names[j])} ({example})")
            continue
        if others:
            values[odd, j] = np.nan
            strays[names[j]] = {row: grid.cell(row, j) for row in np.flatnonzero(odd).tolist()}
            on_strays[names[j]] = f"{quoted(names[j])} ({others:,}, first {example})"
        if footnotes.any():
            flagged.append(f"{quoted(names[j])} ({footnotes.sum():,}, first {grid.cite(int(footnotes.argmax()), j)})")
        if main != PLAIN:
            with_unit[units[main]].append(names[j])
        flags = [grid.cell(int((values[:, j] == value).argmax()), j) for value in (0, 1) if units[main] == FLAG]
        spellings[names[j]] = Spelling(units[main], frozenset(strays.get(names[j], {}).values()), tuple(flags))

    for unit, columns in with_unit.items():
        action = {"%": "Read percentages as fractions (5% is 0.05)", FLAG: "Read true as 1 and false as 0"}
        notes.append(f"{action.get(unit, f'Ignored the unit {quoted(unit)}')} in {named(columns)}.")
    if flagged:
        notes.append(f"Kept the numbers of flagged values, without their flags: {listing(flagged)}.")
    if strays:
        notes.append(OnColumns.of("Cells unlike the numbers in their column count as missing: {}.", on_strays))
    if mixed:
        notes.append(f"Numbers mixed with other cells make text of {plural(len(mixed), 'column')}: {listing(mixed)}.")
    frame = pd.DataFrame(values, columns=names, copy=False)
    if text:
        words = pd.DataFrame(dict(zip([names[j] for j in text], _text_columns(grid, text), strict=True)))
        frame = pd.concat([frame.drop(columns=words.columns), words], axis=1)[names]
    return Typed(frame, spellings, strays)


def is_text(numbers: int, others: int) -> bool:
    """Are the other cells too many to be slips among these numbers?"""
    return others > max(1, STRAY_SHARE * numbers) or numbers <= 2 * others


def keeps_scale(unit: str) -> bool:
    return unit == FLAG or unit in tuple(CURRENCIES)


def _cast_block(cells: pa.Array, values: Floats) -> bool:
    """Fill `values` if every cell is a plain number."""
    try:
        values[:] = np.asarray(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return False
    return not np.isnan(values).any()


def read_plain(cells: pa.Array, decimal: str, values: Floats) -> Mask:
    """Fill `values` where a cell is a number with no unit and no thousands separator, and return where that is."""
    digits = rf"-?(\d+[{decimal}]?\d*|[{decimal}]\d+)|{STORED}-?\d+\.?\d*"
    plain = pc.match_substring_regex(cells, rf"^({digits})([eE][-+]?\d{{1,3}})?$")
    is_plain = np.asarray(plain)
    numbers = pc.utf8_ltrim(cells.filter(plain), STORED)
    if decimal != ".":
        numbers = pc.replace_substring(numbers, decimal, ".")
    values[is_plain] = np.asarray(numbers.cast(pa.float64()))
    return is_plain


def _read_block(cells: pa.Array, decimal: str, units: dict[str, int], values: Floats, kinds: Indices) -> None:
    """Fill `values` and `kinds`: plain numbers at once, and each distinct other cell in Python."""
    is_plain = read_plain(cells, decimal, values)
    if is_plain.all():
        return
    others = cells.filter(~is_plain).dictionary_encode()
    readings = np.array([_read_cell(cell, decimal, units) for cell in others.dictionary.to_pylist()])
    values[~is_plain], kinds[~is_plain] = readings[np.asarray(others.indices)].T


def _read_cell(cell: str, decimal: str, units: dict[str, int]) -> tuple[float, int]:
    if is_missing(cell):
        return math.nan, ABSENT
    bare, footnote = split_footnote(cell)
    found = read_number(bare, decimal)
    if found and footnote:
        if len(units) < MAX_UNITS:
            units.setdefault(footnote, len(units))
        found = None if found[1] else (found[0], _MAYBE_FOOTNOTE + footnote)
    if found is None or (found[1] not in units and len(units) >= MAX_UNITS):
        return math.nan, WORDS
    return found[0], units.setdefault(found[1], len(units))


def _text_columns(grid: Grid, columns: list[int]) -> list[pd.Series]:
    claim(len(grid.lines) * len(columns), "cells in text columns")
    parts = [
        block.take((np.arange(0, len(block), grid.width)[:, None] + columns).ravel()).cast(pa.large_string())
        for block in grid.blocks
    ]
    claim(sum(part.nbytes for part in parts), "characters in text columns")
    cells = pc.utf8_ltrim(pa.concat_arrays(parts), STORED)
    absent = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(MISSING_AMONG_WORDS), cells.type))
    cells = pc.if_else(absent, pa.scalar(None, cells.type), cells)
    return [
        pd.Series(pd.arrays.ArrowStringArray(cells.take(np.arange(j, len(cells), len(columns)))))
        for j in range(len(columns))
    ]
