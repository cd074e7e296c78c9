"""The solver's state at the latest points of a scan, from which their neighbours start.

They lie in a folder beside the store. Losing them costs time and nothing else.
"""

import json
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import FileError
from ...common.files import atomic_output
from ...common.stored import locate
from ..driver.plain import to_plain
from .parameters import Point
from .store import json_numbers, numbers_json

VERSION = 2
_MARK = b"sage_boot scan checkpoint "


@dataclass(frozen=True)
class Checkpoint:
    """A file with a line of JSON, and then hints as plain data."""

    path: Path
    family: str  # equal for solves that are likely to have one structure
    point: Point
    version: int = VERSION

    def state(self) -> bytes | None:
        """Return the hints as plain data. A damaged file costs only a cold start."""
        with suppress(Exception), self.path.open("rb") as file:
            file.readline()
            data = file.read()
            return data if self.version > 1 else to_plain(locate("legacy.checkpoints:hints")(data))
        return None


class Checkpoints:
    def __init__(self, folder: Path, most: int) -> None:
        if folder.exists() and not folder.is_dir():
            raise FileError(
                f"The scan keeps its checkpoints in a folder {folder}, but a file has that name. "
                "Move it, or choose another store."
            )
        self._folder = folder
        self._most = most
        self._kept: list[Checkpoint] = []  # oldest first
        self._drafts: list[Path] = []  # half written when a scan was killed
        for path in sorted(folder.glob("*.checkpoint"), key=lambda path: path.lstat().st_mtime):
            if path.name.startswith(".") and _is_checkpoint(path):
                self._drafts.append(path)
            elif found := _read(path):
                self._kept.append(found)

    def of_family(self, family: str) -> list[Checkpoint]:
        return [each for each in self._kept if each.family == family and self._most]

    def add(self, key: str, family: str, point: Point, state: bytes) -> None:
        """Keep a state in place of the oldest. A full or read-only disk stops no scan."""
        path = self._folder / f"{key}.checkpoint"
        header = json.dumps({"version": VERSION, "family": family, "point": numbers_json(point)})
        try:
            self._folder.mkdir(exist_ok=True)
            with atomic_output(path, _is_checkpoint) as draft, draft.open("wb") as file:
                file.writelines([_MARK, header.encode(), b"\n", state])
        except (OSError, FileError) as error:
            cause = getattr(error.__cause__ or error, "strerror", None) or error
            warnings.warn(
                f"Cannot write a checkpoint in {self._folder}: {cause}. The work goes on without.",
                stacklevel=1,
            )
            return
        self._kept = [old for old in self._kept if old.path != path]
        self._kept.append(Checkpoint(path, family, point))
        self.prune()

    def prune(self) -> None:
        while len(self._kept) > self._most:
            self._drafts.append(self._kept.pop(0).path)
        while self._drafts:
            with suppress(OSError):
                self._drafts.pop().unlink()


def _is_checkpoint(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_MARK)) == _MARK
    except OSError:
        return False


def _read(path: Path) -> Checkpoint | None:
    if not _is_checkpoint(path):
        return None
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline().removeprefix(_MARK))
        if header["version"] > VERSION:
            raise FileError(
                f"The checkpoint {path} comes from a newer sage_boot. Upgrade sage_boot, or "
                "remove the folder: it holds no results."
            )
        return Checkpoint(path, header["family"], json_numbers(header["point"]), header["version"])
    except (OSError, ValueError, LookupError, TypeError):
        return None
