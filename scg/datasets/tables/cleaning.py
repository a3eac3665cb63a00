"""From a table to X and y: the target, missing cells, text and constant columns."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from numbers import Integral

import numpy as np
import pandas as pd

from scg.arrays import Floats, Indices, Mask
from scg.datasets.cleaning_choices import CONSTANT, MISSING, TEXT
from scg.datasets.coding import Coding, Source, Style
from scg.datasets.dataset import DataError, Dataset, is_constant
from scg.datasets.tables.factors import MISSING_LEVEL, Levels, as_words, factor_levels, levels_of, why_no_factor
from scg.datasets.tables.limits import check_shape, claim_shape
from scg.datasets.tables.names import distinct_names, find_column
from scg.datasets.tables.notes import Dropped, OnColumns, named, quoted
from scg.datasets.tables.table import Table
from scg.datasets.tables.target import coded_target, usual_target, why_passed_over
from scg.formatting import listing, plural


def prepare(
    table: Table,
    target: str | int | None = None,
    *,
    drop: Iterable[str | int] | None = None,
    missing: str = "auto",
    text: str = "drop",
    constant: str = "keep",
    labels: bool = False,
    factors: Iterable[str | int] = (),
    keep: Iterable[str | int] = (),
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
    text : {"drop", "one-hot", "factors"}
        For text and date columns. "one-hot" makes each level a feature. "factors" keeps a column's levels together
        as one, does the same for `table.categorical`, and drops dates. Both accept a target of two labels, as 0 and 1.
    constant : {"keep", "drop"}
    labels : bool
        For classification: accept a target of two labels, as 0 and 1, whatever `text` is.
    factors : names or positions
        Columns to take as factors whatever `text` is, even if they hold numbers or have very many levels.
    keep : names or positions
        Columns to use whatever they look like: row labels, identifiers, text, or mostly gaps.
    """
    for option, value, choices in (
        ("missing", missing, MISSING),
        ("text", text, TEXT),
        ("constant", constant, CONSTANT),
    ):
        if value not in choices:
            raise DataError(f"{option} must be one of {named(choices)}, not {quoted(value)}.")
    frame, notes = table.frame, list(table.notes)
    claim_shape(*frame.shape)
    positions = {name: position for position, name in enumerate(frame.columns)}
    if len(positions) < 2:
        raise DataError("The table has one column, but needs a target and a feature. Check the separator.")
    asked = table.default_drop if drop is None else as_columns(drop)
    kept = {find_column(positions, column, "column to keep") for column in as_columns(keep)}
    dropped = dict.fromkeys(find_column(positions, column, "column to drop") for column in asked)
    unwanted, passed_over = [name for name in dropped if name not in kept], ("", False)
    if target is None:
        target = usual_target(table, unwanted, text, labels)
        if not target:
            raise DataError(f"The target could be any of {named(table.default_drop)}. Choose one (target).")
        if target != table.default_target:
            passed = quoted(table.default_target)
            why, found = f"{passed} is not one", levels_of(frame[table.default_target])[1]
            if labels and 2 < len(found) <= 10:  # Perhaps two classes, and a slip of the pen.
                why += f", and has more than two labels ({named(found)})"
            notes.append(Dropped(f"The target is {quoted(target)}, the last column of numbers: {why}."))
            if table.default_target not in unwanted:
                passed_over = why_passed_over(frame[table.default_target])
    target = find_column(positions, target, "target")
    y, classes = coded_target(frame[target], labels or text != "drop", text == "factors", notes)

    left_out = [name for name in unwanted if name != target]
    if left_out:
        notes.append(Dropped(f"Left out {plural(len(left_out), 'column')}: {named(left_out)}."))
    columns = ~frame.columns.isin([target, *left_out])
    is_text = np.array([dtype.kind not in "biuf" for dtype in frame.dtypes])
    is_named = frame.columns.isin([find_column(positions, column, "factor") for column in as_columns(factors)])
    is_kept = frame.columns.isin(kept)
    is_named |= is_kept & is_text & (text != "one-hot")
    is_factor = columns & (is_named | ((is_text | frame.columns.isin(table.categorical)) & (text == "factors")))
    worded = {name: words for name in frame.columns[is_factor] if (words := as_words(table, name)) is not None}
    frame = _with_columns(frame, worded)
    notes = [left for note in notes if (left := note.without(worded) if isinstance(note, OnColumns) else note)]
    dropped_text = text == "drop" and bool((columns & is_text & ~is_named).any())
    if dropped_text:
        _report_dropped(list(frame.columns[columns & is_text & ~is_named]), "text or date column", notes)
        columns &= ~is_text | is_named

    rows = ~np.isnan(y)
    if not rows.all():
        notes.append(Dropped(f"Dropped {plural(int((~rows).sum()), 'row')} without a value of {quoted(target)}."))
    _settle_gaps(frame, rows, columns, is_kept, missing, notes)
    levels = _usable_factors(frame, rows, columns, is_factor, is_named, notes)
    levels |= {j: levels_of(frame.iloc[rows, j]) for j in np.flatnonzero(columns & is_text & ~is_factor).tolist()}
    if not columns.any():
        raise DataError(
            "No feature is left. Check the separator and the decimal mark, leave out fewer columns, "
            "or choose factors or one-hot for text and fill for missing cells."
        )
    levels = {j: _with_missing_level(found) for j, found in levels.items()}
    X, names, owners, sources = _features(frame, rows, columns, levels, is_factor, notes)
    owners = (
        [table.feature_of.get(name, owner) for name, owner in zip(names, owners, strict=True)]
        if table.feature_of
        else owners
    )
    every_level = {frame.columns[j]: tuple(found) for j, (_, found) in levels.items()}
    asked_for = frozenset(frame.columns[is_named | is_kept])
    filled, kept_rows = _fill(X, names, notes), np.flatnonzero(rows)
    style, unused = _style(table, target), frame.loc[rows, ~columns & (frame.columns != target)]
    coding = Coding(
        sources, every_level, filled, kept_rows, classes, asked_for, dropped_text, *passed_over, style, unused
    )

    flat = is_constant(X[:100])  # The first rows clear most columns.
    if flat.any():
        flat = is_constant(X)
    if constant == "drop" and flat.any():
        if flat.all():
            raise DataError("Every feature is constant. Keep constant columns, or use other data.")
        _report_dropped(list(compress(names, flat)), "constant column", notes)
        X, names, owners = X[:, ~flat], list(compress(names, ~flat)), list(compress(owners, ~flat))
    elif flat.any():
        notes.append(f"Kept {plural(int(flat.sum()), 'constant column')}: {named(list(compress(names, flat)))}.")
    y = y[rows]
    if y.min() == y.max():
        notes.append(f"The target {quoted(target)} is constant.")
    data = Dataset(X, y, tuple(names), table.name, target, table.credit, tuple(notes), _coding=coding)
    if not (text == "factors" or is_named.any() or table.feature_of):
        return data
    groups, features = pd.factorize(np.array(owners, dtype=object))
    return replace(data, feature_names=tuple(features), groups=groups, _column_names=tuple(names))


