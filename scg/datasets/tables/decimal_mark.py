"""Tell a decimal point from a decimal comma."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scg.arrays import Mask
from scg.datasets.coding import Style
from scg.datasets.dataset import DataError
from scg.datasets.tables.grid import Grid
from scg.datasets.tables.notes import quoted
from scg.datasets.tables.spelling import CURRENCIES
from scg.datasets.tables.table import Layout

STRAY_SHARE = 0.1
_SAMPLE_ROWS = 10_000
_FIX = "Set the decimal mark (decimal) to '.' or ','."


def _cell(number: str) -> str:
    return rf"^[-+−–( {CURRENCIES}]*({number})[^\d.,]{{0,10}}$"


def _written_with(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{group} '’\x{{a0}}\x{{202f}}]\d{{3}})+"
    return _cell(rf"({grouped}|\d*)[{decimal}]\d+([eEdD][-+]?\d+)?|[1-9]\d{{0,2}}([{group}]\d{{3}}){{2}}")


_POINT, _COMMA = _written_with(".", ","), _written_with(",", ".")
_EITHER = _cell(r"[1-9]\d{0,2}[.,]\d{3}")


def detect_decimal(grid: Grid, notes: list[str], *, point_is_usual: bool) -> str | None:
    """Return the decimal mark, or None if no number has a point or a comma."""
    doubts: dict[str, str] = {}
    if mark := _shown_decimal(grid, doubts):
        return mark
    if "," in doubts or (doubts and not point_is_usual):
        doubt = doubts.get(",") or doubts["."]
        raise DataError(f"{doubt} may hold a decimal mark or a thousands separator: no cell tells. {_FIX}")
    if doubts:
        notes.append(f"Assumed that the point in {doubts['.']} is a decimal mark.")
    return "." if doubts else None


def decimal_of_new_rows(
    needed: Mapping[str, pa.Array], columns: Iterable[pa.Array], n: int, layout: Layout, fitted: Style
) -> str:
    """Return the mark by which to read the `needed` columns of new rows, given all their `columns` of text.

    A number such as 1.500 is read as in the fitted table. If these rows are written otherwise, they must show how.
    """
    doubts = {title: cells.filter(pc.match_substring_regex(cells, _EITHER)) for title, cells in needed.items()}
    doubts = {title: cells for title, cells in doubts.items() if len(cells)}
    if not doubts:
        return fitted.decimal or "."
    shown, is_alike = None, layout.separator in (None, fitted.separator)
    with suppress(DataError):  # Two marks show nothing.
        cells = [column[:_SAMPLE_ROWS] for column in columns]
        by_row = np.arange(len(cells) * len(cells[0])).reshape(len(cells), -1).T.ravel()
        shown = _shown_decimal(Grid(len(cells), n, [pa.concat_arrays(cells).take(by_row)], list(range(n))), {})
    has_commas = any(pc.any(pc.match_substring(cells, ",")).as_py() for cells in doubts.values())
    if shown and (fitted.decimal in (None, shown) or not is_alike):
        return shown
    if not shown and fitted.decimal and is_alike:
        return fitted.decimal
    if not shown and fitted.decimal != "," and not has_commas and (layout.point_is_usual or not layout.separator):
        return "."
    title, cells = next(iter(doubts.items()))
    cause = "are not written like the fitted table" if fitted.decimal else "and the fitted table do not show which"
    raise DataError(
        f"{quoted(cells[0])} in {quoted(title)} may hold a decimal mark or a thousands separator, and the new rows "
        f"{cause}. Save them as that table was saved, or write numbers such as 1500 and 1.5000, which read one way."
    )


def _shown_decimal(grid: Grid, doubts: dict[str, str]) -> str | None:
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
        either = _matches(block, _EITHER, grid) & counts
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
