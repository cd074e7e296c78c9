"""The SQLite file that holds a scan's results, and a search's solves.

Only the driver writes to it, one transaction for each row, so a kill loses no finished one.
"""

import errno
import fcntl
import hashlib
import json
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

from ...common.errors import FileError
from ...common.exact import exact_text
from ...common.files import PathLike, as_path, atomic_output, check_replaceable
from .records import DECIDED, FAILED, STEERS, STEP, Answer, Description, Record

VERSION = 1
_APPLICATION = b"SgBt"  # SQLite keeps it at byte 68 of the file
_PATIENCE_SECONDS = 60  # with another process that is writing

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_CONFIRMED = 2  # in the column "current", where earlier releases wrote 1
# The first release stored a crash as undecided, with these words.
_OLD_CRASH = re.compile(r"SDPB (crashed|left no readable|stopped without a certificate \(SIGTERM)")

_SOLUTIONS = "CREATE TABLE IF NOT EXISTS solutions (key TEXT PRIMARY KEY, data BLOB NOT NULL)"
_SUMMARIES = "CREATE TABLE IF NOT EXISTS summaries (key TEXT PRIMARY KEY, data TEXT NOT NULL)"
# Whether a row holds under one state of the user's function. It only saves time.
_MARKS = "CREATE TABLE IF NOT EXISTS marks (key TEXT PRIMARY KEY, function TEXT, current INTEGER)"
_IS_RESULT = f"question != '{json.dumps(STEP)}' AND verdict != '{STEERS}'"
_SCHEMA = f"""
PRAGMA application_id = {int.from_bytes(_APPLICATION)};
PRAGMA user_version = {VERSION};
CREATE TABLE results (
    key TEXT PRIMARY KEY,
    parameters TEXT NOT NULL,  -- JSON, with exact numbers as text
    question TEXT NOT NULL,  -- JSON
    assumptions TEXT NOT NULL,  -- JSON: the whole problem, with its numerical settings
    solver TEXT NOT NULL,
    verdict TEXT NOT NULL,
    reason TEXT NOT NULL,
    numbers TEXT NOT NULL,  -- JSON: bounds, or the navigator and its gradient
    iterations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    hot INTEGER NOT NULL,
    finished TEXT NOT NULL,
    current INTEGER NOT NULL  -- 0 for a search's step, or once the scan assumes otherwise here
);
"""


