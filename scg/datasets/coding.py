"""What a dataset remembers of the table that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from scg.arrays import Indices

if TYPE_CHECKING:
    import pandas as pd

Source = tuple[str, str | None]
"""The table's column behind a column of X, and the level that it marks, or None for numbers."""


@dataclass(frozen=True)
class Spelling:
    """How one column of numbers was written."""

    unit: str = ""
    strays: frozenset[str] = frozenset()  # its cells that were no such numbers
    flags: tuple[str, ...] = ()  # its words for false and for true
    labels: Mapping[float, str] = field(default_factory=dict)  # what its codes stand for


@dataclass(frozen=True)
class Style:
    """How a table was written. Selections are pickled with it, so a new field needs a default."""

    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # None if no cell told
    spellings: Mapping[str, Spelling] = field(default_factory=dict)  # only of columns that are not plain
    unnamed_widths: tuple[int, ...] = ()  # Without a row of names, other rows must have one of these lengths.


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
    passed_over: str  # If the last column looks like the target but is not, this says so.
    has_classes_last: bool
    style: Style
    unused: "pd.DataFrame"  # the columns that gave no feature, which may still tell whose row is whose
