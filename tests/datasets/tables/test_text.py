"""Text files as people save them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import scg
from scg.datasets import DataError
from scg.datasets.tables import WHITESPACE, Layout, parse_table, prepare

CLEAN = "größe,count,price\n0.5,1200,10.25\n-1.5,35000,2000.5\n2,7,-3\n4.25,810,8\n"
X, Y = [[0.5, 1200], [-1.5, 35000], [2, 7], [4.25, 810]], [10.25, 2000.5, -3, 8]
NAMES, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def parse(content, **options):
    return parse_table(content.encode() if isinstance(content, str) else content, "mine.csv", **options)


def labelled(labels):
    return "".join(f"{label}{line}\n" for label, line in zip(labels, CLEAN.splitlines(), strict=True))


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed": CLEAN.replace("ö", "o\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("2000,5", "2.000,5"),
    "thousands spaces": EUROPEAN.replace("35000", "35\xa0000"),
    "thousands commas": CLEAN.replace("1200", '"1,200"').replace("2000.5", '"2,000.5"'),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   ").replace("\n", "\n  "),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Sales, by region\n\n" + CLEAN,
    "padded title": "Sales;;\n;;\n" + EUROPEAN,
    "spaced title": "Sales of the year 2024\n" + CLEAN.replace(",", " "),
    "details": "Exported,2024-01-05\nRows,4\n\n" + CLEAN,
    "groups": "Inputs,,Output\n" + CLEAN,
    "units": f"{NAMES}\nm,pcs,EUR\n{BODY}",
    "empty rows": CLEAN.replace("\n", "\n\n , ,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators below the names": NAMES + "\n" + BODY.replace("\n", ",\n"),
    "padding": CLEAN.replace(",", " , "),
    "quotes": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "unicode minus": CLEAN.replace("-", "−"),
    "accounting": CLEAN.replace("-1.5", "(1.5)").replace("-3", "3-"),
    "full width": CLEAN.replace("810", "８１０"),
    "pandas index": labelled([",", "0,", "1,", "5,", "3,"]),
    "pandas index saved twice": labelled(["Unnamed: 0,", "0,", "1,", "2,", "3,"]),
    "R row names": labelled(["", "1,", "2,", "3,", "4,"]),
    "code fence": f"```csv\n{CLEAN}```\n",
    "totals": CLEAN + "Total,37017,2015.75\nSource: our shop\n",
    "unlabelled totals": CLEAN + "5.25,37017,2015.75\n",
    "repeated header": CLEAN.replace("2,7", NAMES + "\n2,7"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_clean_result_and_its_layout_repeats_it(form):
    table = parse(SAME[form])
    data = prepare(table, " PRICE ")
    assert (data.X.tolist(), data.y.tolist(), data.feature_names) == (X, Y, ("größe", "count"))
    options = {key: getattr(table.layout, key) for key in ("encoding", "separator", "decimal", "header")}
    pd.testing.assert_frame_equal(parse(SAME[form], **options).frame, table.frame)


def test_layout_and_notes_say_what_was_found():
    assert parse(CLEAN).notes == ()
    table = parse(("Sales\n\n" + EUROPEAN).encode("cp1252"))
    assert table.layout == Layout("text", "cp1252", ";", ",", header=2)
    assert "cp1252, which gives 'größe'" in table.notes[0]
    assert "row 1: 'Sales'" in table.notes[1]
    assert parse(SAME["aligned"]).layout.separator == WHITESPACE


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(["цена", "площадь"], "cp1251"), (["wysokość", "Łódź"], "cp1250"), (["価格", "面積"], "cp932")],
)
def test_code_pages(names, encoding):
    assert list(parse((",".join(names) + "\n1,2\n3,5\n").encode(encoding)).frame) == names


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Temp °F;µl", "cp1252"),
        ("at 25°C;at 30°C", "cp1252"),
        ("m³;m²", "cp1252"),
        ("Price £;±°C", "cp1252"),
        ("µS·cm;10³/µL", "cp1252"),
        ("Température °C;µg", "cp1252"),
        ("café;µg/m³", "cp1252"),
        ("ciepło °C;µg", "cp1250"),
        ("masło;udział", "cp1250"),
        ("Температура °C;µg", "cp1251"),
        ("價格;得分", "big5"),
        ("安全;北京", "gb18030"),
        ("データ;値", "cp932"),
    ],
)
def test_signs_of_units_do_not_decide_the_code_page(names, encoding):
    assert list(parse(f"{names}\n1;2\n3;5\n".encode(encoding)).frame) == names.split(";")


def test_one_stray_byte_does_not_spoil_utf8():
    table = parse("größe,".encode() + "é\n1,2\n".encode("cp1252"))
    assert list(table.frame) == ["größe", "é"]
    assert "stray bytes" in table.notes[0]


@pytest.mark.parametrize("content", [BODY, "Title\n" + BODY, EUROPEAN.split("\n", 1)[1]])
@pytest.mark.parametrize("header", ["auto", None])
def test_no_header_loses_no_row(content, header):
    data = prepare(parse(content, header=header))
    assert (data.X.tolist(), data.y.tolist(), data.feature_names) == (X, Y, ("x0", "x1"))


@pytest.mark.parametrize(
    ("content", "shape"),
    [
        ("1,2,3\n4,5,6\n7,8,10\n", (3, 3)),
        ("red,?,?\nblue,1,2\ngreen,3,5\n", (3, 3)),
        ("1,2,?\n4,7,?\n", (2, 3)),
        ("# two words\n1 2 3\n4 6 5\n", (2, 3)),
        ("0,1\n1,0\n0,0\n1,1\n", (4, 2)),
        ("2024-01-05 10:00,1.5\n2024-01-06 11:00,2.5\n", (2, 2)),
        ("5 Jan 2024,1.5\n6 Jan 2024,2.5\n", (2, 2)),
        ("1,2,a;b\n4,3,c;d\n", (2, 3)),
    ],
)
def test_first_rows_that_are_data(content, shape):
    table = parse(content)
    assert (table.layout.header, table.frame.shape) == (None, shape)


@pytest.mark.parametrize("names", ["0,1,2", "2019,2020,2021", "400,410,y", "1st,2nd,3rd", "400nm,410nm,420nm"])
def test_names_that_look_like_numbers(names):
    table = parse(names + "\n" + "0.5,0.25,1.5\n2.5,1.75,0.5\n" * 3)
    assert (list(table.frame), len(table.frame)) == (names.split(","), 6)


@pytest.mark.parametrize(
    ("content", "cause", "option", "first"),
    [
        ("a;b\n1.234;5\n2.500;7\n", "'1.234' in row 2 may hold", {"decimal": ","}, 1234),
        ("a;b\n1,234;5\n2,500;7\n", "'1,234' in row 2 may hold", {"decimal": ","}, 1.234),
        ('a,b\n"1,234",5\n9,7\n', "thousands separator", {"decimal": "."}, 1234),
        ("a;b\n1.5;2,5\n2.5;3,5\n", "two decimal marks", {"decimal": "."}, 1.5),
        ("0,1,2\n5,3,1\n4,4,0\n", "names or data", {"header": 0}, 5),
        ("3,about 1,2,7\n5,3,1,1\n4,4,0,2\n", "names or data", {"header": None}, 3),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, cause, option, first):
    with pytest.raises(DataError, match=f"{cause}.*{next(iter(option))}"):
        parse(content)
    assert parse(content, **option).frame.iloc[0, 0] == first


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["5%", "12.5 %", "-7%"], [0.05, 0.125, -0.07], "fractions"),
        (["$5", "-$2.5", "3"], [5, -2.5, 3], "unit '$'"),
        (["5 kg", "2.5kg", "0"], [5, 2.5, 0], "unit 'kg'"),
        (["TRUE", "false", "True"], [1, 0, 1], "true as 1"),
        (["1", "2", "5k", "4"], [1, 2, np.nan, 4], "'5k' in row 4"),
        (["1", "2", "10²", "4"], [1, 2, np.nan, 4], "'10²' in row 4"),
        (["1", "-inf", "1e999"], [1, np.nan, np.nan], "2 infinite values"),
        (["1.234", "2.500"], [1.234, 2.5], "Assumed that the point"),
        (["45296", "45305"], [45296, 45305], "spreadsheet's dates"),
    ],
)
def test_spellings_are_read_and_reported(cells, values, note):
    table = parse("day,y\n" + "".join(f"{cell},1\n" for cell in cells))
    np.testing.assert_array_equal(table.frame["day"], values)
    assert note in " ".join(table.notes)


def test_mixed_units_are_not_put_on_one_scale():
    table = parse("a,y\n1 kg,1\n500 g,2\n2 kg,3\n250 g,4\n")
    assert table.frame["a"].tolist() == ["1 kg", "500 g", "2 kg", "250 g"]
    assert "'500 g' in row 3" in table.notes[0]


def test_a_late_cell_with_the_other_mark_is_reported():
    table = parse("a;y\n" + "0.5;1\n" * 60_000 + "1,5;1\n")
    assert np.isnan(table.frame["a"].iloc[-1])
    assert "'1,5' in row 60002" in table.notes[0]


def test_names_are_distinct_and_otherwise_untouched():
    table = parse("a,a,a (2),,<b>x</b>,=1+1,$a$\n1,5,3,4,2,6,7\n")
    assert list(table.frame) == ["a", "a (3)", "a (2)", "x3", "<b>x</b>", "=1+1", "$a$"]


def test_quoted_line_breaks_and_short_rows():
    table = parse('t,a,y\n"one\ntwo, three",1,2\nfour,3\n5" disk,4,6\n')
    assert table.frame["t"].tolist() == ["one\ntwo, three", "four", '5" disk']
    assert "1 short row: 4" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("\n,,\n", {}, "empty"),
        ("a,b\n", {}, "no data rows"),
        (CLEAN + "1,234,5,6\n", {}, "Row 6 has 4 cells where 3"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n9 1 2\n", {}, "Row 3 has 2 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', {}, "Row 3 opens a quote"),
        (bytes(range(256)), {}, "not a text table"),
        ('[{"a": 1}]', {}, "JSON"),
        (CLEAN, {"encoding": "klingon"}, "Unknown encoding"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "not valid utf-8"),
        (CLEAN, {"separator": ";;"}, "one character"),
        (CLEAN, {"decimal": ";"}, "decimal mark"),
        (CLEAN, {"header": 9}, "past the end"),
        (CLEAN, {"header": -1}, "header must be"),
    ],
)
def test_refusals_name_the_cause_in_one_line(content, options, message):
    with pytest.raises(DataError, match=message) as caught:
        parse(content, **options)
    assert "\n" not in str(caught.value)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(*[st.floats(-1e15, 1e15)] * 3), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_numbers_come_back_exactly(rows, marks, encoding):
    frame = pd.DataFrame([(0.5, 1.0, 2.0), *rows], columns=["a", "b", "c"])
    content = frame.to_csv(index=False, sep=marks[0], decimal=marks[1]).encode(encoding)
    table = parse(content)
    assume(not any("holds the sums" in note for note in table.notes))  # A last row can be a total by chance.
    pd.testing.assert_frame_equal(table.frame, frame, check_exact=True)


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*'\n\n\n,,,;\t "#.-%?a0123', "1.5", "Total", "é"]), max_size=30))
def test_any_text_gives_finite_data_or_a_data_error(pieces):
    try:
        data = prepare(parse("".join(pieces)), text="one-hot")
    except DataError:
        return
    assert data.X.shape == (len(data.y), len(set(data.feature_names)))
    assert np.isfinite(np.column_stack([data.X, data.y])).all()


def test_a_short_tab_separated_file_keeps_names_with_spaces(tmp_path):
    path = tmp_path / "short.tsv"
    path.write_text("body mass\tleg length\ttop speed\n1\t5\t2\n2\t3\t7\n4\t9\t1\n")
    assert list(scg.datasets.read_table(path).feature_names) == ["body mass", "leg length"]
