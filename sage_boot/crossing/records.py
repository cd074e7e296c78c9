"""JSON files that name their format, and carry a version and a checksum."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..common.errors import FileError, SageBootError
from ..common.files import PathLike, atomic_output, check_replaceable, read_text
from ..common.stored import check_version

Record = dict[str, Any]
Restored = TypeVar("Restored")


def checksum(record: Record) -> str:
    """Return a hash of the content, which the layout of the file does not change."""
    content = {key: value for key, value in record.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Format:
    name: str
    version: int
    noun: str  # what a file holds
    writer: str  # the class that saves it

    def check_target(self, path: PathLike) -> None:
        """Refuse a path that ``write`` would refuse, before any long work is done for it."""
        check_replaceable(path, self._is_ours)

    def write(self, record: Record, path: PathLike) -> None:
        """Write a file with one line for each field."""
        fields = record | {"checksum": checksum(record)}
        lines = (f' "{key}": {json.dumps(value)}' for key, value in fields.items())
        with atomic_output(path, self._is_ours) as draft:
            draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii")

    def read(self, path: PathLike, restore: Callable[[Record], Restored]) -> Restored:
        """Return what ``restore`` makes of a file's record."""
        record = self._record(path)
        try:
            check_version(str(path), record["version"], self.version)
            if record.get("checksum") == checksum(record):
                return restore(record)
            cause = "its checksum does not match"
        except (LookupError, TypeError, ValueError) as error:
            cause = f"a field cannot be read ({type(error).__name__}: {error})"
        raise FileError(f"{path} is damaged or was edited: {cause}. Save the {self.noun} again.")

    def _record(self, path: PathLike) -> Record:
        text = read_text(path)
        try:
            record = json.loads(text)
        except (ValueError, RecursionError) as error:
            if self.name in text[:200]:
                message = f"{path} is damaged or cut short: {error}. Save it again."
                raise FileError(message) from None
            record = None
        if not isinstance(record, dict) or record.get("format") != self.name:
            raise FileError(f"{path} is not a {self.noun} that {self.writer}.save wrote.")
        return record

    def _is_ours(self, path: Path) -> bool:
        try:
            return bool(self._record(path)["version"] <= self.version)
        except (SageBootError, KeyError, TypeError):
            return False
