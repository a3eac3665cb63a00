"""An upload that would not fit the free memory, which is made up here, is refused before it takes that memory."""

import gzip
import io
import threading
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from scg.datasets import memory, read_table
from scg.ui.session.settings import Reading
from scg.ui.session.table import Source, read
from tests.ui.driving import link, rerun, text, uploaded

SMALL = b"a,b,y\n1,2,3\n4,6,5\n2,1,7"
_FREE = 10**7


def csv(rows, columns=50):
    return ",".join(f"c{j}" for j in range(columns)).encode() + (b"\n" + b",".join([b"1"] * columns)) * rows


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zipped(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", csv(200_000))


def with_a_stray_cell(file):
    with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
        pd.DataFrame({"a": [1, 2], "y": [3, 5]}).to_excel(writer, sheet_name="data", index=False)
        writer.sheets["data"].write(20_000, 200, 1)


# Each file is small, and takes several times the free memory once it is read.
_TOO_LARGE = {
    "plain.csv": lambda: csv(40_000),
    "big.csv.gz": lambda: gzip.compress(csv(200_000), 1),
    "big.zip": lambda: written(zipped),
    "zeros.npz": lambda: written(lambda file: np.savez_compressed(file, X=np.zeros((40_000, 100), np.int8))),
    "zeros.parquet": lambda: pd.DataFrame(np.zeros((40_000, 100))).add_prefix("c").to_parquet(),
    "words.parquet": lambda: pd.DataFrame({"a": pd.Categorical(["w" * 10_000] * 4000), "y": 1.0}).to_parquet(),
    "stray.xlsx": lambda: written(with_a_stray_cell),
    "sparse.mat": lambda: written(lambda file: savemat(file, {"X": sparse.eye(2000, format="csc")})),
    "sparse.libsvm": lambda: b"1 1:1 2000:1\n" * 2000,
}


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: _FREE)


def refusal_of(name, content):
    with memory.reserving():
        return read(Source(name, content), Reading()).refusal


@pytest.mark.parametrize("name", _TOO_LARGE)
def test_a_small_file_that_unpacks_to_too_much_is_refused_before_it_has(name):
    content = _TOO_LARGE[name]()
    assert len(content) < _FREE / 2
    refusal_of(name, content)  # This imports its reader.
    tracemalloc.start()
    try:
        refusal = refusal_of(name, content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert refusal.startswith("Too large for the free memory")
    assert "10 MB is free" in refusal
    assert peak < _FREE


def test_a_refusal_gives_the_sizes_and_loses_nothing():
    app = uploaded(SMALL)
    before = link(app)
    assert "The free memory limits the file to 3 MB" in app.file_uploader[0].label
    assert app.file_uploader[0].proto.max_upload_size_mb == 3
    uploaded(csv(20_000), "big.csv", app)
    assert "big.csv: Too large for the free memory: with at least 1,000,000 cells" in text(app)
    assert "In use: mine." in text(app)
    assert link(app) == before


def test_the_columns_of_a_factor_count_and_it_can_be_left_out():
    table = pd.DataFrame(
        {"town": [f"t{i % 40}" for i in range(10_000)], "a": np.arange(10_000) % 7, "y": range(10_000)}
    )
    app = uploaded(table.to_csv(index=False).encode())
    assert "10 MB is free. Coding factors gives that many: leave out 'town'" in text(app)
    assert "In use: mine." in text(rerun(app.multiselect(key="read_drop").set_value(["town"])))


def test_of_two_uploads_that_fit_only_in_turn_the_second_is_told_to_wait():
    content, refusals = csv(1800), []

    def second_visitor():
        thread = threading.Thread(target=lambda: refusals.append(refusal_of("second.csv", content)))
        thread.start()
        thread.join()

    with memory.reserving():
        assert read(Source("first.csv", content), Reading()).data
        second_visitor()
    second_visitor()
    assert "other uploads need" in refusals[0]
    assert refusals[1] == ""


def test_only_a_visitors_table_is_held_to_the_estimate(tmp_path):
    (tmp_path / "big.csv").write_bytes(csv(20_000))
    assert read_table(tmp_path / "big.csv").X.shape == (20_000, 49)
    with memory.reserving():
        assert read_table(tmp_path / "big.csv").X.shape == (20_000, 49)
