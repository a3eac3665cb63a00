"""The variants in a frame of runs: how they are told apart, ordered, named and drawn.

A *problem* is a data set with a k and a γ. A *family* is the problems that differ only in seed and γ.
"""

import pandas as pd

from scg.experiments.records import SETTINGS, ignored_by
from scg.screening.legend import Shown, legend_of
from scg.screening.rule import BUDGET_KEYS
from scg.screening.rules import RULES

FAMILY = ["dataset", "n", "d", "k0", "rho", "snr", "centre", "scale", "k", "loss", "constraints", "groups"]
_HOW = [name for name in SETTINGS if name not in (*FAMILY, "gamma", "seed", "digest", "variant", "position")]
"""The settings that say how a problem was solved."""
_WORDS = {"method_digest": "source", "solver_digest": "solver's source"}


def told_apart(runs: pd.DataFrame) -> pd.DataFrame:
    """Lengthen the `variant` of runs that share it but were solved differently, such as before and after an edit.

    A model that was chosen automatically may differ between families, and is no difference of variants.
    """
    how = runs[["variant", *_HOW]].astype(object)
    for method in runs.method.unique():
        how.loc[runs.method == method, list(ignored_by(method))] = None
    formulations = runs.groupby(["variant", *FAMILY], dropna=False, sort=False).formulation.transform("nunique")
    how.loc[formulations < 2, "formulation"] = None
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
    """Return the variant that others are compared with: the first that uses SSR, or else the first of all."""
    with_ssr = set(runs.variant[runs.method == "ssr"].unique())
    return min(legend(runs), key=lambda variant: variant not in with_ssr, default="ssr")


def curve_keys(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the columns by which runs belong on one chart.

    A family with labelled variants has one chart. Plain methods have one for each solver and limit.
    """
    own = ("method", *BUDGET_KEYS, "repeat", "method_digest")
    shared = [name for name in _HOW if name not in own]
    is_labelled = runs.groupby(FAMILY, dropna=False, sort=False).position.transform("count") > 0
    return pd.concat([runs[FAMILY], runs[shared].astype(object).mask(is_labelled, None, axis=0)], axis=1)
