"""The solver's state after its latest solves, from which the next ones start.

They lie in a folder beside the store. Losing them costs time and nothing else. Each file is a line
of JSON, and then plain data.
"""

import json
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...common.errors import FileError
from ...common.files import atomic_output
from ...common.stored import locate
from ..parameters import Point
from .plain import to_plain
from .store import json_numbers, numbers_json

VERSION = 2
_MARK = b"sage_boot scan checkpoint "


class _Header(NamedTuple):
    version: int
    family: str  # equal for solves that are likely to have one structure
    point: Point


class Checkpoints:
    def __init__(self, folder: Path, most: int) -> None:
        if folder.exists() and not folder.is_dir():
            raise FileError(
                f"The scan keeps its checkpoints in a folder {folder}, but a file has that name. "
                "Move it, or choose another store."
            )
        self._folder, self.most = folder, most
        self._kept: dict[Path, _Header] = {}  # oldest first
        self._drafts: list[Path] = []  # half written when a run was killed
        paths = filter(_is_checkpoint, folder.glob("*.checkpoint"))
        for path in sorted(paths, key=lambda path: path.lstat().st_mtime):
            if path.name.startswith("."):
                self._drafts.append(path)
            elif header := _header(path):
                self._kept[path] = header

    def nearest(self, family: str, distance: Callable[[Point], float]) -> bytes | None:
        """Return the data of a family's nearest checkpoint, unless it is damaged."""
        paths = [path for path, own in self._kept.items() if own.family == family and self.most]
        with suppress(Exception):
            path = min(paths, key=lambda path: distance(self._kept[path].point))
            data, is_pickle = path.read_bytes().partition(b"\n")[2], self._kept[path].version < 2
            return to_plain(locate("legacy.checkpoints:hints")(data)) if is_pickle else data
        return None

    def of(self, key: str) -> bytes | None:
        """Return the data that a row left, if it is still kept."""
        with suppress(OSError):
            return (self._folder / f"{key}.checkpoint").read_bytes().partition(b"\n")[2]
        return None

    def has(self, key: str) -> bool:
        return self._folder / f"{key}.checkpoint" in self._kept

    def add(self, key: str, family: str, point: Point, data: bytes) -> None:
        """Keep one in place of the oldest. A full or read-only disk stops no work."""
        path = self._folder / f"{key}.checkpoint"
        header = json.dumps({"version": VERSION, "family": family, "point": numbers_json(point)})
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with atomic_output(path, _is_checkpoint) as draft, draft.open("wb") as file:
                file.writelines([_MARK, header.encode(), b"\n", data])
        except (OSError, FileError) as error:
            cause = getattr(error.__cause__ or error, "strerror", None) or error
            warnings.warn(
                f"Cannot write a checkpoint in {self._folder}: {cause}. The work goes on without.",
                stacklevel=1,
            )
            return
        self._kept.pop(path, None)
        self._kept[path] = _Header(VERSION, family, point)
        self.prune()

    def prune(self) -> None:
        for path in [*self._drafts, *list(self._kept)[: -self.most or None]]:
            self._kept.pop(path, None)
            with suppress(OSError):
                path.unlink()
        self._drafts = []


def _is_checkpoint(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK
    return False


def _header(path: Path) -> _Header | None:
    with suppress(OSError, ValueError, LookupError, TypeError), path.open("rb") as file:
        header = json.loads(file.readline().removeprefix(_MARK))
        if header["version"] > VERSION:
            raise FileError(
                f"The checkpoint {path} comes from a newer sage_boot. Upgrade sage_boot, or "
                "remove the folder: it holds no results."
            )
        return _Header(header["version"], header["family"], json_numbers(header["point"]))
    return None
