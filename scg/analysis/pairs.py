"""What screening says about each pair of ranks."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from scg.arrays import Indices
from scg.problem import forced
from scg.screening import screen
from scg.screening.cuts import Cuts
from scg.screening.ranking import Ranking, Ranks
from scg.screening.rules.ssr import fixings

_EVERY_RANK, _THINNED_RANKS = 48, 40


class Fate(IntEnum):
    ALLOWED = 0
    FIXING = 1  # SSR's fixing of one of the two implies the cut
    EMITTED = 2
    BEYOND_BUDGET = 3
    FORCED = 4  # the constraints settle one of the two


@dataclass(frozen=True)
class PairMap:
    """`fates[a, b]` is for ranks[a] and ranks[b]; the diagonal means nothing."""

    kind: str
    ranks: Indices
    fates: Indices


def pair_map(cuts: Cuts, kind: str, wanted: Ranks = ()) -> PairMap:
    """Judge "not both" for the exclusive kind, and "at least one" for the inclusive. The closure cuts all it can.

    `wanted` is a pair that must be on the map.
    """
    ranking = Ranking(cuts.bounds)
    k, c, rank_of = ranking.k, ranking.threshold, np.argsort(cuts.bounds.order)
    fixed_in, fixed_out = fixings(ranking) if c > 0 else ((), ())
    fixed = rank_of[[cut.indices[0] for cut in (fixed_out if kind == "exclusive" else fixed_in)]]
    pairs = [cut.indices for cut in getattr(cuts, kind) if len(cut.indices) == 2]
    emitted = np.sort(rank_of[np.array(pairs, int).reshape(-1, 2)])
    ranks = _shown_ranks(ranking, fixed, emitted) if kind == "exclusive" else np.arange(min(k + 4, ranking.d))

    ranks = np.union1d(ranks, np.array(wanted, int)) if len(wanted) == 2 else ranks

    w = np.array(ranking.w)
    first, second = np.minimum.outer(ranks, ranks), np.maximum.outer(ranks, ranks)
    if kind == "exclusive":  # A heavy first rank would be picked anyway, so then only a fixing makes the pair valid.
        valid = (first >= k - 1) & (ranking.top(max(k - 2, 0)) + (w[first] + w[second]) < c) & (k > 1)
    else:
        valid = (second <= k) & (ranking.top(k + 2) - (w[first] + w[second]) < c)
    is_emitted = np.isin(first * ranking.d + second, emitted @ [ranking.d, 1]) | (valid & cuts.knapsack)
    # A user's rule may fix more than SSR.
    own = rank_of[list(cuts.fixed_out if kind == "exclusive" else cuts.fixed_in)]
    is_emitted |= np.isin(first, own) | np.isin(second, own)
    if cuts.bounds.problem.constraints:  # They can fix features at any rank.
        ssr = screen(cuts.bounds, "ssr")
        fixed = rank_of[list(ssr.fixed_out if kind == "exclusive" else ssr.fixed_in)]
    by_fixing = np.isin(first, fixed) | np.isin(second, fixed)
    held, dropped = forced(cuts.bounds.problem)
    settled = rank_of[list(dropped if kind == "exclusive" else held)]
    fates = np.select(
        [np.isin(first, settled) | np.isin(second, settled), by_fixing, is_emitted, valid],
        [Fate.FORCED, Fate.FIXING, Fate.EMITTED, Fate.BEYOND_BUDGET],
        Fate.ALLOWED,
    )
    return PairMap(kind, ranks, fates)


def _shown_ranks(ranking: Ranking, fixed: Indices, emitted: Indices) -> Indices:
    """Every early rank, then ever fewer, up to a little past the first that SSR fixes out."""
    boundary = int(fixed.min(initial=ranking.d))
    end = min(max(boundary + boundary // 5, ranking.k + 6), ranking.d)
    dense = min(max(_EVERY_RANK, ranking.k + 20), end)
    sparse = np.geomspace(dense, end, _THINNED_RANKS).round().astype(int) - 1
    # Where the budget ran out, and where the fixings begin, must not fall between two ranks that are shown.
    landmarks = [boundary - 1, min(boundary, end - 1), *emitted[-1:].ravel()]
    return np.unique(np.r_[np.arange(dense), sparse, landmarks])
