"""The lifted bound on Liu and Lodi's instances (arXiv:2605.22188), on two threads and with all set-up.

`python -m benchmarks.lifted [--against FOLDER] [TABLE ...]` prints single tables, and adds a checkout as a peer.
"""

import argparse
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
from scipy.linalg import eigh
from threadpoolctl import threadpool_limits

import scg
from benchmarks.exact import HAS_OKRIDGE, okridge
from benchmarks.measuring import header, row, timed
from scg.arrays import Floats
from scg.formatting import duration, percent
from scg.problem.design import Design
from scg.screening.counting import surviving
from scg.solvers.warmup import FOR_SQUARES, warm_up_all

K, THREADS, SEEDS, LIMIT, PEER_CAP = 10, 2, range(5), 300.0, 10.0
KERNELS = (*FOR_SQUARES, "lifted")

_OTHER_CHECKOUT = """
import sys, numpy, scg
data = numpy.load(sys.argv[1])
found = scg.solve(scg.Problem(data["X"], data["y"], {k}, 1 / len(data["y"])), time_limit={cap}, threads={threads})
print(found.seconds, found.gap)
"""


def instance(d: int, seed: int, rho: float = 0.9) -> tuple[Floats, Floats]:
    """There are d rows with correlation ρ^|i − j|. Ten equally spaced coefficients are 1, and the noise has a fifth of
    the signal's variance.
    """
    rng = np.random.default_rng(seed)
    columns = rng.standard_normal((d, d))
    for j in range(1, d):
        columns[j] = rho * columns[j - 1] + math.sqrt(1 - rho**2) * columns[j]
    signal = columns[np.arange(K) * (d // K)].sum(axis=0)
    return columns.T, signal + rng.standard_normal(d) * np.linalg.norm(signal) / math.sqrt(5 * d)


def solved(X: Floats, y: Floats) -> tuple[float, scg.Solution]:
    """From the arrays to the certificate, with the default choice of bound."""
    Design._recent.clear()
    return timed(lambda: scg.solve(scg.Problem(X, y, K, 1 / len(y)), time_limit=LIMIT, threads=THREADS))


def summary(runs: list[tuple[float, scg.Solution]]) -> list[str]:
    times, solutions = zip(*runs, strict=True)
    certified = f"{sum(each.status == 'optimal' for each in solutions)} of {len(runs)}"
    nodes = statistics.median(each.nodes for each in solutions)
    return [certified, duration(statistics.median(times)), duration(max(times)), f"{nodes:,.0f}"]


def beside_eigh() -> None:
    """The peer is LAPACK's quickest eigensolver in single precision. NumPy's `eigh` would work in double."""
    header("n = d", "certified", "median", "slowest", "nodes", "eigh", "÷ eigh, median", "÷ eigh, worst")
    for d in (2000, 4000):
        runs, peers = [], []
        for X, y in (instance(d, seed) for seed in SEEDS):
            peers.append(timed(eigh, (X.T @ X / d).astype(np.float32), driver="evd", check_finite=False)[0])
            runs.append(solved(X, y))
        ratios = [seconds / peer for (seconds, _), peer in zip(runs, peers, strict=True)]
        cells = duration(statistics.median(peers)), f"{statistics.median(ratios):.2f}", f"{max(ratios):.2f}"
        row(f"{d:,}", *summary(runs), *cells)


def _with_memory(d: int, seed: int) -> tuple[tuple[float, scg.Solution], float]:
    """In a fresh process: the run, and the peak of resident memory over that of X, which is counted in."""
    warm_up_all(KERNELS)
    before = psutil.Process().memory_info().rss
    X, y = instance(d, seed)
    with threadpool_limits(THREADS):
        run = solved(X, y)
    return run, (1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / X.nbytes


def largest(d: int = 8000) -> None:
    header("n = d", "certified", "median", "slowest", "nodes", "peak memory ÷ X")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs, peaks = zip(*pool.map(_with_memory, [d] * len(SEEDS), SEEDS), strict=True)
    row(f"{d:,}", *summary(list(runs)), f"{max(peaks):.2f}")


def _in_checkout(folder: str, X: Floats, y: Floats) -> tuple[float, float]:
    program = _OTHER_CHECKOUT.format(k=K, cap=PEER_CAP, threads=THREADS)
    with tempfile.TemporaryDirectory() as scratch:
        np.savez(file := Path(scratch) / "data.npz", X=X, y=y)
        environment = os.environ | {"PYTHONPATH": str(Path(folder).resolve()), "OPENBLAS_NUM_THREADS": str(THREADS)}
        seconds, gap = subprocess.check_output([sys.executable, "-P", "-c", program, file], env=environment).split()
    return float(seconds), float(gap)


def _peer_cell(runs: list[tuple[float, float]]) -> str:
    if not runs:
        return "not run"
    times, gaps = zip(*runs, strict=True)
    return f"gaps of {percent(min(gaps))} to {percent(max(gaps))} after {duration(statistics.median(times))}"


def beside_peers(other: str | None = None) -> None:
    header("n = d", "certified", "median", "slowest", "nodes", "OKRidge", "the other checkout")
    for d in (500, 1000):
        runs, theirs, others = [], [], []
        for X, y in (instance(d, seed) for seed in SEEDS):
            runs.append(solved(X, y))
            if HAS_OKRIDGE:
                setup, answer = okridge(scg.Problem(X, y, K, 1 / d), PEER_CAP, runs[-1][1].objective)
                theirs.append((setup + answer.seconds, answer.gap))
            if other:
                others.append(_in_checkout(other, X, y))
        row(f"{d:,}", *summary(runs), _peer_cell(theirs), _peer_cell(others))


def screening() -> None:
    """What each relaxation's cuts remove at γ = 1/n, as medians. All get the upper bound of a local search."""
    header("n = d", "ρ", "relaxation", "gap", "SSR settles", "SCG's longer cuts", "supports left by the closure")
    for d, rho in ((1000, 0.9), (2000, 0.9), (1000, 0.5)):
        for bound in ("perspective", "lifted"):
            cells = []
            for X, y in (instance(d, seed, rho) for seed in SEEDS):
                bounds = scg.relax(scg.Problem(X, y, K, 1 / d), upper_bound="local-search", bound=bound)
                ssr, cuts = scg.screen(bounds, "ssr"), scg.screen(bounds)
                longer = sum(len(cut.indices) > 1 for cut in cuts.inclusive + cuts.exclusive)
                left = surviving(scg.screen(bounds, "closure")).high / math.comb(d, K)
                cells.append((bounds.gap, len(ssr.fixed_in) + len(ssr.fixed_out), longer, left))
            gap, settled, longer, left = np.median(cells, axis=0)
            row(f"{d:,}", rho, bound, percent(gap), f"{settled:,.0f}", f"{longer:,.0f}", f"at most {left:.1g} of all")


def main(names: tuple[str, ...] = (), other: str | None = None) -> None:
    tables = {"peers": lambda: beside_peers(other), "eigh": beside_eigh, "largest": largest, "screening": screening}
    with threadpool_limits(THREADS):
        for name in names or tables:
            tables[name]()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="peers, eigh, largest or screening")
    parser.add_argument("--against", metavar="FOLDER")
    arguments = parser.parse_args()
    warm_up_all(KERNELS)
    main(tuple(arguments.tables), arguments.against)
