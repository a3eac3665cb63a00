"""From the rows of a text file or a sheet to a table: names, data rows, and what surrounds them."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, compress, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from scg.arrays import Floats
from scg.datasets.dataset import DataError
from scg.datasets.tables.columns import Typed, typed_frame
from scg.datasets.tables.decimal_mark import detect_decimal
from scg.datasets.tables.frames import finish
from scg.datasets.tables.grid import Grid, Row, collect
from scg.datasets.tables.header import locate, shown, usual_length
from scg.datasets.tables.limits import check_shape, claim
from scg.datasets.tables.names import distinct_names
from scg.datasets.tables.notes import Dropped
from scg.datasets.tables.sections import first_table
from scg.datasets.tables.spelling import as_written, guess_number, is_missing
from scg.datasets.tables.table import WHITESPACE, Layout, Table
from scg.formatting import listing, plural

HEAD_ROWS = 120
HEAD_CELLS = 2_000_000
FOOT_ROWS = 10
_METADATA = re.compile(r"!(series|sample|platform)_", re.IGNORECASE)
"""The lines above the table in a GEO series matrix."""
_COMMENTED_NAME = re.compile(r"""^#++(?![0-9]) *+(?!of )(["']?)(.+)\1$""")
"""Many programs write the names as a comment, as in "#dose", whereas "#", "#1" and "# of rooms" are names."""
_ROW_NUMBER = re.compile(r"[1-9][0-9]*")
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|gesamt|average|mean|median|合计|合計|итого):?", re.IGNORECASE)

Plain = Callable[[int, int, list[str], list[int]], tuple[Floats, pa.Array] | None]


def table_from_rows(
    source: Iterable[Row],
    most_rows: int,
    name: str,
    layout: Layout,
    header: int | str | None,
    notes: list[str],
    plain: Plain | None = None,
    is_quoted: bool = False,
) -> Table:
    """`most_rows` bounds the number of rows, so that an oversized table is refused before it is read.

    `plain(first_line, width, names, words)` returns all the data rows at once, if it can.
    `is_quoted` says that the rows start with a quote. Without one, a comma too many may be a decimal mark.
    """
    rows = (row for row in source if any(map(as_written, row.cells)))
    above: list[Row] = []
    head = first_rows(rows, header, above)
    if not head:
        if above and isinstance(header, int):
            raise DataError(f"header={header} lies past the end. Rows count from 0.")
        raise DataError("The table is empty. Save it again.")
    spaced = layout.separator == WHITESPACE
    width = usual_length(head)
    check_shape(most_rows, width)
    head = uncommented(head, width)
    at, first = locate(head, header, spaced=spaced)
    if first >= len(head):
        raise DataError("There are no data rows below the names. Check the file, or the header row (header).")
    above += [row for i, row in enumerate(head[:first]) if i != at]
    if above:
        notes.append(f"Skipped {_cite(above)} above the data.")
    if at is None:
        notes.append("No row of names: the columns are named x0, x1, … by position.")
        names_row, raw = None, [""] * width
    else:
        names_row = head[at]
        raw = names_in(names_row, head[first:], width, may_skip=is_quoted or layout.separator != ",")
        if all(guess_number(cell) is not None for cell in raw if cell):
            notes.append(f"Took the numbers in row {names_row.line} as column names.")

    layout = replace(layout, header=names_row.line - 1 if names_row else None)
    if plain and len(raw) == width > 1 and (found := _quickly(plain, head[first:], names_row, raw, layout, notes)):
        return finish(name, found[0], replace(layout, decimal="."), notes, found[1], bool(names_row and not raw[0]))

    body = _without_footer(first_table(chain(head[first:], rows), names_row, above, notes), head[first:], notes)
    grid = collect(squared(body, raw, names_row, spaced, notes), len(raw))
    if not grid.lines:
        raise DataError("There are no data rows. Check the separator and the header row (header).")
    decimal = layout.decimal or detect_decimal(grid, notes, point_is_usual=layout.point_is_usual)
    names = distinct_names(raw, notes)
    typed = typed_frame(grid, names, decimal or ".", notes)
    typed = replace(typed, frame=_without_sums(typed.frame, grid.lines[-1], notes))
    # Trailing separators and margins leave columns with neither a name nor a value.
    empty = typed.frame.isna().all().to_numpy() & np.array([not cell for cell in raw])
    empty &= [not cell for cell in grid.blocks[0][: grid.width].to_pylist()]
    margin = np.logical_and.accumulate(empty) | np.logical_and.accumulate(empty[::-1])[::-1]
    if margin.any():
        raw = [cell for cell, unused in zip(raw, margin, strict=True) if not unused]
        typed = typed.only(dict(zip(compress(names, ~margin), distinct_names(raw, []), strict=True)))
    layout = replace(layout, decimal=decimal or ".")
    return finish(name, typed, layout, notes, decimal, unnamed_first=bool(names_row and raw and not raw[0]))


