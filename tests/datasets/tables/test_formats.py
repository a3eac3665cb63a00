"""xlsx, Parquet and npz, and the limits on every format."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from scg.datasets import DataError, read_table
from scg.datasets.tables import limits, parse_table, prepare

X, Y = np.array([[1.234, 2.0], [3.125, -4.0], [5.0, 1e-7]]), np.array([1.5, 2.5, 0.25])
ROWS = [["a", "b", "y"], *np.column_stack([X, Y]).tolist()]


def workbook(sheets, top=0, left=0):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(top + i, left, row)
    return buffer.getvalue()


def rewritten(content, member, change):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(member) else old.read(name))
    return buffer.getvalue()


def npz(*arrays, **named):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, *arrays, **named)
    return buffer.getvalue()


def assert_clean(table, names=("a", "b")):
    data = prepare(table)
    assert (data.X.tolist(), data.y.tolist(), data.feature_names) == (X.tolist(), Y.tolist(), names)


def test_xlsx_finds_the_sheet_and_the_table_in_it():
    content = workbook({"Notes": [["Read me"], ["Version", 2]], "Data": [["Title"], [], *ROWS]}, top=1, left=2)
    table = parse_table(content, "BOOK.XLSX")
    assert_clean(table)
    assert (table.layout.sheet, table.layout.sheets, table.layout.header) == ("Data", ("Notes", "Data"), 3)
    assert_clean(parse_table(content, "book.xlsx", sheet="data", header=3))
    assert_clean(parse_table(content, "book.xlsx", sheet=1))
    with pytest.raises(DataError, match=r"no sheet 'Sums'. The sheets are 'Notes', 'Data'"):
        parse_table(content, "book.xlsx", sheet="Sums")


def test_xlsx_numbers_keep_their_value_beside_text_with_decimal_commas():
    rows = [["a", "b", "day"], [1.234, "1.234,5", date(2024, 1, 5)], [2.5, "0,5", date(2024, 1, 6)]]
    frame = parse_table(workbook({"S": rows}), "book.xlsx").frame
    assert frame.to_numpy().tolist() == [[1.234, 1234.5, "2024-01-05"], [2.5, 0.5, "2024-01-06"]]


@pytest.mark.parametrize("index", [[0, 1, 2], [7, 3, 9], ["p", "q", "r"]])
def test_parquet_index_is_neither_feature_nor_target(index):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0], index=index)
    assert_clean(parse_table(frame.to_parquet(), "t.parquet"))


def test_parquet_types():
    frame = pd.DataFrame(
        {
            "count": pd.array([1, None], "Int64"),
            "flag": [True, None],
            "money": [Decimal("1.234"), Decimal("2.500")],
            "typed": ["0.5", "?"],
            "kind": pd.Categorical(["p", "q"]),
            "day": pd.to_datetime(["2024-01-05", None]),
            "y": [1, 2],
        }
    )
    table = parse_table(frame.to_parquet(), "t.parquet")
    np.testing.assert_array_equal(table.frame.iloc[:, :4], [[1, 1, 1.234, 0.5], [np.nan, np.nan, 2.5, np.nan]])
    assert "Dropped 2 text or date columns: 'kind', 'day'." in prepare(table).notes


def test_npz_layouts():
    assert_clean(parse_table(npz(X=X, y=Y, feature_names=["a", "b"]), "t.npz"))
    assert_clean(parse_table(npz(X=X, y=Y[:, None]), "t.npz"), ("x0", "x1"))
    assert_clean(parse_table(npz(np.column_stack([X, Y])), "t.npz"), ("x0", "x1"))
    table = parse_table(npz(X=X, y=Y, feature_names=["x", "y"]), "t.npz")
    assert_clean(table, ("x", "y"))


BOOK = workbook({"S": ROWS})
REFUSED = {
    "pickled objects": ("t.npz", npz(X=X.astype(object), y=Y)),
    "a pickle": ("t.csv", pickle.dumps(ROWS)),
    "y has shape": ("t.npz", npz(X=X, y=Y[:2])),
    "must be 2-D": ("t.npz", npz(Y)),
    "not X and y": ("t.npz", npz(p=X, q=Y)),
    "unsuitable type": ("t.npz", npz(X * 1j)),
    "cut short": ("t.xlsx", BOOK[:200]),
    "workbook is damaged": ("t.xlsx", rewritten(BOOK, "workbook.xml", lambda xml: xml[:300])),
    "despite its name": ("t.xlsx", b"a,b\n1,2\n"),
    "Parquet file is damaged": ("t.parquet", b"PAR1 and little else"),
    "lists or records": ("t.parquet", pd.DataFrame({"a": [[1, 2]], "y": [1]}).to_parquet()),
    "Too large: 17,179,869,184 cells": (
        "t.xlsx",
        rewritten(BOOK, "sheet1.xml", lambda xml: xml.replace(b'r="C4"', b'r="XFD1048576"')),
    ),
    "Too large: 8,100,000,000 cells": (
        "t.npz",
        rewritten(npz(X), ".npy", lambda npy: npy.replace(b"(3, 2), }        ", b"(90000, 90000), }")),
    ),
    "Too large: 200,001 columns": ("t.csv", b"1," * 200_000 + b"1\n"),
    "Too large: 10,000,001 rows": ("t.csv", b"\n" * 10_000_001),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    name, content = REFUSED[message]
    with pytest.raises(DataError, match=message):
        parse_table(content, name)


def test_xlsx_cells_without_addresses_are_read_and_measured(monkeypatch):
    content = rewritten(BOOK, "sheet1.xml", lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert_clean(parse_table(content, "t.xlsx"))
    monkeypatch.setattr(limits, "MAX_XLSX_CELLS", 11)
    with pytest.raises(DataError, match="Too large"):
        parse_table(content, "t.xlsx")


@pytest.mark.parametrize(
    ("name", "content", "limit"),
    [
        ("t.csv", b"a,b\n" + b"1,2\n" * 9, "MAX_FILE_BYTES"),
        ("t.csv", b"a,b\n" + b"1,2\n" * 9, "MAX_CELLS"),
        ("t.xlsx", BOOK, "MAX_XLSX_UNPACKED_BYTES"),
        ("t.npz", npz(X), "MAX_UNPACKED_BYTES"),
        ("t.parquet", pd.DataFrame(X, columns=["a", "b"]).to_parquet(), "MAX_CELLS"),
        ("t.parquet", pd.DataFrame(X, columns=["a", "b"]).to_parquet(), "MAX_UNPACKED_BYTES"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_is_enforced(name, content, limit, monkeypatch, tmp_path):
    (tmp_path / name).write_bytes(content)
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(DataError, match=r"Too large.*the limit is 5"):
        read_table(tmp_path / name)


def test_importing_scg_loads_no_reader():
    late = {"python_calamine", "xlsxwriter", "ucimlrepo", "pyarrow.parquet", "xlrd", "scipy.io", "sklearn"}
    code = f"import sys, scg, scg.exports.spreadsheet; print(sorted({late} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
