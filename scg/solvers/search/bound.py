"""What the search asks of a lower bound."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from scg.problem import Problem
from scg.problem.loss import Trait
from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds
from scg.solvers.search.driver import Driver, Part
from scg.workers.machine import one_blas_thread


@dataclass(frozen=True)
class Estimate:
    """The size of one bound's search. Work counts operations, so it is repeatable; a unit takes about a second."""

    work: float = math.inf  # that is still to be done
    nodes: float = math.inf  # in the whole tree
    root_bound: float = 0.0
    work_per_node: float = 0.0
    is_sampled: bool = False  # It comes from a fair sample of the tree, and is not extrapolated.


class Bound(ABC):
    """One way to bound a node. Each search makes its own instance, which may keep what it has learnt."""

    name: ClassVar[str]
    label: ClassVar[str]  # as the app shows it
    needs: ClassVar[tuple[Trait, ...]]  # the problems that it takes
    takes_groups: ClassVar[bool] = True  # A feature may have several columns.
    shakes: ClassVar[bool] = True  # It finds few good supports by itself, so some work should go to a heuristic.
    is_control: ClassVar[bool] = False  # When asked for by name, it gets the root's cuts and no other help.

    def __init__(self, driver: Driver, is_named: bool) -> None:
        """`is_named` says that the user asked for this bound, so it has no rivals."""
        self.driver, self.space, self.is_named = driver, driver.space, is_named

    @classmethod
    def takes(cls, problem: Problem) -> bool:
        return problem.traits.issuperset(cls.needs) and (cls.takes_groups or problem.groups is None)

    @staticmethod
    def compile() -> None:
        """Compile the kernels that only this bound uses, if it has any."""
        return

    @staticmethod
    def replaces_root(problem: Problem) -> bool:
        """Will this bound do so much better that a slow perspective relaxation without cuts need not be finished?"""
        return False

    @staticmethod
    def tighten(first: Bounds, upper_bound: str, stop: Stop) -> Bounds | None:
        """For `relax`: return this bound's own weights and bounds, if it has any. `first` are the perspective ones."""
        return None

    @property
    @abstractmethod
    def survey_work(self) -> float:
        """The work that a survey takes before it can say anything; infinite if these features rule the bound out."""

    @property
    def goes_first(self) -> bool:
        """Is it so likely to win that it should be surveyed before the bounds whose surveys are cheaper?"""
        return False

    @abstractmethod
    def survey(self, rival: Callable[[], Estimate]) -> None:
        """Learn how long the search would be. Give up once it looks longer than `rival()`. It may be called twice."""

    @abstractmethod
    def estimate(self, others: Sequence[Estimate] = ()) -> Estimate:
        """Say what the surveys have shown so far. `others` are the other bounds' own estimates."""

    @abstractmethod
    def root(self) -> Part | None:
        """Return the search of the whole space, or None if this bound turns out to be of no use."""

    def search(self) -> bool:
        """Search until finished or stopped, and return True; or return False if this bound is of no use."""
        with one_blas_thread():
            if (root := self.root()) is None:
                return False
            self.driver.restart(root, self.name)
            return self.driver.run()
