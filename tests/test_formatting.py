import pytest

from scg.formatting import number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (0.75, "0.75"),
        (-0.012346, "−0.01235"),
        (138486.0, "138,500"),
        (1.38486e8, "1.385×10⁸"),
        (1e-7, "10⁻⁷"),
        (-1e9, "−1×10⁹"),
        (float("nan"), "–"),
    ],
)
def test_numbers_read_as_people_write_them(value, text):
    assert number(value) == text
