"""Merged cells, formulas and impossible dates, in each format of workbook."""

import io

import numpy as np
import pytest
import xlsxwriter
import xlwt

from scg.datasets import DataError, read_table
from scg.datasets.tables import parse_table
from tests.datasets.tables.samples import ods, written
from tests.datasets.tables.test_formats import rewritten


def xlsx_with(rows, merged=(), result=""):
    """Text that starts with "=" is a formula, whose stored value is `result`."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("S")
        for area in merged:
            sheet.merge_range(*area, "")
        for i, j, cell in filled(rows):
            if str(cell).startswith("="):
                sheet.write_formula(i, j, cell, None, result)
            else:
                sheet.write(i, j, cell)
        book.add_worksheet("Other").write_column(0, 0, ["Remarks"])
    return buffer.getvalue()


def xls_with(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for i, j, cell in filled(rows):
        sheet.write(i, j, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    return written(book.save)


def ods_with(rows, merged=()):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in merged}

    def cell(i, j, value):
        if value is None:
            return "<table:covered-table-cell/>"
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        span = 'table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*spans.get((i, j), (1, 1)))
        return f"<table:table-cell {span} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    lines = ("".join(cell(i, j, value) for j, value in enumerate(row)) for i, row in enumerate(rows))
    return ods([], "".join(f"<table:table-row>{line}</table:table-row>" for line in lines))


def filled(rows):
    return [(i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell is not None]


every_format = pytest.mark.parametrize("write", [xlsx_with, xls_with, ods_with])
_ = None


@every_format
@pytest.mark.parametrize("margin", [0, 2])
def test_a_merged_value_holds_for_each_of_its_cells(write, margin):
    rows = [["lot", "site", "a", "y"], [7, "north", 1.5, 2], [_, _, _, 3], [9, _, 4, _], [_, "south", 5, 6]]
    merged = [(1, 0, 2, 0), (3, 0, 4, 0), (1, 1, 3, 1), (3, 2, 3, 3)]
    content = write([[_]] * margin + [[_] * margin + row for row in rows], (np.array(merged) + margin).tolist())
    table = parse_table(content, "book")
    assert table.frame.fillna({"a": -1}).to_dict("list") == {
        "lot": [7, 7, 9, 9],
        "site": ["north", "north", "north", "south"],
        "a": [1.5, -1, 4, 5],
        "y": [2, 3, 4, 6],
    }
    assert "Repeated the value of 4 merged ranges in the cells covered." in table.notes


DATA = [[1, 2.5, 7, 4, 9, 3, 8], [5, 1.5, 2, 8, 3, 6, 1], [2, 4.5, 6, 1, 7, 2, 5]]
HEADERS = {
    "a title": ([["Trial", _, _, _, _, _, _], [_], list("abcdefy")], [(0, 0, 1, 6)], list("abcdefy")),
    "a group": (
        [["a", "Size", _, "d", "e", "f", "y"], [_, "b", "c", _, _, _, _]],
        [(0, 1, 0, 2), *[(0, j, 1, j) for j in (0, 3, 4, 5, 6)]],
        list("abcdefy"),
    ),
    "groups of the same names": (
        [["May", _, "June", _, "July", _, "y"], ["lo", "hi", "lo", "hi", "lo", "hi", _]],
        [(0, 0, 0, 1), (0, 2, 0, 3), (0, 4, 0, 5), (0, 6, 1, 6)],
        ["May lo", "May hi", "June lo", "June hi", "July lo", "July hi", "y"],
    ),
    "one name for two columns": ([["a", _, *"cdefy"]], [(0, 0, 0, 1)], ["a", "a (2)", *"cdefy"]),
}


@every_format
@pytest.mark.parametrize("case", HEADERS)
def test_merged_headers_and_remarks(write, case):
    header, merged, names = HEADERS[case]
    last = len(header) + len(DATA)
    frame = parse_table(write([*header, *DATA, ["Source: our lab"]], [*merged, (last, 0, last, 6)]), "book").frame
    assert (list(frame), frame.to_numpy().tolist()) == (names, DATA)


@every_format
def test_cells_merged_only_to_be_larger_add_no_row_and_no_column(write):
    rows = [["a", "y", _], [1.5, 2, _], [_, _, _], [4, 3, _]]
    frame = parse_table(write(rows, [(0, 1, 0, 2), (1, 0, 2, 0), (1, 1, 2, 2), (3, 1, 9, 2)]), "book").frame
    assert frame.to_dict("list") == {"a": [1.5, 4], "y": [2, 3]}


SUMS = [["a", "b", "y"], [1, 2, "=A2+B2"], [4, 3, "=A3+B3"], [5, 9, "=A4+B4"]]
UNCALCULATED = {
    "xlsx": xlsx_with(SUMS),
    "xlsx without <v>": rewritten(xlsx_with(SUMS), "sheet1.xml", lambda xml: xml.replace(b"<v></v>", b"")),
    "xlsx with shared formulas": rewritten(
        xlsx_with(SUMS), "sheet1.xml", lambda xml: xml.replace(b"<f>A2+B2</f><v></v>", b'<f t="shared" si="0"/><v />')
    ),
    "xlsx with zeros in place of values": xlsx_with(SUMS, result=0),
    "xlsx without names": xlsx_with([[_], *SUMS[1:]]),
    "xls": xls_with(SUMS),
    "ods": ods_with(SUMS),
}


@pytest.mark.parametrize("case", UNCALCULATED)
def test_formulas_without_a_stored_value_are_refused(case):
    with pytest.raises(DataError, match=r"formulas with no stored value.*C2.*Open the workbook.*save it"):
        parse_table(UNCALCULATED[case], "book")


def test_only_the_formulas_of_the_chosen_sheet_matter():
    assert parse_table(xlsx_with(SUMS), "book", sheet="Other", header=None).frame.shape == (1, 1)


@every_format
def test_uncalculated_totals_are_noted_and_the_data_is_read(write):
    table = parse_table(write([["a", "y"], [1.5, 2], [4, 3], [6, 1], ["=SUM(A2:A4)", "=SUM(B2:B4)"]]), "book")
    assert table.frame.to_dict("list") == {"a": [1.5, 4, 6], "y": [2, 3, 1]}
    assert any("no stored value" in note and "A5" in note for note in table.notes)


def test_stored_results_are_read_even_if_zero_or_empty():
    assert parse_table(xlsx_with(SUMS, result=2.5), "book").frame["y"].tolist() == [2.5] * 3
    zeros = rewritten(xlsx_with(SUMS, result=0), "workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert parse_table(zeros, "book").frame["y"].tolist() == [0] * 3
    empty = rewritten(xlsx_with(SUMS), "sheet1.xml", lambda xml: xml.replace(b"><f>", b' t="str"><f>'))
    assert parse_table(empty, "book").frame["y"].isna().all()


@pytest.mark.parametrize(("days", "style"), [(-1e16, "yyyy-mm-dd"), (-1e300, "[h]:mm:ss"), (1e10, "[h]:mm:ss")])
def test_a_date_outside_the_calendar_is_named(days, style):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("Log")
        sheet.write_row(0, 0, ["day", "y"])
        sheet.write_row(1, 0, [days, 1], book.add_format({"num_format": style}))
    with pytest.raises(DataError, match="sheet 'Log' is formatted as a date or a time"):
        parse_table(buffer.getvalue(), "book")


def test_the_shared_workbooks(shared):
    assert read_table(shared / "inputs/merged.xlsx").X[:6, 0].tolist() == [10, 10, 10, 20, 20, 20]
    for name, cause in {"formulas": "no stored value", "far_date": "formatted as a date"}.items():
        with pytest.raises(DataError, match=cause):
            read_table(shared / f"inputs/{name}.xlsx")
