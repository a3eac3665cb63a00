"""How many supports a set of cuts really leaves, and how many each cut adds to those before it."""

import heapq
from collections.abc import Mapping

import numpy as np

from scg.arrays import Mask
from scg.problem import forced, support_size
from scg.screening.counting.cells import Cell, feasible_cells
from scg.screening.counting.clauses import ClauseCounter, mask
from scg.screening.counting.count import Count
from scg.screening.counting.knapsack import count_heavy_subsets, rough_count
from scg.screening.counting.prefixes import prefix_marginals
from scg.screening.cuts import Cuts
from scg.screening.rules import RULES

THOROUGH, QUICK = 400_000, 6_000
"""Efforts: about 50 ms for one chart, and a few milliseconds for a point of a sweep."""
_EFFORT_OF_A_CELL = 10_000


def supports_left(cuts: Cuts) -> Count:
    """Count the feasible supports of exactly k features that satisfy every cut.

    The result's `low` and `high` enclose the true number. They are equal unless counting would take over about 50 ms.
    """
    return surviving(cuts)


def surviving(cuts: Cuts, effort: int = THOROUGH) -> Count:
    """Count the feasible supports of size k that satisfy every cut."""
    problem, fixed_in, fixed_out = cuts.bounds.problem, mask(cuts.fixed_in), mask(cuts.fixed_out)
    cells = [
        Cell(cell.held | fixed_in, cell.dropped | fixed_out, cell.settled)
        for cell in feasible_cells(problem.constraints, problem.d, support_size(problem))
        if not (cell.held | fixed_in) & (cell.dropped | fixed_out)
    ]
    counts = (_under_the_row if cuts.knapsack else _under_clauses)(cuts, cells, effort)
    low = sum(count.low for cell, count in zip(cells, counts, strict=True) if cell.settled)
    # A user's rule can mix forms that neither counter takes together. Then the count is only an upper bound.
    is_partial = any(len(cut.indices) > 1 for _, cut in cuts._beyond_the_weights) if cuts.knapsack else cuts.prefix
    return Count(0 if is_partial else low, sum(count.high for count in counts))


def _under_clauses(cuts: Cuts, cells: list[Cell], effort: int) -> list[Count]:
    problem = cuts.bounds.problem
    counter = ClauseCounter(problem.d, support_size(problem))
    for cut in cuts.inclusive:
        if len(cut.indices) > 1:
            counter.add_inclusive(cut.indices)
    for cut in cuts.exclusive:
        if len(cut.indices) > 1:
            counter.add_exclusive(cut.indices)
    # Small cells first, so that the effort which they leave goes to the large ones.
    counts: dict[Cell, Count] = {}
    left = effort // 4
    for cell in sorted(cells, key=lambda cell: -(cell.held | cell.dropped).bit_count()):
        share = left // (len(cells) - len(counts))
        counts[cell] = counter.count(share, holding=cell.held, avoiding=cell.dropped)
        left -= share - counter.effort_left
    return [counts[cell] for cell in cells]


def _under_the_row(cuts: Cuts, cells: list[Cell], effort: int) -> list[Count]:
    """The row implies the prefix cuts. Every cell is bounded roughly, and the least certain ones get the effort."""
    bounds, k = cuts.bounds, support_size(cuts.bounds.problem)
    w = bounds.w[bounds.order]
    held = _members([cell.held for cell in cells], len(w))[:, bounds.order]
    free = ~_members([cell.held | cell.dropped for cell in cells], len(w))[:, bounds.order]
    rooms, missing = (k - held.sum(axis=1)).tolist(), (bounds.threshold - held @ w).tolist()
    counts = [rough_count(w[free[i]].tolist(), rooms[i], missing[i]) for i in range(len(cells))]
    uncertain = [i for i, count in enumerate(counts) if not count.exact]
    chosen = heapq.nlargest(1 + effort // _EFFORT_OF_A_CELL, uncertain, key=lambda i: counts[i].high - counts[i].low)
    for i in chosen:
        fine = count_heavy_subsets(w[free[i]], rooms[i], missing[i], effort // len(chosen))
        counts[i] = Count(max(fine.low, counts[i].low), min(fine.high, counts[i].high))
    return counts


def _members(masks: list[int], d: int) -> Mask:
    """One row of d flags for each bit mask."""
    width = d // 8 + 1
    packed = np.frombuffer(b"".join(each.to_bytes(width, "little") for each in masks), np.uint8)
    return np.unpackbits(packed.reshape(-1, width), axis=1, count=d, bitorder="little").astype(bool)


def funnel(cuts: Mapping[str, Cuts], effort: int = THOROUGH) -> dict[str, Count]:
    """Count for each method. Where one rule implies another, the bounds on their counts tighten each other."""
    counts = {method: surviving(found, effort) for method, found in cuts.items()}
    for strong in counts.keys() & RULES.keys():
        for weak in counts.keys() & RULES[strong].implies:
            counts[weak] = Count(max(counts[weak].low, counts[strong].low), counts[weak].high)
            counts[strong] = Count(counts[strong].low, min(counts[strong].high, counts[weak].high))
    return counts


def marginal_abilities(cuts: Cuts, effort: int = 10 * THOROUGH) -> list[Count]:
    """For each inclusive, exclusive and then prefix cut, count the supports that it removes and no earlier cut does.

    Rules on single features, which SSR has too, count as the earliest. Like `surviving`, this counts supports of size
    k. They hold and avoid what the constraints force, whether or not they are otherwise feasible.
    """
    problem = cuts.bounds.problem
    counter = ClauseCounter(problem.d, support_size(problem))
    clauses = [(cut.indices, True) for cut in cuts.inclusive] + [(cut.indices, False) for cut in cuts.exclusive]
    share = effort // max(len(clauses), 1)
    held, dropped = map(mask, forced(problem))
    marginals = {}
    for position in sorted(range(len(clauses)), key=lambda position: len(clauses[position][0]) > 1):
        indices, is_inclusive = clauses[position]
        holding, avoiding = (held, dropped | mask(indices)) if is_inclusive else (held | mask(indices), dropped)
        marginals[position] = Count.exactly(0) if holding & avoiding else counter.count(share, holding, avoiding)
        if len(indices) > 1:
            (counter.add_inclusive if is_inclusive else counter.add_exclusive)(indices)
        elif is_inclusive:
            held |= mask(indices)
        else:
            dropped |= mask(indices)
    return [marginals[position] for position in range(len(clauses))] + prefix_marginals(cuts)
