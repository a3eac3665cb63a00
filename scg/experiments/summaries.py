"""The paper's tables, computed from a frame of runs."""

import pandas as pd

from scg.experiments.records import FAILED, SETTINGS, Run, has_recipe
from scg.formatting import METHOD_LABELS, duration, latex_text, percent, plural

_CURVE = [name for name in SETTINGS if name not in ("gamma", "method", "seed", "digest")]


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the runs that produced a measurement, and add their total time."""
    kept = runs[runs.status != FAILED]
    return kept.assign(total_seconds=kept.pre_seconds + kept.solve_seconds, nodes=kept.nodes.astype(float))


def ssr_scg_pairs(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each instance that both methods have run, with columns suffixed by the method."""
    runs = measured(runs)
    ssr, scg = runs[runs.method == "ssr"], runs[runs.method == "scg"]
    return ssr.merge(scg, on=["gamma", "seed"], suffixes=("_ssr", "_scg"))


def curves(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split runs into labelled sets that differ only in γ, method and seed, so that none are mixed."""
    # A file's contents may change under one name.
    source = pd.Series(["" if has_recipe(run) else run.digest for run in runs.itertuples()], runs.index, object)
    groups = [group for _, group in runs.groupby([*_CURVE, source], dropna=False, sort=False)]
    labels = [curve_label(group.iloc[0]) for group in groups]
    named = {}
    for label, group in zip(labels, groups, strict=True):
        namesakes = pd.concat([other.head(1) for other, name in zip(groups, labels, strict=True) if name == label])
        telling = [key for key in _CURVE if namesakes[key].nunique(dropna=False) > 1]
        telling += ["digest"] if not has_recipe(group.iloc[0]) and namesakes.digest.nunique() > 1 else []
        named[" · ".join([label, *(f"{key} {str(group.iloc[0][key])[:12]}" for key in telling)])] = group

    return named


def curve_label(run: Run | pd.Series) -> str:
    data = f"{run.dataset}, {run.n:,}×{run.d:,}" + (f", SNR {run.snr:g}" if pd.notna(run.snr) else "")
    if run.solver == "gurobi":
        solver = f"Gurobi, {run.formulation} formulation"
    else:
        solver = "native solver, " + ("SSR at every node" if run.node_screening else "root cuts only")
    limits = f"gap {percent(run.gap)}, limit {duration(run.time_limit)}"
    return f"{data}, k = {run.k} · {solver} · {run.protocol} protocol, {limits}"


def runtime_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Means over seeds.

    RTgap = (t_SSR − t) / t_SSR, on the seeds that both methods have run. It is blank if both always timed out.
    """
    runs = measured(runs)
    ssr = runs[runs.method == "ssr"][["gamma", "seed", "total_seconds", "status"]]
    runs = runs.merge(ssr, on=["gamma", "seed"], how="left", suffixes=("", "_ssr"))
    runs["paired_seconds"] = runs.total_seconds.where(runs.total_seconds_ssr.notna())
    runs["informative"] = (runs.status != "time_limit") | (runs.status_ssr != "time_limit")
    groups = runs.assign(timed_out=runs.status == "time_limit").groupby(["gamma", "method"], sort=False)
    means = groups.mean(numeric_only=True)
    return _tidy(
        {
            "runs": groups.size(),
            "time-outs": groups.timed_out.sum(),
            "pre (s)": means.pre_seconds,
            "solve (s)": means.solve_seconds,
            "total (s)": means.total_seconds,
            "nodes": means.nodes,
            "gap (%)": 100 * means.final_gap,
            "RTgap (%)": 100 * (1 - means.paired_seconds / means.total_seconds_ssr).where(means.informative > 0),
        }
    )


def race_table(runs: pd.DataFrame) -> pd.DataFrame:
    """One instance, one row a method."""
    table = runtime_table(runs).drop(columns=["γ", "runs", "time-outs"])
    table.insert(1, "status", [status_text(run.status, run.gap) for run in measured(runs).itertuples()])
    return table.astype({"nodes": int})


def status_text(status: str, gap: float) -> str:
    """A wide gap is named, so that "optimal" does not promise too much."""
    if status == "optimal" and gap > 1e-4:
        return f"within {percent(gap)}"
    return "timed out" if status == "time_limit" else status.replace("_", " ")


def cut_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean number n and length l of the cuts, and NA, the number of datasets with no cut of that kind."""
    groups = measured(runs).groupby(["gamma", "method"], sort=False)
    columns = {}
    for kind in ("inclusive", "exclusive"):
        columns[f"n {kind[:3]}"] = groups[f"n_{kind}"].mean().astype(float)
        columns[f"l {kind[:3]}"] = groups[f"l_{kind}"].mean()
        columns[f"NA {kind[:3]}"] = groups[f"n_{kind}"].agg(lambda counts: (counts == 0).sum())
    return _tidy(columns)


def preprocessing_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Time for the relaxation and the cuts, over every γ and seed."""
    seconds = measured(runs).groupby("method", sort=False).pre_seconds
    table = pd.DataFrame({"mean (ms)": 1000 * seconds.mean(), "longest (ms)": 1000 * seconds.max()})
    return table.rename(index=METHOD_LABELS).reset_index()


def verdict(runs: pd.DataFrame) -> str:
    """Say how SCG fared against SSR on the instances that both have run."""
    pairs = ssr_scg_pairs(runs)
    if pairs.empty:
        return ""
    ssr_out, scg_out = pairs.status_ssr == "time_limit", pairs.status_scg == "time_limit"
    ratio = (pairs.total_seconds_scg / pairs.total_seconds_ssr)[~ssr_out & ~scg_out]
    # Stopping where the other method finished is a loss, however close the times.
    faster = (ratio < 0.9).sum() + (ssr_out & ~scg_out).sum()
    slower = (ratio > 1.1).sum() + (scg_out & ~ssr_out).sum()
    return (
        f"Against SSR, SCG won {faster} of {len(pairs)} instances, lost {slower} and was within 10% on "
        f"{ratio.between(0.9, 1.1).sum()}; both timed out on {(ssr_out & scg_out).sum()}."
    )


def contention(runs: pd.DataFrame) -> str:
    """Warn if other programs took the core away from runs long enough to tell."""
    runs = measured(runs)
    starved = ((runs.total_seconds > 0.2) & (runs.cpu_seconds < 0.85 * runs.total_seconds)).sum()
    return f"**The machine was busy: {plural(starved, 'run')} had under 85% of a core.**" if starved else ""


def to_latex(table: pd.DataFrame) -> str:
    """A booktabs table."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "NA" if pd.isna(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return latex_text(str(value)).replace("γ", r"$\gamma$")

    header, *rows = [" & ".join(map(cell, row)) + r" \\" for row in [table.columns, *table.itertuples(index=False)]]
    start = rf"\begin{{tabular}}{{{'r' * table.shape[1]}}}"
    return "\n".join([start, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])


def _tidy(columns: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(columns).rename(index=METHOD_LABELS, level="method").reset_index()
    return table.sort_values("gamma", ascending=False, kind="stable", ignore_index=True).rename(columns={"gamma": "γ"})
