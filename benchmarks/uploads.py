"""The peak memory of an upload, from its bytes to the Screening page, against the estimate by which the app refuses."""

import gzip
import multiprocessing
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import psutil
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file
from streamlit.testing.v1 import AppTest

from benchmarks.measuring import header, row
from scg.datasets import memory
from scg.resources import APP_FOLDER
from scg.solvers.warmup import warm_up
from scg.ui.server import engine


def numbers(rows: int, columns: int) -> pd.DataFrame:
    values = np.random.default_rng(0).standard_normal((rows, columns)).round(4)
    return pd.DataFrame(values).add_prefix("c")


def words(rows: int, columns: int, levels: int, length: int) -> pd.DataFrame:
    """Columns of text, and then three of numbers."""
    labels = np.array([f"w{level}".ljust(length, "w") for level in range(levels)], object)
    text = pd.DataFrame(labels[np.random.default_rng(0).integers(levels, size=(rows, columns))]).add_prefix("t")
    return pd.concat([text, numbers(rows, 3)], axis=1)


def as_csv(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False)


def as_arff(table: pd.DataFrame, path: Path) -> None:
    attributes = "".join(f"@attribute {name} numeric\n" for name in table)
    path.write_text(f"@relation r\n{attributes}@data\n{table.to_csv(index=False, header=False)}")


def as_libsvm(table: pd.DataFrame, path: Path) -> None:
    dump_svmlight_file(table.to_numpy()[:, 1:].copy(), table.c0.to_numpy(copy=True), str(path))


FILES: dict[str, Callable[[Path], object]] = {
    "tall.csv": lambda path: as_csv(numbers(50_000, 100), path),
    "narrow.csv": lambda path: as_csv(numbers(1_000_000, 3).mask(lambda cells: cells > 3), path),
    "wide.csv": lambda path: as_csv(numbers(100, 40_000), path),
    "gaps.csv.gz": lambda path: path.write_bytes(
        gzip.compress(numbers(50_000, 100).mask(lambda cells: cells > 3).to_csv(index=False).encode(), 1)
    ),
    "factors.csv": lambda path: as_csv(words(30_000, 10, 20, 6), path),
    "two-levels.csv": lambda path: as_csv(words(100_000, 30, 2, 6), path),
    "long-text.csv": lambda path: as_csv(words(200_000, 2, 200_000, 200), path),
    "square.npz": lambda path: np.savez_compressed(path, X=numbers(2_500, 2_400).to_numpy()),
    "bytes.npz": lambda path: np.savez_compressed(path, X=(numbers(50_000, 100).to_numpy() * 3).astype(np.int8)),
    "tall.parquet": lambda path: numbers(50_000, 100).to_parquet(path),
    "long-text.parquet": lambda path: words(200_000, 2, 200_000, 200).to_parquet(path),
    "two-levels.feather": lambda path: words(100_000, 20, 2, 30).to_feather(path),
    "tall.xlsx": lambda path: numbers(20_000, 50).to_excel(path, index=False),
    "tall.mat": lambda path: savemat(path, {"X": numbers(50_000, 100).to_numpy()}, do_compression=True),
    "tall.dta": lambda path: numbers(50_000, 100).to_stata(path, write_index=False),
    "tall.arff": lambda path: as_arff(numbers(30_000, 100), path),
    "tall.libsvm": lambda path: as_libsvm(numbers(30_000, 100), path),
}


def visit(name: str, content: bytes) -> None:
    """Upload a file on the Data page, and go on to Screening."""
    app = AppTest.from_file(APP_FOLDER / "pages" / "data.py", default_timeout=600).run()
    app.file_uploader[0].set_value((name, content, "application/octet-stream")).run()
    app.session_state["visit"].page = "screening"
    app.run()
    if app.exception or app.error or not app.session_state["visit"].table:
        raise RuntimeError(f"{name} was not shown: {[each.value for each in (*app.exception, *app.error)]}")


def peak_and_estimate(path: Path) -> tuple[int, int]:
    """How much this process grows beyond the file's own bytes, and how much the app expected."""
    warm_up("squared")
    mock.patch.multiple(engine, start_worker_soon=lambda: None, is_ready=lambda kernels: True).start()
    visit("small.csv", words(100, 1, 3, 3).to_csv(index=False).encode())
    content, process, done = path.read_bytes(), psutil.Process(), threading.Event()
    sizes, estimates, reserving = [process.memory_info().rss], [], memory.reserving

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    @contextmanager
    def noting() -> Iterator[None]:
        with reserving() as reservation:
            estimates.append(reservation)
            yield

    threading.Thread(target=watch, daemon=True).start()
    with mock.patch.object(memory, "reserving", noting):
        visit(path.name, content)
    done.set()
    return max(sizes) - sizes[0], max(each.size for each in estimates)


def main() -> None:
    header("file", "MB", "peak MB", "estimate MB", "estimate ÷ peak")
    # A fresh process for each file, so that none reuses the memory of another.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for name, write in FILES.items():
            write(path := Path(folder, name))
            peak, estimate = pool.submit(peak_and_estimate, path).result()
            row(
                name, *(f"{size / 1e6:.0f}" for size in (path.stat().st_size, peak, estimate)), f"{estimate / peak:.2f}"
            )
