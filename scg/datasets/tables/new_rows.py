"""Code another table's rows as a dataset's own were coded, so that a model of the dataset can predict them."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scg.arrays import Floats
from scg.datasets.coding import Source
from scg.datasets.dataset import DataError
from scg.datasets.tables.factors import MISSING_LEVEL, factor_levels, levels_of
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.names import distinct_names, find_column
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.reading import parse_file
from scg.datasets.tables.spelling import guess_number
from scg.datasets.tables.table import Layout
from scg.formatting import plural


def coded(table: Any, sources: Sequence[Source], levels: Mapping[str, Sequence[str]], usual: Floats) -> Floats:
    """Return one column for each of `sources`. `table` is a DataFrame or a file's path.

    A gap among numbers, and a level that is not in `levels`, get the `usual` values, with a warning.
    """
    n, found = _needed_columns(table, list(dict.fromkeys(title for title, _ in sources)))
    X, remarks = np.empty((n, len(sources))), list[str]()
    codes = {title: _codes(column, levels[title], remarks) for title, column in found.items() if title in levels}
    for j, (title, level) in enumerate(sources):
        if level is None:
            X[:, j] = _numbers(found[title], usual[j], remarks)
        else:
            X[:, j] = np.where(codes[title] < 0, usual[j], codes[title] == levels[title].index(level))
    if remarks:
        warnings.warn(" ".join(remarks), UserWarning, stacklevel=4)
    return X


def _needed_columns(table: Any, titles: Sequence[str]) -> tuple[int, dict[str, pd.Series]]:
    is_file = isinstance(table, str | os.PathLike)
    if not (is_file or isinstance(table, pd.DataFrame | Mapping)):
        raise DataError(f"Give a DataFrame or a file's path, with named columns, and not {type(table).__name__}.")
    frame = parse_file(table).frame if is_file else pd.DataFrame(table)
    positions = {name: position for position, name in enumerate(distinct_names(frame.columns, []))}
    folded = {name.casefold() for name in positions}
    if missing := [title for title in titles if title.casefold() not in folded]:
        raise DataError(f"The model needs {named(missing)}, but the table has only {named(list(positions))}.")
    needed = frame.iloc[:, [positions[find_column(positions, title, "feature")] for title in titles]]
    if not is_file and not needed.empty:
        needed = table_from_frame("table", needed, Layout("frame")).frame
    return len(frame), {title: needed.iloc[:, j].rename(title) for j, title in enumerate(titles)}


def _numbers(column: pd.Series, median: float, remarks: list[str]) -> Floats:
    if column.dtype.kind not in "biuf" and column.notna().any():
        texts = levels_of(column)[1]
        example = next((text for text in texts if guess_number(text) is None), texts[0])
        raise DataError(
            f"The model needs numbers in {quoted(column.name)}, which holds text such as {quoted(example)}."
        )
    values = column.to_numpy(float, na_value=np.nan)
    if gaps := int(np.isnan(values).sum()):
        remarks.append(f"Filled {plural(gaps, 'missing cell')} of {quoted(column.name)} with the model's median.")
    return np.where(np.isnan(values), median, values)


def _codes(column: pd.Series, known: Sequence[str], remarks: list[str]) -> np.ndarray:
    """Each cell's position in `known`, or -1."""
    codes, labels = factor_levels(column, []) if column.dtype.kind in "biufmM" else levels_of(column)
    position = {level.casefold(): j for j, level in enumerate(known)} | {level: j for j, level in enumerate(known)}
    labels = [*labels, MISSING_LEVEL]  # which is where a code of -1 points
    matched = np.array([position.get(label, position.get(label.casefold(), -1)) for label in labels])[codes]
    if (is_new := matched < 0).any():
        new = [labels[code] for code in np.unique(codes[is_new])]
        remarks.append(
            f"The model has not seen {named(new)} in {quoted(column.name)}, "
            f"so it gave {plural(int(is_new.sum()), 'row')} the average effect of the levels that it knows."
        )
    return matched
