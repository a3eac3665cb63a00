"""Wording shared by notes and errors."""

from collections.abc import Mapping, Sequence

from scg.formatting import listing

MAX_QUOTED = 60


class Dropped(str):
    """A note that data was dropped or filled, which is worth a warning."""


class ReadAsFlags(str):
    """A note that true and false became 1 and 0. `spellings` holds each column's words for false and for true."""

    spellings: Mapping[str, tuple[str, str]]

    def __new__(cls, note: str, spellings: Mapping[str, tuple[str, str]] | None = None) -> "ReadAsFlags":
        made = super().__new__(cls, note)
        made.spellings = spellings or {}
        return made


def quoted(text: object) -> str:
    """Show users' text on one short line."""
    shown = str(text)
    return repr(shown if len(shown) <= MAX_QUOTED else shown[:MAX_QUOTED] + "…")


def named(names: Sequence[str], most: int = 30) -> str:
    return listing([quoted(name) for name in names], most)
