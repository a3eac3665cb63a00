"""What a problem allows. The solvers, the pages, the command line and experiment files all ask this one table."""

from typing import Protocol

from scg.problem.loss import Trait
from scg.solvers.bounds import BOUNDS

_NEEDS: dict[str, set[Trait]] = {
    **{f"{name} bound": set(bound.needs) for name, bound in BOUNDS.items()},
    "auto bound": set(),
    "auto formulation": set(),
    "paper formulation": {Trait.SQUARES},
    "perspective formulation": {Trait.SQUARES, Trait.RIDGE},
    "outer formulation": {Trait.RIDGE},
    "gamma = 0": {Trait.SQUARES},
    "gamma_path": {Trait.SQUARES},
    "LP export": {Trait.SQUARES, Trait.RIDGE},
    "exact proof": {Trait.SQUARES},
}
_WITHOUT_GROUPS = {f"{name} bound" for name, bound in BOUNDS.items() if not bound.takes_groups}


class HasTraits(Protocol):
    """A problem, or the description of one in an experiment file."""

    @property
    def traits(self) -> frozenset[Trait]: ...


def allows(problem: HasTraits, option: str) -> bool:
    """Does an option, such as "split bound" or "gamma_path", exist for this problem?"""
    return _NEEDS[option] <= problem.traits and not _refuses_groups(problem, option)


def require(problem: HasTraits, option: str) -> None:
    """Raise a ValueError that says what the option needs, unless it exists for this problem."""
    missing, subject = _NEEDS[option] - problem.traits, option if option.startswith("gamma") else f"The {option}"
    if Trait.SQUARES in missing:
        raise ValueError(f"{subject} exists only for the squared loss, not for the logistic loss.")
    if missing:
        advice = " Leave the choice on auto." * option.endswith(("bound", "formulation"))
        raise ValueError(f"{subject} rests on the ridge, so you need gamma above 0.{advice}")
    if _refuses_groups(problem, option):
        raise ValueError(f"{subject} does not take groups, such as the levels of a factor. Use the split bound.")


def _refuses_groups(problem: HasTraits, option: str) -> bool:
    return option in _WITHOUT_GROUPS and getattr(problem, "groups", None) is not None
