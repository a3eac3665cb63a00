"""`scg fit`."""

import sys
from argparse import Namespace
from dataclasses import replace

import numpy as np

import scg
from scg.analysis.diagnosis import has_two_classes
from scg.cli.instance import attributes, loss_of, print_instance, print_json, read_constraints, read_source
from scg.cli.terminal import progress_report
from scg.datasets.dataset import Dataset, r_squared, with_gaps
from scg.formatting import percent
from scg.problem import LOSSES
from scg.selection.limits import begin
from scg.selection.training import Recipe, shuffled_folds
from scg.selection.validation import cross_validate


def main(arguments: Namespace) -> int:
    if LOSSES[loss_of(arguments)].takes_labels:
        raise ValueError("scg fit does not take the logistic loss. Use scg select, or --loss squared.")
    data = read_source(arguments)
    _point_to_select(data)
    constraints, folds = (
        read_constraints(arguments, data, arguments.max_k),
        shuffled_folds(len(data.y), arguments.folds),
    )
    control = begin(arguments.gap, arguments.time_limit)
    recipe = Recipe(constraints=constraints)
    with progress_report("Cross-validating") as show:
        holed = replace(data, X=with_gaps(data))
        choice = cross_validate(holed, arguments.max_k, arguments.gammas, folds, control, recipe, show)
    gammas, solution, coefficients, intercept = choice.gammas, choice.model, choice.coefficients, choice.intercept
    fitted = r_squared(float(np.mean((data.y - data.X @ coefficients - intercept) ** 2)), data.y)
    held_out = r_squared(choice.error, data.y)
    if choice.caveat:
        print(f"scg: warning: {choice.caveat} More --time-limit or a smaller --max-k may help.", file=sys.stderr)
    if held_out is not None and held_out <= 0:
        print("scg: warning: on held-out rows this model does no better than the target's mean.", file=sys.stderr)
    chosen = scg.Problem(data.X, data.y, choice.k, choice.gamma, constraints=constraints, groups=data.groups)
    if arguments.json:
        model = {"coefficients": coefficients, "intercept": intercept, "r_squared": fitted, "cv_r_squared": held_out}
        errors = choice.errors.mean(axis=2)
        grid = {"folds": len(folds), "gammas": gammas, "cv_errors": np.where(np.isnan(errors), np.array(None), errors)}
        found = attributes(solution, "status objective lower_bound gap support message")
        return print_json(data, chosen, found | model | grid | attributes(choice, "fits uncertified"))
    print_instance(data, chosen)
    print(
        f"Chosen by {len(folds)}-fold cross-validation from k ≤ {min(arguments.max_k, chosen.d)} and γ from "
        f"{gammas[-1]:g} to {gammas[0]:g}, with an intercept and scaled columns."
    )
    if choice.k == arguments.max_k < chosen.d:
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
        *((data.column_names[j], coefficients[j]) for j in data.columns_of(solution.support)),
        ("(intercept)", intercept),
    ]:
        print(f"  {value:14.6g}  {name}")
    return 0


def _point_to_select(data: Dataset) -> None:
    reasons = []
    if data._coding and data._coding.dropped_text:
        reasons.append("uses text columns too")
    if has_two_classes(data.y) or (data._coding and data._coding.has_classes_last):
        reasons.append("classifies a target with two values")
    if reasons:
        print(f"scg: note: scg select may suit this table better: it {' and '.join(reasons)}.", file=sys.stderr)
