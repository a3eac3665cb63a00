"""Screening Cut Generation (Algorithms 1 and 2 of the paper): short cuts first, lazily.

A candidate is *dominated* when it contains a shorter valid cut (Proposition 2). Validity is monotone, so one
subset decides: an exclusive candidate without its heaviest feature, an inclusive one without its lightest.
"""

import sys
from bisect import bisect_left
from collections.abc import Iterator
from enum import StrEnum
from itertools import islice, repeat

from scg.screening.ranking import Ranking, Ranks


class Verdict(StrEnum):
    EMITTED = "emitted"
    INVALID = "invalid"
    DOMINATED = "dominated"


Step = tuple[Ranks, Verdict]


def exclusive_steps(ranking: Ranking, max_length: int, prune: bool = True) -> Iterator[Step]:
    """Judge the sets S in Algorithm 2's order. With `prune`, skip branches that hold no new cut.

    A branch is empty if its lightest completion is invalid, which at the top level is Claim 2.
    """
    w, d, k, c = ranking.w, ranking.d, ranking.k, ranking.threshold

    def verdict(ranks: Ranks) -> Verdict:
        if ranking.heaviest_with(ranks) >= c:
            return Verdict.INVALID
        tied = w[ranks[0]] == w[k - len(ranks)]
        return Verdict.DOMINATED if tied or ranking.heaviest_with(ranks[1:]) < c else Verdict.EMITTED

    def extend(chosen: Ranks, candidates: range, missing: int) -> Iterator[Step]:
        """Complete `chosen` with `missing` more ranks out of `candidates`."""
        end = candidates.stop
        choices = candidates[: max(len(candidates) - missing + 1, 0)]
        if prune:
            lightest_rest = tuple(range(end - missing + 1, end))

            def can_be_valid(r: int) -> bool:
                return ranking.heaviest_with((*chosen, r, *lightest_rest)) < c

            def must_be_dominated(r: int) -> bool:
                return ranking.heaviest_with((*chosen, *range(r, r + missing))[1:]) < c

            # Both tests are monotone in r.
            first, last = (bisect_left(choices, True, key=test) for test in (can_be_valid, must_be_dominated))
            choices = choices[first:last]
        if missing > 1:
            for r in choices:
                yield from extend((*chosen, r), range(r + 1, end), missing - 1)
        else:
            complete = ((*chosen, r) for r in choices)
            yield from zip(complete, repeat(Verdict.EMITTED)) if prune else ((each, verdict(each)) for each in complete)

    for length in range(1, min(max_length, k) + 1):
        first, end = k - length + 1, d
        if prune:
            # A feature as heavy as the one it displaces adds nothing, and nor does one already fixed out.
            first = bisect_left(range(d), True, key=lambda r: w[r] < w[k - length])
            if length > 1:
                end = bisect_left(range(d), True, lo=k, key=lambda r: ranking.heaviest_with((r,)) < c)
        yield from extend((), range(first, end), length)


def inclusive_steps(ranking: Ranking, max_length: int, prune: bool = True) -> Iterator[Step]:
    """Judge the sets N in Algorithm 2's order. With `prune`, skip branches that hold no new cut.

    A branch is empty if its heaviest completion is invalid, which at the top level is Claim 1.
    """
    w, d, k, c = ranking.w, ranking.d, ranking.k, ranking.threshold

    def verdict(ranks: Ranks) -> Verdict:
        if ranking.heaviest_without(ranks) >= c:
            return Verdict.INVALID
        tied = w[ranks[-1]] == ranking.weight(k + len(ranks) - 1)
        return Verdict.DOMINATED if tied or ranking.heaviest_without(ranks[:-1]) < c else Verdict.EMITTED

    def extend(chosen: Ranks, candidates: range, missing: int) -> Iterator[Step]:
        """Complete `chosen` with `missing` more ranks out of `candidates`."""
        end = candidates.stop
        # Algorithm 2 lists the kept ranks in increasing order, so the left-out ones decrease.
        for r in reversed(candidates[: max(len(candidates) - missing + 1, 0)]):
            if prune:
                lightest = (*chosen, r, *range(end - missing + 1, end))
                if ranking.heaviest_without(lightest[:-1]) < c:
                    return
                if ranking.heaviest_without((*chosen, *range(r, r + missing))) >= c:
                    continue
            if missing == 1:
                yield (*chosen, r), verdict((*chosen, r))
            else:
                yield from extend((*chosen, r), range(r + 1, end), missing - 1)

    for length in range(1, min(max_length, d) + 1):
        end = min(k + length - 1, d)
        if prune:
            # A feature as light as the one that replaces it adds nothing.
            end = sum(weight > ranking.weight(k + length - 1) for weight in w[:end])
        yield from extend((), range(end), length)


def emitted(steps: Iterator[Step], most: int) -> Iterator[Ranks]:
    wanted = Verdict.EMITTED
    return islice((ranks for ranks, verdict in steps if verdict is wanted), min(most, sys.maxsize))


def budgeted(steps: Iterator[Step], most: int) -> Iterator[Step]:
    """Stop at the `most`-th emitted cut. Invalid and dominated candidates are not charged."""
    while most > 0 and (step := next(steps, None)):
        most -= step[1] is Verdict.EMITTED
        yield step
