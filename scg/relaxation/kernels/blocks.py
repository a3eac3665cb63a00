"""The perspective relaxation where a feature is a block of columns, for either loss.

It minimises L(β) + γ·Σ ‖β_j‖²/z_j over β and over shares z in [0, 1] that sum to k. Each round prices all features,
admits the most promising to a working set, and minimises a quadratic model there: by accelerated proximal gradient
steps (Beck and Teboulle's FISTA), and by an exact solve at the current z where those are slow.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.relaxation.kernels.active_set import score_features
from scg.relaxation.kernels.expansion import OPERATIONS, list_live
from scg.relaxation.kernels.linalg import (
    append_column,
    correlate,
    dot,
    gram_column,
    keep_largest,
    solve_lower,
    solve_upper,
)
from scg.relaxation.kernels.margins import Rows, fit, set_residual, weigh_column
from scg.relaxation.kernels.newton import level
from scg.relaxation.kernels.workspace import ACTIVE, BUDGET, FREE, IN, LIVE, OUT, Workspace, workspace

_MEMBERS, _KNOWN = 0, 1
"""Positions in `Blocks.counts`: the features of the working set, and its columns that are in `Blocks.matrix`."""
_MOST_MEMBERS, _MOST_COLUMNS = 1500, 4000  # A full working set only weakens the bound.
_MOST_ROUNDS, _FIRST_STEPS, _MOST_STEPS = 40, 5, 80
_FEW_COLUMNS = 30  # An exact solve on these costs less than a few gradient steps.
_SLOW = 0.5  # A round is slow if it leaves this share of the gap.
_GAP = 1e-13


class Blocks(NamedTuple):
    counts: Indices
    stretch: Floats  # one number: by how much the curvatures must be raised to cover the whole matrix
    # One entry a feature. Feature j has the columns starts[j]:starts[j + 1].
    starts: Indices
    norms: Floats  # the root of the sum of its columns' mean squares
    is_member: Mask
    # One entry a column.
    correlation: Floats  # −∇L/2
    live_columns: Indices
    live_correlation: Floats
    # One entry a member of the working set. Member i has the positions first[i]:first[i + 1].
    member: Indices
    first: Indices
    curvature: Floats  # at least the largest eigenvalue of its own block of the matrix
    size: Floats  # the norm that its share follows from
    share: Floats  # z
    # One entry a position. The model is −2·linear·β + βᵀ·matrix·β.
    column: Indices
    matrix: Floats
    weighted: Floats  # for the logistic loss: the columns whose Gram matrix that is
    factor: Floats
    bordering: Floats  # the column that is being added to the factor
    linear: Floats
    start: Floats  # β when the round began
    value: Floats
    product: Floats  # matrix·value
    point: Floats  # value, carried on by the momentum
    point_product: Floats
    trial: Floats
    trial_product: Floats
    evaluated: Floats  # β at the latest evaluation
    correction: Floats  # of an exact solve


def new_blocks(starts: Indices, norms: Floats, k: int, gram: Gram, rows: Rows | None) -> tuple[Blocks, Workspace]:
    """`norms` has one entry a column. The workspace counts features, and is left as `active_set.evaluate` leaves it."""
    d, width, sizes = len(starts) - 1, len(norms), np.diff(starts)
    members, room = min(d, max(_MOST_MEMBERS, 2 * k)), min(width, max(_MOST_COLUMNS, 2 * np.sort(sizes)[-k:].sum()))
    ws = workspace(gram, members, k, d)
    members = len(ws.feature)
    by_position = Blocks._fields[Blocks._fields.index("bordering") :]
    blocks = Blocks(
        counts=np.zeros(3, np.int64),
        stretch=np.ones(1),
        starts=starts.astype(np.int64),
        norms=np.sqrt(np.bincount(np.repeat(np.arange(d), sizes), norms**2, d)),
        is_member=np.zeros(d, bool),
        correlation=np.zeros(width),
        live_columns=np.zeros(width, np.uint32),
        live_correlation=np.zeros(width),
        member=np.zeros(members, np.uint32),
        first=np.zeros(members + 1, np.int64),
        curvature=np.zeros(members),
        size=np.zeros(members),
        share=np.zeros(members),
        column=np.zeros(room, np.uint32),
        matrix=np.empty((room, room)),
        weighted=np.empty((room, 0 if rows is None else len(rows.y))),
        factor=np.empty((room, room)),
        **cast(dict[str, Any], {name: np.zeros(room) for name in by_position}),
    )
    return blocks, ws._replace(factor=np.zeros((members, members)))


@kernel
def descend_blocks(
    rows: Rows | None,
    blocks: Blocks,
    gram: Gram,
    gamma: float,
    k: int,
    ws: Workspace,
    beta: Floats,
    cutoff: float,
    precision: float,
    budget: float,
) -> tuple[float, float, float, bool]:
    """See `expansion.descend`. The loss is that of `gram`, or with `rows` the logistic one. `beta` is by column."""
    end, last_gap, idle, steps = blocks.counts[OPERATIONS] + budget, math.inf, 0, _FIRST_STEPS
    _begin(blocks, k, ws, beta)
    is_leaf = ws.counts[LIVE] <= k
    lower, primal, allowance = _evaluate(rows, blocks, gram, gamma, ws, beta)
    for rounds in range(_MOST_ROUNDS):
        gap = primal - lower
        idle = idle + 1 if 0.9 * last_gap < gap < 1e-8 * primal else 0
        enough = max(_GAP * primal + 2 * allowance, 0.0 if is_leaf else precision * (cutoff - primal))
        if lower >= cutoff or (rounds > 0 and gap <= enough) or idle == 3:
            break
        if rounds > 0 and blocks.counts[OPERATIONS] >= end:
            return lower, primal, allowance, False
        is_slow, last_gap = gap > _SLOW * last_gap, gap
        _admit_promising(blocks, ws, 0.0 if is_leaf else gamma * level(ws, 0.0)[0])
        m = _load_model(rows, blocks, gram, beta, rounds == 0 or is_slow or is_leaf)
        if not is_leaf:
            _accelerate(blocks, gamma, ws, steps)
            steps = min(steps + steps // 2, _MOST_STEPS)
        if is_leaf or m <= _FEW_COLUMNS or (is_slow and (6 * steps > m or steps == _MOST_STEPS)):
            _solve_at_shares(blocks, gamma, is_leaf)
        before, length = primal, 1.0
        while True:  # The model may promise too much, so halve the step until the objective is no higher.
            for i in range(m):
                beta[blocks.column[i]] = blocks.start[i] + length * (blocks.value[i] - blocks.start[i])
            lower, primal, allowance = _evaluate(rows, blocks, gram, gamma, ws, beta)
            if primal <= before + 2 * allowance or length < 1e-9:
                break
            length /= 2
    return lower, primal, allowance, True


@kernel
def _begin(blocks: Blocks, k: int, ws: Workspace, beta: Floats) -> None:
    """Start the working set with the held features, and then the free ones that `beta` uses."""
    list_live(k, ws)
    blocks.counts[_MEMBERS] = blocks.counts[_KNOWN] = 0
    blocks.stretch[0] = max(0.9 * blocks.stretch[0], 1.0)
    for j in range(len(ws.state)):
        blocks.is_member[j] = False
        if ws.state[j] == IN:
            _admit(blocks, j)
    for j in range(len(ws.state)):
        own = beta[blocks.starts[j] : blocks.starts[j + 1]]
        if ws.state[j] == FREE and ws.counts[BUDGET] > 0 and dot(own, own) > 0:
            _admit(blocks, j)
        if ws.state[j] == OUT or not blocks.is_member[j]:
            for i in range(len(own)):
                own[i] = 0.0


@kernel
def _admit(blocks: Blocks, j: int) -> None:
    """Add a feature to the working set, if there is room."""
    i, size = blocks.counts[_MEMBERS], blocks.starts[j + 1] - blocks.starts[j]
    if i < len(blocks.member) and blocks.first[i] + size <= len(blocks.column):
        for c in range(size):
            blocks.column[blocks.first[i] + c] = blocks.starts[j] + c
        blocks.member[i], blocks.first[i + 1], blocks.is_member[j] = j, blocks.first[i] + size, True
        blocks.counts[_MEMBERS] += 1


@kernel
def _admit_promising(blocks: Blocks, ws: Workspace, threshold: float) -> None:
    """Admit the features with the largest correlations above `threshold`."""
    sizes, candidates = ws.entering_size, ws.entering_feature
    for c in range(len(sizes)):
        sizes[c] = threshold
    for t in range(ws.counts[LIVE]):
        if ws.correlation[t] > sizes[-1] and not blocks.is_member[ws.live[t]]:
            keep_largest(sizes, candidates, ws.correlation[t], ws.live[t])
    for c in range(len(sizes)):
        if sizes[c] > threshold:
            _admit(blocks, int(candidates[c]))


@kernel
def _evaluate(
    rows: Rows | None, blocks: Blocks, gram: Gram, gamma: float, ws: Workspace, beta: Floats
) -> tuple[float, float, float]:
    """Return what `active_set.evaluate` does. A feature's correlation and value are the norms of its columns'."""
    m, count = blocks.first[blocks.counts[_MEMBERS]], 0
    columns, values = blocks.column[:m], blocks.evaluated[:m]
    for t in range(ws.counts[LIVE]):
        for c in range(blocks.starts[ws.live[t]], blocks.starts[ws.live[t] + 1]):
            blocks.live_columns[count], count = c, count + 1
    if rows is None:
        used, magnitude = 0, math.sqrt(gram.yy)
        for i in range(m):
            values[i] = beta[columns[i]]
            magnitude += abs(values[i]) * gram.norms[columns[i]]
            used += values[i] != 0
        correlate(gram, columns, values, blocks.live_columns[:count], ws.fitted, blocks.live_correlation)
        for t in range(count):
            blocks.correlation[blocks.live_columns[t]] = blocks.live_correlation[t]
        base, loss, error = gram.yy, gram.yy, gram.roundoff * magnitude
        for i in range(m):
            base -= values[i] * (gram.b[columns[i]] - blocks.correlation[columns[i]])
            loss -= values[i] * (gram.b[columns[i]] + blocks.correlation[columns[i]])
        allowance = error * magnitude
        blocks.counts[OPERATIONS] += 2 * (used * len(ws.fitted) + (0 if gram.is_formed else count * len(ws.fitted)))
    else:
        loss, entropy = fit(rows, columns, beta)
        base, error = set_residual(rows, entropy)
        for c in blocks.live_columns[:count]:
            blocks.correlation[c] = dot(rows.columns[c], rows.residual) / (2 * len(rows.y))
        allowance = 4 * rows.roundoff * base
        blocks.counts[OPERATIONS] += len(rows.y) * (count + m + 60)
    for t in range(ws.counts[LIVE]):
        own = blocks.correlation[blocks.starts[ws.live[t]] : blocks.starts[ws.live[t] + 1]]
        ws.correlation[t] = math.sqrt(dot(own, own)) * (1 + 3e-16 * (len(own) + 2))
    gain = score_features(ws, blocks.norms, error, gamma)
    allowance += gram.roundoff * gain
    blocks.counts[OPERATIONS] += 20 * count + 2000
    return base - gain - allowance, loss + _penalty(blocks, gamma, ws, beta), allowance


@kernel
def _penalty(blocks: Blocks, gamma: float, ws: Workspace, beta: Floats) -> float:
    """List the features in use as the workspace's active set, and return γ·Σ ‖β_j‖²/z_j at the best shares."""
    active = 0
    for j in blocks.member[: blocks.counts[_MEMBERS]]:
        own = beta[blocks.starts[j] : blocks.starts[j + 1]]
        size = math.sqrt(dot(own, own))
        if size > 0 or ws.state[j] == IN:
            ws.feature[active], ws.value[active], ws.sign[active] = j, size, ws.state[j] != IN
            # Branching takes this for the root of the feature's curvature.
            ws.factor[active, active] = math.sqrt(blocks.norms[j] ** 2 / max(len(own), 1) + gamma)
            active += 1
    ws.counts[ACTIVE], total = active, 0.0
    tau, shares = level(ws, 0.0)
    for i in range(active):
        ws.whole[i] = ws.sign[i] == 0 or shares == 0 or ws.value[i] > tau
        total += ws.value[i] * (ws.value[i] if ws.whole[i] else tau)
    return gamma * total


