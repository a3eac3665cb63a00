"""Synthetic data, named real datasets, UCI datasets, and users' tables."""

from importlib import import_module
from typing import TYPE_CHECKING

from scg.datasets.dataset import DataError, Dataset
from scg.datasets.generator import synthetic
from scg.datasets.named import load

if TYPE_CHECKING:
    from scg.datasets.tables import read_table
    from scg.datasets.uci import fetch_uci

__all__ = ["DataError", "Dataset", "fetch_uci", "load", "read_table", "synthetic"]

_SLOW_TO_IMPORT = {"read_table": "tables", "fetch_uci": "uci"}


def __getattr__(name: str) -> object:
    if name not in _SLOW_TO_IMPORT:
        raise AttributeError(f"module 'scg.datasets' has no attribute {name!r}")
    return getattr(import_module(f"scg.datasets.{_SLOW_TO_IMPORT[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
