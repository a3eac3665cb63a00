"""Wording shared by notes and errors."""

from collections.abc import Sequence

from scg.formatting import listing

MAX_QUOTED = 60


class Dropped(str):
    """A note that data was dropped or filled, which is worth a warning."""


def quoted(text: object) -> str:
    """Show users' text on one short line."""
    shown = str(text)
    return repr(shown if len(shown) <= MAX_QUOTED else shown[:MAX_QUOTED] + "…")


def named(names: Sequence[str], most: int = 30) -> str:
    return listing([quoted(name) for name in names], most)
