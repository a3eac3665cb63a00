"""What a solver is: an entry of the table in `backend.py`, or a user's function in the same form."""

from dataclasses import dataclass

from scg.problem.loss import Trait
from scg.screening.cuts import Cuts
from scg.solvers.control import Control
from scg.solvers.solution import Search


@dataclass(frozen=True)
class Options:
    """A solver's settings, which `solve` explains. A solver reads only those that it `heeds`."""

    bound: str = "auto"
    formulation: str = "auto"
    node_screening: bool = True
    threads: int = 1


@dataclass(frozen=True)
class Shape:
    """What is known of a problem before it is screened: its traits, its features and its columns."""

    traits: frozenset[Trait]
    d: int
    width: int


class Solver:
    """Searches the supports that cuts leave.

    Attributes
    ----------
    name, label : str
        For programs, and for people.
    package : str
        The library whose version is recorded with each run, if there is one.
    choice : str
        The option that picks its model, "bound" or "formulation", if it has one. `allowed.py` knows the values.
    borrows : bool
        Whether a better support from the relaxation or a heuristic may stand in for its own.
    """

    name: str
    label: str
    package = ""
    choice = ""
    borrows = True

    def search(self, cuts: Cuts, control: Control, options: Options) -> Search:
        raise NotImplementedError

    def heeds(self, options: Options) -> set[str]:
        """Name the settings that can change its result, besides the gap, the time limit and the threads."""
        return set()

    def describe(self, options: Options) -> str:
        return self.label

    def kernel_sets(self, options: Options, kernels: str) -> tuple[str, ...]:
        """Name the compiled code that it needs, given `Problem.kernels`."""
        return (f"{kernels}-relaxation",)

    def prepare(self) -> None:
        """Do what must not count against a time limit, such as checking out a licence."""

    def settled(self, options: Options, shape: Shape) -> Options:
        """Make any choice that must be the same for all runs on one set of data."""
        return options

    def may_refuse(self, options: Options, shape: Shape) -> bool:
        """Could a problem of this size be too large for the licence at hand, depending on its cuts?"""
        return False

    def refuses(self, options: Options, cuts: Cuts) -> bool:
        """Is what these cuts leave too large for the licence at hand?"""
        return False
