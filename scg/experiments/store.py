"""The results file: one SQLite database, one committed row a run."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from scg.experiments.records import FAILED, MEASURES, SETTINGS, Outcome, Result, Run, frame_of
from scg.screening.rule import BUDGET_KEYS

VERSION = 4
_APPLICATION_ID = int.from_bytes(b"SCGr")
_HEADER_BYTES = 100
_COLUMNS = ", ".join(SETTINGS + MEASURES)
_FLAGS = ("centre", "scale", "node_screening")
_TYPES = {each.name: each.type for each in fields(Run) if each.type in (int, float, bool)}
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
    f"CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, {_COLUMNS})",
    f"CREATE TABLE IF NOT EXISTS repeats (key TEXT, {_COLUMNS})",
    "CREATE TABLE IF NOT EXISTS planned (key TEXT PRIMARY KEY)",
    "CREATE TABLE IF NOT EXISTS experiments (spec TEXT PRIMARY KEY)",
)


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def announce(self, spec: str, runs: Sequence[Run]) -> None:
        """Record an experiment and its runs, so that an unfinished file can be told from a finished one.

        Rows that it reuses take its labels.
        """
        with self._connection as db:
            db.execute("INSERT OR IGNORE INTO experiments VALUES (?)", (spec,))
            db.execute("DELETE FROM planned")
            db.executemany("INSERT INTO planned VALUES (?)", ((run.key,) for run in runs))
            labels = ((run.variant, run.position, run.key) for run in runs)
            db.executemany("UPDATE runs SET variant = ?, position = ? WHERE key = ?", labels)

    def add(self, result: Result) -> None:
        with self._connection as db:
            _insert(db, "runs", result)

    def results(self) -> list[Result]:
        return [result for _, result in _read(self._connection, "runs")]

    def frame(self) -> pd.DataFrame:
        """Return the same as `results_frame(self.results())`, in a fraction of the time and the memory."""
        rows = self._connection.execute(f"SELECT {_COLUMNS} FROM runs ORDER BY rowid").fetchall()
        try:
            return frame_of(rows).astype(_TYPES)
        except (TypeError, ValueError, OverflowError) as error:
            raise sqlite3.DatabaseError("a column of its runs holds the wrong kind of value") from error

    def experiments(self) -> list[str]:
        """Return the text of each experiment that has been run into this file."""
        return [str(spec) for (spec,) in self._connection.execute("SELECT spec FROM experiments ORDER BY rowid")]

    def missing(self) -> int:
        """Count the runs of the latest experiment that have no row yet."""
        query = "SELECT count(*) FROM planned WHERE key NOT IN (SELECT key FROM runs)"
        return self._connection.execute(query).fetchone()[0]


@contextmanager
def open_file(path: Path, *, create: bool = False) -> Iterator[Store]:
    """Open a file to read, or with `create` to write. A newer or foreign one is refused before SQLite can touch it."""
    if not create or (path.exists() and path.stat().st_size):
        with path.open("rb") as file:
            _check_header(file.read(_HEADER_BYTES), path.name)
    # The rollback journal, unlike WAL, leaves every committed row in the one file that users copy.
    with (
        _as_only_writer(path) if create else nullcontext(),
        _explained(path.name),
        closing(sqlite3.connect(path, timeout=30)) as connection,
    ):
        if create:
            yield _up_to_date(connection)
        else:  # Reading changes nothing, so an older file is upgraded in a copy.
            with closing(sqlite3.connect(":memory:")) as copy:
                connection.backup(copy)
                yield _up_to_date(copy)


def read_results(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a results file of any version, finished or not, as one row a run. It changes nothing and runs no code."""
    with open_file(Path(path)) as results:
        return results.frame()


@contextmanager
def open_bytes(content: bytes, name: str) -> Iterator[Store]:
    _check_header(content[:_HEADER_BYTES], name)
    with _explained(name), closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(content)
        tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if not tables >= {"runs", "planned"}:
            raise ValueError(f"{name} is damaged: it has no table of runs.")
        yield _up_to_date(connection)


