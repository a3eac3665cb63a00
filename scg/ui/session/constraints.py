"""From the names in the settings to constraints on the support."""

from collections.abc import Sequence
from typing import Any

from scg.datasets import Dataset
from scg.formatting import listing, plural
from scg.problem import Problem, forced
from scg.problem.constraints import Constraints
from scg.problem.preparation import problem_on
from scg.ui.session import state
from scg.ui.session.settings import HIERARCHICAL_DATA, InstanceSettings


def constraint_keys(instance: InstanceSettings, names: Sequence[str]) -> dict[str, Any]:
    """The constraints as an experiment file and `Constraints.by_name` take them."""
    requires = _main_effects(names) if instance.hierarchy and instance.data == HIERARCHICAL_DATA else []
    keys = {"include": list(instance.include), "exclude": list(instance.exclude), "requires": requires}
    return {key: value for key, value in keys.items() if value}


def drop_unknown_names(data: Dataset) -> None:
    """Names outlive a change of dataset only if the new one has them too."""
    known = set(data.feature_names)
    for field in ("include", "exclude"):
        names = state.settings().value(field)
        if unknown := [name[:40] for name in names if name not in known]:
            state.notify(f"This data has no {listing(unknown, 5)} to {field}, so that constraint was dropped.")
            state.update(**{field: [name for name in names if name in known]})


def constrained(instance: InstanceSettings, data: Dataset, free: Problem) -> Problem:
    """Return the problem at the settings' k and γ, or raise a ValueError that says what to change."""
    if not (keys := constraint_keys(instance, data.feature_names)):
        return free.replace(k=instance.k, gamma=instance.gamma)

    def build() -> Problem:
        return problem_on(
            data, free.d, 1.0, free.loss.name, instance.centre, Constraints.by_name(data.feature_names, **keys)
        )

    problem = state.remembered("constrained", (free, keys), build)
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


def _main_effects(names: Sequence[str]) -> list[list[str]]:
    """Pair each product and square with its factors."""
    return [[name, factor] for name in names for factor in name.removesuffix("²").split("×") if factor != name]
