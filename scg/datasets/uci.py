"""Any importable dataset of the UCI repository, through `ucimlrepo`."""

import hashlib
import json
import re
import threading
from collections.abc import Iterable
from concurrent.futures import Future, wait
from dataclasses import replace
from http.client import HTTPException
from numbers import Integral
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError

from scg.datasets.cache import atomic_file, data_folder
from scg.datasets.dataset import DataError, Dataset
from scg.datasets.tables.cleaning import as_columns, prepare
from scg.datasets.tables.names import tidy
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.reading import warn_of_losses
from scg.datasets.tables.table import Layout, Table
from scg.datasets.tls import tls_failure

SUGGESTED: dict[int, str] = {
    183: "Communities and Crime",
    211: "Communities and Crime Unnormalized",
    332: "Online News Popularity",
    464: "Superconductivity",
}
TIMEOUT_SECONDS = 120.0
CACHE_VERSION = 1

_LAYOUT = Layout("uci", decimal=".")
_BY_HAND = "download it from its UCI page and load the file"


def fetch_uci(
    id_or_name: int | str,
    target: str | int | None = None,
    *,
    drop: Iterable[str | int] = (),
    missing: str = "auto",
    text: str = "drop",
    constant: str = "keep",
    labels: bool = False,
    factors: Iterable[str | int] = (),
) -> Dataset:
    """Fetch a UCI dataset and clean it as `read_table` cleans a file.

    The default target is the set's first numeric one. Ids, other targets and `drop` are left out.
    """
    table = fetch_table(id_or_name)
    left_out = (*table.default_drop, table.default_target, *as_columns(drop))
    data = prepare(
        table, target, drop=left_out, missing=missing, text=text, constant=constant, labels=labels, factors=factors
    )
    warn_of_losses(data)
    return data


def fetch_table(id_or_name: int | str) -> Table:
    """Return the set from the data folder, or download it and keep it there."""
    key = _key(id_or_name)
    if (cached := _load(_cache_path(key))) is not None:
        return cached
    uci_id, table = _download(key)
    try:
        for alias in {key, uci_id}:
            _store(_cache_path(alias), table)
    except OSError:
        note = f"Could not keep a copy in {data_folder()}. Set SCG_DATA_DIR to a writable folder."
        return replace(table, notes=(*table.notes, note))
    return table


def _key(id_or_name: int | str) -> int | str:
    if isinstance(id_or_name, str | Integral) and not isinstance(id_or_name, bool):
        key = tidy(str(id_or_name))
        if not re.fullmatch(r"-?[0-9]{0,18}", key):
            return next((i for i, name in SUGGESTED.items() if name.casefold() == key.casefold()), key)
        if key.isdigit() and int(key) > 0:
            return int(key)
    raise DataError(f"Give a UCI dataset's name or positive id, such as 183, not {quoted(id_or_name)}.")


def _download(key: int | str) -> tuple[int, Table]:
    import ucimlrepo

    outcome: Future[Any] = Future()

    def fetch() -> None:
        try:
            outcome.set_result(ucimlrepo.fetch_ucirepo(**{"id" if isinstance(key, int) else "name": key}))
        except Exception as error:
            outcome.set_exception(error)

    # The library takes no timeout, and a default one for sockets would reach the whole process.
    threading.Thread(target=fetch, name="uci-download", daemon=True).start()
    if not wait([outcome], TIMEOUT_SECONDS).done:
        raise DataError(_explain(TimeoutError(), key))
    if (error := outcome.exception()) is not None:
        raise DataError(_explain(error, key)) from error
    reply = outcome.result()
    uci_id = reply.metadata.uci_id
    return uci_id if isinstance(uci_id, int) else 0, _table(reply, key)


