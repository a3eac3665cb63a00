"""From a table to X and y: the target, missing cells, text and constant columns."""

from collections.abc import Collection, Iterable
from itertools import compress, islice
from numbers import Integral

import numpy as np
import pandas as pd

from scg.arrays import Floats
from scg.datasets.dataset import DataError, Dataset, is_constant
from scg.datasets.tables.limits import check_shape
from scg.datasets.tables.names import distinct_names, find_column, tidy
from scg.datasets.tables.notes import Dropped, named, quoted
from scg.datasets.tables.spelling import guess_number
from scg.datasets.tables.table import Table
from scg.formatting import listing, plural

MISSING = ("auto", "drop-rows", "drop-columns", "fill")
TEXT = ("drop", "one-hot")
CONSTANT = ("keep", "drop")
_MARK_THEIR_TARGET = ("npz", "mat", "libsvm", "uci")


def prepare(
    table: Table,
    target: str | int | None = None,
    *,
    drop: Iterable[str | int] | None = None,
    missing: str = "auto",
    text: str = "drop",
    constant: str = "keep",
    labels: bool = False,
) -> Dataset:
    """Choose the target and clean the features, reporting every step in the result's `notes`.

    Parameters
    ----------
    target : str or int, optional
        A name in any letter case, or a position from 0. Default: see `usual_target`.
        Rows without a target are always dropped.
    drop : names or positions, optional
        Columns to leave out; the target is never left out. Default: `table.default_drop`.
    missing : {"auto", "drop-rows", "drop-columns", "fill"}
        "fill" uses the column's median. "auto" first drops columns that are more than half missing.
    text : {"drop", "one-hot"}
        For text and date columns. "one-hot" also accepts a target of two labels, as 0 and 1.
    constant : {"keep", "drop"}
    labels : bool
        For classification: accept a target of two labels, as 0 and 1, whatever `text` is.
    """
    for option, value, choices in (
        ("missing", missing, MISSING),
        ("text", text, TEXT),
        ("constant", constant, CONSTANT),
    ):
        if value not in choices:
            raise DataError(f"{option} must be one of {named(choices)}, not {quoted(value)}.")
    frame, notes = table.frame, list(table.notes)
    positions = {name: position for position, name in enumerate(frame.columns)}
    if len(positions) < 2:
        raise DataError("The table has one column, but needs a target and a feature. Check the separator.")
    asked = table.default_drop if drop is None else as_columns(drop)
    unwanted = list(dict.fromkeys(find_column(positions, column, "column to drop") for column in asked))
    if target is None:
        target = usual_target(table, unwanted, text, labels)
        if not target:
            raise DataError(f"The target could be any of {named(table.default_drop)}. Choose one (target).")
        if target != table.default_target:
            passed = quoted(table.default_target)
            why, levels = f"{passed} is not one", _levels(frame[table.default_target])[1]
            if labels and 2 < len(levels) <= 10:  # Perhaps two classes, and a slip of the pen.
                why += f", and has more than two labels ({named(levels)})"
            notes.append(Dropped(f"The target is {quoted(target)}, the last column of numbers: {why}."))
    target = find_column(positions, target, "target")
    y = _target(frame[target], labels or text == "one-hot", notes)

    left_out = [name for name in unwanted if name != target]
    if left_out:
        notes.append(Dropped(f"Left out {plural(len(left_out), 'column')}: {named(left_out)}."))
    columns = ~frame.columns.isin([target, *left_out])
    is_text = np.array([dtype.kind not in "biuf" for dtype in frame.dtypes])
    if text == "drop":
        _report_dropped(list(frame.columns[columns & is_text]), "text or date column", notes)
        columns &= ~is_text

    rows = ~np.isnan(y)
    if not rows.all():
        notes.append(Dropped(f"Dropped {plural(int((~rows).sum()), 'row')} without a value of {quoted(target)}."))
    _settle_gaps(frame, rows, columns, missing, notes)
    if not columns.any():
        raise DataError(
            "No feature is left. Check the separator and the decimal mark, leave out fewer columns, "
            "or choose one-hot for text and fill for missing cells."
        )
    X, names = _features(frame, rows, columns, is_text, notes)
    _fill(X, names, notes)

    flat = is_constant(X[:100])  # The first rows clear most columns.
    if flat.any():
        flat = is_constant(X)
    if constant == "drop" and flat.any():
        if flat.all():
            raise DataError("Every feature is constant. Keep constant columns, or use other data.")
        _report_dropped(list(compress(names, flat)), "constant column", notes)
        X, names = X[:, ~flat], list(compress(names, ~flat))
    elif flat.any():
        notes.append(f"Kept {plural(int(flat.sum()), 'constant column')}: {named(list(compress(names, flat)))}.")
    y = y[rows]
    if y.min() == y.max():
        notes.append(f"The target {quoted(target)} is constant.")
    return Dataset(X, y, tuple(names), name=table.name, target_name=target, credit=table.credit, notes=tuple(notes))


