"""The paper's tables, computed from a frame of runs."""

import json
import math
import zlib

import numpy as np
import pandas as pd

from scg.experiments.ratios import ratios
from scg.experiments.records import FAILED, FINISHED, UNPROVED, UNSAFE, Run, options_of
from scg.experiments.variants import baseline_of, cross_checked, curve_keys, identified, legend, told_apart
from scg.formatting import duration, number, percent, plural
from scg.plugins import short_name
from scg.solvers.backend import SOLVERS

_PAIRED = ["seconds", "pre_seconds", "solve_seconds", "nodes", "work", "solved"]


def uses_processor_time(runs: pd.DataFrame) -> bool:
    """Are these runs compared by processor time? They are, unless it adds up threads or is too coarse to be above 0."""
    kept = runs[runs.status != FAILED] if (runs.status == FAILED).any() else runs
    return bool(((kept.threads == 1) & (kept.cpu_seconds > 0)).all())


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the runs that produced a measurement, and add what they are judged by.

    `total_seconds` is by the clock on the wall. `seconds` is what is compared; a run that returned with no valid proof
    counts there as its time limit. Under a work limit, a run's `share` of the limit is of work.
    """
    if "seconds" in runs:
        return runs
    kept = identified(runs)[runs.status != FAILED]
    total = kept.pre_seconds + kept.solve_seconds
    seconds = kept.cpu_seconds if uses_processor_time(kept) else total
    share = (kept.work / kept.work_limit).fillna(total / kept.time_limit).clip(upper=1.0)
    # Under the paper's protocol a method can be stopped early, by SSR's effort and not by the limit.
    at_limit = (kept.status == "time_limit") & ((kept.protocol != "paper") | (kept.method == "ssr"))
    return kept.assign(
        total_seconds=total,
        seconds=seconds.mask(kept.status.isin(UNPROVED), np.maximum(seconds, kept.time_limit)),
        share=share.mask(at_limit, 1.0),
        nodes=kept.nodes.astype(float),
        solved=kept.status.isin(FINISHED),
        timed_out=kept.status == "time_limit",
    )


def pairs_with_baseline(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run of another variant on a problem that the baseline has run too. The latter's columns end in `_base`."""
    baseline, runs = baseline_of(runs), measured(runs)
    own = runs.loc[runs.variant == baseline, ["problem", *_PAIRED]]
    others = runs.loc[runs.variant != baseline, ["problem", "variant", "family", "gamma", "data_set", *_PAIRED]]
    return others.merge(own, on="problem", suffixes=("", "_base"))


