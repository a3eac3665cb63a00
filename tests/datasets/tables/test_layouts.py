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


@pytest.mark.parametrize("gap", ["..", "...", "…", ":", ": c"])
def test_the_gaps_of_statistical_offices(gap):
    np.testing.assert_array_equal(column([gap, 1, gap, 4]).frame["a"], [np.nan, 1, np.nan, 4])


@pytest.mark.parametrize("flag", [" p", " bep", "*", " (e)"])
def test_a_flagged_value_keeps_its_number(flag):
    table = parse(f"geo\t2001\t2002\nAA\t1.5{flag}\t7{flag}\nBB\t2.5 e\t8\nCC\t3\t9\nDD\t4\t1\n")
    assert table.frame[["2001", "2002"]].to_numpy().tolist() == [[1.5, 7], [2.5, 8], [3, 9], [4, 1]]
    assert f"flags: '2001' (2, first '1.5{flag}' in row 2)" in table.notes[-1]


def test_units_that_look_like_flags_stay_units():
    assert column(["30 s", "2 d", "45 s"]).frame["a"].tolist() == ["30 s", "2 d", "45 s"]
    assert "unit 's'" in column(["30 s", "2s", "0"]).notes[0]
    assert list(parse("10 s,20 s\n1,2\n5,3\n").frame) == ["10 s", "20 s"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("'p, q', 'r'", ["p, q", "r"]),
        ("# p,r", ["p", "r"]),
        ("# of rooms,r", ["# of rooms", "r"]),
        ("# rooms,# baths", ["# rooms", "# baths"]),
        ("#p,r", ["p", "r"]),
        ("## p,r", ["p", "r"]),
        ('#"p","r"', ["p", "r"]),
        ("#,p,r", ["p", "r"]),
        ("# A remark\n#p,r", ["p", "r"]),
        ("#p,#rooms", ["p", "#rooms"]),
        ("p,#rooms", ["p", "#rooms"]),
        ("#,r", ["#", "r"]),
        ("#1,#2", ["#1", "#2"]),
        ("5',3'", ["5'", "3'"]),
    ],
)
def test_names_lose_their_quotes_and_comment_sign(header, names):
    assert list(parse(header + "\n1.5,2\n4,3\n").frame) == names


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_commented_name_is_still_found_as_the_file_spells_it(separator):
    table = parse("#dose,age,y\n1.5,2,3\n4,3,1\n".replace(",", separator))
    assert prepare(table, "#dose").target_name == "dose"


def test_single_quotes_around_cells():
    table = parse("'p';'town';'r'\n'1.5';'Bonn; Rhine';2\n4;\"L'Aquila\";3\n")
    assert table.frame.to_numpy().tolist() == [[1.5, "Bonn; Rhine", 2], [4, "L'Aquila", 3]]
    assert prepare(table, "'p'").y.tolist() == [1.5, 4]


@pytest.mark.parametrize("rows", [1, 2, 3, 9])
@pytest.mark.parametrize(
    ("years", "cells"),
    [("2001,2002,2003,2004", "{},,7.5,2"), ("2001,2002,2003,2004", "{},7.5,2,"), ("1990,2000,2015", "{},7.5,2")],
)
def test_years_are_names_despite_gaps(years, cells, rows):
    table = parse(f"land,{years}\n" + "".join(f"L{i},{cells.format(i + 0.25)}\n" for i in range(rows)))
    assert (list(table.frame), len(table.frame)) == (["land", *years.split(",")], rows)


def test_positions_are_names_despite_an_empty_column():
    assert list(parse("0,1,2,3\n" + "0.5,,2.5,1.5\n3.5,,0.25,0.75\n" * 3).frame) == ["0", "1", "2", "3"]


def test_uneven_years_above_like_numbers_are_in_doubt():
    with pytest.raises(DataError, match=r"names or data.*header"):
        parse("1990,2000,2010,2015\n1850,30,2100,7\n15,1999,3,80\n")


@pytest.mark.parametrize("last", [("ash", "elm", "oak"), ("", "", ""), ("2024-01-05", "2024-01-06", "2024-01-09")])
def test_the_default_target_is_the_last_column_of_numbers(last):
    table = parse("a,b,c,z\n1,5,2,{}\n4,3,8,{}\n2,9,6,{}\n".format(*last))
    data = prepare(table)
    assert (data.target_name, data.feature_names, data.y.tolist()) == ("c", ("a", "b"), [2, 8, 6])
    assert data.notes[0] == "The target is 'c', the last column of numbers: 'z' is not one."
    assert prepare(table, drop=["c"]).target_name == "b"


def test_a_last_column_that_is_meant_as_the_target_is_not_passed_over():
    assert prepare(parse("a,b,sold\n1,5,yes\n4,3,no\n"), text="one-hot").target_name == "sold"
    with pytest.raises(DataError, match=r"'price' holds text.*'ask'"):
        prepare(parse("a,b,price\n1,5,3\n4,3,ask\n2,2,7\n3,1,ask\n9,9,4\n"))


FIRST = "Daily\na,b,y\n1,5,2\n4,3,8\n2,9,6\n7,1,1\n"


@pytest.mark.parametrize(
    ("second", "header"),
    [
        ("\nWeekly\na,b,y\n30,10,20\n50,70,40\n", 8),
        ("Weekly,,\na,b,y\n30,10,20\n50,70,40\n", 7),
        (",,\np,q,r\n30,10,20\n50,70,40\n", 7),
        ("\np,q,r,s\n30,10,20,1\n50,70,40,2\n", 7),
    ],
)
def test_a_second_table_is_named_and_not_merged(second, header):
    table = parse(FIRST + second)
    assert table.frame["y"].tolist() == [2, 8, 6, 1]
    assert f"To read it, set the header row (header) to {header}." in table.notes[-1]
    assert parse(FIRST + second, header=header).frame.iloc[:, 0].tolist() == [30, 50]


@pytest.mark.parametrize("between", ["\n", "\na,b,y\n", "\nDaily\na,b,y\n", "\n# run 2\na,b,y\n", "\n?,NA,-\n"])
def test_one_table_in_parts_stays_whole(between):
    rest = "3,3,9\n5,1,7\n" * 10
    assert prepare(parse(FIRST + between + rest)).y.tolist() == [2, 8, 6, 1, *[9, 7] * 10]


SAMPLES = "probe\tS1\tS2\tS3\n" + "".join(f"p{i}\t{i}.5\t2\t{i % 4}\n" for i in range(9))


def test_a_series_matrix_starts_below_its_metadata():
    about = '!Series_title\t"T"\n!Sample_title\tu\tv\tw\n' + '!Sample_count\t"9"\t"9"\t"9"\n' * 70
    table = parse(f"{about}!series_matrix_table_begin\n{SAMPLES}!series_matrix_table_end\n")
    assert (list(table.frame), len(table.frame)) == (["probe", "S1", "S2", "S3"], 9)


def test_other_metadata_with_numbers_is_in_doubt():
    content = "site\tu\tv\tw\ngain\t2\t2\t4\nrate\t50\t50\t50\n" + SAMPLES
    with pytest.raises(DataError, match=r"Row 4 .* looks like names.*\(header\) to 3"):
        parse(content)
    assert len(parse(content, header=3).frame) == 9
