"""The paper's tables, computed from a frame of runs."""

import json
import zlib

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scg.experiments.records import FAILED, Run, has_recipe, options_of
from scg.experiments.variants import baseline_of, curve_keys, legend, told_apart
from scg.formatting import duration, number, percent, plural
from scg.latex import engine_note, latex_text
from scg.plugins import short_name
from scg.solvers.backend import SOLVERS


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the runs that produced a measurement, and add their total time and their share of the limit.

    Under a work limit the share is of work, so it does not depend on what else the machine was doing.
    """
    kept = runs[runs.status != FAILED]
    total = kept.pre_seconds + kept.solve_seconds
    share = (kept.work / kept.work_limit).fillna(total / kept.time_limit).clip(upper=1.0)
    # Under the paper's protocol a method can be stopped early, by SSR's effort and not by the limit.
    at_limit = (kept.status == "time_limit") & ((kept.protocol != "paper") | (kept.method == "ssr"))
    added = {"total_seconds": total, "share": share.mask(at_limit, 1.0), "timed_out": kept.status == "time_limit"}
    return kept.assign(nodes=kept.nodes.astype(float), **added)


def pairs_with_baseline(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run of another variant on an instance that the baseline has run too. The latter's columns end in `_base`."""
    baseline, runs = baseline_of(runs), measured(runs)
    own, others = runs[runs.variant == baseline], runs[runs.variant != baseline]
    return others.merge(own, on=["gamma", "seed"], suffixes=("", "_base"))


def ratio_table(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each variant ÷ the baseline by γ: the geometric mean over seeds, with its 90% confidence interval.

    A seed on which both timed out says nothing, and is left out. `censored` counts those on which one did.
    """
    pairs = pairs_with_baseline(runs)
    floor = 1.0 if column == "nodes" else 1e-6
    logs = np.log(pairs[column].clip(lower=floor) / pairs[f"{column}_base"].clip(lower=floor))
    both_out = pairs.timed_out & pairs.timed_out_base
    pairs = pairs.assign(log=logs.mask(both_out), both_out=both_out, censored=pairs.timed_out != pairs.timed_out_base)
    groups = pairs.groupby(["variant", "gamma"])
    mean, count = groups.log.mean(), groups.log.count()
    margin = (groups.log.sem() * stdtrit(np.maximum(count - 1, 1), 0.95)).where(count > 2)
    columns = {"ratio": np.exp(mean), "low": np.exp(mean - margin), "high": np.exp(mean + margin), "seeds": count}
    return pd.DataFrame(columns | {"censored": groups.censored.sum(), "both_out": groups.both_out.sum()}).reset_index()


def curves(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split runs into labelled sets that differ only in γ, variant and seed, so that none are mixed."""
    # A file's contents may change under one name.
    keys = curve_keys(runs).assign(digest=["" if has_recipe(run) else run.digest for run in runs.itertuples()])
    groups = [group for _, group in runs.groupby(keys.groupby(list(keys), dropna=False, sort=False).ngroup())]
    labels = [label_of_runs(group) for group in groups]
    named = {}
    for label, group in zip(labels, groups, strict=True):
        namesakes = keys.loc[[other.index[0] for other, name in zip(groups, labels, strict=True) if name == label]]
        telling = [key for key in keys if namesakes[key].nunique(dropna=False) > 1]
        named[" · ".join([label, *(f"{key} {_brief(key, group.iloc[0][key])}" for key in telling)])] = told_apart(group)
    return named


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
    seconds = kept.total_seconds[stopped].median() if stopped.any() else limit_seconds(runs.iloc[0])
    if is_limited_by_work(runs.iloc[0]):
        medians = kept.total_seconds.mask(stopped, np.inf).groupby([kept.variant, kept.gamma]).median()
        seconds = max([seconds, *medians[medians < np.inf]])
    return float(seconds)


def solver_label(run: Run | pd.Series) -> str:
    return SOLVERS[run.solver].describe(options_of(run)) if run.solver in SOLVERS else short_name(run.solver)


def runtime_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Means over seeds.

    The time saved is Tan and Wang's RTgap, (t_SSR − t) / t_SSR, on the seeds that both methods have run. Without
    SSR, the first variant stands in. It is blank if both always timed out.
    """
    baseline, runs = baseline_of(runs), measured(runs)
    own = runs[runs.variant == baseline][["gamma", "seed", "total_seconds", "timed_out"]]
    runs = runs.merge(own, on=["gamma", "seed"], how="left", suffixes=("", "_base"))
    runs["paired_seconds"] = runs.total_seconds.where(runs.total_seconds_base.notna())
    runs["informative"] = ~(runs.timed_out & runs.timed_out_base.eq(True))
    groups = runs.groupby(["gamma", "variant"], sort=False)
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
            "time saved (%)": 100 * (1 - means.paired_seconds / means.total_seconds_base).where(means.informative > 0),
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
        "feasible": "gave an answer without proving it, and count as not solved",
        "refuted": "claimed a lower bound that a known model refutes, and count as not solved",
    }
    labels, counts = _labels(runs), runs[runs.status.isin(list(meanings))].groupby(["variant", "status"]).size()
    return [f"{labels[name]}: {plural(count, 'run')} {meanings[status]}." for (name, status), count in counts.items()]


def contention(runs: pd.DataFrame) -> str:
    """Warn if other programs took the core away from runs long enough to tell."""
    runs = measured(runs)
    starved = ((runs.total_seconds > 0.2) & (runs.cpu_seconds < 0.85 * runs.total_seconds)).sum()
    return f"The machine was busy: {plural(starved, 'run')} had under 85% of a core." if starved else ""


def to_latex(table: pd.DataFrame) -> str:
    """A booktabs table."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "NA" if pd.isna(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return latex_text(str(value))

    header, *rows = [" & ".join(map(cell, row)) + r" \\" for row in [table.columns, *table.itertuples(index=False)]]
    start = rf"\begin{{tabular}}{{{'r' * table.shape[1]}}}"
    source = "\n".join([start, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])
    return engine_note(source) + source


def _labels(runs: pd.DataFrame) -> dict[str, str]:
    return {variant: shown.label for variant, shown in legend(runs).items()}


def _tidy(runs: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(columns).rename(index=_labels(runs), level="variant").reset_index(names=["gamma", "method"])
    return table.sort_values("gamma", ascending=False, kind="stable", ignore_index=True).rename(columns={"gamma": "γ"})