@kernel
def _load_model(rows: Rows | None, blocks: Blocks, gram: Gram, beta: Floats, is_stale: bool) -> int:
    """Expand the loss at `beta` on the working set, and return its number of columns.

    The logistic loss keeps its curvature from an earlier round, unless that `is_stale`.
    """
    m, matrix = blocks.first[blocks.counts[_MEMBERS]], blocks.matrix
    if rows is not None and is_stale:
        blocks.counts[_KNOWN] = 0
    for i in range(blocks.counts[_KNOWN], m):
        if rows is None:
            gram_column(gram, blocks.column[: i + 1], blocks.column[i], matrix[i])
            blocks.counts[OPERATIONS] += i * (8 if gram.is_formed else 2 * gram.matrix.shape[1])
        else:
            weigh_column(rows, blocks.column[i], blocks.weighted[i], i == 0)
            for other in range(i + 1):
                matrix[i, other] = dot(blocks.weighted[i], blocks.weighted[other]) / len(rows.y)
            blocks.counts[OPERATIONS] += (i + 8) * len(rows.y)
        for other in range(i):
            matrix[other, i] = matrix[i, other]
    blocks.counts[_KNOWN] = m
    for i in range(m):
        blocks.start[i] = blocks.value[i] = beta[blocks.column[i]]
    for i in range(m):
        blocks.product[i] = dot(matrix[i, :m], blocks.value[:m])
        blocks.linear[i] = blocks.correlation[blocks.column[i]] + blocks.product[i]
    for member in range(blocks.counts[_MEMBERS]):
        blocks.curvature[member] = 0.0
        for i in range(blocks.first[member], blocks.first[member + 1]):
            total = 0.0
            for other in range(blocks.first[member], blocks.first[member + 1]):
                total += abs(matrix[i, other])
            blocks.curvature[member] = max(blocks.curvature[member], total)
    blocks.counts[OPERATIONS] += 2 * m * m
    return m


