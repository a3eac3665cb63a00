"""The tree of a proof. It is grown once the optimum is known, so the solver's shortcuts need no rules in the checker.

Every bound here allows for rounding. So the checker, which is exact, closes and drops at least as much.
"""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from scg.arrays import Floats, Indices
from scg.errors import SolverError
from scg.problem import Problem
from scg.problem.full_fit import full_fit
from scg.problem.stopping import Stop, StoppedError
from scg.proofs.splits import DEPENDENT, factored, split_refusal
from scg.proofs.writing import Points, Split, used_columns
from scg.relaxation.blocks import descended, polished
from scg.relaxation.bounds import fractional_support
from scg.relaxation.kernels.workspace import FREE, IN, OUT, workspace
from scg.relaxation.split import Splitter, roughly_minimised
from scg.solvers.bounds.kernels.nodes import branching_feature, new_branching

_LEAF = -1
_MARGIN = 1e-10
_SAMPLES = 16


class Tree:
    """Grows, node by node, a tree in which every leaf's bound reaches `lower`.

    It works on the features that are neither zero nor excluded. With `upper`, a known objective, it uses a split.
    """

    def __init__(self, problem: Problem, lower: float, stop: Stop, upper: float | None = None) -> None:
        self._stop, self._target, rules = stop, lower * (1 + _MARGIN), problem.constraints
        self._features, self._penalty, self._columns = used_columns(problem)
        if upper is not None and (reason := split_refusal(problem, self._columns)):
            raise SolverError(reason)
        self._state: Indices = np.where(np.isin(self._features, rules.include), IN, FREE).astype(np.int8)
        places = min(problem.k - len(rules.include), int(np.sum(self._state == FREE)))
        self._k = places + int(np.sum(self._state == IN))
        self._gram = problem.design.gram.restricted(self._columns, formed=upper is not None, stop=stop)
        self._scale, split, rank = np.ones(len(self._columns)), None, problem.n
        if upper is not None and len(self._features):
            split = self._split(problem, upper, has_choice=0 < places < np.sum(self._state == FREE))
            self._gram = Splitter(self._gram, self._penalty).scaled(split.diagonal)
            self._penalty, self._scale = replace(self._penalty, gamma=1.0), 1 / np.sqrt(split.diagonal)
            rank = len(self._columns)
        self._is_grouped = len(self._penalty.starts) > 0
        self._workspace = workspace(self._gram, rank, self._k)
        self._branching = new_branching(self._workspace)
        self.points, self.branches = Points(problem, split), list[int]()
        self._open: list[tuple[Indices, Floats]] = [(self._state, np.zeros(len(self._columns)))]

    def grow(self, most_nodes: int) -> bool:
        """Grow to at most this size, and return whether the tree is whole. Raise StoppedError once `stop()` is true."""
        while self._open and len(self.branches) < most_nodes:
            beta, branch, children = self._expanded(*self._open.pop())
            used = np.flatnonzero(beta)
            self.points.add(self._columns[used], beta[used] * self._scale[used], self.points.split is not None)
            self.branches.append(branch)
            self._open += [(child, beta) for child in children]
        return not self._open

    def estimated_size(self, most_nodes: float) -> float:
        """Estimate the whole tree's nodes, or stop at a figure above `most_nodes`.

        This is Chen's heuristic sampling (1992). Of the nodes that hold equally many features at one depth, a few
        are expanded, and stand for the rest.
        """
        random, size = np.random.default_rng(0), 0.0
        level = [(1.0, self._state.copy(), np.zeros(len(self._columns)))]
        while level and size <= most_nodes:
            alike: dict[int, list[tuple[float, Indices, Floats]]] = defaultdict(list)
            for count, state, start in level:
                beta, _, children = self._expanded(state, start)
                size += count
                for child in children:
                    alike[int(np.sum(child == IN))].append((count, child, beta))
            level = []
            for nodes in alike.values():
                if len(nodes) > _SAMPLES:
                    ends = np.cumsum([count for count, _, _ in nodes])
                    each = ends[-1] / _SAMPLES
                    picks = Counter(ends.searchsorted((random.random() + np.arange(_SAMPLES)) * each))
                    nodes = [(times * each, *nodes[i][1:]) for i, times in picks.items()]
                level += nodes
        return size

    def _expanded(self, state: Indices, start: Floats) -> tuple[Floats, int, list[Indices]]:
        """Return a node's point, its branching feature and its children. A leaf has none."""
        if self._stop():
            raise StoppedError
        beta = self._minimiser(state, start)
        bound, weights, least = self._bound(state, beta)
        if bound < self._target and not (state == FREE).any() and self._is_grouped:
            beta = polished(self._gram, self._penalty, self._k, state, beta, self._stop)
            bound, weights, least = self._bound(state, beta)
        if max(bound, 0.0) >= self._target:
            return beta, _LEAF, []
        state = np.where((state == FREE) & (bound + least - weights >= self._target), np.int8(OUT), state)
        chosen = self._branching_feature(state, beta, weights)
        return beta, int(self._features[chosen]), [self._with(state, chosen, choice) for choice in (OUT, IN)]

    def _split(self, problem: Problem, upper: float, has_choice: bool) -> Split:
        splitter, fit = Splitter(self._gram, self._penalty, self._stop), full_fit(self._gram, problem.gamma, self._stop)
        if not fit.is_usable or (diagonal := splitter.first(fit)) is None:
            raise SolverError(DEPENDENT)
        if has_choice:
            diagonal, _ = splitter.at_root(diagonal, self._k, self._state, upper, for_search=True)
        return factored(problem, self._columns, diagonal, self._stop)

    def _with(self, state: Indices, feature: int, choice: int) -> Indices:
        child = state.copy()
        child[feature] = choice
        return child

    def _minimiser(self, state: Indices, start: Floats) -> Floats:
        if np.count_nonzero(state == IN) == self._k:
            state[state == FREE] = OUT
        if not (state != OUT).any():
            return np.zeros(len(start))
        aim = self._target * (1 + _MARGIN)
        if self._is_grouped:
            start = start * self._penalty.spread(state != OUT)
            return descended(self._gram, self._penalty, self._k, state, start, aim, 0.01, self._stop)[1]
        self._workspace.state[:] = state
        return roughly_minimised(self._gram, self._penalty.gamma, self._k, self._workspace, start, aim)[1]

    def _bound(self, state: Indices, beta: Floats) -> tuple[float, Floats, float]:
        """Return the node's bound, the features' weights, and the least weight of a free one that the bound counts."""
        gram, penalty = self._gram, self._penalty
        correlation, size = gram.correlations(beta), np.sqrt(gram.yy) + np.abs(beta) @ gram.norms
        error = gram.roundoff * size
        weights = penalty.norms(np.abs(correlation) + error * gram.norms) ** 2 * (1 + gram.roundoff)
        weights /= penalty.gamma or 1.0  # It is 0 only if no feature is of any use.
        held = weights[state == IN]
        best = np.sort(weights[state == FREE])[::-1][: self._k - len(held)]
        base = gram.yy - beta @ (gram.b - correlation) - error * size
        return float(base - held.sum() - best.sum()), weights, float(best[-1]) if len(best) else 0.0

    def _branching_feature(self, state: Indices, beta: Floats, weights: Floats) -> int:
        free = np.flatnonzero(state == FREE)
        if not len(free):
            raise SolverError(
                "Rounding error leaves this gap unproven: the objective or γ is tiny beside the data's scale. "
                "Scale the columns, or raise γ or the gap."
            )
        if not self._is_grouped:
            self._workspace.state[:] = state
            return int(branching_feature(self._workspace, self._branching))
        z = fractional_support(self._penalty.norms(beta)[free], self._k - int(np.sum(state == IN)))
        return int(free[np.lexsort((weights[free], z * (z < 1)))[-1]])
