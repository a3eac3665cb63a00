"""A proof's arrays, and the files that hold them. `docs/proofs.md` describes the format."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scg.arrays import Floats, Indices
from scg.errors import SolverError
from scg.exports.files import write_whole
from scg.problem import Problem
from scg.problem.penalty import Ridge
from scg.proofs import checker

COMMAND = "python check_proof.py proof.npz"
_NEGLIGIBLE, _HEADER_BYTES = 1e-20, 128


@dataclass(frozen=True, eq=False)
class Proof:
    """Numbers from which a small program can confirm a claim in exact arithmetic. `scg verify` is that program.

    Attributes
    ----------
    claim : str
        What it proves, in a sentence.
    nodes : int
        The nodes of its tree, or the number of its cuts.
    """

    claim: str
    nodes: int
    _arrays: Mapping[str, Any] = field(repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the proof, with all of its data, as one .npz file."""
        write_whole(Path(path), file_of(self))


@dataclass(frozen=True)
class Split:
    """A diagonal D, and a factor L for which XᵀX/n + γI − D − LLᵀ is diagonally dominant under these column scales.

    All three are about the given `columns` of X.
    """

    columns: Indices
    diagonal: Floats
    factor: Floats
    scales: Floats


class Points:
    """The points β of a proof, which are sparse."""

    def __init__(self, problem: Problem, split: Split | None) -> None:
        self.problem, self.split, self.kept = problem, split, kept_columns(problem)
        self._is_kept = np.isin(np.arange(problem.width), self.kept)
        self._sizes = np.sqrt(problem.design.norms**2 + problem.gamma)
        self._least = _NEGLIGIBLE * np.sqrt(problem.design.gram.yy)
        self._rows: list[tuple[Indices, Floats]] = []
        self._splits: list[bool] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, columns: Indices, values: Floats, uses_split: bool) -> int:
        """Return the new point's number. Negligible entries would only lengthen the checker's integers."""
        matters = (np.abs(values) * self._sizes[columns] > self._least) & self._is_kept[columns]
        self._rows.append((self.kept.searchsorted(columns[matters]), values[matters]))
        self._splits.append(uses_split)
        return len(self._rows) - 1

    def arrays(self) -> dict[str, Any]:
        split = self.split if any(self._splits) else None
        split = split or Split(np.zeros(0, int), np.zeros(0), np.zeros((0, 0)), np.zeros(0))
        order = np.argsort(split.columns)
        diagonal = {name: getattr(split, name)[order] for name in ("diagonal", "factor", "scales")}
        return sparse_rows("point", self._rows) | diagonal | {"point_splits": self._splits}


def kept_columns(problem: Problem) -> Indices:
    """Return the columns that a proof is about: those that are neither zero nor excluded."""
    is_excluded = np.isin(np.arange(problem.d), problem.constraints.exclude)
    return np.flatnonzero(problem.X.any(axis=0) & ~problem.penalty.spread(is_excluded))


def used_columns(problem: Problem) -> tuple[Indices, Ridge, Indices]:
    """Return the features that the relaxations work on, the penalty on those alone, and their columns in its order."""
    is_used = problem.penalty.norms(problem.design.norms) > 0
    is_used[list(problem.constraints.exclude)] = False
    return np.flatnonzero(is_used), *problem.penalty.on(np.flatnonzero(is_used), problem.design)


def sparse_rows(name: str, rows: Sequence[tuple[Indices, Floats]]) -> dict[str, Any]:
    lengths = [len(indices) for indices, _ in rows]
    indices, values = (np.concatenate([np.zeros(0), *(row[part] for row in rows)]) for part in (0, 1))
    order = np.lexsort((indices, np.repeat(np.arange(len(rows)), lengths)))
    return {f"{name}_ends": np.cumsum(lengths), f"{name}_indices": indices[order], f"{name}_values": values[order]}


def assembled(points: Points, beta: Floats, layout: Mapping[str, str], **own: Any) -> dict[str, Any]:
    """Return all arrays of a proof, or raise a SolverError if the checker would refuse their size."""
    problem, rules = points.problem, points.problem.constraints
    given = {"version": checker.VERSION, "X": problem.X, "y": problem.y, "k": min(problem.k, 2**62), "beta": beta}
    given |= {"gamma": problem.gamma, "groups": problem.penalty.spread(np.arange(problem.d))}
    given |= {"include": rules.include, "exclude": rules.exclude, **points.arrays(), **own}
    arrays = {name: np.asarray(given[name], f"<{letters[0]}8") for name, letters in layout.items()}
    size = sum(array.nbytes + _HEADER_BYTES for array in arrays.values())
    try:
        checker.require(
            size <= checker.MOST_BYTES, f"It takes {size:,} bytes, and the limit is {checker.MOST_BYTES:,}."
        )
        checker.well_formed(arrays)
    except ValueError as error:
        raise SolverError(f"This proof is too large to check. {error}") from error
    return arrays


def file_of(proof: Proof) -> bytes:
    """Return the .npz file. NumPy's own compression takes several times as long as most proofs do."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in proof._arrays.items():
            with archive.open(f"{name}.npy", "w") as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)
    return buffer.getvalue()


def checker_source() -> bytes:
    return (files("scg.proofs") / "checker.py").read_bytes()


def with_checker(proof: Proof) -> bytes:
    """Return a zip with all that a doubter needs."""
    readme = f"The claim: {proof.claim}\n\nTo check it, with Python 3.10 or later and NumPy, run:\n\n    {COMMAND}\n"
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("proof.npz", file_of(proof))
        archive.writestr("check_proof.py", checker_source())
        archive.writestr("README.txt", readme)
    return buffer.getvalue()
