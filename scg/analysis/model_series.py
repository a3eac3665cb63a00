"""The Model page's work as series, which yield one result an item so that the page can draw as they arrive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from scg.analysis.regimes import Budgets, strength_at
from scg.analysis.strength import Strength
from scg.datasets import Dataset
from scg.problem import Problem, forced
from scg.problem.constraints import Constraints
from scg.selection.choosing import Selecting
from scg.selection.limits import begin
from scg.selection.path import Path, Segment
from scg.selection.result import Selection
from scg.selection.subsets import subsets_by_size
from scg.selection.training import Recipe, shuffled_folds
from scg.selection.validation import Validation, cross_validate
from scg.solvers.control import Control
from scg.solvers.relaxing import relax
from scg.solvers.solution import Solution

GAP, SECONDS = 1e-4, 20.0
_SECONDS_BETWEEN_ANSWERS = 1.0


@dataclass(frozen=True)
class Column:
    """A cross-validation after one more γ, with the strength of the cuts at that γ and each size."""

    validation: Validation
    strengths: list[Strength]


@dataclass(frozen=True)
class Choosing:
    """A selection as far as it has come, or why there can be none."""

    share: float
    activity: str
    chosen: Selection | None = None
    refusal: str = ""


def selection(
    datasets: Sequence[Dataset], criterion: str, loss: str, keep: Sequence[str], constraints: Constraints
) -> Iterator[Choosing]:
    """There is one dataset. Its results are many: the choice so far, about once a second, and then the final one."""
    try:
        task = Selecting(datasets[0], criterion, loss, keep, constraints)
    except ValueError as error:
        yield Choosing(1.0, "", refusal=str(error))
        return
    control, due = Control.checked(GAP, SECONDS, None, None), _SECONDS_BETWEEN_ANSWERS
    for share, activity in task.run(control):
        if control.seconds > due and share < 1:
            yield Choosing(share, activity, task.result())
            due = control.seconds + _SECONDS_BETWEEN_ANSWERS
    yield Choosing(1.0, "", task.result(control))


def subsets(sizes: Sequence[int], problem: Problem, top: int) -> Iterator[tuple[Solution, ...]]:
    """`sizes` count from 1."""
    return subsets_by_size(problem.replace(k=sizes[-1]), top, begin(GAP, SECONDS, kernels=problem.kernels))


def path(stages: Sequence[tuple[float, float]], problem: Problem) -> Iterator[tuple[Segment, ...]]:
    """Yield the whole path as it stands after each stage."""
    known = Path(problem, stages, begin(GAP, SECONDS, kernels=problem.kernels))
    for _ in known.prove():
        yield known.segments()


def validation(
    gammas: Sequence[float],
    problem: Problem,
    preparation: Mapping[str, bool],
    upper_bound: str,
    budgets: Budgets,
    bound: str,
) -> Iterator[Column]:
    """Preparing a fold undoes whatever the same steps did on all rows, so the problem's prepared data will do."""

    def strength(k: int, gamma: float) -> Strength:
        if gamma == 0 or k < len(forced(problem)[0]):  # The paper's weights divide by γ.
            return Strength.NEITHER
        return strength_at(relax(problem.replace(k=k, gamma=gamma), upper_bound=upper_bound, bound=bound), budgets)

    data, control = (
        Dataset(problem.X, problem.y, (), groups=problem.groups),
        begin(GAP, SECONDS, kernels=problem.kernels),
    )
    folds = shuffled_folds(problem.n, classes=problem.y if problem.loss.takes_labels else None)
    recipe = Recipe(problem.loss.name, preparation["centre"], preparation["scale"], problem.constraints)
    for state in cross_validate(data, problem.k, gammas, folds, control, recipe):
        latest = state.scores[-1]
        if state.model:  # The page's own units are the original ones here.
            state = replace(
                state,
                model=replace(state.model, beta=state.coefficients, intercept=state.intercept * problem.intercept),
            )
        yield Column(state, [strength(k, latest.gamma) for k in range(1, len(latest.errors) + 1)])
