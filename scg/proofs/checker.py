"""Check a proof about sparse ridge regression, in exact arithmetic. Run: python check_proof.py proof.npz

A feature is a group of columns of X, often just one. A model has a set T of at most k features, with all of `include`
and none of `exclude`, and coefficients x that are zero outside T. Its objective is |y - Xx|²/n + γ|x|².

Every step rests on one inequality. Let b = X'y/n, and split X'X/n + γI into a positive diagonal D and a positive
semidefinite R. For any point β, let g = b - Rβ, and let a feature's weight w be the sum of g²/D over its columns. Then

    objective >= |y|²/n - β'Rβ - (the sum of w over T),

because the difference is (x - β)'R(x - β) plus the sum of (Dx - g)²/D over T's columns.
"""

import hashlib
import math
import re
import sys
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from typing import IO, Any

import numpy as np

Array = np.ndarray
Arrays = dict[str, Any]
Node = tuple[Array, Array] | None  # Which features are held in, and which are free. None if nothing is left to prove.

VERSION = 1
MOST_BYTES = 500_000_000  # for the file's arrays, and again for the exact numbers made from them
MOST_NODES, MOST_STEPS = 200_000, 10**9
HEADER = (
    rb"(?s)\x93NUMPY\x01\x00(..)\{'descr': '(<[if]8)', 'fortran_order': (True|False), 'shape': \(([\d, ]*)\), \} *\n"
)
# An array's first letter says whether it holds integers or floats. Each further letter names a dimension: n rows,
# p columns, q columns with a split, m points and c cuts. The rest are lengths. Equal letters must have equal sizes.
COMMON = {"version": "i", "X": "fnp", "y": "fn", "k": "i", "gamma": "f", "groups": "ip", "include": "ia"}
COMMON |= {"exclude": "ib", "beta": "fp", "diagonal": "fq", "factor": "fqq", "scales": "fq"}
COMMON |= {"point_ends": "im", "point_indices": "ie", "point_values": "fe", "point_splits": "im"}
OPTIMUM = COMMON | {"lower": "f", "gap": "f", "branches": "im"}
CUTS = COMMON | {"cutoff": "f", "is_reached": "i", "limits": "fc", "multipliers": "fc", "cut_points": "ic"}
CUTS |= {"cut_ends": "ic", "cut_indices": "ig", "cut_values": "fg"}


def require(condition: Any, reason: str) -> None:
    if not condition:
        raise ValueError(reason)


def read_arrays(file: str | IO[bytes]) -> Arrays:
    """Read an .npz file of 64-bit numbers. Unlike numpy.load, this believes nothing that a header says."""
    arrays: Arrays = {}
    try:
        with zipfile.ZipFile(file) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            require(size <= MOST_BYTES, f"it unpacks to {size:,} bytes, and the limit is {MOST_BYTES:,}")
            for entry in archive.infolist():
                require(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "its packing is unusual")
                name, content = entry.filename.removesuffix(".npy"), archive.open(entry).read(entry.file_size)
                header = re.match(HEADER, content[:1000])
                if not header or header.end() != 10 + int.from_bytes(header[1], "little") or name in arrays:
                    raise ValueError(f"{name!a:.50} is not one array of int64 or float64")
                shape = tuple(map(int, re.findall(rb"\d+", header[4])))
                cells = np.frombuffer(content, header[2].decode(), offset=header.end())
                require(cells.size == math.prod(shape), f"{name!a:.50} does not have the shape {shape}")
                arrays[name] = cells.reshape(shape, order="F" if header[3] == b"True" else "C")
    except Exception as error:  # A damaged archive fails in many ways.
        raise ValueError(f"The file cannot be read as plain arrays: {str(error) or 'too little memory'}.") from None
    return arrays


