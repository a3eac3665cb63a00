"""The paper's three phases, predicted from the cuts or measured from runs."""

from enum import StrEnum

import pandas as pd

from scg.experiments.summaries import ssr_scg_pairs
from scg.screening.cuts import Cuts


class Phase(StrEnum):
    BOTH_STRONG = "both strong"
    SCG_STRONG = "strong SCG, weak SSR"
    BOTH_WEAK = "both weak"


PREDICTED_RULE = (
    "Predicted phases. Both strong: SSR fixes at least half of the features. Strong SCG, weak SSR: otherwise, "
    "SCG has at least d/2 cuts of one or two features. Both weak: neither."
)
MEASURED_RULE = (
    "Measured phases. Both strong: SSR finishes, and neither takes over a third of the time limit. "
    "Strong SCG, weak SSR: otherwise, SCG takes 10% less time, or SSR times out and SCG ends with a 10% smaller gap. "
    "Both weak: SCG has no such lead."
)


def predicted_phase(ssr: Cuts, scg: Cuts) -> Phase:
    half = ssr.bounds.problem.d / 2
    if len(ssr.inclusive) + len(ssr.exclusive) >= half:
        return Phase.BOTH_STRONG
    short = sum(len(cut.indices) <= 2 for cut in scg.inclusive + scg.exclusive)
    return Phase.SCG_STRONG if short >= half else Phase.BOTH_WEAK


def measured_phases(runs: pd.DataFrame) -> dict[float, Phase]:
    """Judge each γ of one curve by its means over the seeds on which both methods have run."""
    phases = {}
    for gamma, at in ssr_scg_pairs(runs).groupby("gamma"):
        ssr, scg = at.total_seconds_ssr.mean(), at.total_seconds_scg.mean()
        ssr_finished = (at.status_ssr == "optimal").all()
        if ssr_finished and max(ssr, scg) <= at.time_limit_ssr.max() / 3:
            phases[gamma] = Phase.BOTH_STRONG
        elif scg <= 0.9 * ssr or (not ssr_finished and at.final_gap_scg.mean() <= 0.9 * at.final_gap_ssr.mean()):
            phases[gamma] = Phase.SCG_STRONG
        else:
            phases[gamma] = Phase.BOTH_WEAK
    return phases
