"""The three phases, measured from timed runs."""

import pandas as pd

from scg.experiments.summaries import ssr_scg_pairs
from scg.exploration.phases import Phase

MEASURED_RULE = (
    "Measured phases. Both strong: SSR finishes, and neither takes over a third of the time limit. "
    "Strong SCG, weak SSR: otherwise, SCG takes 10% less time, or SSR times out and SCG ends with a 10% smaller gap. "
    "Both weak: SCG has no such lead."
)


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
