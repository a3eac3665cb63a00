"""Layouts and spellings of published tables."""

import numpy as np
import pytest

from scg.datasets import DataError
from scg.datasets.tables import prepare
from tests.datasets.tables.test_text import parse


def column(cells):
    return parse("a,y\n" + "".join(f"{cell},{i % 3}.5\n" for i, cell in enumerate(cells)))


def test_fortran_exponents_are_numbers_and_codes_are_not():
    assert parse("1.250D+02 -3.0d-1\n2D+00 4.5D1\n").frame.to_numpy().tolist() == [[125, -0.3], [2, 45]]
    assert column(["1D2", "3d6", "2D4"]).frame["a"].tolist() == ["1D2", "3d6", "2D4"]
