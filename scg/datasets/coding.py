"""What a dataset remembers of the table that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass

from scg.arrays import Indices

Source = tuple[str, str | None]
"""The table's column behind a column of X, and the level that it marks, or None for numbers."""


@dataclass(frozen=True, eq=False)
class Coding:
    """How a table became X and y, so that folds can be filled afresh and other rows can be coded alike."""

    sources: Mapping[str, Source]  # by the name of the column of X
    levels: Mapping[str, tuple[str, ...]]  # all levels of each coded column of the table, the reference too
    filled: Mapping[str, Indices]  # by the name of the column of X, the rows that had a gap
    rows: Indices  # the table's row behind each row of X
    classes: tuple[str, ...]  # the labels behind a target of 0 and 1
    kept: frozenset[str]  # the columns that the user asked for by name
    dropped_text: bool
    passed_over: str  # If the last column holds classes but is not the target, this says so.
