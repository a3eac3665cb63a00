"""The phases along γ: first SSR and SCG are both instant, then they can differ, and then neither helps.

One rule judges measured runs and forecasts alike. It treats the two methods the same, so it cannot favour either.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from itertools import groupby

import pandas as pd

from scg.experiments.records import MATCHED, UNPROVED, Outcome, Run

COMPARED = ("ssr", "scg")
_UNSOLVED = ("time_limit", MATCHED, *UNPROVED)
_INSTANT_WORK, _INSTANT_SHARE = 0.004, 0.05

PHASE_RULE = (
    "The middle phase starts where SSR and SCG no longer both solve most data sets in a few milliseconds. It ends "
    "where both time out on most of them, or where both find nothing to rule out."
)


class Phase(Enum):
    """A γ is in the first of these that holds for SSR and for SCG on most data sets."""

    INSTANT = 0
    OUT_OF_REACH = 1
    NO_CUTS = 2
    MIDDLE = 3


@dataclass(frozen=True)
class Band:
    """The least and the largest γ of the middle phase. Every γ above it is instant."""

    low: float
    high: float


def shows(phase: Phase, run: Run, outcome: Outcome) -> bool:
    """Does one run have the mark of this phase? Effort is counted in work, which a busy machine does not change."""
    is_out = outcome.status in _UNSOLVED or outcome.solve_seconds is None
    if phase is Phase.INSTANT:
        effort = outcome.work if pd.notna(outcome.work) else outcome.solve_seconds  # Old results have no work.
        limit = run.work_limit if pd.notna(run.work_limit) else run.time_limit
        return not is_out and (effort or 0) <= min(_INSTANT_WORK, _INSTANT_SHARE * (limit or 0))
    if phase is Phase.NO_CUTS:
        return all(pd.notna(count) and count == 0 for count in (outcome.n_inclusive, outcome.n_exclusive))
    return is_out or phase is Phase.MIDDLE


def holds_for_most(answers: Iterable[bool], total: int) -> bool:
    """Are over half of `total` answers true? It reads only as many as it needs."""
    counts = {True: 0, False: 0}
    for answer in answers:
        counts[answer] += 1
        if counts[True] > total / 2 or counts[False] >= total / 2:
            break
    return counts[True] > total / 2


def phases_of(runs: pd.DataFrame) -> dict[float, Phase]:
    """Judge each γ of one curve by the seeds that have run. Without SSR and SCG, any other method stands in."""
    runs = runs[runs.solve_seconds.notna()]
    judged = runs[runs.method.isin(COMPARED)] if runs.method.isin(COMPARED).any() else runs
    seen: dict[float, dict[str, list[pd.Series]]] = {}
    for run in judged.itertuples():
        seen.setdefault(run.gamma, {}).setdefault(run.variant, []).append(run)

    def holds(phase: Phase, gamma: float) -> bool:
        return all(holds_for_most((shows(phase, run, run) for run in own), len(own)) for own in seen[gamma].values())

    return {gamma: next(phase for phase in Phase if holds(phase, gamma)) for gamma in sorted(seen)}


def middle_band(phases: dict[float, Phase]) -> Band | None:
    """Return the middle phase, or None if the curve has none."""
    low = min((gamma for gamma, phase in phases.items() if phase is Phase.MIDDLE), default=None)
    high = max((gamma for gamma, phase in phases.items() if phase is not Phase.INSTANT), default=None)
    return Band(low, high) if low is not None and high is not None else None


def stretches(phases: dict[float, Phase]) -> list[tuple[Phase, list[float]]]:
    """Group neighbouring values of γ as a chart shades them. The middle phase is one stretch."""
    band = middle_band(phases)
    runs = groupby(phases, lambda gamma: Phase.MIDDLE if band and band.low <= gamma <= band.high else phases[gamma])
    return [(phase, list(gammas)) for phase, gammas in runs]