def _explain(error: BaseException, key: int | str) -> str:
    """The library raises the same two types for most failures, so look at what it caught."""
    from ucimlrepo.fetch import DatasetNotFoundError

    subject = f"UCI dataset {key if isinstance(key, int) else quoted(key)}"
    unknown = f"Unknown {subject}. Check the id or name on the set's UCI page."
    cause = error.__context__ if isinstance(error.__context__, URLError) else error
    if isinstance(cause, HTTPError):
        if cause.code == 404 and isinstance(error, ConnectionError):
            return unknown
        return f"The UCI server answered with error {cause.code} for {subject}. Try again later."
    if isinstance(getattr(cause, "reason", cause), TimeoutError):
        return f"The request for {subject} timed out. Try again, or {_BY_HAND}."
    if failure := tls_failure(cause, _trust(is_lookup=isinstance(error, ConnectionError))):
        return f"Could not fetch {subject}: {failure}. Or {_BY_HAND}."
    if isinstance(cause, URLError):
        return f"No connection to the UCI repository (offline?) for {subject}. Check the network or proxy."
    if isinstance(error, DatasetNotFoundError):
        if "not available for import" in str(error):
            return f"{subject} exists but is not importable: {_BY_HAND}."
        if not re.search("server|error|unavailable", str(error), re.IGNORECASE):
            return unknown
    fault = "broke off" if isinstance(error, HTTPException | OSError) else "is unreadable"
    return f"UCI server error: the reply for {subject} {fault}. Try again later, or {_BY_HAND}."


def _trust(is_lookup: bool) -> str:
    """The library looks a set up with certifi's certificates alone, and then downloads it with the system's."""
    from requests.certs import where

    if is_lookup:
        return (
            f"Behind a proxy, append its CA certificate to {where()}, the only bundle that ucimlrepo's "
            "look-up trusts, and set SSL_CERT_FILE to that file; otherwise upgrade certifi"
        )
    return (
        "On macOS, run Install Certificates.command in Python's folder under Applications; "
        "behind a proxy, set SSL_CERT_FILE to its CA bundle"
    )


def _table(reply: Any, key: int | str) -> Table:
    from scg.datasets.tables.frames import table_from_frame

    original, about = reply.data.original, reply.metadata
    table = table_from_frame(about.name or f"UCI {key}", original, _LAYOUT)
    renamed = dict(zip(original.columns, table.frame.columns, strict=True))
    roles = {renamed[v["name"]]: v["role"] for v in reply.variables.to_dict("records") if v["name"] in renamed}
    targets = [name for name, role in roles.items() if role == "Target"]
    unused = [name for name, role in roles.items() if role != "Feature"]
    choices = targets or [name for name in table.frame.columns[::-1] if name not in unused] or unused
    target = next((name for name in choices if table.frame[name].dtype.kind == "f"), choices[0])
    notes = table.notes
    if len(targets) != 1:
        marked = f"several targets ({named(targets)})" if targets else "no target"
        notes += (f"UCI marks {marked}; the default is {quoted(target)}.",)
    drop = tuple(name for name in dict.fromkeys([*table.default_drop, *unused]) if name != target)
    return replace(table, notes=notes, credit=_credit(about), default_target=target, default_drop=drop)


def _credit(about: Any) -> str:
    creators = ", ".join(map(str, about.creators or ()))
    by = f", by {creators}" if creators else ""
    year = f" ({about.year_of_dataset_creation})" if about.year_of_dataset_creation else ""
    doi = f", doi:{about.dataset_doi}" if about.dataset_doi else ""
    return f"{about.name}{by}{year}. UCI Machine Learning Repository, id {about.uci_id}{doi}."


def _cache_path(key: int | str) -> Path:
    stem = key if isinstance(key, int) else "name-" + hashlib.sha256(key.casefold().encode()).hexdigest()[:24]
    return data_folder() / f"uci-v{CACHE_VERSION}" / f"{stem}.parquet"


def _store(path: Path, table: Table) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = [table.name, table.notes, table.credit, table.default_target, table.default_drop]
    arrow = pa.Table.from_pandas(table.frame, preserve_index=False)
    with atomic_file(path) as scratch:
        marked = arrow.replace_schema_metadata({**arrow.schema.metadata, b"scg": json.dumps(about)})
        pq.write_table(marked, scratch, write_page_checksum=True)


def _load(path: Path) -> Table | None:
    """A copy that is absent or damaged is simply fetched again."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            arrow = file.read()
        name, notes, credit, target, drop = json.loads(arrow.schema.metadata[b"scg"])
        return Table(name, arrow.to_pandas(), _LAYOUT, tuple(notes), credit, target, tuple(drop))
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        return None
