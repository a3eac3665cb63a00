"""Checks of arguments, whose errors name the argument."""

from collections.abc import Iterable
from numbers import Integral


def whole_number(name: str, value: object, least: int) -> int:
    """Return `value` as an int, or raise a ValueError that names it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    """Raise a ValueError that lists the choices, unless `value` is one of them."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def feature_labels(names: Iterable[object] | None, d: int) -> list[str]:
    """Return a name for each feature: the user's, or x0, x1 and so on."""
    labels = [f"x{j}" for j in range(d)] if names is None else list(map(str, names))
    if len(labels) != d:
        raise ValueError(f"feature_names must have one name for each of the {d:,} features, not {len(labels):,}.")
    return labels
