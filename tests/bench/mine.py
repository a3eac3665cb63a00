"""Rules and solvers as users might write them, sound and faulty."""

import ctypes
import os
import time
from dataclasses import replace

import scg


def copy_of_ssr(bounds):
    print("a rule that talks")
    ssr = scg.screen(bounds, "ssr")
    return scg.make_cuts(bounds, [(j,) for j in ssr.fixed_in], [(j,) for j in ssr.fixed_out])


def top_twelve(bounds):
    return scg.make_cuts(bounds, exclusive=[(j,) for j in bounds.order[12:]])


def too_high(bounds):
    return scg.screen(replace(bounds, threshold=1.01 * bounds.threshold), "ssr")


def off_by_one(bounds):
    k, w = bounds.problem.k, bounds.w
    others = w[bounds.order[1:k]].sum()
    return scg.make_cuts(bounds, exclusive=[(j,) for j in bounds.order[k:] if others + w[j] < bounds.threshold])


def breaks_ties(bounds):
    """Of two equal columns it keeps the first if k = 1, which loses only optima that tie with another."""
    columns = bounds.problem.X.T.tolist()
    later = [(j,) for j, column in enumerate(columns) if column in columns[:j]]
    return scg.make_cuts(bounds, exclusive=later if bounds.problem.k == 1 else [])


def slow(bounds):
    time.sleep(1.0)
    return copy_of_ssr(bounds)


def raises(*arguments):
    return 1 / 0


def hangs(*arguments):
    """It holds the interpreter's lock, as compiled code may."""
    ctypes.PyDLL(None).sleep(600) if os.name == "posix" else time.sleep(600)


def crashes(*arguments):
    os._exit(7)


def nonsense(*arguments):
    return "the best"


def exact(problem, cuts, time_limit, gap):
    os.write(1, b"a solver that talks\n")
    solution = scg.solve(problem, screening=cuts, gap=gap, time_limit=time_limit)
    return scg.Answer(solution.support, solution.lower_bound, solution.nodes)


def rounding(problem, cuts, time_limit, gap):
    return scg.Answer(cuts.bounds.support)


def boasts(problem, cuts, time_limit, gap):
    return scg.Answer(cuts.bounds.support, lower_bound=cuts.bounds.upper)
