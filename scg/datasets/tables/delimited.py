"""CSV, TSV and whitespace-separated text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from scg.datasets.dataset import DataError
from scg.datasets.tables.body import table_from_rows
from scg.datasets.tables.encoding import choose_encoding
from scg.datasets.tables.grid import Row
from scg.datasets.tables.header import usual_length
from scg.datasets.tables.limits import MAX_LINE_LENGTH, MAX_ROWS, check_amount
from scg.datasets.tables.notes import quoted
from scg.datasets.tables.plain import count_lines, plain_numbers
from scg.datasets.tables.spelling import guess_number, is_missing
from scg.datasets.tables.table import WHITESPACE, Layout, Table
from scg.datasets.tables.verbatim import Wanted, verbatim_table

SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
"""Of separators that fit equally well the first wins: commas and spaces also occur inside numbers."""

SAMPLE_LINES, SAMPLE_LENGTH, SAMPLE_CELLS = 100, 2_000_000, 12
_SINGLY_QUOTED = re.compile(r"[\s,;|]*'[^']*'([\s,;|]+'[^']*')+[\s,;|]*")
_LIKE_ASCII = ("utf-8", "cp125", "iso8859", "ascii")
_ALIASES = {"tab": "\t", "\\t": "\t", " ": WHITESPACE, "space": WHITESPACE}


def read_delimited(
    content: bytes,
    name: str,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    header: int | str | None,
    wanted: Wanted | None = None,
) -> Table:
    notes: list[str] = []
    encoding, errors = choose_encoding(content, encoding, notes)
    fitted = wanted and wanted.style and wanted.style.encoding
    if fitted and not (encoding.startswith("utf") or codecs.lookup(fitted).name.startswith("utf")):
        encoding = fitted  # A few rows are too little to guess a code page from.
    sample, length = [], 0
    for line in _lines(content, encoding, errors):
        sample.append(line)
        length += len(line)
        if len(sample) == SAMPLE_LINES or length > SAMPLE_LENGTH:
            break
    start = "".join(sample[:20])[:4096]
    if len(re.findall(r"[\0-\x08\x0e-\x19]", start)) > len(start) / 20:
        raise DataError("This is not a text table, nor another known format. Save it as CSV, or set the encoding.")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', sample[0], re.IGNORECASE) if sample else None
    quotes = "\"'" if any(_SINGLY_QUOTED.fullmatch(line) for line in sample[:20]) else '"'
    separator = separator or (declared[1] if declared else _detect_separator(sample, quotes))
    separator = _ALIASES.get(separator, separator)
    if wanted and not declared:
        separator = _separator_of_names(sample, separator, quotes, wanted)
    if separator != WHITESPACE and (len(separator) != 1 or separator in quotes + "\r\n"):
        raise DataError(f"The separator must be one character, 'tab' or {WHITESPACE!r}, not {quoted(separator)}.")
    rows = _rows(_lines(content, encoding, errors), separator, quotes)
    if declared:
        next(rows, None)
    line_count = count_lines(content)
    check_amount(line_count, MAX_ROWS, "rows")
    layout, is_quoted = Layout("text", encoding, separator, decimal), any(line[0] == '"' for line in sample[1:])
    if wanted:
        return verbatim_table(rows, name, layout, wanted, is_quoted)
    plain = None
    if separator in SEPARATORS and decimal != "," and codecs.lookup(encoding).name.startswith(_LIKE_ASCII):
        plain = partial(plain_numbers, content, " " if separator == WHITESPACE else separator, line_count)
    return table_from_rows(rows, line_count, name, layout, header, notes, plain, is_quoted)


def _lines(content: bytes, encoding: str, errors: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors)
    try:
        line = stream.readline(MAX_LINE_LENGTH + 1).removeprefix("\ufeff")
        while line:
            check_amount(len(line), MAX_LINE_LENGTH, "characters or more in one line")
            yield line
            line = stream.readline(MAX_LINE_LENGTH + 1)
    except UnicodeError as error:
        raise DataError(f"The file is not valid {encoding}. Set another encoding, or save it as UTF-8.") from error


def _rows(lines: Iterable[str], separator: str, quotes: str) -> Iterator[Row]:
    """Split lines into cells. Only a line with quotes needs the csv module, which is slower."""
    spaced = separator == WHITESPACE
    delimiter = " " if spaced else separator
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' not in line and quotes[-1] not in line:
            yield Row(number, line.split() if spaced or line == "\n" else line.rstrip("\n").split(separator))
            continue
        record = [line.strip().replace("\t", " ") if spaced else line]
        quote = min((mark for mark in quotes if mark in line), key=line.index)
        reader = partial(csv.reader, delimiter=delimiter, quotechar=quote, skipinitialspace=True)
        try:
            cells = next(reader(_record(record, numbered)))
            # A stray quote would swallow the rows below it, so a cell that spans lines must be well formed.
            if len(record) > 1:
                next(reader(record, strict=True))
        except csv.Error as error:
            raise DataError(f"Row {number} opens a quote that is not closed. Close or remove it.") from error
        yield Row(number, cells)


def _record(record: list[str], numbered: Iterator[tuple[int, str]]) -> Iterator[str]:
    """Yield the line in `record`, then further lines on demand, adding them to it."""
    yield record[0]
    for _, line in numbered:
        record.append(line)
        yield line


def _detect_separator(sample: list[str], quotes: str) -> str:
    scores = {separator: _fit(sample, separator, quotes) for separator in SEPARATORS}
    return max(SEPARATORS, key=scores.__getitem__) if any(scores.values()) else ","


def _separator_of_names(sample: list[str], detected: str, quotes: str, wanted: Wanted) -> str:
    """Return a separator under which some row names the wanted columns. If that is one column, it must split no row."""
    fitted = wanted.style.separator if wanted.style else None
    for is_single in (False, True):
        likely = [fitted] if is_single else [detected, fitted]
        # Whitespace comes last, since it would also fit the names of a table with tabs, and then lose its empty cells.
        for separator in dict.fromkeys([*(each for each in likely if each and each != WHITESPACE), *SEPARATORS]):
            rows = _sample_rows(sample, separator, quotes)
            if not rows or (at := wanted.header_in(rows)) is None:
                continue
            if all(len(row.cells) == 1 for row in rows[at:]) if is_single else len(rows[at].cells) > 1:
                return separator
    return detected


def _sample_rows(sample: list[str], separator: str, quotes: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(DataError):  # The sample may end inside a quoted cell.
        for row in _rows(sample, separator, quotes):
            rows += [row] * any(map(str.strip, row.cells))
    return rows


def _fit(sample: list[str], separator: str, quotes: str) -> float:
    """Reward rows of equal length whose cells are numbers.

    csv.Sniffer goes by equal length alone, and so splits `1,5;2,5` at the commas.
    """
    rows = _sample_rows(sample, separator, quotes)
    length = usual_length(rows) if rows else 0
    if length < 2:
        return 0.0
    if separator == WHITESPACE and all(line.count("\t") == length - 1 for line in sample if line.strip()):
        return 0.0  # Tabs alone give these columns, and keep names with spaces whole.
    regular = [row.cells for row in rows if len(row.cells) == length]
    cells = [cell.strip() for row in regular[-20:] for cell in row[:SAMPLE_CELLS]]
    cells = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(guess_number(cell) is not None for cell in cells) / max(1, len(cells))
    # A cell that still holds a tab or a semicolon was most likely split at the wrong mark.
    unsplit = sum("\t" in cell or ";" in cell for cell in cells) / max(1, len(cells))
    split = sum(len(row.cells) > 1 for row in rows)
    # Spaces also split dates and sentences, which can leave numbers behind.
    if separator == WHITESPACE:
        unsplit = sum(guess_number(cell) is None and bool(re.search("[,;|]", cell)) for cell in cells) / max(
            1, len(cells)
        )
    return (len(regular) + split) / len(rows) * (0.1 + numbers) * (1 - 0.9 * unsplit)
