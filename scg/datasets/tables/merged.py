"""Merged cells. A workbook stores their value only in the top left cell of the range."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from scg.datasets.tables.spelling import guess_number
from scg.formatting import plural


class Area(NamedTuple):
    """A rectangle of cells. Rows and columns count from 0, and `bottom` and `right` lie just outside."""

    top: int
    left: int
    bottom: int
    right: int


def fill_merged(cells: list[list[str]], areas: Iterable[Area], notes: list[str]) -> None:
    """Repeat the value of each merged range in the cells that it covers.

    Rows and columns without a value of their own stay empty, since they only make other cells look larger.
    Text is repeated sideways only in a header, so that a title or a remark stays one cell.
    """
    areas = [area for area in areas if 0 <= area.top < len(cells) and 0 <= area.left < len(cells[0])]
    if not areas:
        return
    counts = [sum(map(bool, row)) for row in cells]
    used_columns = [any(column) for column in zip(*cells, strict=True)]
    first_data = next((i for i, row in enumerate(cells) if counts[i] > 1 and any(map(guess_number, row))), 0)
    name_uses = Counter(cells[first_data - 1])
    repeated = 0
    for top, left, bottom, right in areas:
        value = cells[top][left]
        rows = [i for i in range(top, min(bottom, len(cells))) if counts[i]]
        columns = [j for j in range(left, min(right, len(used_columns))) if used_columns[j]]
        if not value:
            continue
        if guess_number(value) is None:
            is_heading = counts[top] > 1 and bottom <= first_data
            if is_heading and bottom == first_data - 1 and len(columns) > 1:
                _qualify(cells[bottom], columns, value, name_uses)
            if not (is_heading and bottom == first_data):
                columns = [left]
        for i in rows:
            for j in columns:
                cells[i][j] = cells[i][j] or value
        repeated += len(rows) * len(columns) > 1
    if repeated:
        notes.append(f"Repeated the value of {plural(repeated, 'merged range')} in the cells covered.")


def _qualify(names: list[str], columns: list[int], group: str, name_uses: Counter[str]) -> None:
    """Tell equal names apart by the heading above them, as in "May low" and "June low"."""
    for j in columns:
        if names[j] and name_uses[names[j]] > 1:
            names[j] = f"{group} {names[j]}"
