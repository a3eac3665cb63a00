"""The Model page's work as series, which yield one result an item so that the page can draw as they arrive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from scg.analysis.regimes import strength_at
from scg.analysis.strength import Strength
from scg.datasets import Dataset
from scg.problem import Problem
from scg.problem.constraints import Constraints
from scg.selection.choosing import Selecting
from scg.selection.criteria import Cell
from scg.selection.limits import begin
from scg.selection.path import Path, Segment
from scg.selection.result import Selection
from scg.selection.subsets import subsets_by_size
from scg.solvers.control import Control
from scg.solvers.relaxing import relax_until
from scg.solvers.solution import Solution

GAP, SECONDS = 1e-4, 20.0
_SECONDS_BETWEEN_ANSWERS, _SECONDS_FOR_STRENGTHS = 1.0, 2.0


@dataclass(frozen=True)
class Choosing:
    """A selection as far as it has come, or why there can be none."""

    share: float
    activity: str
    chosen: Selection | None = None
    refusal: str = ""
    strengths: Mapping[Cell, Strength] = field(default_factory=dict)  # of the default cuts, for the models tried


def selection(
    datasets: Sequence[Dataset], criterion: str, loss: str, keep: Sequence[str], groups: str, constraints: Constraints
) -> Iterator[Choosing]:
    """There is one dataset. Its results are many: the choice so far, about once a second, and then the final one."""
    try:
        task = Selecting(datasets[0], criterion, loss, keep, constraints, groups=groups or None)
    except ValueError as error:
        yield Choosing(1.0, "", refusal=str(error))
        return
    control, due = Control.checked(GAP, SECONDS, None, None), _SECONDS_BETWEEN_ANSWERS
    for share, activity in task.run(control):
        if control.seconds > due and share < 1:
            yield Choosing(share, activity, task.result())
            due = control.seconds + _SECONDS_BETWEEN_ANSWERS
    chosen = task.result(control)
    yield Choosing(1.0, "", chosen, strengths=dict(_strengths(task.problem, chosen)))


def _strengths(problem: Problem, chosen: Selection) -> Iterator[tuple[Cell, Strength]]:
    """Screen all rows at each k and γ that was tried, from the choice outwards, for as long as that is quick."""
    control = Control.checked(GAP, _SECONDS_FOR_STRENGTHS, None, None)
    cells = [(int(k), float(gamma)) for k, gamma in zip(chosen.scores.k, chosen.scores.gamma, strict=True) if k]
    for k, gamma in sorted(cells, key=lambda cell: (abs(cell[0] - chosen.k), cell[1] != chosen.gamma)):
        if gamma == 0:  # The paper's weights divide by γ.
            yield (k, gamma), Strength.NEITHER
        elif not control.should_stop():
            bounds = relax_until(control.should_stop, problem.replace(k=k, gamma=gamma), "native", "rounding")
            if not control.should_stop():
                yield (k, gamma), strength_at(bounds, {})


def subsets(sizes: Sequence[int], problem: Problem, top: int) -> Iterator[tuple[Solution, ...]]:
    """`sizes` count from 1."""
    return subsets_by_size(problem.replace(k=sizes[-1]), top, begin(GAP, SECONDS, kernels=problem.kernels))


def path(stages: Sequence[tuple[float, float]], problem: Problem) -> Iterator[tuple[Segment, ...]]:
    """Yield the whole path as it stands after each stage."""
    known = Path(problem, stages, begin(GAP, SECONDS, kernels=problem.kernels))
    for _ in known.prove():
        yield known.segments()
