"""Columns that label rows and do not describe them: identifiers, and subjects that have several rows."""

import re

import numpy as np

from scg.arrays import Floats, Indices
from scg.datasets.dataset import Dataset, is_constant, source_of
from scg.datasets.tables.factors import factor_levels
from scg.problem.preparation import levels_in

FEWEST_ROWS = 10  # In fewer, any column may look like a running number.
_DISTINCT_SHARE = 0.8
_ID_WORDS = {"id", "ids", "uid", "uuid", "guid", "identifier"}
_ID_LAST_WORDS = {"no", "nr", "num", "number", "key", "code", "serial", "idx", "ref"}
_ID_NAMES = {"index", "row", "rownames", "record", "obs", "observation", "case", "subject", "patient", "sample", "sno"}
_ORDINARY_ID = re.compile(r"(ac|lip|flu|sol|liqu|gr|pa|\bb|\ba|val|hum|rap|\bm|o|cov|\bk|hybr)id$")
_SENTENCE_WORDS = 5
_SUBJECT = re.compile(
    r"(patient|subj(ect)?|participant|person|individual|respondent|customer|client|user|student|animal|mouse)"
    r" ?(id|no|nr|num|number|code|name)?|p?id"
)
_ROWS_A_SUBJECT, _MOST_COMPARED = 1.5, 50
_STEADY = 0.1  # of a column's variance


def identifiers(data: Dataset) -> dict[int, str]:
    """Return the features that label rows and do not describe them, each with the reason."""
    found, n, levels = {}, len(data.y), data._coding.levels if data._coding else {}
    may_be_whole = (data.X[:FEWEST_ROWS] % 1).max(axis=0) == 0
    for feature, columns in enumerate(columns_by_feature(data) if n >= FEWEST_ROWS else ()):
        name = data.feature_names[feature]
        if name in levels:
            words = np.median([len(level.split()) for level in levels[name]])
            if 2 * len(levels[name]) > n or (words >= _SENTENCE_WORDS and 5 * len(levels[name]) > n):
                found[feature] = "has too many different texts to learn from"
        elif len(columns) == 1 and may_be_whole[columns[0]] and (why := _why_identifier(name, data.X[:, columns[0]])):
            found[feature] = why
    return found


def repeated_subject(data: Dataset) -> tuple[str, str]:
    """Return a column whose values seem to be subjects with several rows each, and a warning; or empty texts."""
    if data._coding and len(data._coding.rows) != len(data.y):  # The caller has taken rows away.
        return "", ""
    n, by_feature = len(data.y), columns_by_feature(data)
    numbers = [columns[0] for columns in by_feature if source_of(data, columns[0])[1] is None][:_MOST_COMPARED]
    for name in label_columns(data):
        is_named = _SUBJECT.fullmatch(" ".join(_words(name)))
        if not (is_named or (data._coding and name in data._coding.levels)):
            continue
        subjects = labels_in(data, name)
        if FEWEST_ROWS <= (count := subjects.max() + 1) <= n / _ROWS_A_SUBJECT and (
            is_named or _is_clustered(data.X[:, numbers], subjects)
        ):
            return name, (
                f"Rows seem to repeat a subject: {name!r} has {count:,} values in {n:,} rows. The score then holds "
                f"only for subjects that were seen. To judge the model on new ones, name {name!r} as the groups."
            )
    return "", ""


def label_columns(data: Dataset) -> list[str]:
    """Name the table's columns that could tell whose row is whose, used or not: those of text or whole numbers."""
    is_whole = (data.X[:FEWEST_ROWS] % 1).max(axis=0) == 0
    used = dict.fromkeys(source_of(data, j)[0] for j in np.flatnonzero(is_whole).tolist())
    return [*used, *(data._coding.unused.columns if data._coding else ())]


def labels_in(data: Dataset, name: str) -> Indices:
    """Number the values of one of the table's columns from 0. Its empty cells count as one value."""
    if data._coding and name in data._coding.unused:
        values = factor_levels(data._coding.unused[name], [])[0]
    else:
        columns = [j for j in range(data.X.shape[1]) if source_of(data, j)[0] == name]
        if (levels := level_codes(data, columns)) is not None:
            values = levels
        else:
            values = data.X[:, columns[0]].copy()
            values[data._coding.filled.get(name, []) if data._coding else []] = np.nan
    return np.unique(values, return_inverse=True)[1]


def level_codes(data: Dataset, columns: list[int]) -> Indices | None:
    """If these are the 0/1 columns of one text column, return which is set in each row, from 1, or 0 for none."""
    is_text = all(source_of(data, j)[1] is not None for j in columns)
    return levels_in(data.X, np.array(columns)) if is_text else None


def _is_clustered(X: Floats, subjects: Indices) -> bool:
    """Do most of these columns hardly vary within a subject?"""
    sizes, X = np.bincount(subjects), X[:, ~is_constant(X)]
    within = [np.sum((column - (np.bincount(subjects, column) / sizes)[subjects]) ** 2) for column in X.T]
    is_steady = np.array(within) / (len(X) - len(sizes)) < _STEADY * X.var(axis=0)
    return bool(is_steady.sum() >= max(2, X.shape[1] / 2))


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def columns_by_feature(data: Dataset) -> list[list[int]]:
    columns: list[list[int]] = [[] for _ in data.feature_names]
    for column, feature in enumerate(range(len(columns)) if data.groups is None else data.groups.tolist()):
        columns[feature].append(column)
    return columns


def _why_identifier(name: str, values: Floats) -> str:
    if (values % 1).any():
        return ""
    distinct, steps = np.unique(values), np.diff(values)
    is_counting = ((steps > 0).all() or (steps < 0).all()) and abs(np.median(steps)) == 1
    is_shuffled = len(distinct) == len(values) == np.ptp(distinct) + 1
    if is_counting or is_shuffled:
        return "is a running number"
    words = _words(name)
    last = words[-1] if words else ""
    is_named = (
        bool(_ID_WORDS.intersection(words))
        or last in _ID_LAST_WORDS
        or "".join(words) in _ID_NAMES
        or (last.endswith("id") and not _ORDINARY_ID.search(last))
    )
    is_distinct = len(distinct) > _DISTINCT_SHARE * len(values)
    return "is named like an identifier, and differs in nearly every row" if is_named and is_distinct else ""
