"""Find the row of names, and the first row of data, among the first rows of a file."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from scg.arrays import Floats
from scg.datasets.dataset import DataError
from scg.datasets.tables.grid import Row
from scg.datasets.tables.notes import quoted
from scg.datasets.tables.spelling import as_written, guess_number, is_missing, split_footnote

PROBED_COLUMNS = 40
"""Only this many columns at each end of a wide table are looked at."""

_UNIT = re.compile(
    r"\(.*\)|\[.*\]|\W*|[kcmµn]?(m|g|s|l|w|wh|v|pa|hz|mol)[²³23]?(/\w+)?|°.|min|h|days?|years?|pcs|ppm|usd|eur|gbp",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Survey:
    """What each of the first rows holds. The arrays have one entry or row for each."""

    values: Floats
    """The columns that hold numbers."""
    spanning: Floats
    """Those and the empty columns, which a row of years still names."""
    words: np.ndarray
    """Cells of text where the rows below have numbers."""
    numbers: np.ndarray
    labels: np.ndarray
    """Distinct cells of text anywhere in the row."""
    filled: np.ndarray
    full: np.ndarray
    """Whether the row spans the table, as a title does not."""


def usual_length(rows: list[Row]) -> int:
    """The number of cells in most rows of the lower half, which titles do not reach."""
    counts = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
    return max(counts, key=lambda length: (counts[length] * (length > 1), length))


def locate(rows: list[Row], header: int | str | None, *, spaced: bool) -> tuple[int | None, int]:
    """Return the positions in `rows` of the names and of the first data row."""
    survey = _survey(rows, spaced)
    if isinstance(header, int):
        names: int | None = next((i for i, row in enumerate(rows) if row.line == header + 1), None)
        if names is None:
            raise DataError(f"header={header} is an empty row or lies past the end. Rows count from 0.")
    else:
        start = _after_details(rows, survey)
        is_sparse = (survey.numbers > 0) & ((survey.labels == 0) | (survey.filled > 2))
        is_data = (survey.words == 0) & (survey.full | is_sparse) & survey.numbers.any()
        first = next((i for i in range(start, len(rows)) if is_data[i]), len(rows))
        candidates = [i for i in range(start, first) if survey.full[i]]
        if header is None:
            return None, candidates[0] if candidates else first % len(rows)
        if first == len(rows):
            candidates = candidates[:1] or [0]
        names = _choose(rows, survey, candidates, first)
        _check_for_later_names(rows, survey, names, first)
        if names is None:
            return None, first
    first = names + 1
    while first < min(len(rows), names + 3) and survey.words[first] and not survey.numbers[first]:
        first += 1
    return names, first


def _survey(rows: list[Row], spaced: bool) -> _Survey:
    length = usual_length(rows)
    probed = sorted({*range(min(length, PROBED_COLUMNS)), *range(max(0, length - PROBED_COLUMNS), length)})
    cells = [[as_written(row.cells[j]) if j < len(row.cells) else "" for j in probed] for row in rows]
    values = np.column_stack([_values(column) for column in zip(*cells, strict=True)])
    blank = np.array([[not cell for cell in row] for row in cells])
    is_number = ~np.isnan(values)
    is_text = ~is_number
    is_text[~is_number] = [not is_missing(cells[i][j]) for i, j in np.argwhere(~is_number).tolist()]
    lower = slice(len(rows) // 2, None)
    numeric = is_number[lower].sum(axis=0) >= np.maximum(1, is_text[lower].sum(axis=0))
    filled = (~blank).sum(axis=1)
    used = (~blank[lower]).any(axis=0).sum()
    full = (2 * filled > used) | ((used == 2) & blank[:, 0] & (filled == 1))
    if spaced:
        full &= np.array([length - 1 <= len(row.cells) <= length and row.cells[0] != "#" for row in rows])
    labels = [len({row[j] for j in np.flatnonzero(text)}) for row, text in zip(cells, is_text, strict=True)]
    return _Survey(
        values[:, numeric],
        spanning=values[:, numeric | ~is_text[lower].any(axis=0)],
        words=is_text[:, numeric].sum(axis=1),
        numbers=is_number[:, numeric].sum(axis=1),
        labels=np.array(labels),
        filled=filled,
        full=full,
    )


def _values(column: tuple[str, ...]) -> Floats:
    """NaN for text. `400nm` and `1st` are names unless the cells below have the same unit."""
    found = [guess_number(cell) or (np.nan, "") for cell in column]
    # `10 s` at the top of a column is a name, but `5.59 p` further down is a flagged value.
    top = next((i for i, cell in enumerate(column) if cell), 0)
    for i in range(top + 1, len(column)):
        if column[i] and not column[i][-1].isdigit():
            found[i] = guess_number(split_footnote(column[i])[0]) or found[i]
    units = {unit for _, unit in found[len(found) // 2 :]}
    return np.array([np.nan if unit.isalpha() and unit not in units else value for value, unit in found])


def _after_details(rows: list[Row], survey: _Survey) -> int:
    """Step over lines such as `Rows,14`, which can look like data, if a gap and then names follow."""
    for i in range(1, len(rows) // 2 + 1):
        if survey.filled[i - 1] > 2 or not survey.labels[i - 1]:
            break
        if rows[i].line > rows[i - 1].line + 1 and survey.full[i] and survey.words[i] > survey.numbers[i]:
            return i
    return 0


def _choose(rows: list[Row], survey: _Survey, candidates: list[int], first: int) -> int | None:
    if not candidates:
        return first if _numbers_are_names(rows[first], survey, first) else None
    # Names outnumber the groups above them and the units below. Of equals, the one nearest the data wins.
    best = max(candidates, key=lambda i: (survey.labels[i] - _is_units(rows[i]) / 2, i))
    numbers = survey.values[best][~np.isnan(survey.values[best])]
    if survey.numbers[best] > survey.words[best] and not _is_ordered(numbers):
        raise _ambiguous(rows[best], "mixes numbers and text")
    return best


def _check_for_later_names(rows: list[Row], survey: _Survey, names: int | None, first: int) -> None:
    """Rows of metadata can hold numbers. Other names right below them, above most of the data, give that away."""
    columns, known = survey.values.shape[1], "" if names is None else shown(rows[names]).casefold()
    for i in range(first + 1, (first + len(rows)) // 2):
        row = rows[i]
        is_names = 3 <= columns == survey.words[i] <= survey.labels[i] and not row.cells[0].startswith("#")
        follows_data = survey.full[i - 1] and row.line == rows[i - 1].line + 1
        if is_names and follows_data and survey.numbers[i + 1] and shown(row).casefold() != known:
            raise DataError(
                f"Row {row.line} ({shown(row)}) looks like names, but rows above it hold numbers. Set the "
                f"header row (header) to {row.line - 1} to start there, or to {_option(rows, names)} to keep them."
            )


def _option(rows: list[Row], names: int | None) -> str:
    return "none" if names is None else str(rows[names].line - 1)


def _is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(as_written(cell)) for cell in row.cells)


@np.errstate(invalid="ignore", over="ignore")  # A cell may be infinite.
def _numbers_are_names(row: Row, survey: _Survey, first: int) -> bool:
    """Recognise wavelengths, years, and the 0, 1, 2, … that pandas writes."""
    present = ~np.isnan(survey.values[first])
    values, below = survey.values[first, present], survey.values[first + 1 :, present]
    spanning = survey.spanning[first][~np.isnan(survey.spanning[first])]
    labels = spanning if _is_ordered(spanning) and (_counts(spanning) or _are_years(spanning)) else values
    years, is_alone = _are_years(labels), not any(map(_is_ordered, below))
    if len(below) < (1 if years and len(labels) > 2 else 2) or not _is_ordered(labels):
        return False
    if len(values) >= 10 and is_alone:
        return True
    if not (years or _counts(labels)) or (len(values) > 1 and (np.diff(below) == np.diff(values)).all(axis=1).any()):
        return False
    if years:
        if not (abs(below - 2000) <= 200).any():
            return True
    elif len(below) >= 4 and (np.floor(below) < below).any(axis=0).all():
        return True
    if len(labels) >= (3 if labels[0] == 0 else 4) and (is_alone or np.ptp(np.diff(labels)) == 0):
        raise _ambiguous(row, "holds whole numbers in order")
    return False


def _counts(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _are_years(values: Floats) -> bool:
    return bool(((values % 1 == 0) & (abs(values - 2000) <= 100)).all())


def _is_ordered(values: Floats) -> bool:
    return len(values) > 1 and bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _ambiguous(row: Row, reason: str) -> DataError:
    return DataError(
        f"Row {row.line} ({shown(row)}) {reason}, so it could be names or data. "
        f"Set the header row (header) to {row.line - 1} for names, or to none for data."
    )


def shown(row: Row) -> str:
    return quoted(" ".join(filter(None, map(as_written, row.cells[:PROBED_COLUMNS]))))