def well_formed(arrays: Arrays) -> Arrays:
    """Check every name, type, shape, range and size. Return the arrays, with single numbers as Python's own."""
    require("version" in arrays and arrays["version"].size == 1, "The file is not a proof: it has no version.")
    require(arrays["version"].item() == VERSION, f"This checker reads proofs of version {VERSION} only.")
    layout, sizes, proof = CUTS if "cutoff" in arrays else OPTIMUM, dict[str, int](), dict[str, Any]()
    require(set(arrays) == set(layout), f"These arrays are missing or unknown: {sorted({*arrays} ^ {*layout})!a:.200}.")
    for name, letters in layout.items():
        array, dtype, dimensions = arrays[name], np.dtype(f"<{letters[0]}8"), letters[1:]
        require(array.dtype == dtype and np.isfinite(array).all(), f"{name} must hold {dtype}, and no NaN or infinity.")
        expected = tuple(sizes.setdefault(*pair) for pair in zip(dimensions, array.shape, strict=False))
        require(array.ndim == len(dimensions) and array.shape == expected, f"{name} has the wrong shape.")
        proof[name] = array if dimensions else array.item()
    require(proof["X"].size and proof["k"] >= 1 and proof["gamma"] >= 0, "X is empty, k is below 1 or gamma below 0.")
    p, m, d = sizes["p"], sizes["m"], proof.setdefault("d", len(np.unique(proof["groups"])))
    ends = dict.fromkeys(("groups", "include", "exclude", "cut_indices"), d) | {"cut_points": m, "point_splits": 2}
    for name, end in ends.items():
        require(name not in proof or ((proof[name] >= 0) & (proof[name] < end)).all(), f"{name} is out of range.")
    for rows in ("point", "cut") if layout is CUTS else ("point",):
        edges = np.concatenate(([0], proof[f"{rows}_ends"], [len(proof[f"{rows}_values"])]))
        require((edges[1:] >= edges[:-1]).all() and edges[-1] == edges[-2], f"{rows}_ends does not fit its values.")
    require(m <= MOST_NODES and sizes["a"] + sizes["b"] <= d, "It has too many nodes, or too many forced features.")
    if layout is OPTIMUM:
        waiting = 1 + np.cumsum(np.where(proof["branches"] < 0, -1, 1))
        require(m and waiting[-1] == 0 and waiting[:-1].all(), "The tree lacks a branch, or has one too many.")
        require(((proof["branches"] >= -1) & (proof["branches"] < d)).all(), "branches is out of range.")

    # Every float of the problem is a whole multiple of 2^-bits, with 20 places to spare for `digits`.
    floats = [np.abs(arrays[name]) for name, letters in COMMON.items() if letters[0] == "f"]
    proof["bits"] = 53 + 20 - min(math.frexp(each.min(initial=1, where=each > 0))[1] for each in floats)
    # Rough costs, which only guard the machine: the entries of X'X that are needed, and a pass over p for each point.
    length = proof["bits"] + max(math.frexp(each.max(initial=1))[1] for each in floats)
    entries = p * (8 + max(len(np.unique(proof["point_indices"])), sizes["q"]) + int(np.count_nonzero(proof["beta"])))
    steps = entries * (length // 20) ** 2 * (1 + sizes["n"] // 2000) + p * (m + sizes["e"] // 20)
    steps += sizes.get("c", 0) * min(proof["k"], p) + p * int(np.count_nonzero(np.diff(proof.get("cut_points", [0]))))
    require(entries * (160 + length) + p * min(proof["k"], p) <= MOST_BYTES, "Checking it would take too much memory.")
    require(steps <= MOST_STEPS, f"Checking it would take about {steps:,} steps, and the limit is {MOST_STEPS:,}.")
    return proof


def sparse_row(proof: Arrays, rows: str, i: int) -> tuple[Array, Array]:
    part = slice(proof[f"{rows}_ends"][i - 1] if i else 0, proof[f"{rows}_ends"][i])
    return proof[f"{rows}_indices"][part], proof[f"{rows}_values"][part]


def digits(matrix: Array) -> Iterator[tuple[Array, int]]:
    """Write a matrix, exactly, as a sum of terms piece·2^shift. Each piece holds whole numbers below 2^20."""
    while matrix.any():
        shift = math.frexp(np.abs(matrix).max())[1] - 20
        piece = np.trunc(np.ldexp(matrix, -shift))
        yield piece, shift
        matrix = matrix - np.ldexp(piece, shift)


class Problem:
    """The problem in Python's integers, which have no limit. Every float is a whole multiple of 1/u, for u = 2^bits.

    Coefficients are multiplied by u, matrices by n·u², b and g by n·u³, and objectives and weights by n·u⁴.
    """

    def __init__(self, proof: Arrays) -> None:
        self.proof, self.n, self.k, features = proof, len(proof["y"]), proof["k"], np.arange(proof["d"])
        self.held, self.excluded = np.isin(features, proof["include"]), np.isin(features, proof["exclude"])
        self.free = ~self.held & ~self.excluded
        # A column that is zero or excluded helps no model. D and the points are about the others, in their order.
        kept = np.flatnonzero(proof["X"].any(axis=0) & ~self.excluded[proof["groups"]])
        self.groups, used = proof["groups"][kept], np.unique(proof["point_indices"])
        require(((used >= 0) & (used < len(kept))).all(), "point_indices is out of range.")
        has_split = proof["point_splits"].any()
        require(len(proof["diagonal"]) == len(kept) * has_split, "diagonal has the wrong length.")
        self.rows = np.arange(len(kept)) if has_split else used  # of X'X that are needed
        self.bits, self.unit, y = proof["bits"], self.n << 4 * proof["bits"], proof["y"][:, None]
        self.gram = self.product(proof["X"], kept[self.rows], proof["X"], kept)
        self.b = self.product(y, [0], proof["X"], kept)[0] << self.bits
        self.yy = self.product(y, [0], y, [0])[0, 0] << 2 * self.bits
        self.ridge = self.n * self.whole([proof["gamma"]])[0] << self.bits
        self.diagonals = np.full(len(kept), self.ridge, object), self.n * self.whole(proof["diagonal"]) << self.bits
        require(self.ridge or proof["point_splits"].all() or not len(kept), "D = gamma·I needs gamma above 0.")
        if has_split:
            self.check_split()

    def whole(self, values: Any) -> Array:
        ratios = (float(value).as_integer_ratio() for value in values)
        return np.array([(top << self.bits) // bottom for top, bottom in ratios], object)

    def product(self, A: Array, left: Any, B: Array, right: Any) -> Array:
        """Return A[:, left]'·B[:, right]·u². Sums of 2^13 products of two pieces stay below 2^53, so none rounds."""
        total = np.zeros((len(left), len(right)), object)
        step = min(2**13, 1 + 2**22 // (1 + len(left) + len(right)))
        for first in range(0, len(A), step):
            for a, i in digits(A[first : first + step, left]):
                for b, j in digits(B[first : first + step, right]):
                    total += (a.T @ b).astype(np.int64).astype(object) << i + j + 2 * self.bits
        return total

    def check_split(self) -> None:
        """Show that R is positive semidefinite: R - LL' must be diagonally dominant under positive column scales."""
        D, scales, L = self.diagonals[1], self.whole(self.proof["scales"]), self.proof["factor"]
        require((D > 0).all() and (scales > 0).all(), "diagonal and scales must be positive.")
        for j, row in enumerate(self.product(L.T, self.rows, L.T, self.rows)):
            rest = self.gram[j] - self.n * row
            rest[j] += self.ridge - D[j]  # It is counted twice below, since the sum on the right holds it too.
            require(2 * rest[j] * scales[j] >= np.abs(rest) @ scales, "The factor does not prove R semidefinite.")

    def objective(self) -> tuple[Fraction, list[int]]:
        """Return the objective and the features of the file's solution, which must be a model."""
        used = np.flatnonzero(self.proof["beta"])
        support = sorted({*self.proof["groups"][used].tolist(), *np.flatnonzero(self.held).tolist()})
        require(len(support) <= self.k, f"The solution has {len(support)} features, but k = {self.k}.")
        require(not self.excluded[support].any(), "The solution has a feature that is excluded.")
        X, y, x = self.proof["X"], self.proof["y"][:, None], self.whole(self.proof["beta"][used])
        fitted = np.dot(x, np.dot(self.product(X, used, X, used), x))
        shared = np.dot(self.product(y, [0], X, used)[0], x) << self.bits
        return Fraction(self.yy - 2 * shared + fitted + self.ridge * np.dot(x, x), self.unit), support

    def weigh(self, point: int, features: Array) -> tuple[int, Array]:
        """Return |y|²/n - β'Rβ at a point, and the weights of the marked features, rounded up."""
        own, values = sparse_row(self.proof, "point", point)
        require((own[1:] > own[:-1]).all(), f"The indices of point {point} do not increase.")
        beta, D = self.whole(values), self.diagonals[self.proof["point_splits"][point]]
        columns = np.union1d(np.flatnonzero(features[self.groups]), own)
        pull, places = np.dot(beta, self.gram[self.rows.searchsorted(own)[:, None], columns]), columns.searchsorted(own)
        pull[places] += (self.ridge - D[own]) * beta  # It is now Rβ.
        g, weights = self.b[columns] - pull, np.zeros(len(features), object)
        np.add.at(weights, self.groups[columns], -(-g * g // D[columns]))  # The two signs make it round up.
        return self.yy - np.dot(beta, pull[places]), weights


def narrowed(problem: Problem, point: int, held: Array, free: Array, claim: int) -> Node:
    """Close a node if its bound reaches the claim. Else drop each feature that would take it there."""
    places = problem.k - int(held.sum())
    free = free & (places > 0)
    base, weights = problem.weigh(point, held | free)
    best = sorted(weights[free], reverse=True)[:places]
    bound = base - sum(weights[held]) - sum(best)
    if max(bound, 0) >= claim:
        return None
    # With a feature in place of the lightest one counted, the bound would be bound + best[-1] - its weight.
    return held, free & (weights > bound + best[-1] - claim) if best else free


def check_tree(problem: Problem, branches: Array, lower: float) -> None:
    """Show that no model is below `lower`. Each node is followed by the tree with its feature, then the one without."""
    claim, stack = math.ceil(Fraction(lower) * problem.unit), list[Node]([(problem.held, problem.free)])
    for point, j in enumerate(branches):
        if node := stack.pop():
            node = narrowed(problem, point, *node, claim)
        if j < 0:
            require(node is None, f"The bound of leaf {point} does not reach the claim {lower!r}.")
        elif node and node[1][j]:
            held, free = node[0].copy(), node[1].copy()
            held[j], free[j] = True, False
            stack += [(node[0], free), (held, free)]
        else:  # The feature is settled already, so one side is empty.
            stack += [None, node] if node and node[0][j] else [node, None]


def check_cuts(problem: Problem, proof: Arrays) -> None:
    """Show that a model which breaks a cut a·z <= limit is above the cutoff. z marks the model's features.

    Such a model has a·z >= least. So for any m >= 0, its weight is at most that under w + m·a, less m·least.
    """
    held, free, places, weighed = problem.held, problem.free, problem.k - int(problem.held.sum()), -1
    for i, point in enumerate(proof["cut_points"]):
        if point != weighed:
            (base, weights), weighed = problem.weigh(point, held | free), point
            order = sorted(np.flatnonzero(free), key=weights.__getitem__, reverse=True)
        features, a = sparse_row(proof, "cut", i)
        m, limit = Fraction(proof["multipliers"][i]) * problem.unit, Fraction(proof["limits"][i])
        require(m >= 0 and (features[1:] > features[:-1]).all(), f"Cut {i} has a negative multiplier or is unsorted.")
        least = math.floor(limit) + 1 if (a == np.floor(a)).all() else limit
        # Of the features outside the cut, only the heaviest can be among the best.
        gains = {j: weights[j] for j in [*np.flatnonzero(held), *order[: places + len(features)]]}
        gains |= {j: weights[j] + m * Fraction(value) for j, value in zip(features, a, strict=True)}
        best = sorted((gain for j, gain in gains.items() if free[j] and gain > 0), reverse=True)[:places]
        bound = base - sum(gain for j, gain in gains.items() if held[j]) - sum(best) + m * least
        require(bound > Fraction(proof["cutoff"]) * problem.unit, f"The bound of cut {i} does not pass the cutoff.")


def check(proof: Arrays) -> str:
    """Return what a `well_formed` proof proves, in words. Raise a ValueError with the reason if it fails."""
    problem, X = Problem(proof), proof["X"]
    objective, support = problem.objective()
    require(objective < 1e300, "The solution's objective is absurdly large.")
    solution = f"The solution on the features {support}, counted from 0, has the objective {float(objective):.12g}."
    if "cutoff" in proof:
        require(objective <= proof["cutoff"] or not proof["is_reached"], "The solution does not reach the cutoff.")
        check_cuts(problem, proof)
        claim = (
            f"Every model with an objective of at most {proof['cutoff']!r} satisfies all {len(proof['limits'])} cuts."
        )
        unknown = "That the optimum is such a model has NOT been proved."
        ending = f"{solution}\nSo no cut removes an optimal model." if proof["is_reached"] else unknown
    else:
        is_close = objective - Fraction(proof["lower"]) <= Fraction(proof["gap"]) * objective
        require(is_close, f"The solution is not within the gap {proof['gap']!r} of the lower bound.")
        check_tree(problem, proof["branches"], proof["lower"])
        claim = f"No model has an objective below {proof['lower']!r}."
        ending = f"{solution}\nSo it is optimal to within a relative gap of {proof['gap']!r}."
    digest = hashlib.sha256(repr(X.shape).encode())
    for column in (*X.T, proof["y"]):
        digest.update(column.astype("<f8").tobytes())
    is_grouped = not np.array_equal(proof["groups"], np.arange(X.shape[1]))
    named = [name for name in ("include", "exclude", *["groups"] * is_grouped) if len(proof[name])]
    forced = [f", {name} {proof[name].tolist()}" for name in named]
    return (
        f"Data: {len(X)} rows, and {proof['d']} features in {X.shape[1]} columns. SHA-256: {digest.hexdigest()}\n"
        f"Problem: minimise |y - X beta|^2/n + {proof['gamma']!r} |beta|^2 with at most k = {proof['k']} features"
        f"{''.join(forced)}.\nProved: {claim}\n{ending}"
    )


def cut_lines(proof: Arrays) -> Iterator[str]:
    for i, limit in enumerate(proof.get("limits", ())):
        yield " ".join(f"{a:+} z{j}" for j, a in zip(*sparse_row(proof, "cut", i), strict=True)) + f" <= {limit}"


def main(arguments: list[str]) -> int:
    try:
        require(arguments and arguments[1:] in ([], ["--cuts"]), "Usage: python check_proof.py PROOF [--cuts]")
        verdict = check(proof := well_formed(read_arrays(arguments[0])))
        print(*cut_lines(proof) if arguments[1:] else (), verdict, sep="\n")
    except (ValueError, MemoryError) as error:
        print(f"Not proved. {str(error) or 'There is too little memory.'}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
