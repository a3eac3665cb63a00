"""Time and peak memory of `read_table` against `pandas.read_csv`."""

import io
import multiprocessing
import tempfile
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa

from scg.datasets import read_table
from scg.datasets.tables.plain import MAX_THREADS

SHAPES = {
    "tall": (10_000, 100),
    "tall, 10×": (100_000, 100),
    "tall, with gaps": (100_000, 100),
    "tall, with a yes/no target": (100_000, 100),
    "wide": (200, 5_000),
    "wide, 10×": (200, 50_000),
}
REPEATS = 5
READERS = {"scg": partial(read_table, labels=True), "pandas": pd.read_csv}


def write_csv(path: Path, rows: int, columns: int, gaps: bool = False, words: bool = False) -> None:
    """Repeat a block of 100 random rows, since formatting numbers takes longer than reading them."""
    block = io.BytesIO()
    np.savetxt(block, np.random.default_rng(0).standard_normal((100, columns)), fmt="%.6g", delimiter=",")
    text = block.getvalue()
    if gaps:
        text = text[text.index(b",") :]
    if words:
        lines = (line[: line.rindex(b",") + 1] + (b"yes\n", b"no\n")[i % 2] for i, line in enumerate(text.splitlines()))
        text = b"".join(lines)
    with path.open("wb") as file:
        file.write(",".join(f"c{j}" for j in range(columns)).encode() + b"\n")
        file.writelines([text] * (rows // 100))


def seconds_taken(reader: str, path: Path, warm_up: Path) -> float:
    warnings.simplefilter("ignore", UserWarning)
    READERS[reader](warm_up)
    start = time.perf_counter()
    READERS[reader](path)
    return time.perf_counter() - start


def peak_bytes(reader: str, path: Path, warm_up: Path) -> int:
    """How much the process grows. This is not timed, since watching takes a share of a core."""
    warnings.simplefilter("ignore", UserWarning)
    READERS[reader](warm_up)
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    READERS[reader](path)
    done.set()
    return max(sizes) - sizes[0]


def main() -> None:
    print(f"read_table casts plain numbers on up to {min(pa.cpu_count(), MAX_THREADS)} threads.\n")
    print("| table | rows × columns | file MB | seconds | × pandas | peak MB | × pandas |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    # A fresh process for each reading, so that none reuses the memory of another.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        path, warm_up = Path(folder, "table.csv"), Path(folder, "small.csv")
        write_csv(warm_up, 100, 3)
        for label, (rows, columns) in SHAPES.items():
            write_csv(path, rows, columns, gaps="gaps" in label, words="yes/no" in label)
            # The readers take turns, so that a busy spell slows both.
            jobs = [pool.submit(seconds_taken, name, path, warm_up) for _ in range(REPEATS) for name in READERS]
            seconds, base_seconds = np.reshape([job.result() for job in jobs], (REPEATS, -1)).min(axis=0)
            peak, base_peak = (pool.submit(peak_bytes, name, path, warm_up).result() for name in READERS)
            print(
                f"| {label} | {rows:,} × {columns:,} | {path.stat().st_size / 1e6:.0f} | {seconds:.2f} "
                f"| {seconds / base_seconds:.1f} | {peak / 1e6:.0f} | {peak / base_peak:.1f} |"
            )
