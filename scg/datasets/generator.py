"""The paper's synthetic data."""

import math
from dataclasses import replace

import numpy as np

from scg.checks import whole_number
from scg.datasets.dataset import Dataset, numbered_names

MAX_CELLS = 250_000_000


def synthetic(
    n: int = 50, d: int = 100, k0: int = 10, rho: float = 0.5, snr: float = 3.5, seed: int = 0, group_size: int = 1
) -> Dataset:
    """Draw y = Xβ* + ε, with Gaussian rows of covariance ρ^|i−j|.

    β* has exactly `k0` entries of ±1 and ε has variance ‖Xβ*‖² / (n·SNR²).
    One seed keeps X, β* and the direction of ε fixed while `snr` moves.
    With a `group_size`, each of the d features is so many adjacent columns, and `k0` features have ±1 in all of theirs.
    """
    check_synthetic(n, d, k0, rho, snr, seed, group_size)
    rng = np.random.default_rng(seed)
    columns = rng.standard_normal((d * group_size, n))
    columns[1:] *= math.sqrt(1 - rho**2)
    for j in range(1, len(columns)):
        columns[j] += rho * columns[j - 1]
    support = rng.choice(d, size=k0, replace=False)
    used = (group_size * support[:, None] + np.arange(group_size)).ravel()
    signal = rng.choice([-1.0, 1.0], size=len(used)) @ columns[used]
    noise = rng.standard_normal(n) * np.linalg.norm(signal) / (math.sqrt(n) * snr)
    names = numbered_names("x", d)
    data = Dataset(columns.T, signal + noise, names, name="synthetic", _true_support=frozenset(support.tolist()))
    if group_size == 1:
        return data
    column_names = tuple(f"{name}.{part}" for name in names for part in range(group_size))
    return replace(data, groups=np.arange(d).repeat(group_size), _column_names=column_names)


def check_synthetic(n: int, d: int, k0: int, rho: float, snr: float, seed: int, group_size: int = 1) -> None:
    """Raise a ValueError that names the first parameter out of range."""
    for name, value, least in (
        ("n", n, 1),
        ("d", d, 1),
        ("k0", k0, 1),
        ("seed", seed, 0),
        ("group_size", group_size, 1),
    ):
        whole_number(name, value, least)
    if k0 > d:
        raise ValueError(f"k0 = {k0} exceeds the number of features, d = {d}.")
    if not -1 < rho < 1:
        raise ValueError(f"rho must lie strictly between -1 and 1, not {rho!r}.")
    if not snr > 0:
        raise ValueError(f"snr must be positive, not {snr!r}.")
    if (cells := n * d * group_size) > MAX_CELLS:
        raise ValueError(
            f"n × d{' × group_size' * (group_size > 1)} = {cells:,} exceeds the limit of {MAX_CELLS:,} cells."
        )
