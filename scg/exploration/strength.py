"""How strong the cuts are. That says what screening removes, and not how long a solve takes."""

from enum import StrEnum

from scg.problem import forced
from scg.screening.cuts import Cuts


class Strength(StrEnum):
    SSR = "SSR fixes most"
    SCG = "many short SCG cuts"
    NEITHER = "few cuts"


STRENGTH_RULE = (
    "Colours show the strength of the cuts, not the time to solve: SSR fixes at least half of the features; "
    "or else SCG has at least d/2 cuts of one or two features; or neither."
)


def strength_of(ssr: Cuts, scg: Cuts) -> Strength:
    problem = ssr.bounds.problem
    half = (problem.d - sum(map(len, forced(problem)))) / 2  # Only free features can be screened.
    if len(ssr.inclusive) + len(ssr.exclusive) >= half:
        return Strength.SSR
    short = sum(len(cut.indices) <= 2 for cut in scg.inclusive + scg.exclusive)
    return Strength.SCG if short >= half else Strength.NEITHER
