"""`scg screen` and `scg solve`."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import scg
from scg.commands.terminal import load_with_progress, prepare_engine
from scg.datasets import tables
from scg.datasets.dataset import Dataset, original_units, standardise
from scg.datasets.named import NAMES
from scg.exploration.gammas import default_gamma
from scg.formatting import METHOD_LABELS, count_text, duration, listing, percent
from scg.screening.counting import surviving
from scg.screening.cuts import mean_length

_FILE_OPTIONS = (
    "target",
    "drop",
    "missing",
    "text",
    "constant",
    "encoding",
    "separator",
    "decimal",
    "sheet",
    "header",
)


def screen(arguments: Namespace) -> int:
    data, problem = _instance(arguments)
    bounds = scg.relax(problem, upper_bound=arguments.upper_bound)
    budgets = (
        arguments.max_inclusive,
        arguments.len_inclusive,
        arguments.max_exclusive,
        arguments.len_exclusive,
    )
    cuts = scg.screen(bounds, arguments.method, *budgets)
    kinds = {kind: getattr(cuts, kind) for kind in ("inclusive", "exclusive", "prefix")}
    if arguments.json:
        listed = {kind: [asdict(cut) for cut in found] for kind, found in kinds.items()}
        numbers = _attributes(bounds, "lower upper gap threshold w z beta") | _attributes(cuts, "method knapsack")
        return _print_json(data, problem, numbers | listed)
    _print_instance(data, problem)
    print(f"Bounds: {bounds.lower:.7g} ≤ optimum ≤ {bounds.upper:.7g} (gap {percent(bounds.gap)})")
    print(f"{METHOD_LABELS[cuts.method]}: {len(cuts.fixed_in)} fixed in, {len(cuts.fixed_out):,} fixed out")
    if cuts.fixed_in:
        print("  fixed in:", listing([data.feature_names[j] for j in cuts.fixed_in], most=20))
    for kind, found in kinds.items():
        if found:
            print(f"  {kind} cuts: {len(found):,}, mean length {mean_length(found):.2f}")
    everything = surviving(scg.screen(bounds, "none"))
    print(f"Supports of size k left: {count_text(surviving(cuts))} of {count_text(everything)}")
    return 0


def solve(arguments: Namespace) -> int:
    data, problem = _instance(arguments)
    solution = scg.solve(
        problem,
        arguments.solver,
        arguments.screening,
        arguments.gap,
        arguments.time_limit,
        formulation=arguments.formulation,
        upper_bound=arguments.upper_bound,
    )
    coefficients, intercept = original_units(data, solution.beta)
    if arguments.json:
        found = _attributes(solution, "status objective lower_bound gap support beta nodes seconds formulation message")
        return _print_json(data, problem, found | {"coefficients": coefficients, "intercept": intercept})
    _print_instance(data, problem)
    print(f"Status: {solution.status}, after {solution.nodes:,} nodes and {duration(solution.seconds)}")
    if solution.message:
        print(solution.message)
    print(f"Objective: {solution.objective:.9g} (lower bound {solution.lower_bound:.9g}, gap {percent(solution.gap)})")
    terms = [(data.feature_names[j], coefficients[j]) for j in solution.support]
    for name, value in terms + ([("(intercept)", intercept)] if arguments.centre else []):
        print(f"  {value:14.6g}  {name}")
    return 0


def _instance(arguments: Namespace) -> tuple[Dataset, scg.Problem]:
    data = standardise(_read(arguments), centre=arguments.centre, scale=arguments.scale)
    problem = scg.Problem(data.X, data.y, arguments.k, 1.0)
    problem = problem.replace(gamma=default_gamma(problem) if arguments.gamma is None else arguments.gamma)
    prepare_engine()
    return data, problem


def _read(arguments: Namespace) -> Dataset:
    options = {name: value for name in _FILE_OPTIONS if (value := getattr(arguments, name)) is not None}
    if arguments.source in NAMES:
        if options:
            raise ValueError(f"--{next(iter(options))} applies to files, and {arguments.source} is a named dataset.")
        return load_with_progress(arguments.source)
    if not Path(arguments.source).exists():
        raise ValueError(f"{arguments.source} is neither a file nor one of {', '.join(NAMES)}.")
    if header := options.get("header"):
        options["header"] = None if header == "none" else int(header) if header.isdecimal() else header
    if separator := options.get("separator"):
        options["separator"] = {"tab": "\t", "\\t": "\t", "whitespace": tables.WHITESPACE}.get(separator, separator)
    return scg.datasets.read_table(arguments.source, **options)


def _attributes(result: object, names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names.split()}


def _print_instance(data: Dataset, problem: scg.Problem) -> None:
    print(f"{data.name}: n = {problem.n:,}, d = {problem.d:,}, k = {problem.k}, γ = {problem.gamma:g}")
    for note in (f"Target: {data.target_name}.", *data.notes):
        print(f"  {note}")


def _print_json(data: Dataset, problem: scg.Problem, result: dict[str, Any]) -> int:
    instance = _attributes(problem, "n d k gamma") | _attributes(data, "name target_name feature_names notes")
    print(json.dumps({"version": 1} | instance | result, default=lambda array: array.tolist()))
    return 0
