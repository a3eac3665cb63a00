"""Rows to predict are read as the fitted table was, and come back as they were typed."""

import csv
import io
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import scg
from scg.datasets import DataError
from scg.datasets.tables import parse_table, prepare
from scg.datasets.tables.new_rows import as_typed
from scg.exports.spreadsheet import to_csv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = ["zone", "bags", "kids", "income", "weight", "share", "owner"]
STYLES = [(",", "."), (";", ","), ("\t", ","), ("|", ".")]


def written(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def cells(decimal, n=120):
    """Each column has cells that would be typed differently on their own, and every column matters."""
    rng, marks = np.random.default_rng(0), str.maketrans(".,", ",." if decimal == "," else ".,")
    zone, bags, kids, owner = rng.integers(0, 3, (4, n))
    income, weight, share = rng.integers(2, 9, n) * 500 + rng.choice([0, 12.5], n), *rng.integers(50, 90, (2, n))
    y = 10 * (zone + bags + kids + (owner > 0)) + income / 100 + weight + share + rng.normal(size=n) / 2
    columns = [
        np.array(["01", "3", "A1"])[zone].tolist(),
        np.array(["None", "Both", ""])[bags].tolist(),
        ["3+" if i < 2 else str(count) for i, count in enumerate(kids)],
        [f"{value:,.1f}".removesuffix(".0").translate(marks) for value in income],
        ["n.d.", "?", "NA", *(f"{value} kg" for value in weight[3:])],
        [f"{value}%" for value in share],
        ["TRUE" if value else "false" for value in owner],
        [f"{value:.2f}".translate(marks) for value in y],
    ]
    return [list(row) for row in zip(*columns, strict=True)]


@cache
def model(separator=",", decimal="."):
    table = parse_table(written([[*NAMES, "y"], *cells(decimal)], separator).encode(), "fitted.csv")
    chosen = scg.select(data := prepare(table, text="factors"), "bic")
    assert chosen.features == tuple(NAMES)
    return chosen, data.X @ list(chosen.coefficients.values()) + chosen.intercept


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("rows") / "new.csv"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


@settings(max_examples=60)
@given(st.sampled_from(STYLES), st.lists(st.integers(0, 119), min_size=1, max_size=3), st.permutations(range(7)))
def test_a_few_rows_get_the_predictions_that_they_get_inside_their_table(saved, style, picked, order):
    (chosen, fitted), table = model(*style), cells(style[1])
    rows = [[row[j] for j in order] for row in [NAMES, *(table[i] for i in picked)]]
    assert chosen.predict(saved(written(rows, style[0]))) == pytest.approx(fitted[picked])
    assert chosen.predict(pd.DataFrame(rows[1:], columns=rows[0])) == pytest.approx(fitted[picked])


@settings(max_examples=80)
@given(
    st.sampled_from(STYLES),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sets(st.integers(0, 119), min_size=1, max_size=3),
)
def test_another_style_is_read_right_or_refused(saved, style, separator, decimal, picked):
    (chosen, fitted), picked = model(*style), sorted(picked)
    if separator == style[0] and decimal != style[1]:  # Only a cell can tell these apart.
        picked.append(next(i for i, row in enumerate(cells(".")) if row[3].endswith(".5")))
    path = saved(written([NAMES, *(cells(decimal)[i][:7] for i in picked)], separator))
    try:
        outcome = chosen.predict(path)
    except DataError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert "decimal mark or a thousands separator" in outcome
    else:
        assert outcome == pytest.approx(fitted[picked])


AWKWARD = [
    "00017",
    "9007199254740993",
    "Total",
    "# 1",
    "",
    "NA",
    "-1,5",
    "+3",
    "$3.50",
    "1e5",
    "x ",
    'a"b',
    "a\nb",
    "note",
]


@settings(max_examples=60)
@given(
    st.sampled_from(",;\t"),
    st.lists(st.tuples(st.sampled_from([*AWKWARD, "=1+1"]), st.integers(-1, 9)), min_size=1, max_size=6),
)
def test_every_row_gives_one_row_and_its_cells_come_back_as_typed(saved, separator, picked):
    chosen, table = model()[0], [[*row[:3], "1500", *row[4:7]] for row in cells(".")[:10]] + [[""] * 7]
    rows = [["note", *NAMES], *([note, *table[i]] for note, i in picked)]
    path = saved(written(rows, separator))
    assert len(chosen.predict(path)) == len(picked)
    returned = list(csv.reader(io.StringIO(to_csv(as_typed(chosen._rows(path))))))
    assert returned == [[f"'{cell}" if cell == "=1+1" else cell for cell in row] for row in rows]


def small_model(text, keep=()):
    return scg.select(prepare(parse_table(text.encode(), "fitted.csv"), text="factors", keep=keep), "bic")


def line(spelled, separator=","):
    return small_model(written([["x", "y"], *([spelled(i), i] for i in range(1, 21))], separator), keep=["x"])


@pytest.mark.parametrize(
    ("fitted", "new", "cause"),
    [
        ("{} kg", "154 lb", "in 'kg', but '154 lb' is in 'lb'"),
        ("${}", "€5", r"in '\$', but '€5' is in '€'"),
        ("{}", "5%", "as plain numbers, but '5%'"),
        ("{}", "five", "holds text such as 'five'"),
    ],
)
def test_another_unit_is_refused(saved, fitted, new, cause):
    with pytest.raises(DataError, match=cause):
        line(fitted.format).predict(saved(f"x\n{new}\n"))


def test_what_is_assumed_is_said():
    with pytest.warns(UserWarning, match=r"as fractions \(0.05 is 5%\)"):
        assert line("{}%".format).predict({"x": [0.05]}) == pytest.approx([5])
    with pytest.warns(UserWarning, match="Counted 'n.d.' in 'x' as missing. Filled 2 missing cells of 'x' with 10.5"):
        assert line(str).predict({"x": ["1", "2", "3", "n.d.", "1e300"]}) == pytest.approx([1, 2, 3, 10.5, 10.5])
    assert line(str).fill_values == {"x": 10.5}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x\n1\n\n3\n\n", [1, 10.5, 3]),
        ('x\n1\n""\n', [1, 10.5]),
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("Next year\n\nid;X\n7;0,5\n\n8;2\n", [0.5, 2]),
        ('"x" "z"\n"4" 1 0\n"9" 2 0\n', [1, 2]),
        ("first name,x\nAl B,4", [4]),
    ],
)
def test_files_too_small_to_detect_anything_from(saved, text, expected):
    assert line(str).predict(saved(text)) == pytest.approx(expected)


