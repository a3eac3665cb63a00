"""The Model page's work as series, which yield one result an item so that the page can draw as they arrive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from scg.analysis.regimes import Budgets, strength_at
from scg.analysis.strength import Strength
from scg.datasets import Dataset
from scg.problem import Problem, forced
from scg.selection.limits import begin
from scg.selection.path import Path, Segment
from scg.selection.subsets import subsets_by_size
from scg.selection.validation import Validation, cross_validate, shuffled_folds
from scg.solvers.relaxing import relax
from scg.solvers.solution import Solution

GAP, SECONDS = 1e-4, 20.0


@dataclass(frozen=True)
class Column:
    """A cross-validation after one more γ, with the strength of the cuts at that γ and each size."""

    validation: Validation
    strengths: list[Strength]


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

    data, folds, control = (
        Dataset(problem.X, problem.y, (), groups=problem.groups),
        shuffled_folds(problem.n),
        begin(GAP, SECONDS),
    )
    for state in cross_validate(data, problem.k, gammas, folds, control, problem.constraints, **preparation):
        latest = state.scores[-1]
        if state.model:  # The page's own units are the original ones here.
            state = replace(state, model=replace(state.model, beta=state.coefficients))
        yield Column(state, [strength(k, latest.gamma) for k in range(1, len(latest.errors) + 1)])
