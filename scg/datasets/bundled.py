"""Real datasets that ship with scikit-learn and so need no network."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from scg.datasets.dataset import Dataset


def diabetes_64() -> Dataset:
    """Ten baseline variables, their 45 interactions and 9 squares, each standardised; y is centred."""
    from sklearn.datasets import load_diabetes

    source = load_diabetes()
    base = dict(zip(source.feature_names, source.data.T, strict=True))
    columns = base | {f"{a}×{b}": base[a] * base[b] for a, b in combinations(base, 2)}
    # Sex takes two values, so its square is the same column again.
    columns |= {f"{a}²": base[a] ** 2 for a in base if a != "sex"}
    X = np.column_stack(list(columns.values()))
    return Dataset(
        (X - X.mean(axis=0)) / X.std(axis=0),
        source.target - source.target.mean(),
        tuple(columns),
        name="diabetes-64",
        target_name="progression",
        credit="Diabetes data of Efron, Hastie, Johnstone and Tibshirani (2004), from scikit-learn.",
    )


def digits() -> Dataset:
    """Raw 8×8 pixel counts; the target is the digit."""
    from sklearn.datasets import load_digits

    source = load_digits()
    return Dataset(
        source.data.astype(float),
        source.target.astype(float),
        tuple(source.feature_names),
        name="digits",
        target_name="digit",
        credit="Handwritten digits of Alpaydin and Kaynak (UCI 80, CC BY 4.0), from scikit-learn.",
    )


def odd_digits() -> Dataset:
    """The same pixels; the target is 1 for an odd digit and 0 for an even one."""
    data = digits()
    return replace(data, y=data.y % 2, name="odd-digits", target_name="odd")


def breast_cancer() -> Dataset:
    """Thirty raw measurements of cell nuclei; the target is 1 for a benign tumour and 0 for a malignant one."""
    from sklearn.datasets import load_breast_cancer

    source = load_breast_cancer()
    return Dataset(
        source.data.astype(float),
        source.target.astype(float),
        tuple(map(str, source.feature_names)),
        name="breast-cancer",
        target_name="benign",
        credit="Breast cancer data of Wolberg, Street and Mangasarian (UCI 17, CC BY 4.0), from scikit-learn.",
    )
