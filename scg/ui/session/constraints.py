"""From the names in the settings to constraints on the support."""

from collections.abc import Sequence
from typing import Any

from scg.datasets import Dataset
from scg.formatting import listing, plural
from scg.problem import Problem, forced
from scg.problem.constraints import Constraints
from scg.problem.preparation import problem_on
from scg.ui.session import state
from scg.ui.session.settings import InstanceSettings


def constraint_keys(instance: InstanceSettings, names: Sequence[str]) -> dict[str, Any]:
    """The constraints as an experiment file and `Constraints.by_name` take them."""
    requires = _main_effects(names) if instance.hierarchy else []
    keys = {"include": list(instance.include), "exclude": list(instance.exclude), "requires": requires}
    return {key: value for key, value in keys.items() if value}


def constrained(instance: InstanceSettings, data: Dataset, free: Problem) -> Problem:
    """Return the `free` problem with the settings' constraints, or raise a ValueError that says what to change."""
    if not (keys := constraint_keys(instance, data.feature_names)):
        return free
    problem = state.remembered(problem_with, keys, data, free.loss.name, instance.centre)
    held, dropped = forced(problem)
    if len(dropped) == problem.d:
        raise ValueError("Every feature is excluded. Allow at least one.")
    if len(held) > instance.k:
        names = listing([data.feature_names[j] for j in sorted(held)], 8)
        raise ValueError(
            f"The constraints hold {plural(len(held), 'feature')} in ({names}), but k is {instance.k}. "
            "Raise k, or include fewer."
        )
    return problem.replace(k=instance.k, gamma=instance.gamma)


def problem_with(keys: dict[str, Any], data: Dataset, loss: str, centre: bool) -> Problem:
    names = data.feature_names
    return problem_on(data, len(names), 1.0, loss, centre, Constraints.by_name(names, **keys))


def _main_effects(names: Sequence[str]) -> list[list[str]]:
    """Pair each product and square with its factors."""
    return [[name, factor] for name in names for factor in name.removesuffix("²").split("×") if factor != name]
