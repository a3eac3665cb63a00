"""Newton's method for the relaxation of the logistic loss. Each step is a squared problem on a working set.

Curvature costs more than a gradient, so it is kept from step to step, and from node to node, while it serves.
"""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.compiled import kernel
from scg.problem.gram import Gram, gram_pays
from scg.problem.logistic import MOST_NEWTON_STEPS
from scg.relaxation.kernels.active_set import enlarge, evaluate, start
from scg.relaxation.kernels.linalg import correlate, dot, keep_largest
from scg.relaxation.kernels.margins import Rows, bound, fit, weigh_column
from scg.relaxation.kernels.workspace import ACTIVE, BUDGET, FREE, IN, LIVE, OUT, Workspace

_KNOWN, _WORKING, OPERATIONS = 0, 1, 2
"""Positions in `Expansion.counts`."""
_GAP = 1e-13
_ENTERING = 24
_SLOW = 0.5
"""The curvature is taken anew when a step leaves this share of the gap."""


class Expansion(NamedTuple):
    """The loss to second order, filled in for a feature when that is first needed."""

    gram: Gram
    counts: Indices
    weighted: Floats  # Xᵀ, as `weigh_column` leaves it
    is_known: Mask
    known: Indices
    working: Indices  # the features of the step at hand, among them all non-zeros
    negated: Floats  # −β on those
    linear: Floats  # the expansion's b on those
    step: Floats
    node_state: Indices  # kept while `Workspace.state` holds the working set
    entering_size: Floats
    entering: Indices


def new_expansion(rows: Rows, k: int) -> Expansion:
    d, n = rows.columns.shape
    weighted, is_formed, entering = np.zeros((d, n)), gram_pays(n, d), max(_ENTERING, k)
    gram = Gram(np.zeros((d, d)) if is_formed else weighted, is_formed, np.zeros(d), 1.0, np.zeros(d), rows.roundoff)
    return Expansion(
        gram=gram,
        counts=np.zeros(3, np.int64),
        weighted=weighted,
        is_known=np.zeros(d, bool),
        known=np.zeros(d, np.uint32),
        working=np.zeros(d, np.uint32),
        negated=np.zeros(d),
        linear=np.zeros(d),
        step=np.zeros(d),
        node_state=np.zeros(d, np.int8),
        entering_size=np.zeros(entering),
        entering=np.zeros(entering, np.uint32),
    )


@kernel
def descend(
    rows: Rows,
    model: Expansion,
    gamma: float,
    k: int,
    ws: Workspace,
    beta: Floats,
    cutoff: float,
    precision: float,
    budget: float,
) -> tuple[float, float, float, bool]:
    """Improve `beta` under `ws.state` until the bound reaches `cutoff`, or the gap is `precision` of the way to it.

    Returns what `active_set.evaluate` does, and leaves `ws` as that would; and whether it settled within `budget`
    operations.
    """
    end, last_gap, idle, is_whole_step = model.counts[OPERATIONS] + budget, math.inf, 0, True
    list_live(k, ws)
    count, is_leaf = 0, ws.counts[LIVE] <= k
    for j in range(len(beta)):
        if ws.state[j] == OUT or (ws.state[j] == FREE and ws.counts[BUDGET] == 0):
            beta[j] = 0.0
        elif beta[j] != 0:
            model.working[count], count = j, count + 1
    model.counts[_WORKING] = count
    primal, entropy = _objective(rows, model, gamma, ws, beta)
    for steps in range(MOST_NEWTON_STEPS):
        lower, allowance = bound(rows, entropy, gamma, ws)
        model.counts[OPERATIONS] += len(rows.y) * ws.counts[LIVE] + 40 * len(beta)
        gap = primal - lower
        idle = idle + 1 if 0.9 * last_gap < gap < 1e-8 * primal else 0
        enough = max(_GAP * primal + 2 * allowance, 0.0 if is_leaf else precision * (cutoff - primal))
        if lower >= cutoff or (steps > 0 and gap <= enough) or idle == 3:
            break
        if steps > 0 and model.counts[OPERATIONS] >= end:
            return lower, primal, allowance, False
        if model.counts[_KNOWN] == 0 or not model.gram.is_formed or not is_whole_step or gap > _SLOW * last_gap:
            _forget_curvature(model)
        _choose_working_set(rows, model, ws, beta)
        _minimise_model(model, gamma, k, ws, beta)
        primal, entropy, is_whole_step = _step(rows, model, gamma, ws, beta, primal)
        last_gap = gap
    else:
        lower, allowance = bound(rows, entropy, gamma, ws)
    return lower, primal, allowance, True


@kernel
def list_live(k: int, ws: Workspace) -> None:
    """List the features that a node may still use, and count its free places."""
    budget, live = k, 0
    for j in range(len(ws.state)):
        budget -= ws.state[j] == IN
    for j in range(len(ws.state)):
        if ws.state[j] == IN or (ws.state[j] == FREE and budget > 0):
            ws.live[live], live = j, live + 1
    ws.counts[LIVE], ws.counts[BUDGET] = live, budget


