"""What timed runs show, in plain sentences. No sentence claims a difference that the noise of timing could explain."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from scg.experiments.forecast import FORECAST_ERRORS
from scg.experiments.phases import Band, Phase, middle_band, phases_of
from scg.experiments.ratios import Ratio, Verdict, as_ratios, factor, ratios
from scg.experiments.summaries import (
    has_one_limit,
    is_limited_by_work,
    limit_label,
    measured,
    pairs_with_baseline,
    seconds_at_limit,
    solver_label,
)
from scg.experiments.variants import baseline_of, legend
from scg.formatting import number, rough_duration
from scg.screening.rules import RULES

# One run of a method can differ from the next by a third, or by the length of a pause of the system.
_SINGLE_RUN_RATIO, _SINGLE_RUN_SECONDS = 1.35, 0.02
_MOST_TOLD = 5
_NO_CHANGE = "is within the noise"


def challengers(runs: pd.DataFrame) -> list[str]:
    """Return the variants to compare with the baseline. SCG leads, and the run with no screening is told apart."""
    baseline = baseline_of(runs)
    return sorted((name for name in legend(runs) if name not in (baseline, "none")), key=lambda name: name != "scg")


def compare(runs: pd.DataFrame, band: Band) -> dict[object, Ratio]:
    """Return each variant's ratio to the baseline over the middle phase, if the two have a telling problem there."""
    pairs = pairs_with_baseline(runs)
    return as_ratios(ratios(pairs[pairs.gamma.between(band.low, band.high)], ["variant"]))


def lead_of(runs: pd.DataFrame, band: Band, is_forecast: bool = False) -> Ratio | None:
    """Return the leading variant's ratio. A forecast's interval allows for the forecast's own error too."""
    lead = compare(runs, band).get(_leader(runs))
    return lead.widened(FORECAST_ERRORS[runs.solver.iloc[0]]) if lead and is_forecast else lead


def _told(name: str, ratio: Ratio, base: str) -> str:
    """Put a ratio in words, such as "SCG is faster, at 0.78 × SSR’s time (0.65 to 0.93)"."""
    figure = f"at {factor(ratio.ratio)} × {base}’s time{ratio.interval}"
    return (
        f"{name} is {figure}: {ratio.verdict}"
        if ratio.verdict is Verdict.UNKNOWN
        else f"{name} is {ratio.verdict}, {figure}"
    )


def _leader(runs: pd.DataFrame) -> str:
    return next(iter(challengers(runs)), "")


def measured_verdict(runs: pd.DataFrame, stage: str = "") -> tuple[str, str]:
    """Return how the leading variant compares on one curve and between which γ, and a second line with the rest.

    `stage` marks runs that are not final, or not new.
    """
    if not (phases := phases_of(runs)):
        return "", ""
    basis = _basis("Measured", runs, stage)
    if (band := middle_band(phases)) is None:
        return f"{basis}. {_without_middle(phases)}", ""
    shown, found = legend(runs), compare(runs, band)
    base = shown[baseline_of(runs)].phrase
    told = [_told(shown[name].phrase, found[name], base) for name in challengers(runs) if name in found]
    headline = f"{basis}: {_where(band)}, {told[0] if told else 'solves take real time'}."
    parts = [_outside(phases, band), f"In between, {'; '.join(told[1:_MOST_TOLD])}." * (len(told) > 1)]
    unscreened = measured(runs).query("variant == 'none' and @band.low <= gamma <= @band.high")
    if len(unscreened):
        solved = (unscreened.status == "optimal").sum()
        parts.append(f"With no screening, {solved} of {len(unscreened)} runs finish there.")
    return headline, " ".join(filter(None, parts))


def forecast_verdict(runs: pd.DataFrame, stage: str = "") -> tuple[str, str]:
    """Return which γ are worth a batch, and a second line with what to expect there. `runs` are forecasts."""
    phases, basis = phases_of(runs), _basis("Forecast", runs, stage)
    if (band := middle_band(phases)) is None:
        return f"{basis}: no γ is worth a batch.", _without_middle(phases)
    span = f"γ from {number(band.low, 3)} to {number(band.high, 3)} is"
    return (
        f"{basis}: {span} worth a batch.",
        f"{_outside(phases, band)} {_expected(runs, band)}".strip(),
    )


def _basis(kind: str, runs: pd.DataFrame, stage: str = "") -> str:
    """Open a headline with how its numbers came about. A limit on work is given as the time that it took."""
    if not has_one_limit(runs):
        return f"{kind} with limits that differ" + f" ({stage})" * bool(stage)
    run = runs.iloc[0]
    limit = f"about {rough_duration(seconds_at_limit(runs))}" if is_limited_by_work(run) else limit_label(run)
    return f"{kind} with a limit of {limit}" + f" ({stage})" * bool(stage)


def _expected(runs: pd.DataFrame, band: Band) -> str:
    """Say what the forecast can tell of SCG's time over the whole band, which is seldom much."""
    if (scg := lead_of(runs, band, is_forecast=True)) is None:
        return ""
    if scg.verdict in (Verdict.FASTER, Verdict.SLOWER):
        return f"Inside it, expect SCG to be {scg.verdict}, at about {factor(scg.ratio)} × SSR’s time{scg.interval}."
    return "A forecast is too rough to tell whether SCG is faster inside it; only measuring can."


