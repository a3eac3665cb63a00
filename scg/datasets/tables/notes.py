"""Wording shared by notes and errors."""

from collections.abc import Collection, Mapping, Sequence

from scg.formatting import listing

MAX_QUOTED = 60


class Dropped(str):
    """A note that data was dropped or filled, which is worth a warning."""


class OnColumns(str):
    """A note on columns of numbers, which stops being true of any that is then taken as a factor."""

    template: str
    details: Mapping[str, str]

    @classmethod
    def of(cls, template: str, details: Mapping[str, str]) -> "OnColumns":
        """List the `details`, one for each column, in place of the template's {}."""
        note = cls(template.format(listing(list(details.values()))))
        note.template, note.details = template, details
        return note

    def without(self, columns: Collection[str]) -> str:
        left = [detail for column, detail in self.details.items() if column not in columns]
        return self.template.format(listing(left)) if left else ""


def quoted(text: object) -> str:
    """Show users' text on one short line."""
    shown = str(text)
    return repr(shown if len(shown) <= MAX_QUOTED else shown[:MAX_QUOTED] + "…")


def named(names: Sequence[str], most: int = 30) -> str:
    return listing([quoted(name) for name in names], most)
