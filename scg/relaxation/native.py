"""The perspective relaxation by an active-set Newton method."""

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import Problem, forced, support_size
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.stopping import Stop, StoppedError, unless_stopped
from scg.relaxation.blocks import block_minimiser
from scg.relaxation.kernels.active_set import enlarge, evaluate, start
from scg.relaxation.kernels.workspace import ACTIVE, FREE, IN, OUT, workspace
from scg.relaxation.logistic import logistic_minimiser

_GAP = 1e-13


def relaxed_beta(problem: Problem, warm: Floats | None, stop: Stop) -> Floats:
    """Return the relaxation's minimiser, the same from any `warm` start, or the iterate at `stop()`."""
    first = np.zeros(problem.width) if warm is None or problem.constraints else np.array(warm)
    if problem.groups is not None:
        return block_minimiser(problem, forced_state(problem), first, stop)
    beta = _MINIMISERS[problem.loss.name](problem, forced_state(problem), first, stop)
    return beta if problem.constraints or stop() else _shared_among_twins(problem.design, beta)


def _squares_minimiser(problem: Problem, state: Indices, first: Floats, stop: Stop) -> Floats:
    beta = minimiser(problem.design.gram, problem.gamma, support_size(problem), problem.n, first, stop, state)
    if first.any() and not stop() and _has_many_minimisers(problem, beta):
        return _squares_minimiser(problem, state, np.zeros(problem.d), stop)
    return beta


_MINIMISERS = {"squared": _squares_minimiser, "logistic": logistic_minimiser}


def forced_state(problem: Problem) -> Indices:
    state, (held, dropped) = np.full(problem.d, FREE, np.int8), forced(problem)
    state[list(held)], state[list(dropped)] = IN, OUT
    return state


def minimiser(gram: Gram, gamma: float, k: int, rank: int, first: Floats, stop: Stop, state: Indices) -> Floats:
    """Run the active-set method from `first`. `rank` is at least the Gram matrix's."""
    ws = workspace(gram, rank, k)
    ws.state[:] = state
    start(gram, gamma, k, ws, first)
    idle_rounds, best = 0.0, np.inf
    while idle_rounds < 3 and not stop():
        lower, primal, allowance = evaluate(gram, gamma, ws)
        active = int(ws.counts[ACTIVE])
        features, values = ws.feature[:active].copy(), ws.value[:active].copy()
        # Each feature that enters takes some tens of passes over the active ones.
        operations = 50 * len(ws.entering_size) * active * (active if gram.is_formed else len(ws.fitted))
        try:
            entered = unless_stopped(stop, operations, enlarge, gram, gamma, ws)
        except StoppedError:
            return np.bincount(features, values, len(first)).astype(float)
        if not entered and primal - lower <= _GAP * primal + allowance:
            break
        # Refinement settles in a round or two. Entries that no longer lower the objective are noise.
        idle_rounds += 1 if not entered else -idle_rounds if primal < best else 0.25
        best = min(best, primal)
    beta = np.zeros(len(first))
    beta[ws.feature[: ws.counts[ACTIVE]]] = ws.value[: ws.counts[ACTIVE]]
    return beta


def _shared_among_twins(design: Design, beta: Floats) -> Floats:
    """Split coefficients equally between duplicate columns, as an interior-point solver does."""
    twins = design.twins
    copies = np.flatnonzero(twins != np.arange(design.d))
    copies = copies[np.isin(twins[copies], twins[beta != 0])]
    if not len(copies):
        return beta
    sign = np.ones(design.d)
    sign[copies] = [np.sign(design.X[:, j] @ design.X[:, twins[j]]) for j in copies]
    return sign * np.bincount(twins, sign * beta)[twins] / np.bincount(twins)[twins]


def _has_many_minimisers(problem: Problem, beta: Floats) -> bool:
    """Can z move along the plateau without changing the fit, other than between twins?"""
    design = problem.design
    correlation = design.gram.correlations(beta)
    size = np.abs(correlation)
    level = np.sort(size)[-support_size(problem)]
    plateau = np.unique(design.twins[np.abs(size - level) <= 1e-8 * level])
    if level == 0 or len(plateau) < 2:
        return False
    if len(plateau) > problem.n + 1:
        return True
    sign = np.sign(correlation[plateau])
    block = design.gram.block(plateau, plateau) * np.outer(sign, sign)
    eigenvalues = np.linalg.eigvalsh(block + block.diagonal().mean())
    return bool(eigenvalues[0] <= 1e-11 * eigenvalues[-1])
