"""What the commands on one instance share: reading it from the arguments, and printing it."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import scg
from scg.analysis.gammas import default_gamma
from scg.checks import whole_number
from scg.cli.terminal import libraries_to_stderr, load_with_progress
from scg.datasets.dataset import Dataset
from scg.datasets.named import NAMES, usual_loss
from scg.formatting import plural
from scg.plugins import Plugin, find_plugin, is_reference
from scg.problem import DEFAULT_LOSS, LOSSES
from scg.problem.preparation import problem_on, standardise

_FILE_OPTIONS = (
    "target",
    "drop",
    "missing",
    "text",
    "factors",
    "keep",
    "constant",
    "encoding",
    "separator",
    "decimal",
    "sheet",
    "header",
)


def read_instance(arguments: Namespace) -> tuple[Dataset, scg.Problem]:
    loss = loss_of(arguments)
    data = standardise(read_source(arguments), centre=arguments.centre, scale=arguments.scale, loss=loss)
    problem = problem_on(data, arguments.k, 1.0, loss, arguments.centre, read_constraints(arguments, data, arguments.k))
    problem = problem.replace(gamma=default_gamma(problem) if arguments.gamma is None else arguments.gamma)
    return data, problem


def entry_or_plugin(choice: str) -> str | Plugin:
    """Return the name of one of our rules or solvers as it is, and for FILE:FUNCTION that function, loaded."""
    if not is_reference(choice):
        return choice
    plugin = find_plugin(choice)
    with libraries_to_stderr():
        plugin.load()
    return plugin


def loss_of(arguments: Namespace) -> str:
    return arguments.loss or usual_loss(arguments.source)


def read_constraints(arguments: Namespace, data: Dataset, k: int) -> scg.Constraints:
    for most, *names in arguments.at_most:
        if not (most.isdecimal() and names):
            raise ValueError("--at-most takes a whole number and then names, as in --at-most 1 age sex.")
    constraints = scg.Constraints.by_name(
        data.feature_names,
        include=arguments.include,
        exclude=arguments.exclude,
        at_most=[(names, int(most)) for most, *names in arguments.at_most],
        requires=arguments.requires,
    )
    constraints.check(len(data.feature_names), whole_number("k", k, least=1), data.feature_names)
    return constraints


def read_source(arguments: Namespace, **defaults: Any) -> Dataset:
    """`defaults` are the command's own, for `read_table`."""
    options = {name: value for name in _FILE_OPTIONS if (value := getattr(arguments, name, None)) is not None}
    if arguments.source in NAMES:
        if options:
            flag = next(iter(options)).removesuffix("s")
            raise ValueError(f"--{flag} applies to files, and {arguments.source} is a named dataset.")
        return load_with_progress(arguments.source)
    if not Path(arguments.source).exists():
        raise ValueError(f"{arguments.source} is neither a file nor one of {', '.join(NAMES)}.")
    if header := options.get("header"):
        options["header"] = None if header == "none" else int(header) if header.isdecimal() else header
    usual: dict[str, Any] = {"labels": LOSSES[loss_of(arguments)].takes_labels}
    return scg.datasets.read_table(arguments.source, **usual | defaults | options)


def attributes(result: object, names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names.split()}


def variant(problem: scg.Problem) -> str:
    """The end of the first line, for a problem other than squares without constraints."""
    rules = sum(map(len, variant_keys(problem)["constraints"].values()))
    loss = "" if problem.loss.name == DEFAULT_LOSS else f", {problem.loss.name} loss"
    return loss + (f", {plural(rules, 'constraint')}" if rules else "")


def variant_keys(problem: scg.Problem) -> dict[str, Any]:
    return {
        "loss": problem.loss.name,
        "constraints": attributes(problem.constraints, "include exclude at_most requires"),
    }


def print_instance(data: Dataset, problem: scg.Problem) -> None:
    size = f"n = {problem.n:,}, d = {problem.d:,}" + f" in {problem.width:,} columns" * (problem.width > problem.d)
    print(f"{data.name}: {size}, k = {problem.k}, γ = {problem.gamma:g}{variant(problem)}")
    for note in (f"Target: {data.target_name}.", *data.notes):
        print(f"  {note}")


def print_json(data: Dataset, problem: scg.Problem, result: dict[str, Any]) -> int:
    instance = attributes(problem, "n d k gamma") | attributes(
        data, "name target_name feature_names column_names groups notes"
    )
    print(json.dumps({"version": 1} | instance | variant_keys(problem) | result, default=lambda array: array.tolist()))
    return 0
