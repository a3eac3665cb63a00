"""Column names: tidy them, keep them distinct, and find the one a user means."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Integral

from scg.datasets.dataset import DataError
from scg.datasets.tables.notes import named, quoted


class SheetError(DataError):
    """The option `sheet` must name one of `sheets`."""

    sheets: tuple[str, ...] = ()


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.replace("\0", "").replace("\ufeff", "").split()))


def distinct_names(raw: Iterable[object], notes: list[str]) -> list[str]:
    """Name a blank by its position, as in `x3`, and number a repeat, as in `a (2)`."""
    given = [tidy(str(name)) for name in raw]
    taken = set(given)
    uses: dict[str, int] = {}
    names, repeats = [], []
    for position, original in enumerate(given):
        name = base = original or f"x{position}"
        if base in uses or (not original and base in taken):
            while name in taken:
                uses[base] = uses.get(base, 1) + 1
                name = f"{base} ({uses[base]})"
            repeats.append(name)
        uses.setdefault(base, 1)
        taken.add(name)
        names.append(name)
    if repeats:
        notes.append(f"Numbered repeated column names ({len(repeats):,}): {named(repeats)}.")
    return names


def find_column(positions: dict[str, int], wanted: str | int, role: str) -> str:
    """Match the exact name, then the name in any letter case, then a position."""
    if wanted in positions:
        return str(wanted)
    names = list(positions)
    if isinstance(wanted, str):
        key = tidy(wanted)
        matches = [key] if key in positions else [name for name in names if name.casefold() == key.casefold()]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise DataError(f"The {role} {quoted(wanted)} could be {named(matches)}. Use the exact name.")
        if (bare := key.lstrip("# ").strip("'\"")) in positions:  # As the file spells it.
            return bare
        if not re.fullmatch(r"-?[0-9]{1,18}", key):
            close = difflib.get_close_matches(key, names)
            hint = f"Did you mean {named(close)}?" if close else f"The columns are {named(names)}."
            raise DataError(f"The {role} {quoted(wanted)} is not a column. {hint}")
    elif isinstance(wanted, bool) or not isinstance(wanted, Integral):
        raise DataError(f"The {role} must be a column's name or position, not {quoted(wanted)}.")
    if not -len(names) <= int(wanted) < len(names):
        raise DataError(f"The {role} {wanted} is out of range: positions run from 0 to {len(names) - 1}.")
    return names[int(wanted)]


def find_sheet(names: Sequence[str], sheet: str | int, noun: str = "sheet") -> str:
    """Match a workbook's sheet, an archive's file or a matrix, as `find_column` matches a column."""
    keys = {str(position): name for position, name in enumerate(names)}
    keys |= {name.strip().casefold(): name for name in names}
    found = sheet if sheet in names else keys.get(str(sheet).strip().casefold())
    if found is None:
        raise _sheet_error(f"There is no {noun} {quoted(sheet)}. The {noun}s are {named(names)}.", names)
    return str(found)


def which_sheet(names: Sequence[str], noun: str) -> SheetError:
    return _sheet_error(f"Several {noun}s could be the table: {named(names)}. Choose one (sheet).", names)


def _sheet_error(message: str, names: Sequence[str]) -> SheetError:
    error = SheetError(message)
    error.sheets = tuple(names)
    return error