def _quickly(
    plain: Plain, head: list[Row], names_row: Row | None, raw: list[str], layout: Layout, notes: list[str]
) -> tuple[Typed, str | None] | None:
    """Return the columns and their decimal mark, or None if the rows need care. `head` has the first of them."""
    width, line = len(raw), head[0].line
    words = [j for j, cell in enumerate(head[0].cells[:width]) if cell.strip()[:1].isalpha()]
    if words and (len(words) == width or layout.separator == WHITESPACE):
        return None
    if (found := plain(line, width, names_row.cells if names_row else [], words)) is None:
        return None
    values, said = found
    if words and (any(_SUMMARY.fullmatch(cell) for cell in said[-len(words) :].to_pylist()) or not all(raw[1:])):
        return None
    check_shape(*values.shape)
    names = distinct_names(raw, notes)
    typed = Typed(pd.DataFrame(values, columns=names, copy=False))
    if words:
        grid = Grid(len(words), len(values), [said], list(range(line, line + len(values))))
        text = typed_frame(grid, [names[j] for j in words], ".", notes)
        typed = replace(
            text, frame=pd.concat([typed.frame.drop(columns=text.frame.columns), text.frame], axis=1)[names]
        )
    has_point = layout.point_is_usual or (values[:HEAD_ROWS] % 1).any() or (values != np.rint(values)).any()
    frame = _without_sums(typed.frame, line + len(values) - 1, notes)
    return replace(typed, frame=frame), layout.decimal or ("." if has_point else None)


def first_rows(rows: Iterator[Row], header: int | str | None, above: list[Row]) -> list[Row]:
    head: list[Row] = []
    cells = 0
    for row in rows:
        if row.line <= header if isinstance(header, int) else not head and _METADATA.match("".join(row.cells[:1])):
            above.append(Row(row.line, row.cells[:10]))
            continue
        head.append(row)
        cells += len(row.cells)
        claim(cells, "cells in the first rows")
        if len(head) == HEAD_ROWS or cells > HEAD_CELLS:
            break
    return head


def uncommented(rows: list[Row], width: int) -> list[Row]:
    """Remove a comment sign that stands before a row of names as a cell of its own."""
    return [Row(line, cells[1:] if cells[0] == "#" and extent(cells) == width + 1 else cells) for line, cells in rows]


def _cite(rows: list[Row]) -> str:
    return f"{plural(len(rows), 'row')} ({listing([f'row {row.line}: {shown(row)}' for row in rows])})"


def extent(cells: list[str]) -> int:
    return next((j + 1 for j in reversed(range(len(cells))) if as_written(cells[j])), 0)


def names_in(row: Row, below: list[Row], width: int, may_skip: bool) -> list[str]:
    """Return the columns' names, as `row` gives them.

    `may_skip` allows row labels whose numbers skip, as they do once R has picked or sorted rows.
    """
    names = [as_written(cell) for cell in row.cells]
    # In "# rooms,# baths" the sign means "number of".
    if not any(name.startswith("# ") for name in names[1:]):
        names[0] = _COMMENTED_NAME.sub(r"\2", names[0])
    if len(names) == width - 1 and all(extent(cells) == width for _, cells in below):
        # R gives the column of row labels no cell in the header.
        labels = [as_written(cells[0]) for _, cells in below]
        if len(set(labels)) == len(labels) and (
            labels == [str(i + 1) for i in range(len(labels))]
            or all(guess_number(x) is None for x in labels)
            or (may_skip and all(map(_ROW_NUMBER.fullmatch, labels)))
        ):
            return ["", *names]
    if extent(names) > max(len(cells) for _, cells in below):
        raise DataError(
            f"Row {row.line} has {plural(extent(names), 'name')}, but the rows below have "
            f"{plural(width, 'cell')}. Check the separator and the header row (header)."
        )
    return names[: max(width, extent(names))]