class Store:
    def __init__(self, path: PathLike, *, create: bool, is_private: bool = False) -> None:
        """A private store is a scratch file that no other process opens, so it needs no locks."""
        self.path, self._is_private = as_path(path).absolute(), is_private
        self.checkpoints = self.path.with_name(self.path.name + ".checkpoints")
        if create and not check_replaceable(path, _is_store).exists():
            with atomic_output(path, _is_store) as draft:
                draft.touch()
                self._check_locks(draft)
                with self._transaction(draft) as database:
                    database.executescript(_SCHEMA)
        if not self.path.exists():
            raise FileError(f"There is no store at {path}. Check the path, or run the scan first.")
        if not _is_store(self.path):
            raise FileError(f"{path} is not the store of a sage_boot scan.")
        self._check_locks(self.path)
        with self._transaction() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise FileError(
                f"The store {path} has format version {version}, and this sage_boot reads up to "
                f"{VERSION}. Upgrade sage_boot."
            )

    def find(self, key: str) -> Record | None:
        return next(iter(self._select("WHERE key = ?", key)), None)

    def records(self, *, current_only: bool = False) -> list[Record]:
        return self._select(f"WHERE current >= ? AND {_IS_RESULT} ORDER BY rowid", current_only)

    def marks(self, function: str | None) -> dict[str, bool | None]:
        """Return whether each result holds, or None where this state has not been tried on it."""
        with self._transaction() as database:
            if not database.execute("PRAGMA table_info(marks)").fetchall():
                database.execute(_MARKS.replace("TABLE", "TEMP TABLE"))  # so nothing is written
            rows = database.execute(
                "SELECT results.key, marks.current FROM results LEFT JOIN marks "
                f"ON marks.key = results.key AND function = ? WHERE {_IS_RESULT}",
                [function],
            )
            return {key: None if mark is None else bool(mark) for key, mark in rows}

    def with_keys(self, keys: Collection[str]) -> list[Record]:
        condition = "WHERE key IN (SELECT value FROM json_each(?)) ORDER BY rowid"
        return self._select(condition, json.dumps([*keys]))

    def unconfirmed(self) -> set[str]:
        """Return the keys of the rows that only an earlier release has held to be current."""
        return {each.key for each in self._select("WHERE current = ?", 1)}

    def solution(self, key: str) -> bytes | None:
        with self._transaction() as database:
            row = database.execute("SELECT data FROM solutions WHERE key = ?", [key]).fetchone()
        return row and row["data"]

    def add(self, record: Record, solution: bytes | None = None) -> None:
        """A search's step comes with its solution, and is no result of its own."""
        answer = record.answer
        row = (
            record.key,
            numbers_json(record.point),
            canonical_json(record.question),
            canonical_json(record.assumptions),
            record.solver,
            answer.verdict,
            answer.reason,
            numbers_json(answer.numbers),
            answer.iterations,
            record.seconds,
            record.hot,
            datetime.now(UTC).isoformat(timespec="seconds"),
            0 if solution else _CONFIRMED,
        )
        with self._transaction() as database:
            old = database.execute("SELECT verdict FROM results WHERE key = ?", row[:1]).fetchone()
            if old and old["verdict"] in DECIDED and answer.verdict not in DECIDED:
                return  # a rough answer outlasts a failed attempt at a finer one
            database.execute(f"REPLACE INTO results VALUES ({', '.join('?' * len(row))})", row)
            if solution:
                database.execute(_SOLUTIONS)
                database.execute("REPLACE INTO solutions VALUES (?, ?)", (record.key, solution))

    def add_summary(self, key: str, summary: Description) -> None:
        """Keep what a search made of its rows, such as a table of extents, with its "version"."""
        with self._transaction() as database:
            database.execute(_SUMMARIES)
            database.execute("REPLACE INTO summaries VALUES (?, ?)", (key, json.dumps(summary)))

    def summaries(self) -> dict[str, str]:
        """Return their JSON by their keys, with the latest last."""
        with self._transaction() as database:
            has_any = database.execute("PRAGMA table_info(summaries)").fetchall()
            rows = has_any and database.execute("SELECT * FROM summaries ORDER BY rowid").fetchall()
        return {row["key"]: row["data"] for row in rows}

    def show_only(self, keys: Collection[str]) -> None:
        """Make these the rows that hold under the latest run's assumptions."""
        with self._transaction() as database:
            rows = database.execute("SELECT key, current FROM results").fetchall()
            marks = [(_CONFIRMED * (key in keys), key, old) for key, old in rows]
            changed = [(new, key) for new, key, old in marks if new != old]
            database.executemany("UPDATE results SET current = ? WHERE key = ?", changed)

    def note_marks(self, function: str | None, marks: Mapping[str, bool]) -> None:
        """Remember which rows hold under one state of the user's function."""
        rows = [(key, function, mark) for key, mark in marks.items()]
        if function and rows:
            with suppress(FileError), self._transaction() as database:
                database.execute(_MARKS)
                database.executemany("REPLACE INTO marks VALUES (?, ?, ?)", rows)

    def _select(self, condition: str, value: object) -> list[Record]:
        with self._transaction() as database:
            rows = database.execute(f"SELECT * FROM results {condition}", (value,)).fetchall()
        try:
            return [_record(row) for row in rows]
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise FileError(f"The store {self.path} has a damaged row: {error}.") from None

    def _check_locks(self, path: Path) -> None:
        """Ask first, since SQLite takes their lack for a broken disk or for a busy store."""
        try:
            with path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        except OSError as error:
            if error.errno in _NO_LOCKS and not self._is_private:
                raise FileError(
                    f"Cannot use the store {self.path}: its file system has no locks, which keep "
                    "a store whole. Put the store elsewhere, such as in your home folder or on a "
                    "local disk. The workers need no access to it."
                ) from None

    @contextmanager
    def _transaction(self, draft: Path | None = None) -> Iterator[sqlite3.Connection]:
        """No connection stays open, so threads and forks share none."""
        try:
            address = f"{(draft or self.path).as_uri()}?mode=rw&nolock={self._is_private:d}"
            opened = sqlite3.connect(address, timeout=_PATIENCE_SECONDS, uri=True)
            with closing(opened) as database, database:
                database.row_factory = sqlite3.Row
                yield database
        except sqlite3.Error as error:
            raise FileError(f"Cannot use the store {self.path}: {error}.") from None


def digest(*parts: object) -> str:
    return hashlib.sha256(canonical_json(parts).encode()).hexdigest()


def canonical_json(value: object) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


def numbers_json(numbers: Mapping[str, Fraction]) -> str:
    return json.dumps({name: exact_text(x) for name, x in numbers.items()}, ensure_ascii=False)


def json_numbers(text: str) -> dict[str, Fraction]:
    return {name: Fraction(number) for name, number in json.loads(text).items()}


def _record(row: sqlite3.Row) -> Record:
    verdict, reason = row["verdict"], row["reason"]
    verdict = FAILED if verdict == "undecided" and _OLD_CRASH.search(reason) else verdict
    return Record(
        key=row["key"],
        point=json_numbers(row["parameters"]),
        question=json.loads(row["question"]),
        assumptions=json.loads(row["assumptions"]),
        solver=row["solver"],
        answer=Answer(verdict, reason, json_numbers(row["numbers"]), row["iterations"]),
        seconds=row["seconds"],
        hot=bool(row["hot"]),
    )


def _is_store(path: Path) -> bool:
    """Look at the header alone, since opening someone's database may roll its journal back."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from None
    return header.startswith(b"SQLite format 3\0") and header[68:] == _APPLICATION
