"""The arithmetic behind one cut, with enough digits to check it by hand."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scg.analysis.instance import Analysis
from scg.analysis.wording import short_name
from scg.formatting import number
from scg.screening.ranking import Ranks
from scg.screening.tuples import ScgTuple

_FEWEST_DIGITS, _MOST_DIGITS = 4, 17
_CLEAR_UNITS = 5  # In the last place. Rounding the terms of a sum moves it by less.


@dataclass(frozen=True)
class Sums:
    """Four lines of arithmetic, which hold users' feature names unescaped.

    The heaviest set that breaks a cut and the k heaviest features differ in a few features only, so their `shared`
    part is summed once.
    """

    shared: str
    breaking: str
    heaviest: str
    threshold: str


def writer(analysis: Analysis, candidate: ScgTuple | None, finer: float = 1) -> Callable[[float], str]:
    """Return a function that writes weights to one decimal place, at which the cut's sum clearly differs from c.

    The place is `finer` times smaller for a number that is multiplied on its way into c.
    """
    c, weight = analysis.ranking.threshold, candidate.weight if candidate else 0.0
    unit = (max(abs(c), weight) or 1.0) / 10 ** (_FEWEST_DIGITS - 1)
    if candidate and weight != c:
        unit = min(unit, abs(c - weight) / _CLEAR_UNITS)
    place = _decade(unit / finer)

    def written(value: float) -> str:
        digits = _decade(value) - place + 1
        return number(value, min(digits, _MOST_DIGITS)) if digits > 0 else "0"

    return written


def known_ranks(analysis: Analysis) -> Ranks:
    """Return the ranks of the best known set, whose objective is the upper bound."""
    return tuple(np.flatnonzero(np.isin(analysis.bounds.order, analysis.bounds.support)).tolist())


def sums(analysis: Analysis, candidate: ScgTuple) -> Sums:
    """Write out the weight of the heaviest set that breaks the cut, and the threshold c."""
    ranking, bounds, names = analysis.ranking, analysis.bounds, analysis.data.feature_names
    top, gamma, written = ranking.top(ranking.k), bounds._penalty.gamma, writer(analysis, candidate)
    breaking, heaviest = {*candidate.S, *candidate.C}, set(range(ranking.k))
    shared = sorted(breaking & heaviest)

    def total(ranks: list[int], start: Ranks = ()) -> str:
        terms = [written(sum(ranking.w[rank] for rank in start))] * bool(start)
        terms += [f"{written(ranking.w[r])}\u00a0({short_name(names[ranking.features[r]])})" for r in ranks]
        result = written(sum(ranking.w[rank] for rank in (*start, *ranks)))
        return f"{' + '.join(terms)} = {result}" if ranks else result

    upper, lower = map(writer(analysis, candidate, finer=4 / gamma), (bounds.upper, bounds.lower))
    lost = f" − {written(bounds._shortfall)}\u00a0(lost to your constraints)" * (bounds._shortfall > 0)
    return Sums(
        total(shared),
        total(sorted(breaking - heaviest), tuple(shared)),
        total(sorted(heaviest - breaking), tuple(shared)),
        f"{written(top)}{lost} − 4·({upper} − {lower})/{number(gamma, 10)} = {written(ranking.threshold)}",
    )


def _decade(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0