def _with_columns(frame: pd.DataFrame, replacing: dict[str, pd.Series]) -> pd.DataFrame:
    """Return the frame with these columns replaced. `DataFrame.assign` would fail on a column named "self"."""
    frame = frame.copy(deep=False)
    for name, column in replacing.items():
        frame[name] = column
    return frame


def _style(table: Table, target: str) -> Style:
    """Return how the table was written. Without names, other rows go by position, and may lack a last target."""
    width = table.frame.shape[1]
    if list(table.frame.columns) != distinct_names([""] * width, []) or table.layout.header is not None:
        return table.style
    return replace(table.style, unnamed_widths=(width, width - (target == table.frame.columns[-1])))


def as_columns(columns: Iterable[str | int] | str | int | None) -> tuple[str | int, ...]:
    """Let one name stand for a list of one."""
    if isinstance(columns, str):
        return (columns,)
    if isinstance(columns, int | Integral):
        return (int(columns),)
    return () if columns is None else tuple(columns)


def _usable_factors(
    frame: pd.DataFrame, rows: Mask, columns: Mask, is_factor: Mask, is_named: Mask, notes: list[str]
) -> dict[int, Levels]:
    """Return each factor's levels by its position. Clear, in `columns`, those that are of no use, before any grows."""
    levels, useless = {}, dict[str, list[str]]()
    for j in np.flatnonzero(columns & is_factor).tolist():
        remarks: list[str] = []
        found = factor_levels(frame.iloc[rows, j], remarks)
        if reason := why_no_factor(found, is_named[j]):
            useless.setdefault(reason, []).append(frame.columns[j])
            columns[j] = False
        else:
            levels[j] = found
            notes += remarks
    for reason, names in useless.items():
        _report_dropped(names, "column", notes, f" {reason}")
    return levels


def _report_dropped(names: list[str], noun: str, notes: list[str], reason: str = "") -> None:
    if names:
        notes.append(Dropped(f"Dropped {plural(len(names), noun)}{reason}: {named(names)}."))