def test_a_table_without_names_is_matched_by_position_only_if_its_width_fits(saved):
    chosen = small_model(written([[i * 7 % 5 + 0.5, i * i % 11 + 0.5, i * i % 11] for i in range(20)]))
    assert chosen.predict(saved("9,3.5\n")) == chosen.predict(saved("x1\n3.5\n")) == pytest.approx([3])
    with pytest.raises(DataError, match="needs 'x1'"):
        chosen.predict(saved("1,9,3.5,2\n"))


def test_the_fitted_code_page_reads_a_file_too_short_to_guess_it_from(saved):
    text = written([["town", "y"], *([("Łódź", "Kraków")[i % 2], i % 2 * 10 + i / 99] for i in range(20))])
    data = scg.datasets.read_table(saved(text, "cp1250"), text="factors", encoding="cp1250")
    assert scg.select(data, "bic").predict(saved("town\nŁódź\n", "cp1250")) == pytest.approx([0], abs=0.2)


def test_formats_with_types_keep_their_values(tmp_path):
    chosen = model()[0]
    row = dict(zip(NAMES, [1, "None", 2, 1500.5, 70, 0.6, True], strict=True))
    expected = chosen.predict(
        dict(zip(NAMES, [["01"], ["None"], ["2"], ["1500.5"], ["70 kg"], ["60%"], ["TRUE"]], strict=True))
    )
    frame = pd.DataFrame([row] * 2).assign(card=pd.array([2**53 + 1, None]))
    frame.to_parquet(tmp_path / "new.parquet")
    with xlsxwriter.Workbook(tmp_path / "new.xlsx") as book:
        sheet = book.add_worksheet()
        for i, entries in enumerate([NAMES, row.values(), row.values()]):
            sheet.write_row(i, 0, entries)
    for source in (frame, tmp_path / "new.parquet", tmp_path / "new.xlsx"):
        assert chosen.predict(source) == pytest.approx([expected[0]] * 2)
        assert "1500.5," in to_csv(as_typed(chosen._rows(source))).replace('"', "")
    assert "9007199254740993" in to_csv(as_typed(chosen._rows(tmp_path / "new.parquet")))


def test_labelled_codes_are_matched_by_label_or_by_the_fitted_code(tmp_path):
    codes = np.arange(30) % 3 + 1
    table = pd.DataFrame({"region": codes, "y": np.array([0, 5, 20, 10])[codes] + np.sin(np.arange(30)) / 10})
    table.to_stata(tmp_path / "a.dta", value_labels={"region": {1: "north", 2: "south", 3: "east"}})
    recoded = {"region": {1: "east", 2: "south"}}
    pd.DataFrame({"region": [2, 1]}).to_stata(tmp_path / "b.dta", value_labels=recoded)
    chosen = scg.select(scg.datasets.read_table(tmp_path / "a.dta", text="factors"), "bic")
    with warnings.catch_warnings(action="error"):
        for new in ({"region": [2, 3]}, {"region": ["South", "east"]}, tmp_path / "b.dta"):
            assert chosen.predict(new) == pytest.approx([20, 10], abs=0.1)
