"""The two UCI archives behind the paper's real data: download once, validate by content."""

import time
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scg.datasets.cache import atomic_file, data_folder
from scg.datasets.dataset import DataError
from scg.datasets.tls import tls_failure

if TYPE_CHECKING:
    import pandas as pd  # It is slow to import, and the app's first chart does not need it.

BASE_URL = "https://archive.ics.uci.edu/static/public"
STALL_SECONDS = 15.0
TOTAL_SECONDS = 300.0
MAX_BYTES = 100_000_000
_TRUST = "Behind a proxy, set REQUESTS_CA_BUNDLE to its CA bundle; otherwise upgrade certifi"

DownloadProgress = Callable[[int, int | None], None]
"""Called with the bytes received and, if the server says, the total."""


@dataclass(frozen=True)
class Archive:
    uci_id: int
    file_name: str
    member: str
    has_header: bool
    shape: tuple[int, int]

    @property
    def url(self) -> str:
        return f"{BASE_URL}/{self.uci_id}/{self.file_name}"

    @property
    def path(self) -> Path:
        return data_folder() / self.file_name

    @property
    def advice(self) -> str:
        return f"Download {self.url} on any machine and save it as {self.path}"


def read_archive(archive: Archive, progress: DownloadProgress | None = None) -> "pd.DataFrame":
    """Return the archive's table, downloading the archive unless it is in the data folder."""
    if archive.path.exists():
        return _parse(archive, archive.path, f"The stored {archive.file_name}")
    try:
        with atomic_file(archive.path) as scratch:
            _download(archive, scratch, progress)
            return _parse(archive, scratch, f"The download of {archive.file_name}")
    except OSError as error:
        raise DataError(
            f"Cannot write to {data_folder()} ({error.strerror}). Set SCG_DATA_DIR to a writable folder."
        ) from error


def _download(archive: Archive, destination: Path, progress: DownloadProgress | None) -> None:
    import requests  # Slow to import, and needed once.

    def failure(cause: str) -> DataError:
        return DataError(f"Could not download {archive.file_name}: {cause}. {archive.advice}")

    deadline = time.monotonic() + TOTAL_SECONDS
    try:
        response = requests.get(archive.url, stream=True, timeout=STALL_SECONDS)
    except requests.Timeout as error:
        raise failure("the server timed out") from error
    except requests.RequestException as error:
        raise failure(tls_failure(error, _TRUST) or "no connection to the UCI repository (offline?)") from error
    except OSError as error:  # How requests reports a bundle that does not exist.
        raise failure("the TLS certificates were not found. Check the path in REQUESTS_CA_BUNDLE") from error
    with response, destination.open("wb") as file:
        if not response.ok:
            raise failure(f"the server answered {response.status_code}")
        length = response.headers.get("Content-Length", "")
        try:
            for chunk in response.iter_content(16_384):
                file.write(chunk)
                if file.tell() > MAX_BYTES or time.monotonic() > deadline:
                    raise failure(f"it passed the limit of {MAX_BYTES // 10**6} MB or {TOTAL_SECONDS:.0f} s")
                if progress:
                    progress(file.tell(), int(length) if length.isdigit() else None)
        except requests.RequestException as error:
            raise failure("the transfer stalled or broke off") from error


def _parse(archive: Archive, path: Path, subject: str) -> "pd.DataFrame":
    from scg.datasets.tables.delimited import read_delimited  # It is slow to import.

    try:
        with zipfile.ZipFile(path) as zipped:
            header = 0 if archive.has_header else None
            table = read_delimited(zipped.read(archive.member), subject, "utf-8", ",", ".", header).frame.astype(float)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, ValueError) as error:
        raise DataError(f"{subject} is damaged or lacks {archive.member}. {archive.advice}") from error
    if table.shape != archive.shape or not np.isfinite(table.to_numpy()).all():
        raise DataError(
            f"{subject} does not hold the expected {archive.shape[0]}×{archive.shape[1]} numbers. " + archive.advice
        )
    return table
