"""Cuts, and the set of them that a screening method returns."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from scg.arrays import Floats, Indices
from scg.formatting import number, plural
from scg.problem import Problem
from scg.relaxation.bounds import Bounds, unedited
from scg.screening.verification import Verifier, checked_indices, witnessed


@dataclass(frozen=True, slots=True)
class Cut:
    """An inclusive cut asks for at least one of `indices`; an exclusive cut forbids all of them together.

    Attributes
    ----------
    indices : tuple of int
        Features, heaviest first.
    ability : int
        Potential screening ability: the supports of at most k features that this cut alone removes.
    reduced_cost : float
        The least by which a removed support exceeds the lower bound, in units of the objective.
    """

    indices: tuple[int, ...]
    ability: int
    reduced_cost: float


@dataclass(frozen=True, slots=True)
class PrefixCut:
    """At least `at_least` of `indices`, the heaviest features, are selected."""

    indices: tuple[int, ...]
    at_least: int
    ability: int
    reduced_cost: float


@dataclass(frozen=True, eq=False, repr=False)
class Cuts:
    """The constraints of one screening method. Every optimal support satisfies those that are not `unverified`.

    That holds for `bounds.problem` as it stands. For a model with further constraints, give `relax` a cutoff.

    Attributes
    ----------
    prefix : tuple of PrefixCut
        The closure's only.
    knapsack : bool
        Whether the row `bounds.w · z ≥ bounds.threshold` is one of the constraints; the closure's only.
    """

    bounds: Bounds
    method: str
    inclusive: tuple[Cut, ...] = ()
    exclusive: tuple[Cut, ...] = ()
    prefix: tuple[PrefixCut, ...] = ()
    knapsack: bool = False
    _witnesses: Mapping[frozenset[int], Floats] = field(default_factory=dict)

    @property
    def fixed_in(self) -> tuple[int, ...]:
        """The features that every optimal support holds, by a cut of length one."""
        return tuple(cut.indices[0] for cut in self.inclusive if len(cut.indices) == 1)

    @property
    def fixed_out(self) -> tuple[int, ...]:
        """The features that no optimal support holds, by a cut of length one."""
        return tuple(cut.indices[0] for cut in self.exclusive if len(cut.indices) == 1)

    @cached_property
    def unverified(self) -> tuple[Cut | PrefixCut, ...]:
        """The cuts that neither the relaxation's weights nor a witness proves. They may be safe or not."""
        return tuple(cut for kind, cut in self._beyond_the_weights if not proof_by_witness(self, kind, cut))

    @cached_property
    def _beyond_the_weights(self) -> tuple[tuple[str, Cut | PrefixCut], ...]:
        """The cuts that the relaxation's own weights do not prove, each with its kind."""
        proves = Verifier(unedited(self.bounds))
        return (
            *(("inclusive", cut) for cut in self.inclusive if not proves.at_least_one(cut.indices)),
            *(("exclusive", cut) for cut in self.exclusive if not proves.never_all(cut.indices)),
            *(("prefix", cut) for cut in self.prefix if not proves.at_least(cut.at_least, cut.indices)),
        )

    def admits(self, support: Iterable[int]) -> bool:
        """Does this set of features satisfy every cut, and the problem's constraints?"""
        chosen = {int(j) for j in support}
        w = self.bounds.w
        if not all(0 <= j < len(w) for j in chosen):
            raise ValueError(f"support must hold feature indices from 0 to {len(w) - 1}.")
        return (
            self.bounds.problem.constraints.allows(chosen)
            and not any(broken_cuts(self, chosen))
            and not (self.knapsack and math.fsum(w[j] for j in chosen) < self.bounds.threshold)
        )

    def matrix(self) -> tuple[sparse.csr_array, Floats]:
        """Return the cuts as `rows @ z <= limits`, where z has a 1 for each of the d features that a model uses.

        The rows are the inclusive, exclusive and prefix cuts, and then the closure's. They hold neither k nor the
        problem's constraints.
        """
        rows = list(inequalities(self))
        ends = np.cumsum([0, *(len(row.features) for row in rows)])
        features = np.concatenate([np.zeros(0, int), *(row.features for row in rows)])
        values = np.concatenate([np.zeros(0), *(row.coefficients for row in rows)])
        matrix = sparse.csr_array((values, features, ends), (len(rows), self.bounds.problem.d))
        return matrix, np.array([row.limit for row in rows], float)

    def __repr__(self) -> str:
        lines = [f"Cuts ({self.method}): {len(self.fixed_in):,} fixed in, {len(self.fixed_out):,} fixed out"]
        for kind in ("inclusive", "exclusive", "prefix"):
            if found := getattr(self, kind):
                lines.append(f"{kind} cuts: {len(found):,}, mean length {mean_length(found):.2f}")
        lines += ["and the row w·z ≥ threshold"] * self.knapsack
        if self.bounds.cutoff is not None:
            lines.append(f"for models with an objective of at most {number(self.bounds.cutoff, 7)}")
        with suppress(ValueError):  # An edited cut may be malformed, and should still be printed.
            lines += [f"unverified: {plural(len(self.unverified), 'cut')}"] * bool(self.unverified)
        return "\n  ".join(lines)


