"""The paper's three phases, and their prediction from the cuts."""

from enum import StrEnum

from scg.screening.cuts import Cuts


class Phase(StrEnum):
    BOTH_STRONG = "both strong"
    SCG_STRONG = "strong SCG, weak SSR"
    BOTH_WEAK = "both weak"


PREDICTED_RULE = (
    "Predicted phases. Both strong: SSR fixes at least half of the features. Strong SCG, weak SSR: otherwise, "
    "SCG has at least d/2 cuts of one or two features. Both weak: neither."
)


def predicted_phase(ssr: Cuts, scg: Cuts) -> Phase:
    half = ssr.bounds.problem.d / 2
    if len(ssr.inclusive) + len(ssr.exclusive) >= half:
        return Phase.BOTH_STRONG
    short = sum(len(cut.indices) <= 2 for cut in scg.inclusive + scg.exclusive)
    return Phase.SCG_STRONG if short >= half else Phase.BOTH_WEAK
