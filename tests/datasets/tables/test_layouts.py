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


@pytest.mark.parametrize(("unit", "odd"), [("K", "3M"), ("K", "950"), (" kg", "400 g"), ("%", "$4")])
def test_one_value_in_another_unit_makes_text(unit, odd):
    table = column([*(f"{i}{unit}" for i in range(1, 40)), odd])
    assert table.frame["a"].iloc[-1] == odd
    assert f"{odd!r} in row 41" in table.notes[0]
