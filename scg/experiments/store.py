"""The results file: one SQLite database, one committed row a run."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from scg.experiments.records import MEASURES, SETTINGS, Outcome, Result, Run

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"SCGr")
_HEADER_BYTES = 100
_COLUMNS = ", ".join(SETTINGS + MEASURES)
_FLAGS = ("centre", "scale", "node_screening")
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {VERSION};
    CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, {_COLUMNS});
    CREATE TABLE IF NOT EXISTS planned (key TEXT PRIMARY KEY);
    CREATE TABLE IF NOT EXISTS experiments (spec TEXT PRIMARY KEY);
    COMMIT;
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def announce(self, spec: str, runs: Iterable[Run]) -> None:
        """Record an experiment and its runs, so that an unfinished file can be told from a finished one."""
        with self._connection as db:
            db.execute("INSERT OR IGNORE INTO experiments VALUES (?)", (spec,))
            db.execute("DELETE FROM planned")
            db.executemany("INSERT INTO planned VALUES (?)", ((run.key,) for run in runs))

    def add(self, result: Result) -> None:
        row = [result.run.key, *result.row()]
        with self._connection as db:
            db.execute(f"INSERT OR REPLACE INTO runs (key, {_COLUMNS}) VALUES ({', '.join('?' * len(row))})", row)

    def results(self) -> list[Result]:
        results = []
        for row in self._connection.execute(f"SELECT {_COLUMNS} FROM runs ORDER BY rowid"):
            settings = dict(zip(SETTINGS, row, strict=False))
            settings |= {flag: bool(settings[flag]) for flag in _FLAGS if settings[flag] is not None}
            results.append(Result(Run(**settings), Outcome(*row[len(SETTINGS) :])))
        return results

    def missing(self) -> int:
        """Count the runs of the latest experiment that have no row yet."""
        query = "SELECT count(*) FROM planned WHERE key NOT IN (SELECT key FROM runs)"
        return self._connection.execute(query).fetchone()[0]


@contextmanager
def open_file(path: Path, *, create: bool = False) -> Iterator[Store]:
    """A newer or foreign file is refused before SQLite can touch it."""
    if not create or (path.exists() and path.stat().st_size):
        with path.open("rb") as file:
            _check_header(file.read(_HEADER_BYTES), path.name)
    # The rollback journal, unlike WAL, leaves every committed row in the one file that users copy.
    with _explained(path.name), closing(sqlite3.connect(path, timeout=30)) as connection:
        if create:
            connection.executescript(_SCHEMA)
        yield Store(connection)


@contextmanager
def open_bytes(content: bytes, name: str) -> Iterator[Store]:
    _check_header(content[:_HEADER_BYTES], name)
    with _explained(name), closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(content)
        tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if not tables >= {"runs", "planned"}:
            raise ValueError(f"{name} is damaged: it has no table of runs.")
        yield Store(connection)


def to_bytes(spec: str, planned: Iterable[Run], results: Iterable[Result]) -> bytes:
    """Return a results file with these contents."""
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(_SCHEMA)
        store = Store(connection)
        store.announce(spec, planned)
        for result in results:
            store.add(result)
        return connection.serialize()


def _check_header(header: bytes, name: str) -> None:
    if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72]) != _APPLICATION_ID:
        raise ValueError(f"{name} is not an SCG results file. It was left untouched.")
    if (version := int.from_bytes(header[60:64])) > VERSION:
        raise ValueError(
            f"{name} has schema version {version}, newer than this release's {VERSION}. "
            "It was left untouched; upgrade to read it."
        )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise ValueError(f"Cannot use the results file {name}: {error}.") from error