@kernel
def _accelerate(blocks: Blocks, gamma: float, ws: Workspace, steps: int) -> None:
    """Take proximal gradient steps on the model, with momentum, and a step length for each feature."""
    members, first, value, point, trial = (
        blocks.counts[_MEMBERS],
        blocks.first,
        blocks.value,
        blocks.point,
        blocks.trial,
    )
    m, momentum = first[members], 0
    for i in range(m):
        point[i], blocks.point_product[i] = value[i], blocks.product[i]
    while steps > 0:
        _proximal_step(blocks, gamma, ws)
        actual, assumed, uphill, scale = 0.0, 0.0, 0.0, 0.0
        for member in range(members):
            curvature = _curvature(blocks, member, gamma)
            for i in range(first[member], first[member + 1]):
                blocks.trial_product[i], move = dot(blocks.matrix[i, :m], trial[:m]), trial[i] - point[i]
                actual += move * (blocks.trial_product[i] - blocks.point_product[i])
                assumed += curvature * move * move
                uphill -= curvature * move * (trial[i] - value[i])
                scale += curvature * trial[i] ** 2
        blocks.counts[OPERATIONS] += 2 * m * m + 100 * m
        if actual > assumed + 1e-14 * scale and blocks.stretch[0] < members:  # The step was too long.
            blocks.stretch[0] *= 1.5
            continue
        steps, momentum = steps - 1, 0 if uphill > 0 else momentum + 1
        carried = momentum / (momentum + 3)
        for i in range(m):
            point[i] = trial[i] + carried * (trial[i] - value[i])
            blocks.point_product[i] = blocks.trial_product[i] + carried * (blocks.trial_product[i] - blocks.product[i])
            value[i], blocks.product[i] = trial[i], blocks.trial_product[i]


