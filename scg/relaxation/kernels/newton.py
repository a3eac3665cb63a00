"""Newton's method for the relaxation on a given set of non-zeros with given signs.

With q places left, the penalty γ·Σ βⱼ²/zⱼ is least at zⱼ = min(1, |βⱼ|/τ), where the level τ makes z
sum to q. It is then the squared q-support norm: γ·(Σ_whole βⱼ² + (Σ_fractional |βⱼ|)²/shares), with
shares = q − the number of whole features. That is smooth and piecewise quadratic within an orthant,
so Newton steps with a line search end at the exact minimum, however ill-conditioned X is.
"""

import math

from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.relaxation.kernels.linalg import (
    append_column,
    correlate,
    delete_column,
    dot,
    gram_column,
    solve_lower,
    solve_upper,
)
from scg.relaxation.kernels.workspace import ACTIVE, BUDGET, Workspace


@kernel
def level(ws: Workspace, t: float) -> tuple[float, int]:
    """Return τ and the shares at value + t·step.

    When every z is 1, the shares are 0 and τ is the size at which another feature would compete.
    """
    m, budget = ws.counts[ACTIVE], ws.counts[BUDGET]
    value, sign, step = ws.value, ws.sign, ws.step
    free, total, smallest = 0, 0.0, math.inf
    for i in range(m):
        if sign[i] != 0:
            size = abs(value[i] + t * step[i])
            free, total, smallest = free + 1, total + size, min(smallest, size)
    if free <= budget:
        return (smallest if free == budget else 0.0), 0
    tau, shares = total / budget, budget
    while True:
        left, total = budget, 0.0
        for i in range(m):
            if sign[i] != 0:
                size = abs(value[i] + t * step[i])
                if size > tau:
                    left -= 1
                else:
                    total += size
        if left >= shares or left <= 0:
            return tau, shares
        tau, shares = total / left, left


@kernel
def activate(gram: Gram, gamma: float, ws: Workspace, j: int, value: float, sign: float, whole: bool) -> None:
    """Append feature j to the active set. `ws.new_column` must hold its Gram column."""
    m = ws.counts[ACTIVE]
    square = gram.norms[j] ** 2
    append_column(ws.factor, ws.new_column[:m], square + gamma if whole else square, square + gamma)
    ws.feature[m], ws.value[m], ws.sign[m], ws.whole[m], ws.step[m] = j, value, sign, whole, 0.0
    ws.is_active[j] = True
    ws.counts[ACTIVE] += 1


@kernel
def _deactivate(ws: Workspace, position: int) -> None:
    m = ws.counts[ACTIVE]
    ws.is_active[ws.feature[position]] = False
    delete_column(ws.factor, m, position)
    for i in range(position, m - 1):
        ws.feature[i], ws.value[i] = ws.feature[i + 1], ws.value[i + 1]
        ws.sign[i], ws.whole[i] = ws.sign[i + 1], ws.whole[i + 1]
    ws.counts[ACTIVE] -= 1


@kernel
def _match_piece(gram: Gram, gamma: float, ws: Workspace, tau: float, shares: int) -> bool:
    """Refactor the features that crossed τ, and return whether there were any."""
    m, changed = ws.counts[ACTIVE], False
    for i in range(m - 1, -1, -1):
        j, value, sign = ws.feature[i], ws.value[i], ws.sign[i]
        whole = sign == 0 or shares == 0 or abs(value) > tau
        if whole != ws.whole[i]:
            _deactivate(ws, i)
            gram_column(gram, ws.feature[: m - 1], j, ws.new_column)
            activate(gram, gamma, ws, j, value, sign, whole)
            changed = True
    return changed


@kernel
def _direction(gram: Gram, gamma: float, ws: Workspace, tau: float, shares: int) -> float:
    """Set `ws.step` to the Newton step, and return the decrease that it promises."""
    m = ws.counts[ACTIVE]
    step, fractional = ws.step[:m], ws.fractional_sign[:m]
    correlate(gram, ws.feature[:m], ws.value[:m], ws.feature[:m], ws.fitted, step)
    for i in range(m):
        fractional[i] = 0.0 if ws.whole[i] else ws.sign[i]
        step[i] -= gamma * (ws.value[i] if ws.whole[i] else tau * ws.sign[i])
    solve_lower(ws.factor, step)
    decrease = dot(step, step)
    if shares > 0:
        # The fractional features add a rank-one term to the Hessian (Sherman–Morrison).
        solve_lower(ws.factor, fractional)
        weight = dot(fractional, step) / (shares / gamma + dot(fractional, fractional))
        for i in range(m):
            step[i] -= weight * fractional[i]
        decrease = dot(step, step) + weight**2 * shares / gamma
    solve_upper(ws.factor, step)
    return decrease


@kernel
def _slope(gamma: float, ws: Workspace, shares: int, decrease: float, t: float) -> float:
    """Half the derivative along the step: the quadratic model's, corrected for a change of piece."""
    m = ws.counts[ACTIVE]
    tau, _ = level(ws, t)
    model_tau = 0.0
    for i in range(m):
        if not ws.whole[i]:
            model_tau += abs(ws.value[i] + t * ws.step[i]) / shares
    correction, crossed = 0.0, False
    for i in range(m):
        size = abs(ws.value[i] + t * ws.step[i])
        if ws.sign[i] != 0:
            crossed |= ws.whole[i] != (size > tau)
            correction += ws.sign[i] * ws.step[i] * (max(size, tau) - (size if ws.whole[i] else model_tau))
    return (t - 1) * decrease + (gamma * correction if crossed else 0.0)


@kernel
def _line_search(gamma: float, ws: Workspace, shares: int, decrease: float, longest: float) -> float:
    """Stop just past the minimum, so that the next step starts in the piece that holds it."""
    aim = 0.005 * decrease
    low, below = 0.0, -decrease - aim
    high, above = longest, _slope(gamma, ws, shares, decrease, longest) - aim
    for attempt in range(60):
        if above <= aim:
            break
        t = (low + high) / 2 if attempt % 2 else (low * above - high * below) / (above - below)
        slope = _slope(gamma, ws, shares, decrease, t) - aim
        if slope < -aim:
            low, below = t, slope
        else:
            high, above = t, slope
    return high


@kernel
def minimise(gram: Gram, gamma: float, ws: Workspace) -> None:
    """Minimise over the active features, dropping those that reach zero."""
    arrived = False
    for _ in range(2 * ws.counts[ACTIVE] + 20):
        tau, shares = level(ws, 0.0)
        if not _match_piece(gram, gamma, ws, tau, shares) and arrived:
            return
        decrease = _direction(gram, gamma, ws, tau, shares)
        m, t, blocking = ws.counts[ACTIVE], 1.0, -1
        if shares > 0:
            for i in range(m):
                if ws.sign[i] * ws.step[i] < 0 and abs(ws.value[i]) < t * abs(ws.step[i]):
                    t, blocking = abs(ws.value[i] / ws.step[i]), i
            shorter = _line_search(gamma, ws, shares, decrease, t)
            if shorter < t:
                t, blocking = shorter, -1
        for i in range(m):
            ws.value[i] += t * ws.step[i]
            if ws.sign[i] * ws.value[i] < 0:
                ws.sign[i] = -ws.sign[i]
        if blocking >= 0:
            _deactivate(ws, blocking)
        elif decrease <= 1e-28 * gram.yy:
            return
        arrived = t == 1.0
