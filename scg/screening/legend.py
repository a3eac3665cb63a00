"""The names and looks of what one chart compares: our rules, users' rules, and labelled variants of them."""

from collections.abc import Iterable
from dataclasses import dataclass

from scg.plugins import is_reference, short_name
from scg.screening.rule import Look, spare_looks
from scg.screening.rules import RULES


@dataclass(frozen=True)
class Shown:
    """A variant's names, which may be a user's text, and its look. See `Rule`."""

    label: str
    phrase: str
    credited: str
    look: Look


def legend_of(methods: dict[str, str]) -> dict[str, Shown]:
    """Name and style each variant, given its method. The first variant of one of our rules has that rule's look."""
    labels = _labels(methods)
    owners = {method: variant for variant, method in reversed(methods.items())} | {v: v for v in methods if v in RULES}
    looks = {labels[variant]: RULES[method].look for method, variant in owners.items() if method in RULES}
    looks |= spare_looks(label for label in labels.values() if label not in looks)
    return {
        variant: Shown(label, RULES[variant].phrase, RULES[variant].credited, looks[label])
        if variant in RULES
        else Shown(label, label, label, looks[label])
        for variant, label in labels.items()
    }


def _labels(variants: Iterable[str]) -> dict[str, str]:
    """Write "scg" as "SCG" and "mine.py:probe" as "probe", also before a comma, unless two labels would clash."""

    def label(variant: str) -> str:
        name, comma, rest = variant.partition(", ")
        return (RULES[name].label if name in RULES else short_name(name) if is_reference(name) else name) + comma + rest

    labels = {variant: label(variant) for variant in variants}
    taken = list(labels.values())
    return {variant: text if taken.count(text) == 1 else variant for variant, text in labels.items()}