@kernel
def _objective(rows: Rows, model: Expansion, gamma: float, ws: Workspace, beta: Floats) -> tuple[float, float]:
    """Fit `beta`. Return the relaxed objective, and the entropy."""
    working, tau, shares = model.working[: model.counts[_WORKING]], math.inf, ws.counts[BUDGET] + 1
    value, entropy = fit(rows, working, beta)
    model.counts[OPERATIONS] += len(rows.y) * (len(working) + 60)
    while True:  # The level τ of `newton`, from above.
        left, whole, total = ws.counts[BUDGET], 0.0, 0.0
        for j in working:
            if ws.state[j] == IN or abs(beta[j]) > tau:
                left, whole = left - (ws.state[j] != IN), whole + beta[j] ** 2
            else:
                total += abs(beta[j])
        if left >= shares or left <= 0:
            return value + gamma * (whole + total**2 / max(left, 1)), entropy
        tau, shares = total / left, left


@kernel
def _forget_curvature(model: Expansion) -> None:
    for j in model.known[: model.counts[_KNOWN]]:
        model.is_known[j] = False
    model.counts[_KNOWN] = 0


@kernel
def _choose_working_set(rows: Rows, model: Expansion, ws: Workspace, beta: Floats) -> None:
    """Take the held features, the non-zeros, and the zeros with the largest scores. Their b is the correlation."""
    used, smallest, count = 0, math.inf, 0
    for t in range(ws.counts[LIVE]):
        j = ws.live[t]
        model.gram.b[j] = ws.correlation[t]
        if ws.state[j] == IN or beta[j] != 0:
            model.working[count], count = j, count + 1
            if ws.state[j] == FREE:
                used, smallest = used + 1, min(smallest, ws.score[t])
    # Nothing enters with a score well below those that are in.
    sizes, least = model.entering_size, 0.5 * smallest if used >= ws.counts[BUDGET] else 0.0
    for c in range(len(sizes)):
        sizes[c] = least
    for t in range(ws.counts[LIVE]):
        j = ws.live[t]
        if ws.score[t] > sizes[-1] and ws.state[j] == FREE and beta[j] == 0:
            keep_largest(sizes, model.entering, ws.score[t], j)
    for c in range(len(sizes)):
        if sizes[c] > least:
            model.working[count], count = model.entering[c], count + 1
    model.counts[_WORKING] = count
    for j in model.working[:count]:
        if not model.is_known[j]:
            _expand(rows, model, j)


@kernel
def _expand(rows: Rows, model: Expansion, j: int) -> None:
    gram, weighted, n = model.gram, model.weighted[j], len(rows.y)
    weigh_column(rows, j, weighted, model.counts[_KNOWN] == 0)
    gram.norms[j] = math.sqrt(dot(weighted, weighted) / n)
    model.known[model.counts[_KNOWN]], model.is_known[j] = j, True
    model.counts[_KNOWN] += 1
    model.counts[OPERATIONS] += n * (4 + model.counts[_KNOWN] * gram.is_formed)
    if gram.is_formed:
        for other in model.known[: model.counts[_KNOWN]]:
            gram.matrix[j, other] = gram.matrix[other, j] = dot(weighted, model.weighted[other]) / n


@kernel
def _minimise_model(model: Expansion, gamma: float, k: int, ws: Workspace, beta: Floats) -> None:
    """Leave the minimiser on the working set in `ws`."""
    gram, working = model.gram, model.working[: model.counts[_WORKING]]
    for j in range(len(beta)):
        model.node_state[j], ws.state[j] = ws.state[j], OUT
    for t, j in enumerate(working):
        ws.state[j], model.negated[t] = model.node_state[j], -beta[j]
    # The expansion's b is the correlation plus Gβ.
    correlate(gram, working, model.negated[: len(working)], working, ws.fitted, model.linear)
    for t, j in enumerate(working):
        gram.b[j] = model.linear[t]
    start(gram, gamma, k, ws, beta)
    for _ in range(MOST_NEWTON_STEPS):
        evaluate(gram, gamma, ws)
        model.counts[OPERATIONS] += 40 * len(working) * (len(working) if gram.is_formed else len(ws.fitted))
        if enlarge(gram, gamma, ws) == 0:
            break
    for j in range(len(beta)):
        ws.state[j] = model.node_state[j]
    list_live(k, ws)


@kernel
def _step(
    rows: Rows, model: Expansion, gamma: float, ws: Workspace, beta: Floats, before: float
) -> tuple[float, float, bool]:
    """Go to the model's minimiser, then halfway back until the objective is no higher than `before`."""
    working, step = model.working[: model.counts[_WORKING]], model.step
    for j in working:
        step[j], beta[j] = -beta[j], 0.0
    for i in range(ws.counts[ACTIVE]):
        beta[ws.feature[i]] = ws.value[i]
        step[ws.feature[i]] += ws.value[i]
    halvings = 0
    while True:
        primal, entropy = _objective(rows, model, gamma, ws, beta)
        if primal <= before * (1 + rows.roundoff) or halvings == 60:
            return primal, entropy, halvings == 0
        halvings += 1
        for j in working:
            step[j] /= 2
            beta[j] -= step[j]
