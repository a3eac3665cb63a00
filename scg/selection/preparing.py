"""What a selection predicts, and from which features."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from scg.checks import one_of
from scg.datasets.dataset import DataError, Dataset, is_constant, with_features
from scg.formatting import plural
from scg.problem import DEFAULT_LOSS, LOSSES
from scg.problem.constraints import Constraints
from scg.selection.suspects import identifiers

_FEWEST_OF_A_CLASS = 3  # Two folds are left out at once, and one row must be left.


@dataclass(frozen=True)
class Target:
    loss: str
    y: np.ndarray  # Two classes are 0 and 1.
    classes: tuple[object, ...]


def target_of(data: Dataset, loss: str | None) -> Target:
    coding, name, values = data._coding, data.target_name, np.unique(data.y)
    if coding and coding.passed_over:
        raise DataError(f"{coding.passed_over} To predict {name!r} or another column instead, name it as the target.")
    if is_constant(data.y[:, None])[0]:
        raise DataError(f"The target {name!r} has a single value, so there is nothing to predict. Choose another.")
    loss = loss or ("logistic" if len(values) == 2 else DEFAULT_LOSS)
    one_of("loss", loss, tuple(LOSSES))
    if not LOSSES[loss].takes_labels:
        return Target(loss, data.y, ())
    if len(values) != 2:
        raise DataError(f"The logistic loss needs a target with two values, and {name!r} has {len(values):,}.")
    y = 1.0 * (data.y == values[1])
    numbers = tuple(int(value) if value % 1 == 0 else float(value) for value in values)
    classes: tuple[object, ...] = coding.classes if coding and coding.classes else numbers
    for label, count in zip(classes, (int(len(y) - y.sum()), int(y.sum())), strict=True):
        if count < _FEWEST_OF_A_CLASS:
            raise DataError(
                f"The class {label!r} of {name!r} has only {plural(count, 'row')}, "
                f"and choosing a model takes at least {_FEWEST_OF_A_CLASS} of each class."
            )
    return Target(loss, y, classes)


def without_identifiers(
    data: Dataset, keep: Iterable[str], constraints: Constraints
) -> tuple[Dataset, Constraints, tuple[str, ...]]:
    """Return the other features, the constraints on their new positions, and the names of those left out."""
    names, asked = data.feature_names, {keep} if isinstance(keep, str) else set(keep)
    if unknown := asked.difference(names):
        raise ValueError(
            f"keep names {min(unknown)!r}, which is not a feature. If reading left it out, use read_table's keep."
        )
    constraints = constraints.for_names(names)
    constraints.check(len(names), len(names), names)
    asked |= {names[j] for j in (*constraints.include, *constraints.linked)} | (
        data._coding.kept if data._coding else set()
    )
    found = {j: reason for j, reason in identifiers(data).items() if names[j] not in asked}
    if not found:
        return data, constraints, ()
    kept = [j for j in range(len(names)) if j not in found]
    notes = [f"Left out {names[j]!r} as an identifier: it {reason}." for j, reason in found.items()]
    if not kept:
        raise DataError(f"No feature is left. {' '.join(notes)} To use a column anyway, keep it.")
    rest = replace(with_features(data, kept), notes=(*data.notes, *notes))
    return rest, constraints.moved({j: place for place, j in enumerate(kept)}), tuple(names[j] for j in found)