def tally(runs: pd.DataFrame) -> str:
    """Say how the leading variant fared against the baseline on each instance that both have run."""
    pairs = pairs_with_baseline(runs)
    pairs = pairs[pairs.variant == _leader(runs)]
    if pairs.empty:
        return ""
    ssr_out, scg_out = ~pairs.solved_base, ~pairs.solved
    ratio = (pairs.seconds / pairs.seconds_base)[~ssr_out & ~scg_out]
    # Stopping where the other method finished is a loss, however close the times.
    faster = (ratio < 0.9).sum() + (ssr_out & ~scg_out).sum()
    slower = (ratio > 1.1).sum() + (scg_out & ~ssr_out).sum()
    base, leader = (legend(runs)[name].phrase for name in (baseline_of(runs), _leader(runs)))
    return (
        f"Against {base}, {leader} won {faster} of {len(pairs)} instances, lost {slower} and was within 10% on "
        f"{ratio.between(0.9, 1.1).sum()}; both timed out on {(ssr_out & scg_out).sum()}."
    )


def race_winner(runs: pd.DataFrame) -> str:
    """Each method has run once, so only a wide lead counts."""
    if (runs := measured(runs)).empty:
        return "No method could run."
    basis, finished = _basis("Measured once", runs), runs[runs.solved].sort_values("seconds")
    if finished.empty:
        return f"{basis}: no method finished. Raise γ or the limit."
    best = finished.seconds.iloc[0]
    is_level = finished.seconds <= max(_SINGLE_RUN_RATIO * best, best + _SINGLE_RUN_SECONDS)
    labels = {name: shown.label for name, shown in legend(runs).items()}
    labels |= {name: f"{labels[name]} (unverified)" for name in runs.variant[runs.status == "conditional"]}
    leaders = [labels[variant] for variant in finished.variant[is_level]]
    time = rough_duration(best)
    lead = f"{leaders[0]} wins in {time}."
    if len(leaders) > 1:
        lead = f"{', '.join(leaders[:-1])} and {leaders[-1]} take about {time}, too close to tell from one run."
    behind = [f"{labels[run.variant]} takes {rough_duration(run.seconds)}" for run in finished[~is_level].itertuples()]
    behind += [f"{labels[variant]} times out" for variant in runs.variant[runs.timed_out]]
    return f"{basis}: {lead}" + f" {', '.join(behind)}." * bool(behind)


def payoff_table(runs: pd.DataFrame, tries: Mapping[tuple[str, str], Sequence[float]]) -> pd.DataFrame:
    """One instance: a row for each solver and method, beside that solver's run with SSR.

    `tries` holds the seconds of each repeat, by the solver's label and the method. A time `is_clear` of SSR's if both
    were repeated, their tries hardly overlap, and the medians differ by a tenth.
    """
    runs = measured(runs)
    runs = runs.assign(label=[solver_label(run) for run in runs.itertuples()])
    repeats = [tries.get(key, ()) for key in zip(runs.label, runs.method, strict=True)]
    spreads = np.reshape([np.quantile(own, (0.1, 0.9)) if len(own) > 2 else (0, math.inf) for own in repeats], (-1, 2))
    runs = runs[["label", "variant", "method", "position", "seconds", "nodes", "timed_out"]].assign(
        low=spreads[:, 0], high=spreads[:, 1]
    )
    table = runs.merge(
        runs[runs.method == "ssr"].drop(columns=["variant", "method", "position"]), on="label", suffixes=("", "_base")
    )
    is_apart = (table.high < table.low_base) | (table.low > table.high_base)
    return table.assign(is_clear=is_apart & ((table.seconds / table.seconds_base - 1).abs() >= 0.1))


def payoff_finding(runs: pd.DataFrame, table: pd.DataFrame, stage: str = "") -> str:
    """Say what the rules that go beyond SSR do to SSR's time with the weakest bound, and with the strongest."""
    parts, shown = [], legend(table)
    compared = [name for name in shown if name not in RULES or RULES[name].combines]
    for bound, mark in (("weak", "plain"), ("strong", "every node")):
        rows = table[table.label.astype(str).str.contains(mark) & table.variant.isin(compared)]
        changes = {shown[run.variant].phrase: _change(run) for run in rows.itertuples()}
        if len(changes) > 1 and set(changes.values()) == {_NO_CHANGE}:
            parts.append(
                f"With the {bound} bound, {'neither' if len(changes) == 2 else 'none'} differs clearly from SSR."
            )
        elif changes:
            parts.append(f"With the {bound} bound, {' and '.join(map(' '.join, changes.items()))}.")
    return " ".join([f"{_basis('Measured', runs, stage)}.", *parts])


def _change(run: pd.Series) -> str:
    if run.timed_out or run.timed_out_base:
        return "times out" if run.timed_out else "finishes where SSR times out"
    ratio = run.seconds / run.seconds_base
    return f"{'saves' if ratio < 1 else 'loses'} {abs(ratio - 1):.0%}" if run.is_clear else _NO_CHANGE


def _where(band: Band) -> str:
    low, high = number(band.low, 3), number(band.high, 3)
    return f"at γ = {low}" if low == high else f"between γ = {low} and {high}"


def _outside(phases: dict[float, Phase], band: Band) -> str:
    sides = ["above that range SSR and SCG are mostly instant"] if max(phases) > band.high else []
    if below := [phase for gamma, phase in phases.items() if gamma < band.low]:
        fate = "they mostly time out" if below[-1] is Phase.OUT_OF_REACH else "neither rules anything out"
        sides.append(f"below {'it' if sides else 'that range'} {fate}")
    text = ", and ".join(sides)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def _without_middle(phases: dict[float, Phase]) -> str:
    instant = [gamma for gamma, phase in phases.items() if phase is Phase.INSTANT]
    rest = "neither SSR nor SCG rules anything out" if Phase.NO_CUTS in phases.values() else "most runs time out"
    if not instant:
        return f"At every γ tried, {rest}." if phases else ""
    if len(instant) == len(phases):
        return f"Most solves are instant at every γ tried, down to {number(min(instant), 3)}."
    return f"Most solves are instant down to γ = {number(min(instant), 3)}. Below that, {rest}."
