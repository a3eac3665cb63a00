"""The proof of a set of cuts: for each, a point β and a multiplier."""

import numpy as np

from scg.arrays import Floats
from scg.formatting import plural, rounded_down
from scg.problem import forced
from scg.proofs import checker
from scg.proofs.splits import factored
from scg.proofs.writing import Points, Proof, assembled, sparse_rows, used_columns
from scg.relaxation.bounds import TIE, Bounds, ceiling
from scg.screening.cuts import Cuts, Inequality, inequalities, proof_by_witness, with_unedited_bounds


def cuts_proof(cuts: Cuts) -> Proof:
    """Return the proof of these cuts. They must be verified, and from the perspective or the split bound."""
    cuts = with_unedited_bounds(cuts)
    bounds, problem, rows = cuts.bounds, cuts.bounds.problem, list(inequalities(cuts))
    witnesses = {id(cut): proof_by_witness(cuts, kind, cut) for kind, cut in cuts._beyond_the_weights}
    sources = [witnesses.get(id(row.cut)) or bounds for row in rows]
    split = None
    if bounds._split is not None and rows:
        columns = used_columns(problem)[2]
        split = factored(problem, columns, bounds._split[columns])
    points, everything = Points(problem, split), np.arange(problem.width)
    numbers = {each: points.add(everything, each.beta, each._split is not None) for each in dict.fromkeys(sources)}

    # The threshold leaves this much room above the exact objective of the best known solution.
    reached = bounds.upper * (1 + TIE / 4) + problem.loss.value_error(bounds._refit)
    cutoff = reached if bounds.cutoff is None else bounds.cutoff
    arrays = assembled(
        points,
        bounds._refit,
        checker.CUTS,
        cutoff=cutoff,
        is_reached=cutoff >= reached,
        limits=[row.limit for row in rows],
        multipliers=list(map(_multiplier, rows, sources)),
        cut_points=[numbers[each] for each in sources],
        **sparse_rows("cut", [(row.features, row.coefficients) for row in rows]),
    )
    ending = ", and so does every optimal model" * (cutoff >= reached)
    claim = f"Every model with an objective of at most {rounded_down(cutoff)} satisfies the {plural(len(rows), 'cut')}"
    return Proof(f"{claim}{ending}.", len(rows), arrays)


def _multiplier(row: Inequality, bounds: Bounds) -> float:
    """Return the price of the row at which the heaviest support, with no other restriction, just breaks it."""
    per_weight, w = bounds._penalty.objective_per_weight, bounds.w
    if row.kind == "knapsack":
        return per_weight / row.scale
    # This outweighs any gain, so the heaviest support breaks the cut wholly. It also serves where none can break it.
    prohibitive = 4 * (per_weight * float(w.sum()) + abs(bounds.lower) + ceiling(bounds))
    if row.kind != "prefix":
        return prohibitive
    (held, dropped), inside = forced(bounds.problem), set(row.features.tolist())
    places, allowed = bounds.problem.k - len(held), -int(row.limit) - 1 - len(inside & held)
    if allowed < 0:
        return prohibitive
    if allowed >= places:
        return 0.0
    outside = np.delete(w, list(inside | held | dropped))
    return per_weight * max(_largest(w[list(inside - held)], allowed + 1) - _largest(outside, places - allowed), 0.0)


def _largest(weights: Floats, rank: int) -> float:
    """Return the weight of this rank, counting from 1. Ranks past the end weigh nothing."""
    return float(np.sort(weights)[-rank]) if rank <= len(weights) else 0.0
