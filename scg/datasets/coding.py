"""What a dataset remembers of the table that it came from, and what follows from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from scg.arrays import Floats, Indices

if TYPE_CHECKING:
    from scg.datasets.dataset import Dataset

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


def source_of(data: "Dataset", column: int) -> Source:
    name = data.column_names[column]
    return data._coding.sources.get(name, (name, None)) if data._coding else (name, None)


def with_gaps(data: "Dataset") -> Floats:
    """Return X with NaN in the cells that reading filled."""
    coding = data._coding
    if not (coding and coding.filled) or len(coding.rows) != len(data.y):  # The caller may have taken rows away.
        return data.X
    X = data.X.copy()
    for column, name in enumerate(data.column_names):
        X[coding.filled.get(name, []), column] = np.nan
    return X


def with_features(data: "Dataset", features: Sequence[int]) -> "Dataset":
    """Keep only these features, which are in increasing order."""
    columns = sorted(data.columns_of(features))
    return replace(
        data,
        X=data.X[:, columns],
        feature_names=tuple(data.feature_names[j] for j in features),
        groups=None if data.groups is None else np.searchsorted(features, data.groups[columns]),
        _column_names=tuple(data.column_names[j] for j in columns),
        _true_support=frozenset(place for place, j in enumerate(features) if j in data._true_support),
    )
