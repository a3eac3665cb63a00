"""The screening rules. To add one, write a file that defines a `Rule`, and list that here.

A new form of cut must also be taught to `Cuts`, `solvers/reduction.py`, `screening/counting/` and `proofs/cuts.py`.
"""

from collections.abc import Callable
from importlib import import_module

from scg.checks import one_of
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts
from scg.screening.rule import Rule

# The files of this folder, in the order of menus and legends.
_TABLE = (
    "none",
    "ssr",
    "scg",
    "closure",
)

RULES: dict[str, Rule] = {rule.name: rule for file in _TABLE for rule in [import_module(f"{__name__}.{file}").RULE]}
METHODS = tuple(RULES)

Method = str | Callable[[Bounds], Cuts] | Rule
"""The name of one of our rules, or a user's function."""


def rule_of(method: Method, argument: str = "method") -> Rule:
    """Return the entry for a method, or raise a ValueError that names the `argument`. A name never loads code."""
    if isinstance(method, Rule):
        return method
    if callable(method):
        return Rule.of_function(method)
    one_of(argument, method, METHODS)
    return RULES[method]
