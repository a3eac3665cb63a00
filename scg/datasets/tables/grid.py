"""A rectangle of text cells, held compactly in blocks of whole rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scg.datasets.tables.limits import check_shape
from scg.datasets.tables.notes import quoted
from scg.datasets.tables.spelling import PADDING, as_written

BLOCK_CELLS = 100_000


class Row(NamedTuple):
    line: int
    """Counts from 1, as editors and spreadsheets do."""
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """`blocks` hold trimmed cells row by row, and every block but the last has `block_rows` rows."""

    width: int
    block_rows: int
    blocks: list[pa.Array]
    lines: list[int]

    def cell(self, row: int, column: int) -> str:
        block, offset = divmod(row, self.block_rows)
        return as_written(self.blocks[block][offset * self.width + column].as_py())

    def column(self, column: int) -> pa.Array:
        parts = (block.take(np.arange(column, len(block), self.width)) for block in self.blocks)
        return pa.concat_arrays([part.cast(pa.large_string()) for part in parts])

    def cite(self, row: int, column: int) -> str:
        return f"{quoted(self.cell(row, column))} in row {self.lines[row]}"


def collect(rows: Iterable[Row], width: int, padding: str = PADDING) -> Grid:
    """Gather rows of exactly `width` cells, and trim the `padding` from each."""
    grid = Grid(width, max(1, BLOCK_CELLS // width), [], [])
    pending: list[str] = []

    def flush() -> None:
        check_shape(len(grid.lines), width)
        grid.blocks.append(pc.utf8_trim(pa.array(pending, pa.string()), padding))
        pending.clear()

    for line, cells in rows:
        grid.lines.append(line)
        pending.extend(cells)
        if len(grid.lines) % grid.block_rows == 0:
            flush()
    if pending:
        flush()
    return grid
