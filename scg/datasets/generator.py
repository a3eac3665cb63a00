"""The paper's synthetic data."""

import math

import numpy as np

from scg.checks import whole_number
from scg.datasets.dataset import Dataset, numbered_names

MAX_CELLS = 250_000_000


def synthetic(n: int = 50, d: int = 100, k0: int = 10, rho: float = 0.5, snr: float = 3.5, seed: int = 0) -> Dataset:
    """Draw y = Xβ* + ε, with Gaussian rows of covariance ρ^|i−j|.

    β* has exactly `k0` entries of ±1 and ε has variance ‖Xβ*‖² / (n·SNR²).
    One seed keeps X, β* and the direction of ε fixed while `snr` moves.
    """
    check_synthetic(n, d, k0, rho, snr, seed)
    rng = np.random.default_rng(seed)
    columns = rng.standard_normal((d, n))
    columns[1:] *= math.sqrt(1 - rho**2)
    for j in range(1, d):
        columns[j] += rho * columns[j - 1]
    support = rng.choice(d, size=k0, replace=False)
    signal = rng.choice([-1.0, 1.0], size=k0) @ columns[support]
    noise = rng.standard_normal(n) * np.linalg.norm(signal) / (math.sqrt(n) * snr)
    names = numbered_names("x", d)
    return Dataset(columns.T, signal + noise, names, name="synthetic", _true_support=frozenset(support.tolist()))


def check_synthetic(n: int, d: int, k0: int, rho: float, snr: float, seed: int) -> None:
    """Raise a ValueError that names the first parameter out of range."""
    for name, value, least in (("n", n, 1), ("d", d, 1), ("k0", k0, 1), ("seed", seed, 0)):
        whole_number(name, value, least)
    if k0 > d:
        raise ValueError(f"k0 = {k0} exceeds the number of features, d = {d}.")
    if not -1 < rho < 1:
        raise ValueError(f"rho must lie strictly between -1 and 1, not {rho!r}.")
    if not snr > 0:
        raise ValueError(f"snr must be positive, not {snr!r}.")
    if n * d > MAX_CELLS:
        raise ValueError(f"n × d = {n * d:,} exceeds the limit of {MAX_CELLS:,} cells.")
