"""Lower bounds for a node of the search. To add one, write a subclass of `Bound` and list it here.

It names the traits that it `needs`, estimates its work, and returns its root as a part; `tighten` offers it to `relax`
too. `split.py` is a whole example, and `lifted.py` shows the optional hooks.
"""

from typing import TYPE_CHECKING, Literal

from scg.solvers.bounds.lifted import LiftedBound
from scg.solvers.bounds.perspective import PerspectiveBound
from scg.solvers.bounds.plain import PlainBound
from scg.solvers.bounds.split import SplitBound
from scg.solvers.search.bound import Bound

# In the order in which the strategy surveys them: the one with the cheapest survey first.
_TABLE: list[type[Bound]] = [
    PerspectiveBound,
    PlainBound,
    LiftedBound,
    SplitBound,
]

BOUNDS = {bound.name: bound for bound in _TABLE}
BOUND_CHOICES = ("auto", *BOUNDS)
RELAXED_BOUNDS = tuple(bound.name for bound in _TABLE if not bound.is_control)
BOUND_LABELS = {"auto": "best bound"} | {bound.name: bound.label for bound in _TABLE}

# The types by which links and experiment files are checked.
if TYPE_CHECKING:
    BoundChoice = str
    RelaxedBound = str
else:
    BoundChoice, RelaxedBound = Literal[BOUND_CHOICES], Literal[RELAXED_BOUNDS]
