"""Signs that a feature gives the target away, so that a model looks better than it will be."""

from collections.abc import Collection, Iterator

import numpy as np

from scg.arrays import Floats, Mask
from scg.datasets.dataset import Dataset, is_constant, source_of
from scg.formatting import listing, number
from scg.selection.fits import Fit
from scg.selection.suspects import FEWEST_ROWS, columns_by_feature, level_codes

_GIVEN_AWAY, _NEARLY_EXACT, _EXACT = 0.99, 0.999, 1 - 1e-8  # R²
_NARROW_GAP = 0.1  # of the target's standard deviation
_ROUNDING = 1.5  # times the error that rounding alone would give
_CHANCE = 1e-3
_ADVICE = "If it would not be known when you predict, leave it out."


def in_features(data: Dataset, gaps: Floats, classes: tuple[object, ...], unused: Collection[int]) -> Iterator[str]:
    """Warn of single features, whether or not they are chosen. `gaps` is X with NaN in the cells that were filled."""
    target = repr(data.target_name)
    if found := [j for j in _giveaways(data, bool(classes)) if j not in unused]:
        does = "separates the classes of" if classes else "gives the target"
        yield f"{'Each of ' * (len(found) > 1)}{_names(data, found)} alone {does} {target}. {_ADVICE}"
    by_value, columns = dict[float, list[int]](), columns_by_feature(data)
    for j in (j for j, (column, *_) in enumerate(columns) if j not in unused and np.isnan(gaps[:, column].min())):
        is_gap = np.isnan(gaps[:, columns[j][0]])
        if is_gap.sum() >= FEWEST_ROWS // 2 and (is_gap == (data.y == data.y[is_gap][0])).all():
            by_value.setdefault(data.y[is_gap][0], []).append(j)
    for value, found in by_value.items():
        label = repr(classes[int(value)]) if classes else number(value, 6)
        yield (
            f"{'Each of ' * (len(found) > 1)}{_names(data, found)} is missing exactly when {target} is {label}, "
            f"so its gaps give that away. {_ADVICE}"
        )


def in_model(data: Dataset, fit: Fit, fitted: Floats, classes: tuple[object, ...]) -> Iterator[str]:
    """Warn of what the chosen features do. `fitted` has the model's prediction for each row."""
    if not classes:
        if fit.support and (how := _exactness(data, fit, fitted)):
            gives = f"{_names(data, fit.support)} give{'s' * (len(fit.support) == 1)}"
            yield f"{gives} the target {data.target_name!r} {how}. Was it computed from the features?"
    elif found := [j for j in fit.support if _is_one_sided(data, data.columns_of([j]))]:
        yield (
            f"{'Each of ' * (len(found) > 1)}{_names(data, found)} separates the classes of {data.target_name!r} on "
            f"one side: some of its values occur in only one class, so its odds ratio means little. {_ADVICE}"
        )


def _names(data: Dataset, features: Collection[int]) -> str:
    return listing([repr(data.feature_names[j]) for j in features], 5)


def _giveaways(data: Dataset, is_classes: bool) -> list[int]:
    """Return the features that alone give a numeric target, or nearly, or that separate two classes."""
    found, y, by_feature = [], data.y - data.y.mean(), columns_by_feature(data)
    single = np.array([columns[0] for columns in by_feature if len(columns) == 1], dtype=np.int64)
    X = data.X[:, single]
    if is_classes:
        one, other = X[y > 0], X[y < 0]
        is_telling = (one.min(axis=0) > other.max(axis=0)) | (one.max(axis=0) < other.min(axis=0))
    else:
        is_varying, is_derived, X = ~is_constant(X), _derived(X, y), X - X.mean(axis=0)
        is_telling = is_varying & ((y @ X) ** 2 >= _GIVEN_AWAY * (y @ y) * np.einsum("ij,ij->j", X, X)) | is_derived
    telling = set(single[is_telling].tolist())
    for feature, columns in enumerate(by_feature):
        if len(columns) > 1:
            fitted = _best_fit(data, columns, y)
            is_separated = is_classes and fitted[y > 0].min() > fitted[y < 0].max() + 1e-9
            if is_separated or (not is_classes and fitted @ fitted >= _GIVEN_AWAY * (y @ y)):
                found.append(feature)
        elif columns[0] in telling:
            found.append(feature)
    return found


def _best_fit(data: Dataset, columns: list[int], y: Floats) -> Floats:
    """Return the least-squares fit of these columns to a centred y. That of a factor is each level's mean."""
    if (levels := level_codes(data, columns)) is not None:
        return (np.bincount(levels, y) / np.maximum(np.bincount(levels), 1))[levels]
    block = data.X[:, columns] - data.X[:, columns].mean(axis=0)
    return block @ np.linalg.lstsq(block, y)[0]


def _derived(X: Floats, y: Floats) -> Mask:
    """Which columns follow the order of y exactly, as its logarithm does, or a flag for "y is above 2,500"?"""
    order = np.argsort(y)
    steps, gaps = np.sign(np.diff(X[order], axis=0)), np.diff(y[order])
    rises = np.sign(gaps)[:, None]
    is_in_step = (steps == rises).all(axis=0) | (steps == -rises).all(axis=0)
    # A real effect that is strong enough to part the rows would leave a wide gap between them.
    place = np.abs(steps).argmax(axis=0)
    is_cut = (np.count_nonzero(steps, axis=0) == 1) & (gaps[place] > 0) & (gaps[place] < _NARROW_GAP * y.std())
    is_inside = np.minimum(place + 1, len(y) - place - 1) >= FEWEST_ROWS
    return (is_in_step & (len(y) >= FEWEST_ROWS)) | (is_cut & is_inside)


def _exactness(data: Dataset, fit: Fit, fitted: Floats) -> str:
    """Say whether the model leaves nothing of the target, or only what rounding the cells would."""
    error, variance = np.mean((data.y - fitted) ** 2), data.y.var()
    if error > (1 - _NEARLY_EXACT) * variance or len(data.y) < FEWEST_ROWS + 2 * fit.rank:
        return ""
    if error < (1 - _EXACT) * variance:
        return "exactly"
    # A whole number is taken to be exact, unless it is the target.
    steps = np.array([_last_place(data.X[:, j]) % 1 if source_of(data, j)[1] is None else 0 for j in fit.columns])
    rounding = (_last_place(data.y) ** 2 + np.sum((fit.values * steps) ** 2)) / 12
    return "exactly, up to rounding" if error <= _ROUNDING**2 * rounding else ""


def _last_place(values: Floats) -> float:
    """Return 0.01 for numbers with two decimals, 1 for whole numbers, and 0 for those that were not rounded."""
    return next((10.0**-places for places in range(8) if (values.round(places) == values).all()), 0.0)


def _is_one_sided(data: Dataset, columns: list[int]) -> bool:
    """Do more rows than chance would give lie where the other class never does, with no other rows beyond them?"""
    share, is_positive = data.y.mean(), data.y > 0
    if len(columns) > 1:
        if (levels := level_codes(data, columns)) is None:
            return False
        sizes, positives = np.bincount(levels), np.bincount(levels, data.y)
        chances = np.where(positives == 0, (1 - share) ** sizes, np.where(positives == sizes, share**sizes, 1.0))
        return bool(chances.min() * len(sizes) < _CHANCE)
    for values in (data.X[:, columns[0]], -data.X[:, columns[0]]):
        border = values[~is_positive].max()
        if values[is_positive].min() >= border:
            return bool(
                share ** np.sum(values > border) * (1 - share) ** np.sum(values < values[is_positive].min()) < _CHANCE
            )
    return False