def usual_target(table: Table, unwanted: Collection[str], text: str = "drop", labels: bool = False) -> str:
    """Return `table.default_target`, or the last column of numbers if that is merely last, and is text or empty."""
    frame, last = table.frame, table.default_target
    if table.layout.format in _MARK_THEIR_TARGET or _has_numbers(frame[last]):
        return last
    levels = _levels(frame[last])[1]
    # Numbers that failed to read are still the intended target, and deserve an error.
    is_spoiled = 2 * sum(guess_number(level) is not None for level in levels[:1000]) > len(levels[:1000])
    if is_spoiled or (len(levels) == 2 and (labels or text == "one-hot")):
        return last
    numeric = (name for name in frame.columns[::-1] if name not in unwanted and _has_numbers(frame[name]))
    found = list(islice(numeric, 2))
    return found[0] if len(found) >= (1 if text == "one-hot" else 2) else last


def _has_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf" and bool(column.notna().any())


def as_columns(columns: Iterable[str | int] | str | int | None) -> tuple[str | int, ...]:
    """Let one name stand for a list of one."""
    if isinstance(columns, str):
        return (columns,)
    if isinstance(columns, int | Integral):
        return (int(columns),)
    return () if columns is None else tuple(columns)


def _target(column: pd.Series, takes_labels: bool, notes: list[str]) -> Floats:
    name = quoted(column.name)
    if column.isna().all():
        raise DataError(f"The target {name} has no values. Choose another target.")
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    codes, labels = _levels(column)
    if len(labels) == 2 and takes_labels:
        notes.append(f"Coded the target {name} as 0 for {quoted(labels[0])} and 1 for {quoted(labels[1])}.")
        return np.where(codes < 0, np.nan, codes)
    example = next((label for label in labels if guess_number(label) is None), labels[0])
    other = ", or another decimal mark" if any(map(guess_number, labels[:1000])) else ""
    if len(labels) == 2:
        other = ", the logistic loss, or one-hot for text, which codes two labels as 0 and 1"
    elif takes_labels:
        other += f": text must have two labels, and this has {len(labels):,}"
    raise DataError(f"The target {name} holds text or dates, such as {quoted(example)}. Choose another target{other}.")


