"""`scg verify`. The checker decides; this adds the comparison with a table, which needs the package's readers."""

import sys
from argparse import Namespace

import numpy as np

from scg.cli.instance import read_source
from scg.datasets import Dataset
from scg.problem.groups import Groups
from scg.problem.preparation import standardise
from scg.proofs import checker

_PREPARATIONS = {
    (False, False): "as it is",
    (True, False): "centred",
    (False, True): "scaled",
    (True, True): "centred and scaled",
}


def main(arguments: Namespace) -> int:
    data = read_source(arguments) if arguments.source else None
    try:
        proof = checker.well_formed(checker.read_arrays(str(arguments.proof)))
        origin = _origin(proof, data) if data else ""
        verdict = checker.check(proof)
    except ValueError as error:
        print(f"Not proved. {error}", file=sys.stderr)
        return 1
    print(*checker.cut_lines(proof) if arguments.cuts else (), verdict, *[origin] * bool(origin), sep="\n")
    return 0


def _origin(proof: checker.Arrays, data: Dataset) -> str:
    """Say how the table gives the proof's data, or raise a ValueError that names the least difference."""
    other = f"It is about other data than {data.name}"
    if data.X.shape != proof["X"].shape:
        raise ValueError(
            "{}: its X is {} × {}, and the table's {} × {}.".format(other, *proof["X"].shape, *data.X.shape)
        )
    groups = Groups.of(data.groups, data.X.shape[1])
    if not np.array_equal(groups.of_column if groups else np.arange(data.X.shape[1]), proof["groups"]):
        raise ValueError(f"{other}: its columns form other features. Give the options that the table was read with.")
    misses = []
    for (centre, scale), way in _PREPARATIONS.items():
        prepared = standardise(data, centre=centre, scale=scale)
        ours, theirs = np.c_[prepared.X, prepared.y], np.c_[proof["X"], proof["y"]]
        if np.array_equal(ours, theirs):
            return f"The proof's data is exactly {data.name}, {way}, with the target {data.target_name}."
        distance = np.abs(ours / 2 - theirs / 2)
        row, column = np.unravel_index(np.argmax(distance), distance.shape)
        name = (*data.column_names, data.target_name)[column]
        cells = f"{name} in row {row + 1} is {ours[row, column]}, but the proof has {theirs[row, column]}"
        misses.append((distance[row, column], f"{other}: with the table {way}, {cells}."))
    raise ValueError(min(misses)[1])
