"""What a selection predicts, and from which features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scg.arrays import Floats, Indices
from scg.checks import one_of
from scg.datasets.dataset import (
    HUGE,
    DataError,
    Dataset,
    is_constant,
    source_of,
    table_columns,
    with_features,
    with_gaps,
)
from scg.datasets.tables.names import find_column
from scg.datasets.tables.spelling import guess_number
from scg.formatting import listing, number, plural
from scg.problem import DEFAULT_LOSS, LOSSES
from scg.problem.constraints import Constraints
from scg.selection.suspects import columns_by_feature, identifiers, labels_in

_FEWEST_OF_A_CLASS = 3  # Two folds are left out at once, and one row must be left.


@dataclass(frozen=True)
class Target:
    loss: str
    y: np.ndarray  # Two classes are 0 and 1.
    classes: tuple[object, ...]


def target_of(data: Dataset, loss: str | None, positive: object = None) -> Target:
    coding, name, values = data._coding, data.target_name, np.unique(data.y)
    if coding and coding.passed_over:
        raise DataError(
            f"{coding.passed_over} To predict {name!r} or another column instead, name it as the target (--target)."
        )
    if is_constant(data.y[:, None])[0]:
        raise DataError(f"The target {name!r} has a single value, so there is nothing to predict. Choose another.")
    loss = loss or ("logistic" if len(values) == 2 else DEFAULT_LOSS)
    one_of("loss", loss, tuple(LOSSES))
    if not LOSSES[loss].takes_labels:
        if positive is not None:
            raise DataError(
                f"The positive class applies to classifying two values, and {name!r} is predicted as a number."
            )
        return Target(loss, data.y, ())
    if len(values) != 2:
        raise DataError(f"The logistic loss needs a target with two values, and {name!r} has {len(values):,}.")
    y = 1.0 * (data.y == values[1])
    numbers = tuple(int(value) if value % 1 == 0 else float(value) for value in values)
    classes: tuple[object, ...] = coding.classes if coding and coding.classes else numbers
    if positive is not None and _position(positive, classes, name) == 0:
        y, classes = 1 - y, classes[::-1]
    for label, count in zip(classes, (int(len(y) - y.sum()), int(y.sum())), strict=True):
        if count < _FEWEST_OF_A_CLASS:
            raise DataError(
                f"The class {label!r} of {name!r} has only {plural(count, 'row')}, "
                f"and choosing a model takes at least {_FEWEST_OF_A_CLASS} of each class."
            )
    return Target(loss, y, classes)


def _position(wanted: object, classes: tuple[object, ...], target: str) -> int:
    """Find a class by its spelling in any letter case, or by its value, so that "true" and "1.0" name the class 1."""
    text = str(wanted).strip()
    for position, label in enumerate(classes):
        value = guess_number(str(label))
        if str(label).casefold() == text.casefold() or (value and value[0] == (guess_number(text) or (None,))[0]):
            return position
    raise DataError(f"The positive class must be {classes[0]!r} or {classes[1]!r}, as in {target!r}, not {wanted!r}.")


def without_huge_cells(data: Dataset) -> tuple[Dataset, Floats, list[str]]:
    """Count cells that are too large to compute with as gaps. Return the data, X with NaN in gaps, and a warning."""
    holed = with_gaps(data)
    columns = np.flatnonzero(np.maximum(data.X.max(axis=0), -data.X.min(axis=0)) > HUGE)
    if not len(columns):
        return data, holed, []
    X, holed = data.X.copy(), np.where(np.abs(holed) > HUGE, np.nan, holed)
    for j in columns:
        is_gap = np.isnan(holed[:, j])
        X[is_gap, j] = 0.0 if is_gap.all() else np.median(X[~is_gap, j])
    names = listing([repr(data.column_names[j]) for j in columns], 5)
    return replace(data, X=X), holed, [f"Cells beyond ±{number(HUGE)} in {names} are too large, and count as missing."]


def subjects_of(data: Dataset, groups: ArrayLike | str | None) -> tuple[Indices | None, str]:
    """Number each row's subject from 0. Also return the name of the table's column that told them, if one did."""
    if groups is None:
        return None, ""
    if not isinstance(groups, str):
        if np.shape(groups) != data.y.shape:
            raise ValueError(
                f"groups must name a column, or hold one label for each of the data's {len(data.y):,} rows. "
                "Reading may have dropped rows, which a name allows for."
            )
        return pd.factorize(pd.Series(np.asarray(groups, dtype=object)), use_na_sentinel=False)[0], ""
    if data._coding and len(data._coding.rows) != len(data.y):
        raise ValueError("Rows were added or removed after reading, so groups must hold a label for each row.")
    titles = [*table_columns(data), data.target_name]
    if groups.strip().lstrip("-").isdecimal() and groups not in titles:
        raise DataError(f"The column of groups must be given by its name, and there is no {groups!r}.")
    name = find_column({title: j for j, title in enumerate(titles)}, groups, "column of groups")
    if name == data.target_name:
        raise DataError(f"{name!r} is the target, so it cannot be the groups too.")
    return labels_in(data, name), name


def check_classes(target: Target, parts: Sequence[Indices]) -> None:
    """Refuse folds among which a class is too rare. Two are left out at once, and both classes must be left."""
    for value, label in enumerate(target.classes):
        if sum(value in target.y[part] for part in parts) < _FEWEST_OF_A_CLASS:
            raise DataError(
                f"The class {label!r} lies in too few groups: it must reach {_FEWEST_OF_A_CLASS} folds. "
                "Use more folds, or finer groups."
            )


def without_labels(
    data: Dataset, keep: Iterable[str], constraints: Constraints, subject: str
) -> tuple[Dataset, Constraints, tuple[str, ...]]:
    """Leave out identifiers, and the column that names each row's `subject`.

    Return the other features, the constraints on their new positions, and the names of the identifiers.
    """
    names, asked = data.feature_names, {keep} if isinstance(keep, str) else set(keep)
    if unknown := asked.difference(names):
        raise ValueError(
            f"keep names {min(unknown)!r}, which is not a feature. If reading left it out, use read_table's keep."
        )
    constraints = constraints.for_names(names)
    constraints.check(len(names), len(names), names)
    own = {
        j
        for j, (column, *_) in enumerate(columns_by_feature(data))
        if subject and source_of(data, column)[0] == subject
    }
    if own & (bound := {*constraints.include, *constraints.linked}):
        raise DataError(f"{subject!r} gives the groups, so it is no feature, and a constraint cannot call for it.")
    asked |= {names[j] for j in bound} | (data._coding.kept if data._coding else set())
    found = {j: reason for j, reason in identifiers(data).items() if names[j] not in asked and j not in own}
    kept = [j for j in range(len(names)) if j not in found and j not in own]
    notes = [f"Left out {names[j]!r} as an identifier: it {reason}." for j, reason in found.items()]
    notes += [f"Rows with the same {subject!r} stay in one fold, and that column is no feature."] * bool(subject)
    if not kept:
        raise DataError(f"No feature is left. {' '.join(notes)} To use a column anyway, keep it.")
    rest = replace(data if len(kept) == len(names) else with_features(data, kept), notes=(*data.notes, *notes))
    return rest, constraints.moved({j: place for place, j in enumerate(kept)}), tuple(names[j] for j in found)
