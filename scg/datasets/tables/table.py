"""A parsed table, and how its file was written."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from scg.datasets.coding import Style

WHITESPACE = "whitespace"
"""The separator of text whose cells are set apart by runs of spaces or tabs."""


@dataclass(frozen=True)
class Layout:
    """What was detected or asked for. Passing these values back to `parse_table` gives the same table.

    Attributes
    ----------
    format : {"text", "xlsx", "xls", "ods", "parquet", "feather", "npz", "mat", "dta", "arff", "libsvm", "uci"}
        Or "frame", for a DataFrame.
    sheet : str or None
        Which of `sheets` was read: a workbook's sheet, a zip archive's file or a MATLAB variable.
    header : int or None
        The line of the file, or row of the sheet, that holds the names. From 0, blank ones included.
    """

    format: str
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()

    @property
    def point_is_usual(self) -> bool:
        """Files with decimal commas are rarely written with these separators."""
        return self.separator in (",", WHITESPACE)


@dataclass(frozen=True, eq=False)
class Table:
    """A table before a target is chosen.

    Attributes
    ----------
    frame : DataFrame
        Distinct names. Numbers are float64, with NaN for a missing cell; other columns are text or dates.
    default_target : str
        Empty if the file leaves the choice open.
    default_drop : tuple of str
        Columns that are no features, such as row labels.
    feature_of : mapping
        The feature that a column belongs to, if the file says so.
    categorical : frozenset of str
        The columns of numbers that stand for categories.
    strays : mapping
        For a column of numbers, the text of its other cells by row. `frame` has NaN there.
    """

    name: str
    frame: pd.DataFrame = field(repr=False)
    layout: Layout
    notes: tuple[str, ...] = ()
    credit: str = ""
    default_target: str = ""
    default_drop: tuple[str, ...] = ()
    feature_of: Mapping[str, str] = field(default_factory=dict, repr=False)
    style: Style = field(default_factory=Style, repr=False)
    categorical: frozenset[str] = frozenset()
    strays: Mapping[str, Mapping[int, str]] = field(default_factory=dict, repr=False)