@dataclass(frozen=True)
class Inequality:
    """A cut as Σ coefficients·z[features] ≤ limit. The closure's row has no `cut`, and is its weights times −scale."""

    kind: str
    cut: Cut | PrefixCut | None
    features: Indices
    coefficients: Floats
    limit: float
    scale: float = 1.0


def inequalities(cuts: Cuts) -> Iterator[Inequality]:
    for kind, sign in (("inclusive", -1.0), ("exclusive", 1.0), ("prefix", -1.0)):
        for cut in getattr(cuts, kind):
            features = np.array(sorted(checked_indices(cut.indices, cuts.bounds.problem.d)))
            limit = len(features) - 1 if kind == "exclusive" else -getattr(cut, "at_least", 1)
            yield Inequality(kind, cut, features, np.full(len(features), sign), limit)
    if cuts.knapsack:
        # Solvers' tolerances are absolute, so the weights are brought near 1. A power of two does that exactly.
        w, features = cuts.bounds.w, np.flatnonzero(cuts.bounds.w)
        scale = math.ldexp(1.0, 1 - math.frexp(w.max())[1])
        yield Inequality("knapsack", None, features, -scale * w[features], -scale * cuts.bounds.threshold, scale)


def may_remove_the_optimum(cuts: Cuts) -> bool:
    """Is a cut unverified, or the cutoff below the best known objective?"""
    cutoff = cuts.bounds.cutoff
    return bool(cuts.unverified) or (cutoff is not None and cutoff < cuts.bounds.upper)


def mark_proved(cuts: Cuts) -> Cuts:
    """Spare cuts that have just been derived from the weights a second check. An edited copy does not inherit this."""
    vars(cuts)["_beyond_the_weights"] = ()
    return cuts


def renamed(cuts: Cuts, method: str) -> Cuts:
    """Return the cuts under another method's name. Unlike `replace`, this keeps what has been verified."""
    other = copy.copy(cuts)
    object.__setattr__(other, "method", method)
    return other


def with_unedited_bounds(cuts: Cuts) -> Cuts:
    """Return the cuts with their bounds as `relax` gave them: the same object, unless a caller has edited those."""
    bounds = unedited(cuts.bounds)
    return cuts if bounds is cuts.bounds else replace(cuts, bounds=bounds)


def require_cuts(cuts: object) -> None:
    """Raise a ValueError if a user's argument is not a `Cuts`."""
    if not isinstance(cuts, Cuts):
        raise ValueError(f"cuts must be what scg.screen returns, not {type(cuts).__name__}.")


def proof_by_witness(cuts: Cuts, kind: str, cut: Cut | PrefixCut) -> Bounds | None:
    """Return the weights and the threshold by which a cut's witness proves it, if it has one that does."""
    if kind == "prefix" or (beta := cuts._witnesses.get(frozenset(cut.indices))) is None:
        return None
    proves = Verifier.never_all if kind == "exclusive" else Verifier.at_least_one
    return next((each for each in witnessed(unedited(cuts.bounds), beta) if proves(Verifier(each), cut.indices)), None)


def checked_for(problem: Problem, cuts: Cuts, subject: str) -> Cuts:
    """Return the cuts, or raise a ValueError that opens with `subject` if they were made for another problem."""
    own = unedited(cuts.bounds).problem
    if own is not problem and (own.identity, own.k, own.gamma) != (problem.identity, problem.k, problem.gamma):
        raise ValueError(
            f"{subject} cuts made for other data, k, gamma, loss, groups or constraints; they are not safe here."
        )
    return cuts


def broken_cuts(cuts: Cuts, support: set[int]) -> Iterator[Cut | PrefixCut]:
    yield from (cut for cut in cuts.inclusive if support.isdisjoint(cut.indices))
    yield from (cut for cut in cuts.exclusive if support.issuperset(cut.indices))
    yield from (cut for cut in cuts.prefix if len(support.intersection(cut.indices)) < cut.at_least)


def mean_length(cuts: tuple[Cut | PrefixCut, ...]) -> float | None:
    return sum(len(cut.indices) for cut in cuts) / len(cuts) if cuts else None


@lru_cache(maxsize=4096)
def subsets_up_to(count: int, size: int) -> int:
    """Return the number of subsets of at most `size` out of `count` things."""
    return sum(math.comb(count, i) for i in range(min(size, count) + 1))


def tuple_ability(d: int, k: int, selected: int, excluded: int) -> int:
    """Return the potential screening ability of a tuple with these sizes of S and N (Definition 5)."""
    return subsets_up_to(d - selected - excluded, k - selected)
