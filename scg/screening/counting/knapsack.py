"""Count the k-subsets whose weights reach a threshold."""

import math
from bisect import bisect_left
from fractions import Fraction

import numpy as np

from scg.arrays import Floats, Indices
from scg.screening.counting.count import Count


def count_heavy_subsets(w: Floats, k: int, threshold: float, effort: int) -> Count:
    """`w` is in decreasing order. Exact if `effort` partial subsets suffice, else bounded from both sides."""
    if k == 0 or k > len(w):
        return Count.exactly(int(k == 0 and threshold <= 0))
    exact = _enumerate(w, k, threshold, effort)
    return Count.exactly(exact) if exact is not None else _bracket(w, k, threshold, effort)


def rough_count(w: list[float], k: int, threshold: float) -> Count:
    """Bound the same count in microseconds, by the prefixes of `w` in which every subset is heavy, and any can be."""
    if not 0 < k <= len(w):
        return Count.exactly(int(k == 0 and threshold <= 0))
    lasts, others = range(k - 1, len(w)), sum(w[: k - 1])
    certain = bisect_left(lasts, True, key=lambda last: sum(w[last - k + 1 : last + 1]) < threshold)
    possible = bisect_left(lasts, True, key=lambda last: others + w[last] < threshold)
    return Count(math.comb(k - 1 + min(certain, possible), k), math.comb(k - 1 + possible, k))


def _enumerate(w: Floats, k: int, threshold: float, effort: int) -> int | None:
    """Grow subsets one rank at a time, keeping only those whose completions are not all alike."""
    d, total = len(w), 0
    first, missing_weight = np.zeros(1, np.int64), np.array([threshold])
    for left in range(k, 0, -1):
        windows = np.lib.stride_tricks.sliding_window_view(w, left).sum(axis=1)
        certain = missing_weight <= windows[-1]
        starts, repeats = np.unique(first[certain], return_counts=True)
        total += sum(int(count) * math.comb(d - int(start), left) for start, count in zip(starts, repeats, strict=True))
        first, missing_weight = first[~certain], missing_weight[~certain]
        choices = np.maximum(np.searchsorted(-windows, -missing_weight, side="right") - first, 0)
        size = int(choices.sum())
        if left == 1 or size == 0:
            return total + size
        if size > effort:
            return None
        chosen = np.arange(size) + np.repeat(first - np.cumsum(choices) + choices, choices)
        first, missing_weight = chosen + 1, np.repeat(missing_weight, choices) - w[chosen]
    return total


def _bracket(w: Floats, k: int, threshold: float, effort: int) -> Count:
    """Round each weight's shortfall from the largest onto a grid, down for one bound and up for the other."""
    allowed = k * w[0] - threshold
    if allowed <= 0:
        return Count.exactly(math.comb(int(np.sum(w == w[0])), k) if allowed == 0 else 0)
    cells = int(np.clip(400 * effort / (k * len(w)), 256, 8192))
    shortfall = (w[0] - w) / allowed * cells
    high = _count_within(np.floor(shortfall).astype(np.int64), k, cells)
    low = _count_within(np.floor(shortfall).astype(np.int64) + (shortfall > 0), k, cells)
    slack = Fraction(1, 10**9)  # The table is in floating point.
    return Count(math.ceil(low * (1 - slack)), min(math.floor(high * (1 + slack)), math.comb(len(w), k)))


def _count_within(costs: Indices, k: int, limit: int) -> Fraction:
    """Count the k-subsets of integer costs that sum to at most `limit`, by dynamic programming."""
    # Each feature counts for this much, which keeps counts beyond 1e308 within range.
    exponent = math.comb(len(costs), k).bit_length() // (2 * k)
    table = np.zeros((k + 1, limit + 1))
    table[0, 0] = 1.0
    for cost, copies in zip(*np.unique(costs[costs <= limit], return_counts=True), strict=True):
        before = table[:, : limit + 1 - cost].copy()
        for taken in range(1, min(int(copies), k, limit // max(int(cost), 1) if cost else k) + 1):
            ways = math.comb(int(copies), taken) / (1 << exponent * taken)
            table[taken:, taken * cost :] += ways * before[: k + 1 - taken, : limit + 1 - taken * cost]
    return Fraction(float(table[k].sum())) * (1 << exponent * k)
