"""Screening along γ, with no branch and bound. Each function yields one result an item, in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scg.analysis.guests import Guest
from scg.analysis.strength import Strength, strength_of
from scg.datasets import synthetic
from scg.problem import Problem
from scg.problem.constraints import Constraints
from scg.problem.preparation import standardise
from scg.relaxation.bounds import UPPER_BOUNDS, Bounds, certify
from scg.screening import screen
from scg.screening.counting import QUICK, funnel
from scg.screening.counting.count import Count
from scg.screening.cuts import mean_length
from scg.screening.rule import Rule
from scg.screening.rules import RULES
from scg.solvers.relaxing import relax

PAPER = "the perspective relaxation"

Budgets = Mapping[str, Any]
"""The #max and #len arguments of `screen`."""


@dataclass(frozen=True)
class Regime:
    gamma: float
    gap: float
    ssr_fixed: int
    scg_cuts: int
    scg_length: float | None
    surviving: dict[str, Count]
    strength: Strength
    unverified: tuple[str, ...] = ()  # users' rules with cuts that nothing proves
    faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class MapRow:
    """The strength of the cuts along γ at one k or one SNR."""

    level: float
    gammas: Sequence[float]
    strengths: list[Strength]


def relaxation_path(
    problem: Problem, gammas: Sequence[float], upper_bound: str, bound: str = "perspective"
) -> Iterator[Bounds]:
    """Each relaxation starts from the one before."""
    bounds = None
    for gamma in gammas:
        bounds = relax(problem.replace(gamma=gamma), upper_bound=upper_bound, start=bounds, bound=bound)
        yield bounds


def regime_path(
    gammas: Sequence[float], problem: Problem, budgets: Budgets, guests: Sequence[Rule] = ()
) -> Iterator[dict[str, Regime]]:
    """Yield, for each γ, the regime under each upper bound."""
    working = list(guests)
    for rounded in relaxation_path(problem, gammas, "rounding"):
        searched = certify(rounded.problem, rounded.beta, "local-search")
        first = _regime(rounded, budgets, working)
        second = first if searched.support == rounded.support else _regime(searched, budgets, working)
        yield dict(zip(UPPER_BOUNDS, (first, second), strict=True))


def extension_path(
    gammas: Sequence[float],
    problem: Problem,
    upper_bound: str,
    budgets: Budgets,
    bound: str,
    guests: Sequence[Rule] = (),
) -> Iterator[dict[str, Regime]]:
    """Yield, for each γ, the regime under the paper's relaxation and under another `bound`."""
    working = list(guests)
    for paper in relaxation_path(problem, gammas, upper_bound):
        ours = relax(paper.problem, upper_bound=upper_bound, start=paper, bound=bound)
        yield {PAPER: _regime(paper, budgets, working), name_of(bound): _regime(ours, budgets, working)}


def name_of(bound: str) -> str:
    """The key of an extension's regimes, as a legend shows it."""
    return f"the {bound} bound"


def reach(points: Sequence[dict[str, Regime]], name: str, holds: Callable[[Regime], object]) -> float | None:
    """Return the least γ at which something holds."""
    return min((point[name].gamma for point in points if holds(point[name])), default=None)


def strength_by_k(
    ks: Sequence[int],
    problem: Problem,
    gammas: Sequence[float],
    upper_bound: str,
    budgets: Budgets,
    bound: str = "perspective",
) -> Iterator[MapRow]:
    for k in ks:
        yield _map_row(k, problem.replace(k=k), gammas, upper_bound, budgets, bound)


def strength_by_snr(
    snrs: Sequence[float],
    draw: Mapping[str, Any],
    preparation: Mapping[str, Any],
    k: int,
    gammas: Sequence[float],
    upper_bound: str,
    budgets: Budgets,
    bound: str = "perspective",
    constraints: Constraints | None = None,
) -> Iterator[MapRow]:
    """`draw` holds the arguments of `synthetic`, and `preparation` those of `standardise`."""
    for snr in snrs:
        data = standardise(synthetic(**{**draw, "snr": snr}), **preparation)
        problem = Problem(data.X, data.y, k, gammas[0], constraints=constraints, groups=data.groups)
        yield _map_row(snr, problem, gammas, upper_bound, budgets, bound)


def strength_at(bounds: Bounds, budgets: Budgets) -> Strength:
    return strength_of(screen(bounds, "ssr"), screen(bounds, "scg", **budgets))


def _map_row(
    level: float, problem: Problem, gammas: Sequence[float], upper_bound: str, budgets: Budgets, bound: str
) -> MapRow:
    path = relaxation_path(problem, gammas, upper_bound, bound)
    return MapRow(level, gammas, [strength_at(bounds, budgets) for bounds in path])


def _regime(bounds: Bounds, budgets: Budgets, working: list[Rule]) -> Regime:
    """Screen with every rule. A user's rule that fails is taken out of `working`, since it might hang at every γ."""
    guests = [Guest.asked(rule, bounds) for rule in working]
    working[:] = [guest.rule for guest in guests if guest.cuts]
    cuts = {method: screen(bounds, method, **budgets) for method in RULES}
    cuts |= {guest.rule.name: guest.cuts for guest in guests if guest.cuts}
    ssr, scg = cuts["ssr"], cuts["scg"]
    return Regime(
        bounds.problem.gamma,
        bounds.gap,
        len(ssr.inclusive) + len(ssr.exclusive),
        len(scg.inclusive) + len(scg.exclusive),
        mean_length(scg.inclusive + scg.exclusive),
        funnel(cuts, QUICK),
        strength_of(ssr, scg),
        tuple(method for method, found in cuts.items() if found.unverified),
        tuple(f"At γ = {bounds.problem.gamma:g}, {guest.fault}" for guest in guests if guest.fault),
    )
