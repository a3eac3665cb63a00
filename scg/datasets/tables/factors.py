"""Columns of categories. As a *factor*, one with L levels becomes a single feature of L − 1 columns of 0 and 1."""

import re

import numpy as np
import pandas as pd

from scg.datasets.coding import Spelling
from scg.datasets.tables.names import tidy
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.table import Table
from scg.formatting import number

MOST_LEVELS = 200
"""A text column with more levels is left out, unless it is named as a factor."""
MISSING_LEVEL = "(missing)"
_IDENTIFIER_SHARE, _DATE_SHARE = 0.8, 0.9
_YEAR, _MONTH = r"(19|20)\d\d", "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"({_YEAR}[-/.](0?[1-9]|1[0-2])([-/.]\d\d?)?|{_YEAR}[- ]?[qmw]\d\d?|(q[1-4]|0?[1-9]|1[0-2])[-/ ]{_YEAR}"
    rf"|\d\d?[-/.]\d\d?[-/.]{_YEAR}|\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d"
    rf"|(\d\d?[- ]?)?{_MONTH}[-., ]*(\d\d?,? )?({_YEAR}|\d\d))([ t]\d\d?:.*)?",
    re.IGNORECASE,
)

Levels = tuple[np.ndarray, list[str]]
"""Each cell's position among the sorted labels, or -1 if it is missing; and those labels."""


def levels_of(column: pd.Series) -> Levels:
    codes, raw = pd.factorize(column)
    merged, labels = pd.factorize(np.array([tidy(str(label)) for label in raw], dtype=object), sort=True)
    return np.append(merged, -1)[codes], list(labels)


def factor_levels(column: pd.Series, notes: list[str]) -> Levels:
    """Numbers are sorted by value. Spellings that differ only in case or spaces become the commonest of them."""
    if column.dtype.kind in "biuf":
        codes, values = pd.factorize(column, sort=True)
        return codes, [level_of_number(value) for value in values]
    counts = column.dropna().astype(str).value_counts()
    spellings: dict[str, list[str]] = {}
    for spelling in counts.index:
        spellings.setdefault(tidy(spelling).casefold(), []).append(spelling)
    if merged := [named(each) for each in spellings.values() if len(each) > 1]:
        notes.append(f"Took as one level of {quoted(column.name)}: {'; '.join(merged[:10])}.")
    keys = sorted(spellings)
    position = {spelling: level for level, key in enumerate(keys) for spelling in spellings[key]}
    codes = column.astype(str).map(position).where(column.notna(), -1).to_numpy(int)
    return codes, [tidy(spellings[key][0]) for key in keys]


def level_of_number(value: float) -> str:
    return number(float(value), 15).replace(",", "")


def as_words(table: Table, name: str) -> pd.Series | None:
    """Return a column of numbers as text, with the labels and stray cells that numbers cannot hold, if it has any."""
    labels, strays = table.style.spellings.get(name, Spelling()).labels, table.strays.get(name, {})
    if not (labels or strays):
        return None
    codes, values = pd.factorize(table.frame[name])
    words = np.array([*(labels.get(value) or level_of_number(value) for value in values), None])[codes]
    for row, cell in strays.items():
        words[row : row + 1] = cell  # A last row of sums may have gone.
    return pd.Series(words, dtype=object)


def _are_dates(labels: list[str]) -> bool:
    sample = labels[:: 1 + len(labels) // 100]
    return sum(bool(_DATE.fullmatch(label)) for label in sample) >= _DATE_SHARE * len(sample) > 0


def why_no_factor(levels: Levels, is_named: bool) -> str:
    """Say why a column is of no use as a factor, or return "". One that the user has named is taken if it varies."""
    codes, labels = levels
    if len(labels) + (codes < 0).any() < 2:
        return "with a single level"
    if not is_named and _are_dates(labels):
        return "of dates, whose levels could not predict a new date"
    if not is_named and len(labels) > max(_IDENTIFIER_SHARE * np.count_nonzero(codes >= 0), 2):
        return "with a level for nearly every row, like an identifier"
    return f"with over {MOST_LEVELS} levels" if not is_named and len(labels) > MOST_LEVELS else ""
