"""Values of γ that suit a dataset."""

import math
from collections.abc import Sequence

import numpy as np

from scg.formatting import number
from scg.problem import Problem, gamma_scale

# 24 round numbers a decade, about 10% apart.
_STEPS = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 40, 43, 47, 50, 55, 60, 70, 75, 80, 90)


def slider_gammas(problem: Problem) -> list[float]:
    """Five decades of round values."""
    centre = round(math.log10(gamma_scale(problem)))
    return round_gammas(centre - 3, centre + 2)


def slider_marks(value: float, stops: Sequence[float], play: tuple[float, float]) -> dict[str, object]:
    """What `assets/gamma_slider.js` needs. `play` is the range that its button runs down."""
    shown = sorted({*stops, value})  # The value may have been typed or linked.
    return {
        "value": value,
        "stops": shown,
        "labels": [number(stop, 10) for stop in shown],
        "play": [min(stops, key=lambda stop: abs(math.log(stop / end))) for end in sorted(play, reverse=True)],
    }


def round_gammas(first: int, last: int) -> list[float]:
    """From 10^first to 10^last."""
    values = [float(f"{step}e{decade - 1}") for decade in range(first, last) for step in _STEPS]
    return [*values, float(f"1e{last}")]


LESSON_GAMMAS, LESSON_PLAY = round_gammas(-2, 1), (0.03, 3.0)


def default_gamma(problem: Problem) -> float:
    aim = 0.7 * gamma_scale(problem)
    return min(slider_gammas(problem), key=lambda gamma: abs(math.log(gamma / aim)))


def sweep_range(problem: Problem) -> tuple[float, float]:
    """From where screening has faded to where it leaves almost nothing."""
    scale = gamma_scale(problem)
    return float(f"{0.1 * scale:.1g}"), float(f"{10 * scale:.2g}")


def regime_gammas(problem: Problem, points: int = 40) -> list[float]:
    scale = gamma_scale(problem)
    return log_grid(0.02 * scale, 20 * scale, points)


def log_grid(low: float, high: float, points: int) -> list[float]:
    """Decreasing, so that the easy instances come first, and rounded to three digits."""
    return list(dict.fromkeys(float(f"{gamma:.3g}") for gamma in np.geomspace(high, low, points)))
