"""The Model page's work as series, which yield one result an item so that the page can draw as they arrive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from scg.analysis.regimes import Budgets, strength_at
from scg.analysis.strength import Strength
from scg.datasets import Dataset
from scg.problem import Problem, forced
from scg.relaxation import relax
from scg.selection.limits import begin
from scg.selection.path import Path, Segment
from scg.selection.subsets import subsets_by_size
from scg.selection.validation import Scores, choose, cross_validate, final_fit, shuffled_folds
from scg.solvers.solution import Solution

GAP, SECONDS = 1e-4, 20.0


@dataclass(frozen=True)
class Column:
    """One γ of a cross-validation, with the strength of the cuts at each size. The last has the chosen model."""

    scores: Scores
    strengths: list[Strength]
    model: Solution | None


def subsets(sizes: Sequence[int], problem: Problem, top: int) -> Iterator[tuple[Solution, ...]]:
    """`sizes` count from 1."""
    return subsets_by_size(problem.replace(k=sizes[-1]), top, begin(GAP, SECONDS, loss=problem.loss.name))


def path(stages: Sequence[tuple[float, float]], problem: Problem) -> Iterator[tuple[Segment, ...]]:
    """Yield the whole path as it stands after each stage."""
    known = Path(problem, stages, begin(GAP, SECONDS))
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
    folds, control, scores = shuffled_folds(problem.n), begin(GAP, SECONDS), []

    def strength(k: int, gamma: float) -> Strength:
        if gamma == 0 or k < len(forced(problem)[0]):  # The paper's weights divide by γ.
            return Strength.NEITHER
        return strength_at(relax(problem.replace(k=k, gamma=gamma), upper_bound=upper_bound, bound=bound), budgets)

    data = Dataset(problem.X, problem.y, ())
    for each in cross_validate(data, problem.k, gammas, folds, control, **preparation, constraints=problem.constraints):
        scores.append(each)
        model = final_fit(problem, choose(scores), control) if len(scores) == len(gammas) else None
        yield Column(each, [strength(k, each.gamma) for k in range(1, len(each.errors) + 1)], model)
