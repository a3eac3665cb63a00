"""How strong the cuts are. That says what screening removes, and not how long a solve takes."""

from enum import StrEnum

from scg.problem import forced
from scg.screening.cuts import Cuts


class Strength(StrEnum):
    """The values are public: `regimes` returns them."""

    SSR = "SSR fixes most"
    SCG = "many short SCG cuts"
    NEITHER = "few cuts"

    @property
    def label(self) -> str:
        """The same in the app's words."""
        return "SSR settles most" if self is Strength.SSR else self.value


STRENGTH_RULE = (
    "The background shows how strong the cuts are, not how long a solve takes. Blue: SSR settles at least half of the "
    "features. Orange: it does not, but SCG has half as many short cuts as there are features."
)


def strength_of(ssr: Cuts, scg: Cuts) -> Strength:
    problem = ssr.bounds.problem
    half = (problem.d - sum(map(len, forced(problem)))) / 2  # Only free features can be screened.
    if len(ssr.inclusive) + len(ssr.exclusive) >= half:
        return Strength.SSR
    short = sum(len(cut.indices) <= 2 for cut in scg.inclusive + scg.exclusive)
    return Strength.SCG if short >= half else Strength.NEITHER
