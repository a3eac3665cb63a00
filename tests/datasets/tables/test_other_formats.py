"""The formats of other programs, and compressed files."""

import gzip
import json
import tarfile
import tracemalloc
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from scg.cli import main
from scg.datasets import DataError, read_table
from scg.datasets.tables import limits, packed, parse_table, prepare
from tests.datasets.tables.samples import ARFF, CSV, FILES, ROWS, X, Y, mat, ods, repeated, written, xls, zipped

pytestmark = pytest.mark.filterwarnings("ignore:.*(Left out|Dropped):UserWarning")


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_data(name, tmp_path):
    (tmp_path / name).write_bytes(FILES[name])
    data = read_table(tmp_path / name)
    assert (data.X.tolist(), data.y.tolist()) == (X.tolist(), Y.tolist())


@pytest.mark.parametrize("name", FILES)
def test_every_format_keeps_to_the_limit_on_cells(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 7)
    with pytest.raises(DataError, match="Too large"):
        parse_table(FILES[name], name)


@pytest.mark.parametrize("name", [name for name in FILES if not FILES[name].isascii() or name.endswith("dta")])
def test_half_a_file_is_refused(name):
    with pytest.raises(DataError, match="damaged"):
        parse_table(FILES[name][: len(FILES[name]) // 2], name)


def test_the_command_line_chooses_among_variables(tmp_path, capsys):
    (tmp_path / "t.mat").write_bytes(mat(A=X, B=2 * X, b=Y, c=-Y))
    assert main(["solve", str(tmp_path / "t.mat"), "--k", "1", "--sheet", "B", "--target", "c", "--json"]) == 0
    printed = json.dumps(json.loads(capsys.readouterr().out))
    assert '"target_name": "c", "feature_names": ["x0", "x1"]' in printed


def test_matlab_variables_in_doubt_name_the_option():
    content = mat(A=X, B=2 * X, b=Y, c=-Y)
    with pytest.raises(DataError, match=r"'A', 'B'. Choose one \(sheet\)"):
        parse_table(content, "t.mat")
    table = parse_table(content, "t.mat", sheet="B")
    with pytest.raises(DataError, match=r"'b', 'c'. Choose one \(target\)"):
        prepare(table)
    data = prepare(table, "c")
    assert (data.X.tolist(), data.y.tolist()) == ((2 * X).tolist(), (-Y).tolist())


@pytest.mark.parametrize("kind", [str, object])
def test_matlab_names_and_a_second_vector(kind):
    content = mat(X=X, y=Y, fold=[1, 1, 2, 2], feature_names=np.array(["p", "long"], kind))
    data = prepare(parse_table(content, "t.mat"))
    assert (data.feature_names, data.target_name) == (("p", "long"), "y")


def test_sheet_chooses_a_member_or_a_sheet_of_the_only_member():
    content = zipped({"train.csv": CSV, "test.csv": b"a,y\n1,2\n"})
    with pytest.raises(DataError, match=r"'train.csv', 'test.csv'. Choose one \(sheet\)"):
        parse_table(content, "t.zip")
    assert parse_table(content, "t.zip", sheet="TEST.csv").frame.shape == (1, 2)
    assert parse_table(zipped({"b.xls": xls({"P": ROWS, "Q": ROWS[:3]})}), "t.zip", sheet="Q").frame.shape == (2, 3)


def test_types_of_xls_stata_and_arff():
    rows = [["day", "ok", "y"], [date(2024, 1, 5), True, 1.234], [date(2024, 1, 6), False, 2]]
    frame = parse_table(xls({"S": rows}), "t.xls").frame
    assert frame.to_numpy().tolist() == [["2024-01-05", 1, 1.234], ["2024-01-06", 0, 2]]

    labelled = pd.DataFrame({"size": pd.Categorical(["big", "small"]), "y": [1.5, np.nan]})
    table = parse_table(written(lambda file: labelled.to_stata(file, write_index=False)), "t.dta")
    np.testing.assert_array_equal(table.frame, [[0, 1.5], [1, np.nan]])
    assert "numeric codes" in table.notes[0]

    types = {"'the id'": "string", "day": 'date "yyyy"', "town": "{Köln, 'a, b'}", "grade": "{1,2}", "y": "real"}
    header = "@relation r\n" + "".join(f"@attribute {name} {kind}\n" for name, kind in types.items())
    table = parse_table(f"{header}@data\np,May,Köln,2,1.5\nq,June,'a, b',?,3\n".encode(), "t.arff")
    assert table.frame.fillna({"grade": 0}).iloc[:, 2:].to_numpy().tolist() == [["Köln", 2, 1.5], ["a, b", 0, 3]]
    assert table.notes == ("Read as numbers, though they are declared nominal: 'grade'.",)


def test_stata_files_are_read_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 12)
    assert parse_table(FILES["t.118.dta"], "t.dta").frame.shape == (4, 3)
    monkeypatch.setattr(limits, "MAX_CELLS", 8)
    with pytest.raises(DataError, match="Too large: 3 or more rows of 3 columns"):
        parse_table(FILES["t.118.dta"], "t.dta")
    with pytest.raises(DataError, match="empty"):
        parse_table(written(pd.DataFrame({"y": np.ones(0)}).to_stata), "t.dta")


def tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("t.csv"))


