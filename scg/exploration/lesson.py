"""An instance small enough to list every support."""

from itertools import combinations

import numpy as np
import pandas as pd

from scg.datasets import Dataset, synthetic
from scg.exploration.analysis import Analysis
from scg.problem import refit

FEATURES = 8
SURVIVES = "survives"


def lesson_data(seed: int) -> Dataset:
    return synthetic(n=20, d=FEATURES, k0=3, rho=0.5, snr=1.5, seed=seed)


def every_support(analysis: Analysis) -> pd.DataFrame:
    """List the supports of size k, best first, with the first of SSR, SCG and the closure to remove each."""
    problem, ranking, rows = analysis.problem, analysis.ranking, []
    for ranks in combinations(range(ranking.d), ranking.k):
        support = sorted(ranking.indices(ranks))
        removers = (method for method in ("ssr", "scg", "closure") if not analysis.cuts(method).admits(support))
        rows.append(
            {
                "ranks": ranks,
                "features": ", ".join(analysis.data.feature_names[j] for j in support),
                "objective": problem.objective(refit(problem, np.array(support))),
                "bound": analysis.bounds.lower + ranking.reduced_cost(analysis.bounds.w[support].sum()),
                "fate": next(removers, SURVIVES),
            }
        )
    return pd.DataFrame(rows).sort_values("objective", ignore_index=True)