def _levels(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Return each cell's position among the sorted labels, or -1 if it is missing."""
    codes, raw = pd.factorize(column)
    merged, labels = pd.factorize(np.array([tidy(str(label)) for label in raw], dtype=object), sort=True)
    return np.append(merged, -1)[codes], list(labels)


def _report_dropped(names: list[str], noun: str, notes: list[str], reason: str = "") -> None:
    if names:
        notes.append(Dropped(f"Dropped {plural(len(names), noun)}{reason}: {named(names)}."))


def _settle_gaps(frame: pd.DataFrame, rows: np.ndarray, columns: np.ndarray, missing: str, notes: list[str]) -> None:
    """Clear, in `rows` and `columns`, what `missing` drops."""
    gaps = frame.isna().to_numpy()
    if not gaps.any():
        return
    gaps = gaps & rows[:, None]
    counts, n = gaps.sum(axis=0), rows.sum()
    if missing == "auto":
        hopeless, reason = 2 * counts > n, " with more than half of the cells missing"
    elif missing == "drop-columns":
        hopeless, reason = counts > 0, " with missing cells"
    else:
        hopeless, reason = counts == n, " without values"
    _report_dropped(list(frame.columns[columns & hopeless]), "column", notes, reason)
    columns &= ~hopeless
    if missing == "drop-rows" and (holed := columns & (counts > 0)).any():
        incomplete = gaps[:, holed].any(axis=1)
        where = named(list(frame.columns[holed]))
        if incomplete.sum() == n:
            raise DataError(f"Every row has a missing cell, in {where}. Drop those columns, or fill the cells.")
        notes.append(Dropped(f"Dropped {plural(int(incomplete.sum()), 'row')} with missing cells in {where}."))
        rows &= ~incomplete


def _features(
    frame: pd.DataFrame, rows: np.ndarray, columns: np.ndarray, is_text: np.ndarray, notes: list[str]
) -> tuple[Floats, list[str]]:
    """Copy the chosen cells into a new matrix, with each text column's indicators in its place."""
    n, titles = int(rows.sum()), list(frame.columns)
    levels = {}
    for j in np.flatnonzero(columns & is_text).tolist():
        codes, labels = _levels(frame.iloc[rows, j])
        if (codes < 0).any():
            codes, labels = np.where(codes < 0, len(labels), codes), [*labels, "(missing)"]
        levels[j] = codes, labels
    widths = columns.astype(int)
    widths[list(levels)] = [len(labels) for _, labels in levels.values()]
    if levels:
        widest = quoted(titles[max(levels, key=widths.__getitem__)])
        check_shape(n, int(widths.sum()), f"One-hot encoding gives that many: leave out {widest}, or drop text.")
        encoded = [f"{quoted(titles[j])} ({plural(widths[j], 'level')})" for j in levels]
        notes.append(f"One-hot encoded {plural(len(levels), 'column')}: {listing(encoded)}.")

    starts = np.cumsum(widths) - widths
    numeric = np.flatnonzero(columns & ~is_text)
    if not levels and rows.all() and np.ptp(numeric) < len(numeric):
        # One run of columns is a slice, which is several times quicker to copy.
        run = slice(numeric[0], numeric[-1] + 1)
        return np.array(frame.iloc[:, run].to_numpy(float), order="C"), titles[run]
    X = np.zeros((n, widths.sum()))
    # In batches, so that no second copy of a large table is made.
    for batch in np.array_split(numeric, 1 + n * len(numeric) // 4_000_000):
        X[:, starts[batch]] = frame.iloc[:, batch].to_numpy(float, na_value=np.nan)[rows]
    for j, (codes, _) in levels.items():
        X[np.arange(n), starts[j] + codes] = 1.0
    names: list[str] = []
    for j in np.flatnonzero(columns).tolist():
        names += [f"{titles[j]}={label}" for label in levels[j][1]] if j in levels else [titles[j]]
    return X, distinct_names(names, notes) if levels else names


def _fill(X: Floats, names: list[str], notes: list[str]) -> None:
    if not np.isnan(X.min()):
        return
    counts = np.isnan(X).sum(axis=0)
    for j in np.flatnonzero(counts):
        gaps = np.isnan(X[:, j])
        X[gaps, j] = np.median(X[~gaps, j])
    where = listing([f"{quoted(names[j])} ({counts[j]:,})" for j in np.flatnonzero(counts)])
    notes.append(Dropped(f"Filled {plural(int(counts.sum()), 'missing cell')} with the column's median: {where}."))