REFUSED = {
    "v7.3": b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n",
    "is HDF5": b"\x89HDF\r\n\x1a\n",
    "RData": gzip.compress(b"RDX3\nX\n"),
    "rds": gzip.compress(b"X\n\0\0\0\3"),
    "SPSS": b"$FL2@(#) IBM",
    "SAS": bytes(12) + b"\xc2\xea\x81\x60",
    "7z": b"7z\xbc\xaf\x27\x1c",
    "zstd": b"\x28\xb5\x2f\xfd",
    "tar archive": written(tar),
    "xlsb": zipped({"xl/workbook.bin": ""}),
    "another archive": gzip.compress(FILES["t.zip"]),
    "archive is empty": zipped({}),
    "file is empty": gzip.compress(b""),
    "'s' .struct.": mat(s={"X": X}),
    "each of 4 rows": mat(X=X, y=Y[:3]),
    "Complex": mat(X=X * 1j, y=Y),
    "LIBSVM, but is not valid": b"1 3:1 2:1\n",
    "ARFF file is not valid": ARFF.encode() + b"1,2\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_read_is_named(message):
    with pytest.raises(DataError, match=message):
        parse_table(REFUSED[message], "t.bin")


HUGE = {
    "zeros.gz": lambda: gzip.compress(bytes(1 << 20)) * 5000,
    "rows.gz": lambda: gzip.compress(b"1,2\n" * (1 << 18)) * 5000,
    "t.libsvm": lambda: b"1 1:1 190000:1\n" * 2000,
    "t.mat": lambda: mat(X=sparse.eye(50_000, format="csc"), y=np.ones(50_000)),
    "t.ods": lambda: ods(ROWS, repeated('office:value-type="float" office:value="1"')),
    "t.arff": lambda: (
        "@relation r\n" + "".join(f"@attribute a{j} real\n" for j in range(999)) + "@data\n" + "{}\n" * 200_000
    ).encode(),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_small_file_of_a_huge_table_is_refused_before_it_is_allocated(name):
    content = HUGE[name]()
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match="Too large"):
            parse_table(content, name)
        assert tracemalloc.get_traced_memory()[1] < 100_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["t.csv.gz", "t.csv.bz2", "t.csv.xz", "t.zip", "t.feather"])
def test_the_limit_on_unpacked_size(name, monkeypatch):
    monkeypatch.setattr(packed, "KEPT_BYTES", 1)
    assert prepare(parse_table(FILES[name], name)).y.tolist() == Y.tolist()
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 20)
    with pytest.raises(DataError, match="bytes unpacked"):
        parse_table(FILES[name], name)


SHARED_INPUTS = {
    "gap_year.csv": (8, 3, "2024"),
    "empty_last.csv": (12, 2, "2023"),
    "two.csv": (12, 2, "y"),
    "series_matrix.txt": (12, 3, "GSM4"),
    "suffix.csv": (12, 1, "price"),
    "two_dots.csv": (12, 3, "resp"),
    "flags.tsv": (12, 3, "2022"),
    "single.csv": (3, 2, "y"),
    "savetxt.csv": (12, 3, "resp"),
    "cars.csv": (4, 2, "power"),
    "fortran.txt": (12, 3, "x3"),
    "t.mat": (12, 3, "y"),
    "sparse.libsvm": (3, 3, "y"),
    "toy.arff": (4, 2, "y"),
} | dict.fromkeys(["t.csv.gz", "t.csv.zip", "t.dta", "t.feather", "t.ods"], (12, 3, "resp"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_shared_inputs(shared):
    found = {name: read_table(shared / "inputs" / name) for name in SHARED_INPUTS}
    assert {name: (*data.X.shape, data.target_name) for name, data in found.items()} == SHARED_INPUTS


def test_a_matlab_file_that_crashes_scipy_is_refused():
    content = bytearray(written(lambda file: savemat(file, {"X": X})))
    content[content.index(X.tobytes("F")) - 7] = 0xFF  # The type of the numbers.
    with pytest.raises(DataError, match="damaged"):
        parse_table(bytes(content), "t.mat")


@pytest.mark.parametrize(
    ("name", "end", "encoding"),
    [("t.arff", "\r", "utf-8"), ("t.arff", "\r\n", "utf-16"), ("t.libsvm", "\r\n", "utf-8-sig")],
)
def test_text_formats_as_other_systems_save_them(name, end, encoding):
    data = prepare(parse_table(FILES[name].decode().replace("\n", end).encode(encoding), "t.txt"))
    assert (data.X.tolist(), data.y.tolist()) == (X.tolist(), Y.tolist())
