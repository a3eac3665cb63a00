"""`scg fit`."""

import sys
from argparse import Namespace
from collections.abc import Iterator

import numpy as np
from tqdm import tqdm

import scg
from scg.analysis.diagnosis import r_squared
from scg.cli.instance import attributes, loss_of, print_instance, print_json, read_constraints, read_source
from scg.cli.terminal import prepare_engine
from scg.datasets.dataset import original_units, standardise
from scg.formatting import percent
from scg.problem import support_size
from scg.selection.limits import begin
from scg.selection.validation import (
    Scores,
    candidate_gammas,
    choose,
    cross_validate,
    explained,
    final_fit,
    shuffled_folds,
)
from scg.solvers.solution import Control

_QUIET_SECONDS = 2.0


def main(arguments: Namespace) -> int:
    if loss_of(arguments) != "squared":
        raise ValueError(
            "scg fit does not take the logistic loss. Use scg solve with --centre --scale, or --loss squared."
        )
    raw = read_source(arguments)
    data = standardise(raw, centre=True, scale=True)
    problem = scg.Problem(
        data.X, data.y, arguments.max_k, 1.0, constraints=read_constraints(arguments, data, arguments.max_k)
    )
    gammas, folds = candidate_gammas(problem, arguments.gammas), shuffled_folds(problem.n, arguments.folds)
    prepare_engine()
    control = begin(arguments.gap, arguments.time_limit)
    work = cross_validate(
        raw, problem.k, gammas, folds, control, centre=True, scale=True, constraints=problem.constraints
    )
    scores = list(_with_progress(work, len(gammas), control))
    choice = choose(scores)
    solution = final_fit(problem, choice, control)
    coefficients, intercept = original_units(data, solution.beta)
    fitted, held_out = r_squared(raw.y, raw.X @ coefficients + intercept), explained(choice.error, raw.y)
    if choice.caveat:
        print(f"scg: warning: {choice.caveat} More --time-limit or a smaller --max-k may help.", file=sys.stderr)
    if held_out is not None and held_out <= 0:
        print("scg: warning: on held-out rows this model does no better than the target's mean.", file=sys.stderr)
    chosen = problem.replace(k=choice.k, gamma=choice.gamma)
    if arguments.json:
        model = {"coefficients": coefficients, "intercept": intercept, "r_squared": fitted, "cv_r_squared": held_out}
        errors = np.array([each.errors.mean(axis=1) for each in scores])
        grid = {"folds": len(folds), "gammas": gammas, "cv_errors": np.where(np.isnan(errors), np.array(None), errors)}
        found = attributes(solution, "status objective lower_bound gap support message")
        return print_json(data, chosen, found | model | grid | attributes(choice, "fits uncertified"))
    print_instance(data, chosen)
    print(
        f"Chosen by {len(folds)}-fold cross-validation from k ≤ {support_size(problem)} and γ from {gammas[-1]:g} to "
        f"{gammas[0]:g}, with an intercept and scaled columns."
    )
    if choice.k == problem.k < problem.d:
        print("That is the largest k tried; a larger --max-k may predict better.")
    print(choice.caveat or f"All {choice.fits:,} fits were certified.")
    print(f"Status on all rows: {solution.status} (gap {percent(solution.gap)})")
    if fitted is None or held_out is None:
        print("R²: undefined, as the target is constant")
    else:
        print(f"R²: {fitted:.4g} on the rows fitted")
        print(f"R²: {held_out:.4g} on held-out rows; optimistic, as the same folds chose k and γ")
    print("Coefficients, in the original units:")
    for name, value in [
        *((data.feature_names[j], coefficients[j]) for j in solution.support),
        ("(intercept)", intercept),
    ]:
        print(f"  {value:14.6g}  {name}")
    return 0


def _with_progress(work: Iterator[Scores], total: int, control: Control) -> Iterator[Scores]:
    """A bar at a terminal, and plain lines in a log. Quick work shows neither."""
    if sys.stderr.isatty():
        yield from tqdm(work, "Cross-validating", total, leave=False, unit="γ", delay=_QUIET_SECONDS / 4)
        return
    for done, scores in enumerate(work, start=1):
        if control.seconds > _QUIET_SECONDS:
            print(f"scg: cross-validated {done} of {total} values of γ in {control.seconds:.0f} s", file=sys.stderr)
        yield scores