def ratio_table(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each variant's `Ratio` by γ. `censored` and `both_out` count the seeds that one or neither solved."""
    pairs = pairs_with_baseline(runs)
    outs = pairs.assign(both_out=~(pairs.solved | pairs.solved_base), censored=pairs.solved != pairs.solved_base)
    counts = outs.groupby(["variant", "gamma"])[["censored", "both_out"]].sum()
    return pd.concat([ratios(pairs, ["variant", "gamma"], column), counts], axis=1).reset_index()


def time_saved(pairs: pd.DataFrame, by: list[str]) -> pd.Series:
    """Return Tan and Wang's RTgap in percent: (t_SSR − t) / t_SSR, for mean times. It is NaN if nothing was solved."""
    sums = (
        pairs.assign(either=pairs.solved | pairs.solved_base).groupby(by)[["seconds", "seconds_base", "either"]].sum()
    )
    return 100 * (1 - sums.seconds / sums.seconds_base).where(sums.either > 0)


def curve_points(runs: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Return one family's median `seconds`, and its `solved` and `runs`, by variant and γ; and the time of the limit.

    Under a work limit, time-outs end at different times, which must not look like a lead. So all are put at one. That
    is NaN if none was stopped, or the limits differ.
    """
    kept = measured(runs)
    stopped = (kept.share >= 1) & has_one_limit(runs)
    limit = seconds_at_limit(kept) if stopped.any() else math.nan
    kept = kept.assign(seconds=kept.seconds.mask(stopped, limit).clip(lower=1e-5, upper=limit))
    groups = kept.groupby(["variant", "gamma"])
    points = pd.DataFrame({"seconds": groups.seconds.median(), "solved": groups.solved.sum(), "runs": groups.size()})
    return points.reset_index(), limit


def curves(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split runs into labelled sets that differ only in γ, variant and seed, so that none are mixed."""
    keys, runs = curve_keys(runs), cross_checked(runs)
    groups = [group for _, group in runs.groupby(keys.groupby(list(keys), dropna=False, sort=False).ngroup())]
    labels = [label_of_runs(group) for group in groups]
    named = {}
    for label, group in zip(labels, groups, strict=True):
        namesakes = keys.loc[[other.index[0] for other, name in zip(groups, labels, strict=True) if name == label]]
        telling = [key for key in keys if namesakes[key].nunique(dropna=False) > 1]
        named[" · ".join([label, *(f"{key} {_brief(key, group.iloc[0][key])}" for key in telling)])] = told_apart(group)
    return named


def setting_text(key: str, value: object) -> str:
    """Write a setting with its name, such as "d = 100" or "SNR 3.5"."""
    shown = f"{value:,.10g}" if isinstance(value, int | float) and not isinstance(value, bool) else _brief(key, value)
    return f"SNR {shown}" if key == "snr" else f"{key} = {shown}"


def _brief(key: str, value: object) -> str:
    """Different constraints or groups often begin alike, so a checksum tells them apart."""
    return f"{zlib.crc32(str(value).encode()):08x}" if key in ("constraints", "groups") else str(value)[:12]


def label_of_runs(runs: pd.DataFrame) -> str:
    """Describe a curve, and how it was solved if that is the same for all its variants."""
    labels = {curve_label(run) for run in runs.drop_duplicates(["variant", "solver", "time_limit"]).itertuples()}
    return labels.pop() if len(labels) == 1 else f"{family_label(runs.iloc[0])} · variants with their own settings"


def family_label(run: Run | pd.Series) -> str:
    data = f"{run.dataset}, {run.n:,} × {run.d:,}" + (f", SNR {run.snr:g}" if pd.notna(run.snr) else "")
    data += ", in groups" * pd.notna(run.groups)
    data += f", {run.loss} loss" * pd.notna(run.loss)
    if isinstance(run.constraints, str):
        data += f", {plural(sum(map(len, json.loads(run.constraints).values())), 'constraint')}"
    return f"{data}, k = {run.k}"


def curve_label(run: Run | pd.Series) -> str:
    relaxation = f", cuts from the {run.relaxation} bound" * pd.notna(run.relaxation)
    unit = " (a count of operations)" * is_limited_by_work(run)
    stop = f"{percent(run.gap)} gap, limit {limit_label(run)}{unit}"
    protocol = ", Tan and Wang's protocol" * (run.protocol == "paper")
    return f"{family_label(run)}{relaxation} · {solver_label(run)} · {stop}{protocol}"


def limit_seconds(run: Run | pd.Series) -> float:
    """The limit as the user gave it. One unit of work stands for a second."""
    return min(run.time_limit, run.work_limit if run.work_limit and pd.notna(run.work_limit) else np.inf)


def is_limited_by_work(run: Run | pd.Series) -> bool:
    return bool(limit_seconds(run) < run.time_limit)


def limit_label(run: Run | pd.Series) -> str:
    """Name the limit in its own unit, since work is not time on any one machine."""
    limit = limit_seconds(run)
    return f"{number(limit)} work unit{'s' * bool(limit != 1)}" if is_limited_by_work(run) else duration(limit)


def has_one_limit(runs: pd.DataFrame) -> bool:
    return len(runs[["time_limit", "work_limit"]].drop_duplicates()) == 1


def seconds_at_limit(runs: pd.DataFrame) -> float:
    """Return the time at which these runs met their limit: the median of those that did, or else the limit as given.

    Equal work takes unequal times, so under a work limit it is no less than any median of runs that finished.
    """
    kept = measured(runs)
    stopped = kept.share >= 1
    seconds = kept.seconds[stopped].median() if stopped.any() else limit_seconds(runs.iloc[0])
    if is_limited_by_work(runs.iloc[0]):
        medians = (
            kept.seconds.mask(stopped | kept.status.isin(UNPROVED), np.inf).groupby([kept.variant, kept.gamma]).median()
        )
        seconds = max([seconds, *medians[medians < np.inf]])
    return float(seconds)


def solver_label(run: Run | pd.Series) -> str:
    return SOLVERS[run.solver].describe(options_of(run)) if run.solver in SOLVERS else short_name(run.solver)


def runtime_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Means over seeds, and the `time_saved` on those that the baseline has run too."""
    saved = time_saved(pairs_with_baseline(runs), ["gamma", "variant"])
    groups = measured(runs).groupby(["gamma", "variant"], sort=False)
    means = groups.mean(numeric_only=True)
    return _tidy(
        runs,
        {
            "runs": groups.size(),
            "time-outs": groups.timed_out.sum(),
            "screening (s)": means.pre_seconds,
            "search (s)": means.solve_seconds,
            "total (s)": means.total_seconds,
            "nodes": means.nodes,
            "work": means.work,
            "gap (%)": 100 * means.final_gap,
            "time saved (%)": saved.reindex(means.index),
        },
    )


def race_table(runs: pd.DataFrame) -> pd.DataFrame:
    """One instance, one row a method."""
    table = runtime_table(runs).drop(columns=["γ", "runs", "time-outs"])
    table.insert(1, "status", [status_text(run.status, run.gap) for run in measured(runs).itertuples()])
    return table.astype({"nodes": "Int64"})


def status_text(status: str, gap: float) -> str:
    """A wide gap is named, so that "optimal" does not promise too much."""
    if status == "optimal" and gap > 1e-4:
        return f"within {percent(gap)}"
    return "timed out" if status == "time_limit" else status.replace("_", " ")


def cut_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean number and length of the cuts, and the number of datasets with no cut of that kind."""
    groups = measured(runs).groupby(["gamma", "variant"], sort=False)
    columns = {}
    for kind in ("inclusive", "exclusive"):
        columns[f"{kind} cuts"] = groups[f"n_{kind}"].mean().astype(float)
        columns[f"{kind} length"] = groups[f"l_{kind}"].mean()
        columns[f"data sets with no {kind} cut"] = groups[f"n_{kind}"].agg(lambda counts: (counts == 0).sum())
    return _tidy(runs, columns)


def preprocessing_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Time for the relaxation and the cuts, over every γ and seed."""
    seconds = measured(runs).groupby("variant", sort=False).pre_seconds
    table = pd.DataFrame({"mean (ms)": 1000 * seconds.mean(), "longest (ms)": 1000 * seconds.max()})
    return table.rename(index=_labels(runs)).reset_index(names="method")


def caveats(runs: pd.DataFrame) -> list[str]:
    """Say which variants' times rest on unverified cuts, or come without a proof of the optimum."""
    meanings = {
        "conditional": "relied on cuts that nothing proves, so the optimum may have been missed",
        "feasible": "gave an answer with no proof, which counts as a time-out",
        "refuted": "claimed a lower bound that a known model refutes, which counts as a time-out",
        UNSAFE: "ended on an optimum or a bound that another run beats. The optima disagree, so those are unsafe",
    }
    labels, counts = _labels(runs), runs[runs.status.isin(list(meanings))].groupby(["variant", "status"]).size()
    return [f"{labels[name]}: {plural(count, 'run')} {meanings[status]}." for (name, status), count in counts.items()]


def contention(runs: pd.DataFrame) -> str:
    """Warn if other programs took the core away from runs long enough to tell."""
    runs = measured(runs)
    starved = ((runs.total_seconds > 0.2) & (runs.cpu_seconds < 0.85 * runs.total_seconds)).sum()
    return f"The machine was busy: {plural(starved, 'run')} had under 85% of a core." if starved else ""


def _labels(runs: pd.DataFrame) -> dict[str, str]:
    return {variant: shown.label for variant, shown in legend(runs).items()}


def _tidy(runs: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(columns).rename(index=_labels(runs), level="variant").reset_index(names=["gamma", "method"])
    return table.sort_values("gamma", ascending=False, kind="stable", ignore_index=True).rename(columns={"gamma": "γ"})
