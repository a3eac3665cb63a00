"""The native relaxation against cvxpy and Clarabel, and its growth with d."""

import tracemalloc

import scg
from benchmarks.measuring import header, median_time, problem_of, row
from scg.formatting import duration
from scg.problem.design import Design

CASES = {
    "50 × 500": ({"d": 500}, 1.4),
    "CNAE": ("cnae", 0.075),
    "UJIndoorLoc": ("ujiindoorloc", 12_000),
    "200 × 5,000": ({"n": 200, "d": 5000}, 1.0),
    "200 × 5,000, small γ": ({"n": 200, "d": 5000}, 0.05),
}


def from_arrays(problem: scg.Problem, method: str = "native") -> scg.Bounds:
    """Pay for the copy, the digest and the Gram matrix too."""
    Design._recent.clear()
    return scg.relax(scg.Problem(problem.X, problem.y, problem.k, problem.gamma), method)


def relax_and_screen(problem: scg.Problem) -> scg.Cuts:
    return scg.screen(from_arrays(problem))


def main() -> None:
    scg.relax(problem_of({}, 1.0), "cvxpy")
    header("instance", "γ", "native", "cvxpy", "speed-up", "speed-up on first use", "bounds differ by")
    for label, (source, gamma) in CASES.items():
        problem = problem_of(source, gamma)
        ours, native = median_time(9, scg.relax, problem)
        theirs, conic = median_time(3 if problem.d < 1000 else 1, scg.relax, problem, "cvxpy")
        first, _ = median_time(3, from_arrays, problem)
        their_first, _ = median_time(3 if problem.d < 1000 else 1, from_arrays, problem, "cvxpy")
        speed_ups = f"{theirs / ours:,.0f}×", f"{their_first / first:,.1f}×"
        row(
            label,
            f"{gamma:g}",
            duration(ours),
            duration(theirs),
            *speed_ups,
            f"{abs(conic.lower / native.lower - 1):.0e}",
        )

    header("n = 200, γ = 1", "relaxation and cuts", "× the first", "cuts", "peak memory", "× the size of X")
    first = 0.0
    for d in (5000, 15_000, 50_000):
        problem = problem_of({"n": 200, "d": d}, 1.0)
        seconds, cuts = median_time(3, relax_and_screen, problem)
        tracemalloc.start()
        relax_and_screen(problem)
        peak = tracemalloc.get_traced_memory()[1] + problem.X.nbytes
        tracemalloc.stop()
        first = first or seconds
        memory = f"{peak / 1e6:.0f} MB", f"{peak / problem.X.nbytes:.1f}"
        row(f"d = {d:,}", duration(seconds), f"{seconds / first:.1f}", f"{len(cuts.exclusive):,}", *memory)
