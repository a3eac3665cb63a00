"""The paper's three phases. One rule judges both measured runs and forecasts."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scg.experiments.forecast import HORIZON, Forecast
from scg.experiments.summaries import pairs_with_ssr


class Phase(StrEnum):
    BOTH_STRONG = "both strong"
    SCG_STRONG = "strong SCG, weak SSR"
    BOTH_WEAK = "both weak"


PHASE_RULE = (
    "Both strong: neither needs over a third of the limit. Strong SCG, weak SSR: otherwise, SCG mostly finishes, "
    "with 10% less effort. Both weak: SCG has no such lead."
)


def phase_of(ssr: ArrayLike, scg: ArrayLike) -> Phase:
    """The arguments are efforts, seed by seed, as shares of the limit: 1 is a time-out."""
    ssr, scg = np.atleast_1d(ssr), np.atleast_1d(scg)
    if max(ssr.mean(), scg.mean()) <= 1 / 3:
        return Phase.BOTH_STRONG
    telling = (ssr < 1) | (scg < 1)  # A seed on which both timed out compares nothing.
    leads = (scg < 1).mean() >= 0.5 and scg[telling].sum() <= 0.9 * ssr[telling].sum()
    return Phase.SCG_STRONG if leads else Phase.BOTH_WEAK


def measured_phases(runs: pd.DataFrame) -> dict[float, Phase]:
    """Judge each γ of one curve by the seeds on which both methods have run."""
    pairs = pairs_with_ssr(runs).query("method == 'scg'")
    return {gamma: phase_of(at.share_ssr, at.share) for gamma, at in pairs.groupby("gamma")}


def forecast_phases(forecasts: Sequence[Forecast]) -> dict[float, Phase]:
    """Judge one seed's curve. Effort can triple from one γ to the next, so it is interpolated between them."""
    curves = [
        np.log(sorted((f.run.gamma, min(f.share, HORIZON)) for f in forecasts if f.run.method == method)).T
        for method in ("ssr", "scg")
    ]
    if not all(curve.size for curve in curves):
        return {}
    fine = np.linspace(curves[1][0, 0], curves[1][0, -1], 8 * curves[1].shape[1] - 7)
    ssr, scg = (np.minimum(np.exp(np.interp(fine, *curve)), 1.0) for curve in curves)
    return dict(zip(np.exp(fine).tolist(), map(phase_of, ssr, scg), strict=True))
