"""The variants in a frame of runs: how they are told apart, ordered, named and drawn.

A *problem* is a data set with a k and a γ. A *family* is the problems that differ only in seed and γ.
"""

import pandas as pd

from scg.experiments.records import FINISHED, SETTINGS, UNSAFE, ignored_by, sources
from scg.screening.legend import Shown, legend_of
from scg.screening.rule import BUDGET_KEYS
from scg.screening.rules import RULES
from scg.solvers.solution import FINEST_GAP, SOLVER_TOLERANCE

FAMILY = ["dataset", "n", "d", "k0", "rho", "snr", "centre", "scale", "k", "loss", "constraints", "groups"]
_HOW = [name for name in SETTINGS if name not in (*FAMILY, "gamma", "seed", "digest", "variant", "position")]
"""The settings that say how a problem was solved."""
LIMITS = ("gap", "time_limit", "work_limit", "threads")
_NOISE = 1e-20  # An objective below this may be rounding error alone.
_WORDS = {"method_digest": "source", "solver_digest": "solver's source"}


def families(runs: pd.DataFrame) -> pd.Series:
    """Number each run's family."""
    return runs.groupby([*FAMILY, sources(runs)], dropna=False, sort=False).ngroup()


def identified(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the numbers of each run's `family`, `problem` and `data_set`, unless they are there.

    Synthetic draws with one seed share random numbers whatever their size and noise, so they count as one data set.
    """
    if "problem" in runs:
        return runs
    family = families(runs)
    problem = runs.groupby([family, "seed", "gamma"], dropna=False, sort=False).ngroup()
    data_set = runs.groupby(["dataset", "seed"], dropna=False, sort=False).ngroup()
    return runs.assign(family=family, problem=problem, data_set=data_set)


def cross_checked(runs: pd.DataFrame) -> pd.DataFrame:
    """Give the status "unsafe" to each run whose optimum or lower bound is refuted by another run's support."""
    runs = identified(runs)
    best = runs.groupby("problem").objective.transform("min")
    claimed = runs.lower_bound.where(~runs.status.isin(FINISHED), runs.objective * (1 - runs.gap))
    claimed = pd.concat([claimed, runs.lower_bound], axis=1).max(axis=1)
    is_refuted = claimed * (1 - 2 * SOLVER_TOLERANCE - FINEST_GAP) > best + _NOISE
    return runs.assign(status=runs.status.mask(is_refuted, UNSAFE))


def told_apart(runs: pd.DataFrame) -> pd.DataFrame:
    """Lengthen the `variant` of runs that share it but were solved differently, such as before and after an edit.

    Limits, and a model that was chosen automatically, may differ from one family to the next.
    """
    how = runs[["variant", *_HOW]].astype(object)
    for method in runs.method.unique():
        how.loc[runs.method == method, list(ignored_by(method))] = None
    within = runs.groupby([runs.variant, families(runs)], sort=False)
    for key in ("formulation", *LIMITS):
        if within[key].nunique(dropna=False).max() < 2:
            how[key] = None
    kind = how.groupby(list(how), dropna=False, sort=False).ngroup()
    kinds = how[~kind.duplicated()]
    if kinds.variant.is_unique:
        return runs
    names = {}
    for variant, namesakes in kinds.groupby("variant", sort=False):
        telling = [key for key in _HOW if namesakes[key].nunique(dropna=False) > 1]
        for index, own in namesakes.iterrows():
            words = [f"{_WORDS.get(key, key)} {_brief(key, own[key])}" for key in telling if pd.notna(own[key])]
            names[kind[index]] = ", ".join([variant, *words])
    return runs.assign(variant=kind.map(names))


def _brief(key: str, value: object) -> str:
    return str(value)[:7] if key in _WORDS else f"{value:.10g}" if isinstance(value, float) else str(value)


def legend(runs: pd.DataFrame) -> dict[str, Shown]:
    """Return the variants in their experiment's order, or else in the order of our rules."""
    firsts = runs.drop_duplicates("variant")
    usual = firsts.method.map({name: place for place, name in enumerate(RULES)})
    firsts = firsts.assign(usual=usual).sort_values(["position", "usual"], kind="stable")
    return legend_of(dict(zip(firsts.variant, firsts.method, strict=True)))


def baseline_of(runs: pd.DataFrame) -> str:
    """Return the variant that others are compared with: the chosen one, the first with SSR, or the first of all."""
    if "is_baseline" in runs and runs.is_baseline.any():
        return runs.variant[runs.is_baseline].iloc[0]
    with_ssr = set(runs.variant[runs.method == "ssr"].unique())
    return min(legend(runs), key=lambda variant: variant not in with_ssr, default="ssr")


def with_baseline(runs: pd.DataFrame, variant: str) -> pd.DataFrame:
    """Choose the baseline. The choice holds for any part of the frame that has runs of it."""
    return runs.assign(is_baseline=runs.variant == variant)


def curve_keys(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the columns by which runs belong on one chart.

    A family with labelled variants has one chart. Plain methods have one for each solver and limit.
    """
    own = ("method", *BUDGET_KEYS, "repeat", "method_digest")
    shared = [name for name in _HOW if name not in own]
    is_labelled = runs.groupby(FAMILY, dropna=False, sort=False).position.transform("count") > 0
    return pd.concat([runs[FAMILY], runs[shared].astype(object).mask(is_labelled, None, axis=0), sources(runs)], axis=1)
