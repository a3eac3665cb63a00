"""What the commands on one instance share: reading it from the arguments, and printing it."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import scg
from scg.cli.terminal import load_with_progress, prepare_engine
from scg.datasets.dataset import Dataset, standardise
from scg.datasets.named import NAMES
from scg.exploration.gammas import default_gamma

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


def read_instance(arguments: Namespace) -> tuple[Dataset, scg.Problem]:
    data = standardise(read_source(arguments), centre=arguments.centre, scale=arguments.scale)
    problem = scg.Problem(data.X, data.y, arguments.k, 1.0)
    problem = problem.replace(gamma=default_gamma(problem) if arguments.gamma is None else arguments.gamma)
    prepare_engine()
    return data, problem


def read_source(arguments: Namespace) -> Dataset:
    options = {name: value for name in _FILE_OPTIONS if (value := getattr(arguments, name)) is not None}
    if arguments.source in NAMES:
        if options:
            raise ValueError(f"--{next(iter(options))} applies to files, and {arguments.source} is a named dataset.")
        return load_with_progress(arguments.source)
    if not Path(arguments.source).exists():
        raise ValueError(f"{arguments.source} is neither a file nor one of {', '.join(NAMES)}.")
    if header := options.get("header"):
        options["header"] = None if header == "none" else int(header) if header.isdecimal() else header
    return scg.datasets.read_table(arguments.source, **options)


def attributes(result: object, names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names.split()}


def print_instance(data: Dataset, problem: scg.Problem) -> None:
    print(f"{data.name}: n = {problem.n:,}, d = {problem.d:,}, k = {problem.k}, γ = {problem.gamma:g}")
    for note in (f"Target: {data.target_name}.", *data.notes):
        print(f"  {note}")


def print_json(data: Dataset, problem: scg.Problem, result: dict[str, Any]) -> int:
    instance = attributes(problem, "n d k gamma") | attributes(data, "name target_name feature_names notes")
    print(json.dumps({"version": 1} | instance | result, default=lambda array: array.tolist()))
    return 0
