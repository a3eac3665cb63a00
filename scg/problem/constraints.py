"""Constraints on the support, and what follows from them."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from numbers import Integral
from typing import Any

from scg.checks import whole_number

Settled = tuple[frozenset[int], frozenset[int]]
"""The features that are held, and those that are dropped."""


class _Index:
    """The constraints by feature, so that a question about a few features need not read them all."""

    def __init__(self, constraints: "Constraints") -> None:
        self.groups: dict[int, list[int]] = defaultdict(list)  # positions in `at_most`
        self.needs: dict[int, list[int]] = defaultdict(list)
        self.needed_by: dict[int, list[int]] = defaultdict(list)
        banned = set(constraints.exclude)
        for group, (members, most) in enumerate(constraints.at_most):
            for j in members:
                self.groups[j].append(group)
            if most == 0:
                banned.update(members)
        for a, b in constraints.requires:
            self.needs[a].append(b)
            self.needed_by[b].append(a)
        self.banned = frozenset(banned)

    def counts(self, features: Iterable[int]) -> Counter[int]:
        """How many of these features each group holds."""
        return Counter(group for j in features for group in self.groups.get(j, ()))


@dataclass(frozen=True)
class Constraints:
    """Which supports are feasible. Features are named by index.

    Parameters
    ----------
    include, exclude : sequence of int
        Features that every support holds, which count towards k, and features that none does.
    at_most : sequence of (features, m)
        At most m of these features.
    requires : sequence of (a, b)
        Feature a only together with feature b.
    """

    include: Sequence[int] = ()
    exclude: Sequence[int] = ()
    at_most: Sequence[tuple[Sequence[int], int]] = ()
    requires: Sequence[tuple[int, int]] = ()
    _names: tuple[str, ...] = field(default=(), repr=False, compare=False)  # the list that `by_name` was given

    def __post_init__(self) -> None:
        groups, pairs = _pairs("at_most", self.at_most, "(features, m)"), _pairs("requires", self.requires, "(a, b)")
        checked = {
            "include": _features("include", self.include),
            "exclude": _features("exclude", self.exclude),
            "at_most": tuple(
                (_features("at_most", each), whole_number("at_most's m", m, least=0)) for each, m in groups
            ),
            "requires": tuple(dict.fromkeys((_feature("requires", a), _feature("requires", b)) for a, b in pairs)),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def by_name(
        cls,
        feature_names: Sequence[str],
        include: Iterable[str | int] = (),
        exclude: Iterable[str | int] = (),
        at_most: Iterable[tuple[Iterable[str | int], int]] = (),
        requires: Iterable[Sequence[str | int]] = (),
    ) -> "Constraints":
        """Build constraints from features' names. An unknown name or a contradiction raises ValueError."""
        index = {name: j for j, name in enumerate(feature_names)}

        def find(names: Iterable[str | int]) -> list[Any]:
            listed = [names] if isinstance(names, str) else list(names)
            if unknown := [name for name in listed if isinstance(name, str) and name not in index]:
                raise ValueError(f"There is no feature named {unknown[0]!r}.")
            return [index[name] if isinstance(name, str) else name for name in listed]

        pairs: list[Any] = [find(pair) for pair in requires]
        limits = [(find(names), most) for names, most in at_most]
        constraints = cls(find(include), find(exclude), limits, pairs, tuple(feature_names))
        constraints.check(len(feature_names), len(feature_names), feature_names)
        return constraints

    def for_names(self, names: Sequence[str] | None) -> "Constraints":
        """Find the features of `by_name` again among `names`, which may be in another order, or None if unknown.

        A name may have gained a prefix from a ColumnTransformer, as "num__age" has.
        """
        if not (self and self._names):
            return self
        places: dict[str, list[int]] = defaultdict(list)
        for place, name in enumerate(names or ()):
            places[name.partition("__")[2]].append(place)
        places |= {name: [place] for place, name in enumerate(names or ())}
        if places.keys().isdisjoint(self._names):
            warnings.warn(
                "The constraints were made from names that the columns of X do not have, so they apply by position. "
                'If a pipeline reorders the columns, give it set_output(transform="pandas").',
                UserWarning,
                stacklevel=4,
            )
            return self
        for name in (self._names[j] for j in self.mentioned):
            if len(found := places.get(name, [])) != 1:
                raise ValueError(
                    f"The constraints name {name!r}, but X has {len(found) or 'no'} features of that name."
                )
        return self.moved({j: places[self._names[j]][0] for j in self.mentioned})

    def moved(self, place: Mapping[int, int]) -> "Constraints":
        """Return the same constraints for features that have moved to new places. An excluded one may be gone."""
        return Constraints(
            [place[j] for j in self.include],
            [place[j] for j in self.exclude if j in place],
            [([place[j] for j in members], most) for members, most in self.at_most],
            [(place[a], place[b]) for a, b in self.requires],
        )

    def __bool__(self) -> bool:
        return bool(self.include or self.exclude or self.at_most or self.requires)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the index out of a pickle."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def _index(self) -> _Index:
        return _Index(self)

    @property
    def linked(self) -> list[int]:
        """The features of `at_most` and `requires`."""
        return sorted({j for members, _ in self.at_most for j in members}.union(*self.requires))

    @property
    def mentioned(self) -> list[int]:
        return sorted({*self.include, *self.exclude, *self.linked})

    def allows(self, support: Iterable[int]) -> bool:
        """Is this set of features feasible, whatever its size?"""
        chosen = set(support)
        return chosen.issuperset(self.include) and chosen.isdisjoint(self.exclude) and self.violator(chosen) is None

    def violator(self, support: Collection[int], held: Collection[int] = ()) -> int | None:
        """If `support` breaks `at_most` or `requires`, return a feature to branch on, outside `held` if possible."""
        for a, b in self.requires:
            if a in support and b not in support:
                return b
        for members, most in self.at_most:
            if len(chosen := [j for j in members if j in support]) > most:
                return min(chosen, key=held.__contains__)
        return None

    def undecided(self, held: Collection[int], dropped: Collection[int]) -> int | None:
        """After `settle`, return a feature to split on, or None if every choice among the rest is feasible."""
        for a, b in self.requires:
            if a != b and a not in dropped and b not in held:
                return b
        for members, most in self.at_most:
            if len(left := [j for j in members if j not in dropped]) > most:
                return next(j for j in left if j not in held)
        return None

    def closure(self, features: Iterable[int]) -> frozenset[int]:
        """Add the included features, and all that is required."""
        return _reached({*features, *self.include}, self._index.needs)

    def can_hold(self, closed: frozenset[int], k: int) -> bool:
        """Is this result of `closure` a feasible support of at most k features?"""
        if len(closed) > k or not closed.isdisjoint(self._index.banned):
            return False
        return not self.at_most or all(
            count <= self.at_most[group][1] for group, count in self._index.counts(closed).items()
        )

    def settle(self, held: Iterable[int], dropped: Iterable[int], k: int) -> Settled | None:
        """Add all that follows. Return None if no feasible support of at most k features is left."""
        kept = self.closure(held)
        if not self.can_hold(kept, k) or not kept.isdisjoint(out := {*dropped, *self._index.banned}):
            return None
        for group, count in self._index.counts(kept).items() if self.at_most else ():
            members, most = self.at_most[group]
            if count == most:
                out.update(j for j in members if j not in kept)
        return kept, _reached(out, self._index.needed_by)

    def check(self, d: int, k: int, names: Sequence[str] = ()) -> None:
        """Raise a ValueError that names a conflict, if there is one."""
        if (last := max(self.mentioned, default=0)) >= d:
            raise ValueError(f"The constraints name feature {last}, but the features run from 0 to {d - 1}.")

        def listed(features: Iterable[int]) -> str:
            shown = [repr(names[j]) if names else str(j) for j in sorted(features)]
            return ("features " if len(shown) > 1 else "feature ") + ", ".join(shown[:12]) + ", …" * (len(shown) > 12)

        held = self.closure(())
        for j in held.intersection(self.exclude):
            needs = [a for a, b in self.requires if b == j != a and a in held]
            why = "included" if j in self.include else f"required by {listed(needs)}, which must be included"
            raise ValueError(f"The constraints conflict: {listed([j])} is excluded, but also {why}.")
        for members, most in self.at_most:
            if len(chosen := held.intersection(members)) > most:
                raise ValueError(
                    f"The constraints conflict: {listed(chosen)} must be included, "
                    f"but at most {most} of {listed(members)} may be."
                )
        if len(held) > k:
            raise ValueError(f"The constraints conflict with k = {k}: {listed(held)} must all be included.")
        if not held and not any(self.can_hold(self.closure([j]), d) for j in range(d)):
            raise ValueError("The constraints exclude every feature.")


def _reached(features: set[int], links: Mapping[int, list[int]]) -> frozenset[int]:
    """Add to `features` every feature that a chain of links leads to."""
    waiting = list(features & links.keys()) if links else []
    while waiting:
        for j in links.get(waiting.pop(), ()):
            if j not in features:
                features.add(j)
                waiting.append(j)
    return frozenset(features)


def _feature(name: str, value: Any) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 0:
        raise ValueError(f"{name} takes feature indices from 0, not {value!r}.")
    return int(value)


def _features(name: str, values: Any) -> tuple[int, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ValueError(f"{name} takes a list of feature indices, not {values!r}.")
    return tuple(sorted({_feature(name, value) for value in values}))


def _pairs(name: str, values: Any, shape: str) -> list[tuple[Any, Any]]:
    try:
        return [(first, second) for first, second in values]
    except (TypeError, ValueError):
        raise ValueError(f"{name} takes a list of pairs {shape}, not {values!r}.") from None
