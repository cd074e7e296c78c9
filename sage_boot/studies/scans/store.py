"""The SQLite file that holds a scan's results.

Only the driver writes to it, one transaction for each point, so a kill loses no finished row.
"""

import errno
import fcntl
import json
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...common.errors import FileError
from ...common.exact import exact_text
from ...common.files import PathLike, as_path, atomic_output, check_replaceable
from .questions import DECIDED, Answer, Record

VERSION = 1
_APPLICATION = b"SgBt"  # SQLite keeps it at byte 68 of the file
_PATIENCE_SECONDS = 60  # with another process that is writing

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
    current INTEGER NOT NULL  -- 0 once the scan's function makes other assumptions here
);
"""


class Store:
    def __init__(self, path: PathLike, *, create: bool, is_private: bool = False) -> None:
        """A private store is a scratch file that no other process opens, so it needs no locks."""
        self.path, self._is_private = as_path(path).absolute(), is_private
        if create and not check_replaceable(path, _is_store).exists():
            with atomic_output(path, _is_store) as draft:
                draft.touch()
                with self._transaction(draft) as database:
                    database.executescript(_SCHEMA)
        if not self.path.exists():
            raise FileError(f"There is no store at {path}. Check the path, or run the scan first.")
        if not _is_store(self.path):
            raise FileError(f"{path} is not the store of a sage_boot scan.")
        with self._transaction() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise FileError(
                f"The store {path} has format version {version}, and this sage_boot reads up to "
                f"{VERSION}. Upgrade sage_boot."
            )

    def find(self, key: str) -> Record | None:
        return next(iter(self._select("WHERE key = ?", key)), None)

    def records(self, *, current_only: bool) -> list[Record]:
        return self._select("WHERE current >= ? ORDER BY rowid", int(current_only))

    def add(self, record: Record) -> None:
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
            True,
        )
        with self._transaction() as database:
            old = database.execute("SELECT verdict FROM results WHERE key = ?", row[:1]).fetchone()
            # A rough answer outlasts a failed attempt at a finer one.
            if answer.verdict in DECIDED or not old or old["verdict"] not in DECIDED:
                database.execute(f"REPLACE INTO results VALUES ({', '.join('?' * len(row))})", row)

    def show_only(self, keys: Collection[str]) -> None:
        """Make these the rows that hold under the latest run's assumptions."""
        with self._transaction() as database:
            rows = database.execute("SELECT key, current FROM results").fetchall()
            changed = [(key,) for key, current in rows if current != (key in keys)]
            database.executemany("UPDATE results SET current = NOT current WHERE key = ?", changed)

    def _select(self, condition: str, value: object) -> list[Record]:
        with self._transaction() as database:
            rows = database.execute(f"SELECT * FROM results {condition}", (value,)).fetchall()
        try:
            return [_record(row) for row in rows]
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise FileError(f"The store {self.path} has a damaged row: {error}.") from None

    @contextmanager
    def _transaction(self, draft: Path | None = None) -> Iterator[sqlite3.Connection]:
        """No connection stays open, so threads and forks share none."""
        path = draft or self.path
        if not self._is_private and not _has_locks(path):
            raise FileError(
                f"Cannot use the store {self.path}: its file system has no locks, which keep a "
                "store whole. Put the store elsewhere, such as in your home folder or on a local "
                "disk. The workers need no access to it."
            )
        try:
            address = f"{path.as_uri()}?mode=rw&nolock={self._is_private:d}"
            opened = sqlite3.connect(address, timeout=_PATIENCE_SECONDS, uri=True)
            with closing(opened) as database, database:
                database.row_factory = sqlite3.Row
                yield database
        except sqlite3.Error as error:
            raise FileError(f"Cannot use the store {self.path}: {error}.") from None


def canonical_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


def numbers_json(numbers: Mapping[str, Fraction]) -> str:
    return json.dumps({name: exact_text(x) for name, x in numbers.items()}, ensure_ascii=False)


def json_numbers(text: str) -> dict[str, Fraction]:
    return {name: Fraction(number) for name, number in json.loads(text).items()}


def _record(row: sqlite3.Row) -> Record:
    return Record(
        key=row["key"],
        point=json_numbers(row["parameters"]),
        question=json.loads(row["question"]),
        assumptions=json.loads(row["assumptions"]),
        solver=row["solver"],
        answer=Answer(
            row["verdict"], row["reason"], json_numbers(row["numbers"]), row["iterations"]
        ),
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


def _has_locks(path: Path) -> bool:
    """Ask first, since SQLite takes their lack for a broken disk or for a busy store."""
    try:
        with path.open("rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
    except OSError as error:
        return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True