@kernel
def _curvature(blocks: Blocks, member: int, gamma: float) -> float:
    return blocks.stretch[0] * (blocks.curvature[member] or gamma)


@kernel
def _proximal_step(blocks: Blocks, gamma: float, ws: Workspace) -> None:
    """Set `trial` and `share` from `point`.

    A gradient step with the curvature c leads to v. The penalty then shrinks it to v·z/(z + γ/c), where
    z = t·‖v‖ − γ/c, clipped to [0, 1], and t makes the free features' shares add up to the places that are left.
    """
    members, first, trial, size, share = blocks.counts[_MEMBERS], blocks.first, blocks.trial, blocks.size, blocks.share
    low, high, wanted = 0.0, 0.0, 0
    for member in range(members):
        curvature, total = _curvature(blocks, member, gamma), 0.0
        for i in range(first[member], first[member + 1]):
            trial[i] = blocks.point[i] + (blocks.linear[i] - blocks.point_product[i]) / curvature
            total += trial[i] ** 2
        is_held = ws.state[blocks.member[member]] == IN
        size[member], share[member] = 0.0 if is_held else math.sqrt(total), is_held or total > 0
        if size[member] > 0:
            high, wanted = max(high, (1 + gamma / curvature) / size[member]), wanted + 1
    t = ws.counts[BUDGET] * high / max(wanted, 1)
    for _ in range(100 if wanted > ws.counts[BUDGET] else 0):
        excess, slope = -float(ws.counts[BUDGET]), 0.0
        for member in range(members):
            if size[member] > 0:
                share[member] = min(max(t * size[member] - gamma / _curvature(blocks, member, gamma), 0.0), 1.0)
                excess, slope = excess + share[member], slope + size[member] * (0 < share[member] < 1)
        if abs(excess) < 1e-12:
            break
        low, high = (low, t) if excess > 0 else (t, high)
        t = t - excess / slope if slope > 0 else low
        if not low < t < high:
            t = math.sqrt(low * high) if low > 0 else high / 16
    for member in range(members):
        shrunk = share[member] / (share[member] + gamma / _curvature(blocks, member, gamma))
        for i in range(first[member], first[member + 1]):
            trial[i] *= shrunk


@kernel
def _solve_at_shares(blocks: Blocks, gamma: float, is_leaf: bool) -> None:
    """Minimise the model with the shares held still: solve (matrix + γ/z)·β = linear. At a leaf every z is 1."""
    m, correction = blocks.first[blocks.counts[_MEMBERS]], blocks.correction
    for member in range(blocks.counts[_MEMBERS]):
        ridge = gamma / (1.0 if is_leaf else max(blocks.share[member], 1e-100))
        for i in range(blocks.first[member], blocks.first[member + 1]):
            for other in range(i):
                blocks.bordering[other] = blocks.matrix[i, other]
            append_column(blocks.factor, blocks.bordering[:i], blocks.matrix[i, i] + ridge, blocks.matrix[i, i] + ridge)
            correction[i] = blocks.linear[i] - blocks.product[i] - ridge * blocks.value[i]
    solve_lower(blocks.factor, correction[:m])
    solve_upper(blocks.factor, correction[:m])
    for member in range(blocks.counts[_MEMBERS]):
        for i in range(blocks.first[member], blocks.first[member + 1]):
            blocks.value[i] += correction[i] * (is_leaf or blocks.share[member] > 0)
    blocks.counts[OPERATIONS] += m * m * (m + 60)
