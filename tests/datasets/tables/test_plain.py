"""The quick path gives what the careful one gives."""

from unittest import mock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from scg.datasets import DataError
from scg.datasets.tables import body, delimited, parse_table, plain

NUMBERS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.integers(-(10**20), 10**20).map(str),
    st.sampled_from(["0", "1", "2", "-0", "+3", ".5", "5.", "007", "1.234", "0.125", "1E5", "2e-320", " 4 "]),
)
FLAWS = ["", " ", "nan", "inf", "1e999", "0x1F", "1_0", "1,5", "1 2", '"7"', "5%", "é", "\n", "\r", "\t1", "#", "1D+2"]
WORDS = [
    "yes",
    "no",
    "No way",
    '"yes"',
    "TRUE",
    "false",
    "NA",
    "none",
    "",
    "P01",
    "7",
    "Total",
    "inf",
    "a.b",
    'a"b',
    "é",
]


@st.composite
def files(draw):
    width = draw(st.integers(2, 4))
    rows = draw(st.lists(st.lists(NUMBERS, min_size=width, max_size=width), min_size=1, max_size=8))
    for column in draw(st.sets(st.integers(0, width - 1), max_size=2)):
        words = st.sampled_from(draw(st.lists(st.sampled_from(WORDS), min_size=1, max_size=3)))
        for row in rows:
            row[column] = draw(words)
    if draw(st.booleans()):
        draw(st.sampled_from(rows))[draw(st.integers(0, width - 1))] = draw(st.sampled_from(FLAWS))
    names = draw(st.sampled_from([[], ["a", "b", "a", "ü"], ["", '"p"', "q", "r"], ["0", "1", "2", "3"]]))[:width]
    separator, end = draw(st.sampled_from(",;\t| ")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    lines = [*draw(st.sampled_from([[], ["Title", ""]])), *map(separator.join, [names, *rows] if names else rows)]
    return (end.join(lines) + end * draw(st.integers(0, 2))).encode(draw(st.sampled_from(["utf-8", "utf-8-sig"])))


def outcome(content, header):
    try:
        table = parse_table(content, "t.csv", header=header)
    except DataError as error:
        return str(error)
    cells = {name: list(map(repr, column)) for name, column in table.frame.items()}
    return (
        list(cells.items()),
        table.layout,
        table.notes,
        table.default_target,
        table.default_drop,
        table.style.spellings,
    )


@settings(max_examples=200)
@given(files(), st.sampled_from(["auto", "auto", None, 0]), st.sampled_from([8, plain.CHUNK_BYTES]))
@example(b"0,1\n0.5,2.5\n0,1\n1.5,3.5\n", 0, 8)
@example(b"a;b\n1.234;5\n2.500;7\n", "auto", 8)
@example(b"a,b\n1,2\n3,4\n5,6\n7,9\n16,21\n", "auto", 8)
@example(b"a,b,c\n1,2,3\n4,5\n6,7,8,9\n1,2,3\n4,5,6\n", "auto", 999)
@example(b"a,b\n1,2\n3,\xe9\n", "auto", 8)
def test_both_paths_agree(content, header, chunk):
    with mock.patch.object(plain, "CHUNK_BYTES", chunk):
        quick = outcome(content, header)
    with mock.patch.object(delimited, "plain_numbers", return_value=None):
        assert quick == outcome(content, header)


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " "])
@pytest.mark.parametrize("top", ["", "\ufeff", 'Title\n\n"a","b"\n'])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_clean_numbers_take_the_quick_path(separator, top, end, monkeypatch):
    monkeypatch.delattr(body, "collect")
    content = (top + "0.5,-2\n3e2,4\n").replace(",", separator).replace("\n", end)
    assert parse_table(content.encode(), "t.csv").frame.to_numpy().tolist() == [[0.5, -2], [300, 4]]


@pytest.mark.parametrize("answer", ["yes", '"yes"'])
def test_a_column_of_words_takes_the_quick_path_too(answer, monkeypatch):
    monkeypatch.delattr(body, "collect")
    frame = parse_table(f"a,ill,b\n0.5,no,1\n2,{answer},3\n".encode(), "t.csv").frame
    assert frame.to_numpy().tolist() == [[0.5, "no", 1], [2, "yes", 3]]