def _without_footer(rows: Iterator[Row], head: list[Row], notes: list[str]) -> Iterator[Row]:
    tail = deque(islice(rows, FOOT_ROWS))
    for row in rows:
        yield tail.popleft()
        tail.append(row)
    labels = {as_written(cell) for row in head[: max(1, len(head) // 2)] for cell in row.cells[:3]}
    footer: list[Row] = []
    while len(tail) > 1 and _is_footer(tail[-1], tail[0], labels):
        footer.insert(0, tail.pop())
    yield from tail
    if footer:
        notes.append(Dropped(f"Dropped {_cite(footer)} of totals or remarks below the data."))


def _is_footer(row: Row, data: Row, labels: set[str]) -> bool:
    filled = [cell for cell in map(as_written, row.cells) if cell]
    if _SUMMARY.fullmatch(filled[0]):
        return filled[0] not in labels
    if len(row.cells) < len(data.cells) and filled[0].startswith("#"):
        return True
    is_remark = len(filled) == 1 and guess_number(filled[0]) is None and not is_missing(filled[0])
    return is_remark and len(data.cells) > min(2, len(row.cells))


def squared(
    rows: Iterator[Row], names: list[str], names_row: Row | None, spaced: bool, notes: list[str]
) -> Iterator[Row]:
    """Give every row one cell a name, and leave out comments and repeats of the header."""
    width, needed = len(names), extent(names) or len(names)
    skipped: list[Row] = []
    short: list[str] = []
    for row in rows:
        line, cells = row
        is_comment = len(cells) != width and cells[0].startswith("#") and not is_missing(cells[0])
        if is_comment or (names_row and cells == names_row.cells):
            skipped.append(Row(line, cells[:10]))
        elif len(cells) == width:
            yield row
        elif spaced or extent(cells) > width:
            raise DataError(
                f"Row {line} has {plural(extent(cells), 'cell')} where {width:,} are expected. Check the "
                "separator, put quotes around cells that contain it, and write NA for a missing cell."
            )
        else:
            if len(cells) < needed:
                short.append(str(line))
            yield Row(line, cells[:width] + [""] * (width - len(cells)))
    if skipped:
        notes.append(f"Skipped {_cite(skipped)} of comments or repeated names.")
    if short:
        notes.append(f"Assumed that the last cells are missing in {plural(len(short), 'short row')}: {listing(short)}.")


def _without_sums(frame: pd.DataFrame, last_line: int, notes: list[str]) -> pd.DataFrame:
    """Drop a last row that has no label but adds up the columns."""
    values = frame.iloc[:, -20:].select_dtypes("number").to_numpy()
    used = np.isfinite(values[-1]) & (values[-1] != 0)
    # Nearly every table fails on its first column, which spares a pass over the others.
    if used.any():
        column = values[:, used.argmax()]
        with np.errstate(over="ignore", invalid="ignore"):
            if not np.isclose(column[:-1][np.isfinite(column[:-1])].sum(), column[-1], rtol=1e-6, atol=0):
                return frame
    above, last = np.nan_to_num(values[:-1, used], posinf=0, neginf=0), values[-1, used]
    with np.errstate(over="ignore", invalid="ignore"):
        adds_up = np.isclose(above.sum(axis=0), last, rtol=1e-9, atol=0) & ((above != 0).sum(axis=0) >= 4)
    if len(last) < 2 or not adds_up.all():
        return frame
    notes.append(Dropped(f"Dropped row {last_line}, which holds the sums of the rows above."))
    return frame.iloc[:-1]
