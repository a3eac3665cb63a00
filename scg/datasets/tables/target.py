"""Which column is the target, and its values as numbers."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from scg.arrays import Floats
from scg.datasets.coding import Spelling
from scg.datasets.dataset import DataError, Dataset
from scg.datasets.tables.factors import factor_levels, levels_of, why_no_factor
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.spelling import guess_number
from scg.datasets.tables.table import Table

_MARK_THEIR_TARGET = ("npz", "mat", "libsvm", "uci")
_UNNAMED = re.compile(r"Unnamed: \d+")  # by pandas, as after a separator at the end of each line


def usual_target(table: Table, unwanted: Collection[str], text: str = "drop", labels: bool = False) -> str:
    """Return `table.default_target`, or the last column of numbers if that is merely last, and is text or empty."""
    frame, last = table.frame, table.default_target
    if table.layout.format in _MARK_THEIR_TARGET or _has_numbers(frame[last]):
        return last
    levels = (factor_levels(frame[last], []) if text == "factors" else levels_of(frame[last]))[1]
    # Numbers that failed to read are still the intended target, and deserve an error.
    is_spoiled = 2 * sum(guess_number(level) is not None for level in levels[:1000]) > len(levels[:1000])
    if is_spoiled or (len(levels) == 2 and (labels or text != "drop")):
        return last
    numeric = (name for name in frame.columns[::-1] if name not in unwanted and _has_numbers(frame[name]))
    found = list(islice(numeric, 2))
    return found[0] if len(found) >= (2 if text == "drop" else 1) else last


def _has_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf" and bool(column.notna().any())


def why_passed_over(column: pd.Series) -> tuple[str, bool]:
    """Return why a last column that may be meant as the target is not, or "", and whether it holds classes."""
    found, opening = factor_levels(column, []), f"The last column, {quoted(column.name)},"
    if len(found[1]) < 2:
        holds = f"holds only {named(found[1])}" if found[1] else "is empty"
        return "" if _UNNAMED.fullmatch(str(column.name)) else f"{opening} {holds}, so it cannot be predicted.", False
    if column.dtype.kind in "mM" or why_no_factor(found, False):
        return "", False
    opening += f" has {len(found[1])} classes ({named(found[1], 6)})"
    if len(found[1]) == 2:
        return f'{opening}. To classify it, read the table with text="factors".', True
    return f"{opening}, and only two can be classified.", True


def coded_target(
    column: pd.Series, takes_labels: bool, is_factor: bool, notes: list[str]
) -> tuple[Floats, tuple[str, ...]]:
    """Return y, and the two labels behind it if it was text. A factor's labels are the same in any letter case."""
    name = quoted(column.name)
    if column.isna().all():
        raise DataError(f"The target {name} has no values. Choose another target.")
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan), ()
    codes, labels = factor_levels(column, notes) if is_factor else levels_of(column)
    if len(labels) == 2 and takes_labels:
        notes.append(f"Coded the target {name} as 0 for {quoted(labels[0])} and 1 for {quoted(labels[1])}.")
        return np.where(codes < 0, np.nan, codes), tuple(labels)
    if is_factor and len(labels) > 2 and not any(map(guess_number, labels[:1000])):
        raise DataError(
            f"The target {name} has {len(labels):,} classes ({named(labels, 6)}), "
            "and only two can be classified. Merge them into two, or choose another target."
        )
    example = next((label for label in labels if guess_number(label) is None), labels[0])
    other = ", or another decimal mark" if any(map(guess_number, labels[:1000])) else ""
    if len(labels) == 2:
        other = ", the logistic loss, or one-hot for text, which codes two labels as 0 and 1. scg select classifies it"
    elif takes_labels:
        other += f": text must have two labels, and this has {len(labels):,}"
    raise DataError(f"The target {name} holds text or dates, such as {quoted(example)}. Choose another target{other}.")


def with_flag_labels(data: Dataset) -> Dataset:
    """Give a target that was read from true and false those words as its classes, in place of 1 and 0."""
    coding = data._coding
    flags = coding.style.spellings.get(data.target_name, Spelling()).flags if coding else ()
    if not (coding and flags) or np.unique(data.y).tolist() != [0, 1]:
        return data
    return replace(data, _coding=replace(coding, classes=flags))
