"""Ways to finish a node outright with the plain bound: enumeration, or a QR factor where rounding gets in the way."""

from functools import partial

import numpy as np

from scg.problem.full_fit import FullFit, full_fit
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.solvers.finishers.enumeration import SubsetTree, suits_subsets
from scg.solvers.finishers.orthogonal import Factor, OrthogonalNode
from scg.solvers.search.branching import Node
from scg.solvers.search.driver import Step


class FinishingNode(Node):
    """A node that is handed to the quickest finisher that is accurate enough for it."""

    def advance(self) -> Step:
        space, state = self.space, self.state
        if not self.settle():
            return self.replaced_by([], 0, 1e-5)
        if np.count_nonzero(state == IN) == space.k or not (state == FREE).any():
            objective = space.offer(np.flatnonzero(state == IN))
            return self.closed(objective * (1 - 1e-9), 1e-4)
        finisher = self.enumeration() or OrthogonalNode(Factor(space), state, self.lower_bound)
        return self.replaced_by([finisher], 0, 3e-4)

    def enumeration(self, fit: FullFit | None = None, samples: float = 0.0) -> SubsetTree | None:
        """Return None if the Gram matrix is not accurate enough. `fit` is the one on the features not dropped."""
        space, live = self.space, np.flatnonzero(self.state != OUT)
        gram = space.formed_gram.restricted(live)
        fit = fit or full_fit(gram, space.gamma, space.control.should_stop)
        if not suits_subsets(fit, gram, space.k):
            return None
        return SubsetTree.of(self, gram, space.gamma, fit, live, partial(FinishingNode, space), samples)
