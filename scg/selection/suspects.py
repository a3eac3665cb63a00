"""Features that a careful analyst would question: identifiers, and those that give the target away."""

import re

import numpy as np

from scg.arrays import Floats, Mask
from scg.datasets.dataset import Dataset, is_constant

_FEWEST_ROWS = 10  # In fewer, any column may look like a running number.
_DISTINCT_SHARE = 0.8
_ID_WORDS = {"id", "ids", "uid", "uuid", "guid", "identifier"}
_ID_LAST_WORDS = {"no", "nr", "num", "number", "key", "code", "serial", "idx", "ref"}
_ID_NAMES = {"index", "row", "rownames", "record", "obs", "observation", "case", "subject", "patient", "sample", "sno"}
_ORDINARY_ID = re.compile(r"(ac|lip|flu|sol|liqu|gr|pa|\bb|\ba|val|hum|rap|\bm|o|cov|\bk|hybr)id$")
_SENTENCE_WORDS = 5
_GIVEN_AWAY = 0.99  # R²
_NARROW_GAP = 0.1  # of the target's standard deviation


def identifiers(data: Dataset) -> dict[int, str]:
    """Return the features that label rows and do not describe them, each with the reason."""
    found, n, levels = {}, len(data.y), data._coding.levels if data._coding else {}
    may_be_whole = (data.X[:_FEWEST_ROWS] % 1).max(axis=0) == 0
    for feature, columns in enumerate(_columns(data) if n >= _FEWEST_ROWS else ()):
        name = data.feature_names[feature]
        if name in levels:
            words = np.median([len(level.split()) for level in levels[name]])
            if 2 * len(levels[name]) > n or (words >= _SENTENCE_WORDS and 5 * len(levels[name]) > n):
                found[feature] = "has too many different texts to learn from"
        elif len(columns) == 1 and may_be_whole[columns[0]] and (why := _why_identifier(name, data.X[:, columns[0]])):
            found[feature] = why
    return found


def giveaways(data: Dataset, is_classes: bool) -> list[int]:
    """Return the features that alone give a numeric target, or nearly, or that separate two classes."""
    found, y = [], data.y - data.y.mean()
    single = np.array([columns[0] for columns in _columns(data) if len(columns) == 1], dtype=np.int64)
    X = data.X[:, single]
    if is_classes:
        one, other = X[y > 0], X[y < 0]
        is_telling = (one.min(axis=0) > other.max(axis=0)) | (one.max(axis=0) < other.min(axis=0))
    else:
        is_varying, is_derived, X = ~is_constant(X), _derived(X, y), X - X.mean(axis=0)
        is_telling = is_varying & ((y @ X) ** 2 >= _GIVEN_AWAY * (y @ y) * np.einsum("ij,ij->j", X, X)) | is_derived
    telling = set(single[is_telling].tolist())
    for feature, columns in enumerate(_columns(data)):
        if len(columns) > 1:
            block = data.X[:, columns] - data.X[:, columns].mean(axis=0)
            fitted = block @ np.linalg.lstsq(block, y)[0]
            is_separated = is_classes and fitted[y > 0].min() > fitted[y < 0].max() + 1e-9
            if is_separated or (not is_classes and fitted @ fitted >= _GIVEN_AWAY * (y @ y)):
                found.append(feature)
        elif columns[0] in telling:
            found.append(feature)
    return found


def _derived(X: Floats, y: Floats) -> Mask:
    """Which columns follow the order of y exactly, as its logarithm does, or a flag for "y is above 2,500"?"""
    order = np.argsort(y)
    steps, gaps = np.sign(np.diff(X[order], axis=0)), np.diff(y[order])
    rises = np.sign(gaps)[:, None]
    is_in_step = (steps == rises).all(axis=0) | (steps == -rises).all(axis=0)
    # A real effect that is strong enough to part the rows would leave a wide gap between them.
    place = np.abs(steps).argmax(axis=0)
    is_cut = (np.count_nonzero(steps, axis=0) == 1) & (gaps[place] > 0) & (gaps[place] < _NARROW_GAP * y.std())
    is_inside = np.minimum(place + 1, len(y) - place - 1) >= _FEWEST_ROWS
    return (is_in_step & (len(y) >= _FEWEST_ROWS)) | (is_cut & is_inside)


def _columns(data: Dataset) -> list[list[int]]:
    """Each feature's columns."""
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
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    last = words[-1] if words else ""
    is_named = (
        bool(_ID_WORDS.intersection(words))
        or last in _ID_LAST_WORDS
        or "".join(words) in _ID_NAMES
        or (last.endswith("id") and not _ORDINARY_ID.search(last))
    )
    is_distinct = len(distinct) > _DISTINCT_SHARE * len(values)
    return "is named like an identifier, and differs in nearly every row" if is_named and is_distinct else ""
