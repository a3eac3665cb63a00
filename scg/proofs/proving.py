"""`scg.prove`."""

from contextlib import suppress

from scg.arrays import EPSILON
from scg.errors import SolverError
from scg.formatting import byte_size, duration, number, percent, plural, rounded_down
from scg.problem import Problem
from scg.problem.stopping import StoppedError
from scg.proofs import checker
from scg.proofs.checker import MOST_NODES
from scg.proofs.cuts import cuts_proof
from scg.proofs.splits import DEPENDENT, split_refusal
from scg.proofs.tree import Tree
from scg.proofs.writing import Proof, assembled, kept_columns, used_columns
from scg.relaxation.bounds import unedited
from scg.screening.cuts import Cuts, inequalities
from scg.solvers import solve_under
from scg.solvers.allowed import allows
from scg.solvers.backend import Backend
from scg.solvers.control import Control
from scg.solvers.solution import FINEST_GAP, Solution, Status, exact_fit_level

_SOLVED_SHARE = 0.5  # of the gap. The rest is the tree's room for rounding error.
_FEW_NODES = 2000  # A tree of this size is checked faster than a split is found.
_ESTIMATE_ERROR = 2  # A sample seldom overstates a tree's size by more than this factor.


def prove(problem: Problem | Cuts, gap: float = 1e-4, time_limit: float | None = 60.0) -> Proof:
    """Prove that a solution is optimal to within `gap`; or, given cuts, that each of them is safe.

    Parameters
    ----------
    problem : Problem or Cuts
        It must have the squared loss, and no constraints but `include` and `exclude`.
    gap : float
        The relative gap. One below 1e-6 counts as 1e-6.
    time_limit : float or None
        Seconds for the solve and the proof together. Cuts need no search, and ignore this and the gap.

    Raises
    ------
    ValueError
        If proofs do not cover this problem or these cuts.
    SolverError
        If the proof would be too large or take too long, or if rounding error prevents it.
    """
    control = Control.checked(gap, time_limit, None, None)
    if not isinstance(problem, Problem | Cuts):
        raise ValueError(f"prove takes a scg.Problem or scg.Cuts, not {type(problem).__name__}.")
    if reason := refusal(problem):
        raise ValueError(reason)
    return cuts_proof(problem) if isinstance(problem, Cuts) else _optimum_proof(problem, control)


def refusal(subject: Problem | Cuts) -> str:
    """Return why there can be no proof, if that is plain without any work."""
    problem = unedited(subject.bounds).problem if isinstance(subject, Cuts) else subject
    if not allows(problem, "exact proof"):
        return f"Proofs exist only for the squared loss, not for the {problem.loss.name} loss."
    if problem.constraints.linked:
        return "A proof takes features that are forced in or out, but no at_most or requires constraint."
    if problem.X.nbytes > checker.MOST_BYTES:
        return f"A proof holds its data, and may take {byte_size(checker.MOST_BYTES)}. X alone is larger."
    if not isinstance(subject, Cuts):
        return DEPENDENT * (problem.gamma == 0 and len(kept_columns(problem)) > problem.n)
    if subject.bounds.bound == "lifted":
        return "A proof covers the cuts of the perspective and split bounds, but not those of the lifted one."
    if subject.unverified:
        return f"Nothing proves {plural(len(subject.unverified), 'cut')} of these. Each needs a witness."
    if subject.bounds._split is not None:
        return split_refusal(problem, used_columns(problem)[2])
    has_cuts = any(inequalities(subject))
    return "With γ = 0, a proof of cuts needs the split bound." * (problem.gamma == 0 and has_cuts)


def _optimum_proof(problem: Problem, control: Control) -> Proof:
    gap = max(control.gap, FINEST_GAP)
    control.gap = gap * _SOLVED_SHARE
    solution = solve_under(control, problem, Backend(), "ssr")
    if solution.status is Status.TIME_LIMIT:
        raise _late(control, f"The solver's gap was still {percent(solution.gap)}.")
    if 0 < solution.objective <= exact_fit_level(problem):
        raise SolverError("The fit is exact but for rounding, so a relative gap has no meaning and there is no proof.")
    # The claim must be within the gap of the exact objective, which may be a little above the computed one.
    highest = solution.objective * (1 + 8 * problem.width * EPSILON) + problem.loss.value_error(solution.beta)
    lower = highest * (1 - gap) * (1 + 4 * EPSILON)
    with suppress(StoppedError):
        tree = _grown(problem, solution, lower, control)
        arrays = assembled(tree.points, solution.beta, checker.OPTIMUM, lower=lower, gap=gap, branches=tree.branches)
        claim = f"No model is below {rounded_down(lower)}, and one has the objective {number(solution.objective, 7)}."
        return Proof(claim, len(tree.branches), arrays)
    raise _late(control, "The optimum was found, but not yet the tree that proves it.")


def _grown(problem: Problem, solution: Solution, lower: float, control: Control) -> Tree:
    """Return a whole tree. The perspective bound's is quicker to check, so it has a start on the split's."""
    trees = [Tree(problem, lower, control.should_stop, None if problem.gamma else solution.objective)]
    expected = _FEW_NODES + 3 * solution.nodes * (solution.bound == "perspective")
    if trees[0].grow(min(expected, MOST_NODES)):
        return trees[0]
    if problem.gamma:
        with suppress(SolverError):  # There is no split.
            trees.append(Tree(problem, lower, control.should_stop, solution.objective))
    if trees[-1].grow(min(_FEW_NODES, MOST_NODES)):
        return trees[-1]
    hopeless = _ESTIMATE_ERROR * MOST_NODES
    sizes = {tree: tree.estimated_size(hopeless) for tree in trees}
    promising = sorted((tree for tree in trees if sizes[tree] <= hopeless), key=sizes.__getitem__)
    for tree in promising:
        if tree.grow(MOST_NODES):
            return tree
    found = "The proof would have" if promising else "A sample of its tree suggests that the proof would have"
    raise SolverError(f"{found} over {MOST_NODES:,} nodes, which is the limit. Raise γ or the gap.")


def _late(control: Control, state: str) -> SolverError:
    return SolverError(
        f"There is no proof within {duration(control.time_limit)}. {state} Raise the limit, γ or the gap."
    )
