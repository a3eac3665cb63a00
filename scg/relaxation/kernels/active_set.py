"""The steps of the active-set method: start from any β, bound it, and let violated features enter."""

import math

from scg.arrays import Floats
from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.problem.penalty import weight
from scg.relaxation.kernels.linalg import correlate, dot, gram_column, keep_largest, keep_largest_score
from scg.relaxation.kernels.newton import activate, level, minimise
from scg.relaxation.kernels.workspace import ACTIVE, BUDGET, FREE, IN, LIVE, OUT, Workspace

_weight = kernel(weight)


@kernel
def start(gram: Gram, gamma: float, k: int, ws: Workspace, beta: Floats) -> None:
    """Minimise over the features fixed in by `ws.state` and the free non-zeros of `beta`."""
    state, budget = ws.state, k
    for j in range(len(state)):
        budget -= state[j] == IN
        ws.is_active[j] = False
    m, live, room = 0, 0, len(ws.feature) - (k - budget)
    for j in range(len(state)):
        if state[j] == OUT or (state[j] == FREE and budget == 0):
            continue
        ws.live[live] = j
        live += 1
        if state[j] == IN or (beta[j] != 0 and room > 0):
            ws.feature[m], ws.value[m], ws.step[m] = j, beta[j], 0.0
            ws.sign[m] = 0.0 if state[j] == IN else math.copysign(1.0, beta[j])
            m, room = m + 1, room - (state[j] == FREE)
    ws.counts[ACTIVE], ws.counts[LIVE], ws.counts[BUDGET] = m, live, budget
    tau, shares = level(ws, 0.0)
    ws.counts[ACTIVE] = 0
    for i in range(m):
        j, value, sign = ws.feature[i], ws.value[i], ws.sign[i]
        gram_column(gram, ws.feature[:i], j, ws.new_column)
        activate(gram, gamma, ws, j, value, sign, sign == 0 or shares == 0 or abs(value) > tau)
    minimise(gram, gamma, ws)


@kernel
def evaluate(gram: Gram, gamma: float, ws: Workspace) -> tuple[float, float, float]:
    """Return a safe lower bound, the relaxed objective, and the rounding allowance within the bound.

    The bound is yy − βᵀGβ, less what `score_features` says that the best support could gain. It holds for any β.
    """
    m, count = ws.counts[ACTIVE], ws.counts[LIVE]
    correlate(gram, ws.feature[:m], ws.value[:m], ws.live[:count], ws.fitted, ws.correlation)
    correlate(gram, ws.feature[:m], ws.value[:m], ws.feature[:m], ws.fitted, ws.active_correlation)
    tau, _ = level(ws, 0.0)
    magnitude, quadratic, primal = math.sqrt(gram.yy), 0.0, gram.yy
    for i in range(m):
        j, value = ws.feature[i], ws.value[i]
        magnitude += abs(value) * gram.norms[j]
        quadratic += value * (gram.b[j] - ws.active_correlation[i])
        penalty = gamma * abs(value) * max(abs(value), tau if ws.sign[i] != 0 else 0.0)
        primal += penalty - value * (gram.b[j] + ws.active_correlation[i])
    error = gram.roundoff * magnitude
    gain = score_features(ws, gram.norms, error, gamma)
    allowance = error * magnitude + gram.roundoff * gain
    return gram.yy - quadratic - gain - allowance, primal, allowance


@kernel
def score_features(ws: Workspace, norms: Floats, error: float, gamma: float) -> float:
    """Return the most that a support of this node can gain: the scores of the held features and the best free ones.

    A score is γ·w/4, with the correlation raised by its rounding error, `error` times the column's norm. This fills
    `ws.score` and `ws.top_score` from `ws.correlation`.
    """
    budget, gain, quarter = ws.counts[BUDGET], 0.0, gamma / 4
    top_score = ws.top_score[: budget + 1]
    for i in range(budget + 1):
        top_score[i] = 0.0
    for t in range(ws.counts[LIVE]):
        j = ws.live[t]
        score = ws.score[t] = quarter * _weight(abs(ws.correlation[t]) + error * norms[j], gamma)
        if ws.state[j] == IN:
            gain += score
        elif score > top_score[budget]:
            keep_largest_score(top_score, score)
    for i in range(budget):
        gain += top_score[i]
    return gain


@kernel
def enlarge(gram: Gram, gamma: float, ws: Workspace) -> int:
    """After `evaluate`, try a working set of the most violated features. Return how many entered."""
    sizes, candidates = ws.entering_size, ws.entering_feature
    tau, _ = level(ws, 0.0)
    threshold = gamma * tau
    for i in range(len(sizes)):
        sizes[i] = threshold
    for t in range(ws.counts[LIVE]):
        if abs(ws.correlation[t]) > sizes[-1] and not ws.is_active[ws.live[t]]:
            keep_largest(sizes, candidates, abs(ws.correlation[t]), ws.live[t])
    entered = 0
    for c in range(len(sizes)):
        m, j = ws.counts[ACTIVE], candidates[c]
        if sizes[c] <= threshold or m == len(ws.feature):
            break
        gram_column(gram, ws.feature[:m], j, ws.new_column)
        correlation = gram.b[j] - dot(ws.new_column[:m], ws.value[:m])
        # A twin of an active feature sits on the threshold, and must not enter on rounding noise.
        noise = 1e-15 * gram.norms[j] * math.sqrt(gram.yy)
        if abs(correlation) > gamma * tau * (1 + 1e-11) + noise:
            activate(gram, gamma, ws, j, 0.0, math.copysign(1.0, correlation), tau == 0)
            minimise(gram, gamma, ws)
            tau, _ = level(ws, 0.0)
            entered += 1
    if entered == 0:
        minimise(gram, gamma, ws)  # Iterative refinement.
    return entered
