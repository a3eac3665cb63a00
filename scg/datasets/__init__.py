"""Synthetic data, named real datasets, and users' tables."""

from scg.datasets.dataset import DataError, Dataset
from scg.datasets.generator import synthetic
from scg.datasets.named import load

__all__ = ["DataError", "Dataset", "load", "synthetic"]
