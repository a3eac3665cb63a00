"""Synthetic data, named real datasets, UCI datasets, and users' tables."""

from scg.datasets.dataset import DataError, Dataset
from scg.datasets.generator import synthetic
from scg.datasets.named import load
from scg.datasets.tables import read_table
from scg.datasets.uci import fetch_uci

__all__ = ["DataError", "Dataset", "fetch_uci", "load", "read_table", "synthetic"]
