"""The results file: one SQLite database, one committed row a run."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import fields, replace
from operator import attrgetter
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
        row = [result.run.key, *result.row()]
        with self._connection as db:
            db.execute(f"INSERT OR REPLACE INTO runs (key, {_COLUMNS}) VALUES ({', '.join('?' * len(row))})", row)

    def results(self) -> list[Result]:
        rows = self._connection.execute(f"SELECT {', '.join(MEASURES)} FROM runs ORDER BY rowid").fetchall()
        return [Result(run, Outcome(*row)) for run, row in zip(_runs(self._connection, "runs"), rows, strict=True)]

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
        is_older = 0 < db.execute("PRAGMA user_version").fetchone()[0] < VERSION
        has_repeats = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'repeats' AND type = 'table'").fetchone()
        older = ("repeats", "runs") if has_repeats else ("runs",)
        for table in older if is_older else ():
            db.execute(f"ALTER TABLE {table} RENAME TO older_{table}")
        for statement in _SCHEMA:
            db.execute(statement)
        for table in older if is_older else ():
            _move(db, table)
    return Store(connection)


def _move(db: sqlite3.Connection, table: str) -> None:
    """Move an older table's rows into today's tables, under today's keys. The rows are copied within SQLite."""
    source = f"older_{table}"
    if not (stored := {row[1] for row in db.execute(f"PRAGMA table_info({source})")}) >= {"key", "status"}:
        raise sqlite3.DatabaseError("its table of runs lacks a column")
    rows = db.execute(f"SELECT rowid, key, status IS '{FAILED}' FROM {source} ORDER BY rowid").fetchall()
    runs = _runs(db, source)
    placed = _placed(runs, [row[2] for row in rows]) if table == "runs" else [(table, run) for run in runs]
    kept = ", ".join(name for name in SETTINGS + MEASURES if name in stored - {"bound", "repeat"})
    for target in ("runs", "repeats"):
        db.executemany(
            f"INSERT INTO {target} (key, bound, repeat, {kept}) SELECT ?, ?, ?, {kept} FROM {source} WHERE rowid = ?",
            (
                (run.key, run.bound, run.repeat, row[0])
                for row, (own, run) in zip(rows, placed, strict=True)
                if own == target
            ),
        )
    keys = ((run.key, row[1]) for row, (_, run) in zip(rows, placed, strict=True) if table == "runs")
    db.executemany("UPDATE OR REPLACE planned SET key = ?1 WHERE key = ?2 AND ?1 != ?2", keys)
    db.execute(f"DROP TABLE {source}")


def _placed(older: Sequence[Run], has_failed: Sequence[bool]) -> list[tuple[str, Run]]:
    """Give each row of an older file its table, and a key of its own. Among rows with one key, the first success leads.

    Version 1 keyed generated data by its bytes, so another processor repeated its runs: those go to `repeats`. Up to
    version 3, other budgets repeated the runs of methods that ignore them: those stay, and are numbered.
    """
    placed, seen, twins, budgets_of = {}, set(), Counter[str](), attrgetter(*BUDGET_KEYS)
    for index in sorted(range(len(older)), key=has_failed.__getitem__):
        key = (run := older[index]).key
        if (old_identity := (key, budgets_of(run))) in seen:
            placed[index] = "repeats", run
            continue
        seen.add(old_identity)
        placed[index] = "runs", replace(run, repeat=twins[key]) if twins[key] else run
        twins[key] += 1
    return [placed[index] for index in range(len(older))]


def _runs(db: sqlite3.Connection, table: str) -> list[Run]:
    """Return each row's settings. A column that an older version lacks takes its default."""
    stored = {row[1] for row in db.execute(f"PRAGMA table_info({table})")}
    names, runs = [name for name in SETTINGS if name in stored], []
    for values in db.execute(f"SELECT {', '.join(names)} FROM {table} ORDER BY rowid"):
        row = dict(zip(names, values, strict=True))
        row |= {flag: bool(row[flag]) for flag in _FLAGS if row.get(flag) is not None}
        row.setdefault("bound", "perspective" if row.get("solver") == "native" else None)
        try:
            runs.append(Run(**row))
        except TypeError as error:
            raise sqlite3.DatabaseError("its table of runs lacks a column") from error
    return runs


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
