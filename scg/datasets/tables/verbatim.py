"""A table of rows to predict: every row below the names, with its cells as they were typed.

Nothing is guessed from the cells, since a few rows are too little to go by. The model says what it needs instead.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import pandas as pd

from scg.datasets.coding import Style
from scg.datasets.dataset import DataError
from scg.datasets.tables.body import extent, first_rows, names_in, squared, uncommented
from scg.datasets.tables.grid import Row, collect
from scg.datasets.tables.header import usual_length
from scg.datasets.tables.limits import claim
from scg.datasets.tables.names import distinct_names
from scg.datasets.tables.notes import named
from scg.datasets.tables.spelling import as_written
from scg.datasets.tables.table import WHITESPACE, Layout, Table
from scg.formatting import plural


@dataclass(frozen=True)
class Wanted:
    """The columns that a model needs, and how its own table was written. Release 0.3 did not keep the `style`."""

    titles: Sequence[str]
    style: Style | None

    def lacking(self, names: Iterable[object]) -> list[str]:
        found = {name.casefold() for name in distinct_names(names, [])}
        return [title for title in self.titles if title.casefold() not in found]

    def check(self, names: Sequence[object]) -> None:
        if lacking := self.lacking(names):
            raise DataError(
                f"The model needs {named(lacking)}, but the table has only {named(distinct_names(names, []))}."
            )

    def header_in(self, rows: Sequence[Row]) -> int | None:
        """Return the position of the first row that names every column, and spans the table as no title does."""
        width = usual_length(list(rows))
        spanning = (i for i, row in enumerate(rows) if 2 * extent(row.cells) >= min(width + 1, 2 * width - 2))
        return next((i for i in spanning if not self.lacking(_bare_names(rows[i]))), None)

    def goes_by_position(self, width: int) -> bool:
        if self.style is None:
            return bool(self.titles) and all(re.fullmatch(r"x\d+", title) for title in self.titles)
        return width in self.style.unnamed_widths


def verbatim_table(source: Iterable[Row], name: str, layout: Layout, wanted: Wanted, is_quoted: bool = False) -> Table:
    """Read every row below the names as text. The names need not be distinct, and the index is each row's line."""
    rows, notes = iter(source), list[str]()
    head = first_rows(rows, None, [])
    filled = [row for row in head if any(map(as_written, row.cells))]
    if not filled:
        raise DataError("The table is empty. Save it again.")
    width = usual_length(filled)
    filled = uncommented(filled, width)
    at = wanted.header_in(filled)
    if wanted.goes_by_position(width) and (at is None or _bare_names(filled[at]) != distinct_names([""] * width, [])):
        names, line = distinct_names([""] * width, []), filled[0].line - 1
    elif at is None:
        names = _bare_names(next((row for row in filled if len(row.cells) >= width - 1), filled[0]))
        wanted.check(names)
        raise DataError(f"The rows have {plural(width, 'cell')}, which is more than their names. Check the separator.")
    else:
        below = filled[at + 1 :] or [Row(0, filled[at].cells)]
        names, line = names_in(filled[at], below, width, is_quoted or layout.separator != ","), filled[at].line
    body = [row for row in chain(head, rows) if row.line > line]
    # An empty line is a missing cell if there is one column, and otherwise no row.
    while body and not body[-1].cells:
        body.pop()
    kept = (
        Row(row.line, row.cells or [""]) for row in body if len(names) == 1 or len(row.cells) > 1 or extent(row.cells)
    )
    grid = collect(squared(kept, names, None, layout.separator == WHITESPACE, notes), len(names), padding="")
    if not grid.lines:
        raise DataError("There are no rows to predict below the names.")
    claim(len(grid.lines) * grid.width, "cells in text columns")
    frame = pd.DataFrame({j: pd.arrays.ArrowStringArray(grid.column(j)) for j in range(grid.width)}, index=grid.lines)
    return Table(name, frame.set_axis(names, axis=1), layout, tuple(notes))


def _bare_names(row: Row) -> list[str]:
    return names_in(row, [row], len(row.cells), False)
