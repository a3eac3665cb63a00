"""The target, missing cells, text and constant columns."""

import warnings

import numpy as np
import pytest

from scg.datasets import DataError, read_table
from scg.datasets.tables import parse_table, prepare

CONTENT = b"""a,holes,sparse,city,one,y
1,10,,Bonn,7,1.5
2,?,,Rome,7,2.5
3,30,5,Bonn,7,3.5
4,80,NA,,7,4.5
5,50,6,Oslo,7,
"""


@pytest.fixture
def table():
    return parse_table(CONTENT, "mine.csv")


def test_the_default_reports_every_step(table):
    data = prepare(table)
    assert data.X.tolist() == [[1, 10, 7], [2, 30, 7], [3, 30, 7], [4, 80, 7]]
    assert (data.y.tolist(), data.name, data.target_name) == ([1.5, 2.5, 3.5, 4.5], "mine", "y")
    assert data.notes == (
        "Dropped 1 text or date column: 'city'.",
        "Dropped 1 row without a value of 'y'.",
        "Dropped 1 column with more than half of the cells missing: 'sparse'.",
        "Filled 1 missing cell with the column's median: 'holes' (1).",
        "Kept 1 constant column: 'one'.",
    )
    assert np.isnan(table.frame["holes"][1])


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({"missing": "drop-columns"}, {"a": [1, 2, 3, 4], "one": [7] * 4}),
        ({"missing": "drop-columns", "constant": "drop"}, {"a": [1, 2, 3, 4]}),
        ({"missing": "drop-rows", "drop": ["Sparse", 4]}, {"a": [1, 3, 4], "holes": [10, 30, 80]}),
        ({"missing": "fill", "drop": ["a", "one"]}, {"holes": [10, 30, 30, 80], "sparse": [5] * 4}),
        (
            {"text": "one-hot", "drop": ["a", "holes"]},
            {
                "city=Bonn": [1, 0, 1, 0],
                "city=Rome": [0, 1, 0, 0],
                "city=(missing)": [0, 0, 0, 1],
                "one": [7] * 4,
            },
        ),
    ],
)
def test_choices(table, options, columns):
    data = prepare(table, **options)
    assert list(zip(data.feature_names, data.X.T.tolist(), strict=True)) == list(columns.items())


@pytest.mark.parametrize("target", ["a", " A ", 0, np.int64(0), "0", -6, "-6"])
def test_target_by_name_or_position(table, target):
    assert prepare(table, target).y.tolist() == [1, 2, 3, 4, 5]


def test_a_name_beats_a_position_and_letter_case_breaks_ties():
    table = parse_table(b"ab,AB,0\n1,2,3\n6,5,4\n", "t.csv")
    assert [prepare(table, target).y[0] for target in ("0", 0, "AB")] == [3, 1, 2]
    with pytest.raises(DataError, match="could be 'ab', 'AB'"):
        prepare(table, "Ab")


def test_a_target_of_two_labels_needs_one_hot():
    table = parse_table(b"a,sold\n1,yes\n2,no\n", "t.csv")
    assert prepare(table, text="one-hot").y.tolist() == [1, 0]
    with pytest.raises(DataError, match="one-hot"):
        prepare(table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "hole"}, "Did you mean 'holes'"),
        ({"target": 6}, "from 0 to 5"),
        ({"target": "city"}, "holds text or dates, such as 'Bonn'"),
        ({"drop": "zzz"}, "column to drop 'zzz' is not a column"),
        ({"drop": range(5)}, "No feature is left"),
        ({"missing": "mean"}, "missing must be one of"),
    ],
)
def test_bad_choices(table, options, message):
    with pytest.raises(DataError, match=message):
        prepare(table, **options)


def test_one_hot_of_an_id_column_is_refused():
    table = parse_table(("id,y\n" + "".join(f"id{i},{i % 7}\n" for i in range(13_000))).encode(), "t.csv")
    with pytest.raises(DataError, match=r"Too large.*leave out 'id'"):
        prepare(table, text="one-hot")


def test_read_table_warns_once_and_only_of_losses(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_bytes(CONTENT)
    with pytest.warns(UserWarning, match=r"'city'.*'holes'") as caught:
        read_table(path)
    assert [warning.filename for warning in caught] == [__file__]
    path.write_text("1,7,2\n3,7,5\n")
    with warnings.catch_warnings(action="error"):
        assert read_table(str(path)).X.tolist() == [[1, 7], [3, 7]]
    with pytest.raises(DataError, match=r"Cannot read.*absent"):
        read_table(tmp_path / "absent.csv")


def test_communities(shared):
    path = shared / "data" / "communities.data"
    with pytest.warns(UserWarning, match="Dropped 24 columns"):
        data = read_table(path)
    assert data.X.shape == (1994, 102)
    np.testing.assert_array_equal(data.y, np.loadtxt(path, delimiter=",", usecols=-1))
    assert data.X[0, :3].tolist() == [8, 1, 0.19]


def test_micromass(shared):
    path = shared / "data" / "micromass-spectra.csv"
    data = read_table(path)
    np.testing.assert_array_equal(np.column_stack([data.X, data.y]), np.loadtxt(path, delimiter=";"))
    assert data.notes[-1].startswith("Kept 218 constant columns")
