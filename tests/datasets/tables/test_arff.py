"""The syntax of ARFF files."""

import pytest

from scg.datasets import DataError
from scg.datasets.tables import parse_table

HEADER = """% A comment
@relation r
@attribute 'the note' string
% Another
@ATTRIBUTE kind{low , 'a, b',"c}"}
@attribute y integer [0, 9]
@data
"""


def parse(rows, header=HEADER):
    return parse_table((header + rows).encode(), "t.arff").frame


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        ("p,low,1.5", ["p", "low", 1.5]),
        ("  p ,\tlow , '2' ", ["p", "low", 2]),
        (r"""'it\'s 5\%',"a, b",1e3""", ["it's 5%", "a, b", 1000]),
        (r"""'a\tb\\c\u00e9\101','c}',0""", ["a\tb\\céA", "c}", 0]),
        ("?,,?", ["gap", "gap", "gap"]),
        ("{0 p}", ["p", "low", 0]),
        ("{ 0 'p, {q}' , 1 'a, b',2 ? }", ["p, {q}", "a, b", "gap"]),
        ("{ }", ["0", "low", 0]),
    ],
)
def test_dense_and_sparse_rows(row, cells):
    frame = parse(f"u,low,7\nv,low,8\n\n% A comment\n{row}\n")
    assert list(frame) == ["the note", "kind", "y"]
    assert frame.astype(object).fillna("gap").iloc[2].tolist() == cells


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("p,low", "'p,low' has 2 values, not 3"),
        ("p,high,1", "'high' is not among the declared values of 'kind'"),
        ("p,low,many", "'many' in the column 'y' is not a number"),
        ("'p,low,1", "a quote, a brace or a comma is out of place"),
        ("{3 1}", "gives attribute 3, but the last is 2"),
    ],
)
def test_a_faulty_row_is_named(row, cause):
    with pytest.raises(DataError, match=cause):
        parse(row)


@pytest.mark.parametrize(
    ("old", "new", "cause"), [("string", "relational", "declares no numeric"), ("@data", "", "no line @data")]
)
def test_a_faulty_header_is_named(old, new, cause):
    with pytest.raises(DataError, match=cause):
        parse("p,low,1", HEADER.replace(old, new))