def _settle_gaps(frame: pd.DataFrame, rows: Mask, columns: Mask, is_kept: Mask, missing: str, notes: list[str]) -> None:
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
    hopeless &= ~is_kept | (counts == n)
    _report_dropped(list(frame.columns[columns & hopeless]), "column", notes, reason)
    columns &= ~hopeless
    if missing == "drop-rows" and (holed := columns & (counts > 0)).any():
        incomplete = gaps[:, holed].any(axis=1)
        where = named(list(frame.columns[holed]))
        if incomplete.sum() == n:
            raise DataError(f"Every row has a missing cell, in {where}. Drop those columns, or fill the cells.")
        notes.append(Dropped(f"Dropped {plural(int(incomplete.sum()), 'row')} with missing cells in {where}."))
        rows &= ~incomplete


def _with_missing_level(found: Levels) -> Levels:
    codes, labels = found
    return (np.where(codes < 0, len(labels), codes), [*labels, MISSING_LEVEL]) if (codes < 0).any() else found


def _features(
    frame: pd.DataFrame, rows: Mask, columns: Mask, found: dict[int, Levels], is_factor: Mask, notes: list[str]
) -> tuple[Floats, list[str], list[str], dict[str, Source]]:
    """Copy the chosen cells into a new matrix, with the indicators of a column's levels in its place.

    Return it, its columns' names, the feature that each belongs to, and the sources of those that have new names.
    """
    n, titles, levels = int(rows.sum()), list(frame.columns), {}
    encoded, factors = list[str](), list[str]()
    for j, (codes, labels) in sorted(found.items()):
        # A factor's first level is its reference, and gets no column.
        levels[j] = (codes - 1, labels[1:]) if is_factor[j] else (codes, labels)
        reference = f", against {quoted(labels[0])}" * bool(is_factor[j])
        (factors if is_factor[j] else encoded).append(
            f"{quoted(titles[j])} ({plural(len(labels), 'level')}{reference})"
        )
    widths = columns.astype(int)
    widths[list(levels)] = [len(labels) for _, labels in levels.values()]
    if levels:
        widest, coding = (
            quoted(titles[max(levels, key=widths.__getitem__)]),
            "Coding factors" if factors else "One-hot encoding",
        )
        check_shape(n, int(widths.sum()), f"{coding} gives that many: leave out {widest}, or drop text.")
    if encoded:
        notes.append(f"One-hot encoded {plural(len(encoded), 'column')}: {listing(encoded)}.")
    if factors:
        notes.append(f"Took {plural(len(factors), 'factor')}, each as one feature: {listing(factors)}.")

    starts = np.cumsum(widths) - widths
    numeric = np.setdiff1d(np.flatnonzero(columns), list(levels)).astype(int)
    if not levels and rows.all() and np.ptp(numeric) < len(numeric):
        # One run of columns is a slice, which is several times quicker to copy.
        run = slice(numeric[0], numeric[-1] + 1)
        return np.array(frame.iloc[:, run].to_numpy(float), order="C"), titles[run], titles[run], {}
    X = np.zeros((n, widths.sum()))
    # In batches, so that no second copy of a large table is made.
    for batch in np.array_split(numeric, 1 + n * len(numeric) // 4_000_000):
        X[:, starts[batch]] = frame.iloc[:, batch].to_numpy(float, na_value=np.nan)[rows]
    for j, (codes, _) in levels.items():
        X[np.flatnonzero(codes >= 0), starts[j] + codes[codes >= 0]] = 1.0
    sources: list[Source] = []
    for j in np.flatnonzero(columns).tolist():
        sources += [(titles[j], label) for label in (levels[j][1] if j in levels else [None])]
    names = [title if label is None else f"{title}={label}" for title, label in sources]
    names = distinct_names(names, notes) if levels else names
    is_grouped = np.repeat(is_factor, widths).tolist()
    owners = [title if grouped else name for (title, _), name, grouped in zip(sources, names, is_grouped, strict=True)]
    renamed = {name: source for name, source in zip(names, sources, strict=True) if source != (name, None)}
    return X, names, owners, renamed


def _fill(X: Floats, names: list[str], notes: list[str]) -> dict[str, Indices]:
    """Put each column's median in its gaps, and return their rows by the column's name."""
    if not np.isnan(X.min()):
        return {}
    counts, filled = np.isnan(X).sum(axis=0), dict[str, Indices]()
    for j in np.flatnonzero(counts):
        gaps = np.isnan(X[:, j])
        X[gaps, j], filled[names[j]] = np.median(X[~gaps, j]), np.flatnonzero(gaps)
    where = listing([f"{quoted(names[j])} ({counts[j]:,})" for j in np.flatnonzero(counts)])
    notes.append(Dropped(f"Filled {plural(int(counts.sum()), 'missing cell')} with the column's median: {where}."))
    return filled
