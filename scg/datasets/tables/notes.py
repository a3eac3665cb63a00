"""Wording shared by notes and errors."""

from collections.abc import Sequence

MAX_LISTED = 30
MAX_QUOTED = 60


class Loss(str):
    """A note that data was dropped or filled, which is worth a warning."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: object) -> str:
    """Show users' text on one short line."""
    shown = str(text)
    return repr(shown if len(shown) <= MAX_QUOTED else shown[:MAX_QUOTED] + "…")


def listed(items: Sequence[str]) -> str:
    rest = len(items) - MAX_LISTED
    return ", ".join(items[:MAX_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")


def named(names: Sequence[str]) -> str:
    return listed([quoted(name) for name in names])
