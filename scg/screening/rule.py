"""What a screening rule is: a function from bounds to cuts, with the names and the look by which it is shown."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

from scg.checks import whole_number
from scg.plugins import name_of
from scg.problem.stopping import Stop, never
from scg.relaxation.bounds import Bounds, ceiling, unedited
from scg.screening.cuts import Cuts, checked_for, mark_proved, renamed
from scg.screening.linked import with_linked_fixings
from scg.screening.ranking import Ranking


@dataclass(frozen=True)
class Budgets:
    """The most cuts of each kind, and the most features in one. None stands for k, or for d − k exclusive cuts."""

    max_inclusive: int | None = None
    len_inclusive: int = 2
    max_exclusive: int | None = None
    len_exclusive: int = 3

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name.startswith("len"):
                whole_number(name, value, least=0)


BUDGET_KEYS = tuple(field.name for field in fields(Budgets))
USUAL_BUDGETS = Budgets()


@dataclass(frozen=True)
class Look:
    """A colour that suits a light and a dark background, and the name of one of Plotly's markers."""

    colour: str
    symbol: str


_SPARE_LOOKS = (
    Look("#D9457F", "star"),
    Look("#8565D9", "triangle-up"),
    Look("#22A9BD", "triangle-down"),
    Look("#8F9A1E", "pentagon"),
    Look("#B556C9", "triangle-left"),
    Look("#5B7189", "triangle-right"),
    Look("#C4501B", "hexagon"),
    Look("#A5714E", "x"),
)
_DISTINCT_LOOKS = 4  # The rest are nearer to another colour, so they are for a crowded chart.


def spare_looks(labels: Iterable[str]) -> dict[str, Look]:
    """Give each label a look that none of our rules has. It follows from the label, unless an earlier one took it."""
    looks: dict[str, Look] = {}
    for label in labels:
        first = zlib.crc32(label.encode()) % _DISTINCT_LOOKS
        choices = _SPARE_LOOKS[first:_DISTINCT_LOOKS] + _SPARE_LOOKS[:first] + _SPARE_LOOKS[_DISTINCT_LOOKS:]
        looks[label] = min(choices, key=list(looks.values()).count)
    return looks


@dataclass(frozen=True)
class Rule:
    """An entry of the table of rules, or a user's function in the same form.

    Attributes
    ----------
    name, label, phrase : str
        For programs, for a legend, and for the middle of a sentence: "closure", "Closure" and "the closure".
    credit : str
        Whose idea it is, for a legend.
    combines : bool
        Whether it may rule on combinations of features, and so go beyond SSR.
    implies : tuple of str
        The rules that never remove a support which this one leaves.
    """

    name: str
    label: str
    phrase: str
    make: Callable[[Bounds, Budgets, Stop], Cuts]
    look: Look
    credit: str = ""
    takes_budgets: bool = False
    combines: bool = True
    implies: tuple[str, ...] = ()

    @classmethod
    def of_function(cls, function: Callable[[Bounds], Cuts]) -> "Rule":
        name = name_of(function)
        return cls(name, name, name, FromFunction(function), spare_looks([name])[name])

    @property
    def credited(self) -> str:
        return f"{self.label} ({self.credit})" if self.credit else self.label

    def screen(self, bounds: Bounds, budgets: Budgets = USUAL_BUDGETS, stop: Stop = never) -> Cuts:
        """Return the rule's cuts under its name. Our rules settle for fewer once `stop()` is true."""
        return renamed(self.make(bounds, budgets, stop), self.name)


@dataclass(frozen=True)
class FromFunction:
    """Makes cuts with a function that is given the bounds alone, and checks the form of what it returns."""

    function: Callable[[Bounds], Any]

    def __call__(self, bounds: Bounds, budgets: Budgets, stop: Stop) -> Cuts:
        cuts, name = self.function(bounds), name_of(self.function)
        if not isinstance(cuts, Cuts):
            raise ValueError(f"{name} must return what scg.make_cuts or scg.screen does, not {type(cuts).__name__}.")
        checked_for(bounds.problem, cuts, f"{name} returned")
        theirs = unedited(cuts.bounds)
        if (bounds.cutoff, theirs.cutoff) != (None, None) and ceiling(theirs) < ceiling(bounds):
            raise ValueError(f"{name} returned cuts for a lower cutoff. Make them from the bounds that it is given.")
        return cuts


@dataclass(frozen=True)
class FromRanking:
    """Makes cuts with a function that proves each of them from the ranking of the free features, if any can be."""

    function: Callable[[Bounds, Ranking, Budgets, Stop], Cuts]

    def __call__(self, bounds: Bounds, budgets: Budgets, stop: Stop) -> Cuts:
        ranking = Ranking(bounds, free_only=True)
        if ranking.threshold <= 0 or ranking.k == 0 or stop():
            return mark_proved(Cuts(bounds, ""))
        cuts = self.function(bounds, ranking, budgets, stop)
        cuts = with_linked_fixings(cuts, ranking, stop) if bounds.problem.constraints.linked else cuts
        return mark_proved(cuts) if unedited(bounds) is bounds else cuts
