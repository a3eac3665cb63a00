"""Stop at the end of the first table, in a file that stacks several."""

import re
from collections.abc import Iterator

from scg.datasets.tables.grid import Row
from scg.datasets.tables.header import shown
from scg.datasets.tables.notes import Dropped
from scg.datasets.tables.spelling import as_written, guess_number, is_missing

HEADING_ROWS = 8


def first_table(rows: Iterator[Row], names: Row | None, above: list[Row], notes: list[str]) -> Iterator[Row]:
    """Another table starts with an empty row or a title, then has names of its own, then numbers."""
    repeat = names.cells if names else None
    heading: list[Row] = []
    last = next(rows)
    yield last
    for row in rows:
        is_set_off = heading or row.line > last.line + 1 or _is_title(row)
        has_words_only = is_set_off and (row.cells == repeat or not any(map(guess_number, row.cells)))
        if has_words_only and len(heading) < HEADING_ROWS:
            heading.append(row)
            continue
        if heading and not has_words_only and (start := _new_names(heading, last, repeat, above)):
            where = f"row {heading[0].line} ({shown(heading[0])})"
            advice = f"To read it, set the header row (header) to {start.line - 1}."
            notes.append(Dropped(f"Read only the first table: another starts in {where}. {advice}"))
            return
        yield from heading
        heading.clear()
        yield (last := row)
    yield from heading


def _is_title(row: Row) -> bool:
    return not any(row.cells[1:]) and not is_missing(as_written(row.cells[0]))


def _new_names(heading: list[Row], data: Row, repeat: list[str] | None, above: list[Row]) -> Row | None:
    titles = {_without_page(row) for row in above}
    heading = [row for row in heading if not row.cells[0].startswith("#") and _without_page(row) not in titles]
    for position, row in enumerate(heading):
        # The same names with no new title continue the table, as in files that were joined.
        if row.cells == repeat:
            return row if position else None
    text = {j for j, cell in enumerate(data.cells) if not guess_number(cell) and not is_missing(as_written(cell))}

    def words(row: Row) -> int:
        return len(
            {cell for j, cell in enumerate(map(as_written, row.cells)) if j not in text and not is_missing(cell)}
        )

    best = max(heading, key=words, default=None)
    return best if best and words(best) >= 2 else None


def _without_page(row: Row) -> str:
    return re.sub(r"(?i)page \d+", "", shown(row))
