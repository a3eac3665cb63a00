"""Tell a decimal point from a decimal comma."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scg.arrays import Mask
from scg.datasets.dataset import DataError
from scg.datasets.tables.grid import Grid
from scg.datasets.tables.spelling import CURRENCIES

STRAY_SHARE = 0.1
_FIX = "Set the decimal mark (decimal) to '.' or ','."


def _cell(number: str) -> str:
    return rf"^[-+−–( {CURRENCIES}]*({number})[^\d.,]{{0,10}}$"


def _written_with(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{group} '’\x{{a0}}\x{{202f}}]\d{{3}})+"
    return _cell(rf"({grouped}|\d*)[{decimal}]\d+([eEdD][-+]?\d+)?|[1-9]\d{{0,2}}([{group}]\d{{3}}){{2}}")


_POINT, _COMMA = _written_with(".", ","), _written_with(",", ".")
READS_BOTH_WAYS = _cell(r"[1-9]\d{0,2}[.,]\d{3}")


def detect_decimal(grid: Grid, notes: list[str], *, point_is_usual: bool) -> str | None:
    """Return the decimal mark, or None if no number has a point or a comma."""
    doubts: dict[str, str] = {}
    if mark := shown_decimal(grid, doubts):
        return mark
    if "," in doubts or (doubts and not point_is_usual):
        doubt = doubts.get(",") or doubts["."]
        raise DataError(f"{doubt} may hold a decimal mark or a thousands separator: no cell tells. {_FIX}")
    if doubts:
        notes.append(f"Assumed that the point in {doubts['.']} is a decimal mark.")
    return "." if doubts else None


def shown_decimal(grid: Grid, doubts: dict[str, str]) -> str | None:
    """Go by the first block with a number that reads only one way, as 0.5 does and 1.234 does not.

    A later cell with the other mark is not misread: it fails to be a number, and is reported.
    `doubts` gets a cell that reads both ways, for each mark.
    """
    for index, block in enumerate(grid.blocks):
        if not pc.any(pc.match_substring_regex(block, "[.,]")).as_py():
            continue

        def cite(mask: Mask, first_row: int = index * grid.block_rows) -> str:
            row, column = divmod(int(mask.argmax()), grid.width)
            return grid.cite(first_row + row, column)

        # A stray "1,5" among words or addresses says nothing about the numbers.
        point, comma = _matches(block, _POINT, grid), _matches(block, _COMMA, grid)
        numbers = (point | comma | _matches(block, _cell(r"\d+"), grid)).sum(axis=0)
        counts = 2 * numbers >= _matches(block, r"\pL{4}|\d[.,]\d+[.,]", grid).sum(axis=0)
        either = _matches(block, READS_BOTH_WAYS, grid) & counts
        for mark, mask in ((".", point & either), (",", comma & either)):
            if mask.any():
                doubts.setdefault(mark, cite(mask))
        point, comma = point & counts & ~either, comma & counts & ~either
        fewer, more = sorted((point.sum(), comma.sum()))
        if fewer > STRAY_SHARE * more:
            raise DataError(f"The numbers use two decimal marks: {cite(point)} and {cite(comma)}. {_FIX}")
        if more:
            return "." if point.sum() == more else ","
    return None


def _matches(block: pa.Array, pattern: str, grid: Grid) -> Mask:
    return np.asarray(pc.match_substring_regex(block, pattern)).reshape(-1, grid.width)
