import pytest
from hypothesis import given
from hypothesis import strategies as st

from scg.plots.labels import labels_for


@pytest.mark.parametrize("longest", [9, 24])
@pytest.mark.parametrize(
    "pattern", ["median_rent_of_a_flat_in_{}", "{}_median_rent_of_a_flat", "median_rent_of_a_flat_{}_in_constant_euros"]
)
def test_long_names_keep_the_part_that_differs(pattern, longest):
    years = ["2019", "2020", "2021"]
    labels = labels_for([pattern.format(year) for year in years], longest)
    assert all(year[-2:] in label and len(label) <= longest for year, label in zip(years, labels, strict=True))


@given(st.lists(st.text("ab", max_size=14), unique=True))
def test_distinct_names_get_distinct_labels(names):
    assert len(set(labels_for(names, 6))) == len(names)
