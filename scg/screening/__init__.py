"""Screening: SSR, SCG, the closure of all SCG cuts, and users' own rules."""

from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts
from scg.screening.rule import Budgets
from scg.screening.rules import Method, rule_of


def screen(
    bounds: Bounds,
    method: Method = "scg",
    max_inclusive: int | None = None,
    len_inclusive: int = 2,
    max_exclusive: int | None = None,
    len_exclusive: int = 3,
) -> Cuts:
    """Generate cuts that every optimal support satisfies. "scg" is Algorithm 1 of the paper.

    Parameters
    ----------
    method : {"scg", "ssr", "closure", "none"} or callable
        A function is given `bounds`, and returns what `make_cuts` does. Its cuts are checked; see `Cuts.unverified`.
    max_inclusive, max_exclusive : int, optional
        SCG's budgets of cuts; k and d − k by default.
    len_inclusive, len_exclusive : int
        The most features in one of SCG's cuts.
    """
    return rule_of(method).screen(bounds, Budgets(max_inclusive, len_inclusive, max_exclusive, len_exclusive))
