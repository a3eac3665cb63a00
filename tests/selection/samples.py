import warnings

import numpy as np
import pandas as pd

import scg


def patients(n=150, seed=0):
    """`ill` depends on dose and site alone."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"record": 500 + np.arange(n), "age": rng.integers(20, 80, n), "dose": rng.normal(5, 2, n)})
    table["site"] = rng.choice(["east", "north", "west"], n)
    odds = 1.2 * (table.dose - 5) + table.site.map({"east": -3, "north": 0, "west": 3})
    return table.assign(ill=np.where(odds + rng.logistic(size=n) > 0, "yes", "no"))


def houses(n=120, seed=0):
    """`price` depends on area and town alone."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"area": rng.normal(100, 30, n), "a": rng.normal(size=n), "b": rng.normal(size=n)})
    table["town"] = rng.choice(["Ayr", "Bath", "Cork", "Deal"], n)
    effect = table.town.map({"Ayr": 0, "Bath": 90, "Cork": -60, "Deal": 30})
    return table.assign(price=50 + 3 * table.area + effect + rng.normal(0, 10, n))


def read(folder, table, **options):
    table.to_csv(folder / "table.csv", index=False)
    with warnings.catch_warnings(action="ignore"):
        return scg.datasets.read_table(folder / "table.csv", **{"text": "factors"} | options)


def visits(name="patient", label="P{}".format):
    """Each subject has its own features and its own score, which have nothing to do with each other."""
    rng, subject = np.random.default_rng(0), np.arange(120) // 4
    cells = rng.normal(size=(30, 4))[subject] + rng.normal(size=(120, 4)) / 10
    return (
        pd.DataFrame(cells, columns=["a", "b", "c", "score"])
        .assign(**{name: list(map(label, subject))})
        .iloc[:, [4, 0, 1, 2, 3]]
    )