def to_bytes(spec: str, planned: Sequence[Run], results: Iterable[Result]) -> bytes:
    """Return a results file with these contents."""
    with closing(sqlite3.connect(":memory:")) as connection:
        store = _up_to_date(connection)
        store.announce(spec, planned)
        for result in results:
            store.add(result)
        return connection.serialize()


def is_results_file(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _is_ours(file.read(_HEADER_BYTES))


@contextmanager
def _as_only_writer(path: Path) -> Iterator[None]:
    """Hold a lock beside the file. The system releases it however the process ends."""
    if not (target := path.resolve()).parent.is_dir():
        raise ValueError(f"Cannot use the results file {path.name}: there is no folder {path.parent}.")
    lock = FileLock(f"{target}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ValueError(
            f"Another `scg run` is writing to {path.name}. Let it finish, or name another file with --out. "
            "To share one experiment among machines, use --scheduler."
        ) from None
    except NotImplementedError:  # Some network file systems have no locks.
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def _is_ours(header: bytes) -> bool:
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:72]) == _APPLICATION_ID


def _up_to_date(connection: sqlite3.Connection) -> Store:
    """Create the tables, or upgrade older ones, in one transaction."""
    with connection as db:
        db.execute("BEGIN IMMEDIATE")
        older, repeats = [], []
        if 0 < db.execute("PRAGMA user_version").fetchone()[0] < VERSION:
            has_repeats = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'repeats' AND type = 'table'").fetchone()
            older, repeats = _read(db, "runs"), _read(db, "repeats") if has_repeats else []
            db.execute("DROP TABLE runs")
            db.execute("DROP TABLE IF EXISTS repeats")
        for statement in _SCHEMA:
            db.execute(statement)
        for _, result in repeats:
            _insert(db, "repeats", result)
        for (old_key, _), (table, result) in zip(older, _placed([result for _, result in older]), strict=True):
            _insert(db, table, result)
            db.execute("UPDATE OR REPLACE planned SET key = ? WHERE key = ?", (result.run.key, old_key))
    return Store(connection)


def _placed(older: Sequence[Result]) -> list[tuple[str, Result]]:
    """Give each row of an older file its table, and a key of its own. Among rows with one key, the first success leads.

    Version 1 keyed generated data by its bytes, so another processor repeated its runs: those go to `repeats`. Up to
    version 3, other budgets repeated the runs of methods that ignore them: those stay, and are numbered.
    """
    placed, seen, twins = {}, set(), Counter[str]()
    for index, result in sorted(enumerate(older), key=lambda pair: pair[1].outcome.status == FAILED):
        run = result.run
        if (old_identity := (run.key, *(getattr(run, key) for key in BUDGET_KEYS))) in seen:
            placed[index] = "repeats", result
            continue
        seen.add(old_identity)
        placed[index] = (
            "runs",
            Result(replace(run, repeat=twins[run.key]), result.outcome) if twins[run.key] else result,
        )
        twins[run.key] += 1
    return [placed[index] for index in range(len(older))]


def _read(db: sqlite3.Connection, table: str) -> list[tuple[str, Result]]:
    """Return the results with their stored keys. A column that an older version lacks takes its default."""
    rows = db.execute(f"SELECT * FROM {table} ORDER BY rowid")
    columns, results = [description[0] for description in rows.description], []
    for values in rows:
        row = dict(zip(columns, values, strict=True))
        row |= {flag: bool(row[flag]) for flag in _FLAGS if row.get(flag) is not None}
        row.setdefault("bound", "perspective" if row.get("solver") == "native" else None)
        settings, measures = ({name: row[name] for name in names if name in row} for names in (SETTINGS, MEASURES))
        try:
            results.append((row["key"], Result(Run(**settings), Outcome(**measures))))
        except (KeyError, TypeError) as error:
            raise sqlite3.DatabaseError("its table of runs lacks a column") from error
    return results


def _insert(db: sqlite3.Connection, table: str, result: Result) -> None:
    row = [result.run.key, *result.row()]
    db.execute(f"INSERT OR REPLACE INTO {table} (key, {_COLUMNS}) VALUES ({', '.join('?' * len(row))})", row)


def _check_header(header: bytes, name: str) -> None:
    if not _is_ours(header):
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
