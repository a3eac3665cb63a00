"""What becomes a factor where text does, and stays as it was by default."""

import numpy as np
import pandas as pd
import pytest

from scg.datasets import DataError, read_table
from scg.datasets.tables import parse_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CODES = np.arange(60) % 3 + 1


def table(column):
    return pd.DataFrame({"x": np.sin(np.arange(60)), "c": column, "y": np.cos(np.arange(60))})


@pytest.mark.parametrize("options", [{"text": "factors"}, {"factors": ["c"]}])
def test_a_rare_word_among_a_few_numbers_is_a_level(options):
    frame = table(["3+", *map(str, CODES[1:] - 1)])
    data, usual = read_table(frame, **options), read_table(frame)
    assert data.column_names == ("x", "c=1", "c=2", "c=3+")
    assert data.X[:, 3].nonzero()[0].tolist() == [0]
    assert "missing" not in " ".join(data.notes)
    assert (usual.feature_names, usual.X[0, 1]) == (("x", "c"), 1)
    assert "count as missing: 'c'" in " ".join(usual.notes)


def test_a_slip_in_a_measurement_stays_a_gap():
    assert read_table(table(["oops", *map(str, range(59))]), text="factors").column_names == ("x", "c")


@pytest.mark.parametrize("form", ["frame", "parquet", "feather"])
@pytest.mark.parametrize("kind", [int, str])
def test_declared_categories(tmp_path, form, kind):
    source = table(pd.Categorical(CODES.astype(kind))).assign(x=(CODES**2).astype(kind))
    if form != "frame":
        getattr(source, f"to_{form}")(source := tmp_path / f"t.{form}")
    assert read_table(source, text="factors").column_names == ("x", "c=2", "c=3")
    assert read_table(source).X[:, 1].tolist() == CODES.tolist()


def test_stata_labels_make_a_factor_only_if_every_code_has_one(tmp_path):
    labels = {"c": {1: "low", 2: "mid", 3: "top"}, "x": {9: "refused"}}
    table(CODES).assign(x=np.arange(60) % 10).to_stata(tmp_path / "t.dta", value_labels=labels)
    assert read_table(tmp_path / "t.dta", text="factors").column_names == ("x", "c=mid", "c=top")
    assert read_table(tmp_path / "t.dta").X[:, 1].tolist() == CODES.tolist()


@pytest.mark.parametrize(
    "style", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%b %Y", "%Y-%m", "%d %B %Y", "%Y-%m-%d %H:%M", ""]
)
def test_dates_are_no_factor_unless_named(style):
    dates = pd.to_datetime(pd.DataFrame({"year": 2020, "month": CODES, "day": 15}))
    frame = table(dates.dt.strftime(style) if style else dates)
    data = read_table(frame, text="factors")
    assert data.feature_names == ("x",)
    assert "of dates" in " ".join(data.notes)
    assert read_table(frame, factors=["c"]).feature_names == ("x", "c")


@pytest.mark.parametrize(
    "levels", [["Jan", "Feb", "Mar"], ["1990-99", "2000-19", "2020-29"], ["1.2.1", "1.2.10", "2.0.0"]]
)
def test_what_only_resembles_a_date_is_a_factor(levels):
    assert read_table(table(np.array(levels)[CODES - 1]), text="factors").feature_names == ("x", "c")


@pytest.mark.parametrize(
    "text", ["x\ty\n2\t1.5\t3\n9\t2.5\t4\n5\t0.5\t7\n", '"x","y"\n"2",1.5,3\n"9",2.5,4\n"5",0.5,7\n']
)
def test_row_names_from_r_may_skip(text):
    found = parse_table(text.encode(), "t.txt")
    assert (found.frame.x.tolist(), found.default_drop) == ([1.5, 2.5, 0.5], ("x0",))


def test_an_unquoted_comma_too_many_is_still_refused():
    with pytest.raises(DataError, match="Check the separator"):
        parse_table(b"x,y\n2,5,3\n9,5,4\n5,25,7\n", "t.csv")


def test_a_data_frame_is_read_as_its_file_is_and_left_unchanged(tmp_path):
    frame = table(np.array(["a", "b", None])[CODES - 1]).set_axis(np.arange(60)[::-1])
    frame.iloc[3, 0] = np.nan
    frame.to_csv(tmp_path / "t.csv", index=False)
    copy, (ours, theirs) = frame.copy(), (read_table(each, text="factors") for each in (frame, tmp_path / "t.csv"))
    assert (ours.column_names, ours.notes, ours.X.tolist()) == (theirs.column_names, theirs.notes, theirs.X.tolist())
    assert frame.equals(copy)
    with pytest.raises(DataError, match="path or a DataFrame, not ndarray"):
        read_table(frame.to_numpy())
