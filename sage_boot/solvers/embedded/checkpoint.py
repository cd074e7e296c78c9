"""The state of a solve on disk.

Format 1: the line ``sage_boot checkpoint 1``, a line of JSON (the counters, the precisions, the
rows' scales and the lengths of the arrays), the bytes of x, X, y and Y of the iterate and of its
hot starts, and the SHA-256 of all that.
"""

import hashlib
import json
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import astuple
from functools import cached_property
from pathlib import Path

import numpy as np

from ...arithmetic import BigArray
from ...arithmetic.encoding import element_type
from ...common.errors import FileError
from ...common.files import atomic_output, remove_drafts
from ...program.sampled import SampledBlock
from .iterate import Iterate
from .state import History, State
from .workspace import split

VERSION = 1
_MARK = b"sage_boot checkpoint "
_DIGEST_BYTES = 32
# The first fields of ``History``, in order, as the format names them. One that a file lacks is 0.
_COUNTER_KEYS = (
    *("origin", "cold_iterations", "iterations", "abandoned", "short_steps"),
    *("primal_left", "dual_left", "centrings_left"),
)


class Checkpoint:
    """One program's file in a folder; programs are told apart by their numbers.

    Its name takes the blocks in full, so it is worked out only once there is a file.
    """

    def __init__(
        self,
        folder: Path,
        blocks: Callable[[], Iterable[SampledBlock]],
        b: BigArray,
        task: str,
        interval: float,
    ) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(
                f"Cannot use {folder} as the folder for checkpoints: {error.strerror}."
            ) from None
        self._folder, self._blocks, self._b, self._task = folder, blocks, b, task
        self._interval = interval
        self._has_warned = False
        self._saved_at = time.monotonic()

    @cached_property
    def path(self) -> Path:
        return self._folder / f"{self._task}-{_fingerprint(self._blocks(), self._b)}.checkpoint"

    def _may_exist(self) -> bool:
        """Tell whether the folder holds a file or a draft of this task."""
        return any(self._folder.glob(f"*{self._task}-*.checkpoint*"))

    def is_due(self) -> bool:
        return time.monotonic() - self._saved_at >= self._interval

    def save(self, state: State) -> None:
        """Save the state, or warn once. A checkpoint only saves time, so the solve goes on."""
        try:
            self._write(state)
        except (FileError, MemoryError) as error:
            if not self._has_warned:
                cause = error if isinstance(error, FileError) else "There is no memory to spare."
                warnings.warn(f"The solve goes on without a new checkpoint. {cause}", stacklevel=2)
            self._has_warned = True
        self._saved_at = time.monotonic()

    def _write(self, state: State) -> None:
        arrays = [part for iterate in (state.iterate, *state.hot_starts) for part in iterate.parts]
        precision = max(array.precision for array in arrays)
        header = {
            "course": dict(zip(_COUNTER_KEYS, astuple(state.history), strict=False)),
            "spoilt_certificates": state.history.spoilt_certificates,
            "precision": precision,
            "working_precisions": [each.precision for each in (state.iterate, *state.hot_starts)],
            "row_powers": state.row_powers,
            "lengths": [len(array) for array in arrays],
        }
        head = b"%s%d\n%s\n" % (_MARK, VERSION, json.dumps(header).encode())
        digest = hashlib.sha256()
        with atomic_output(self.path, _is_checkpoint) as draft, draft.open("wb") as file:
            for piece in (
                head,
                *(array.with_precision(precision).data.tobytes() for array in arrays),
            ):
                digest.update(piece)
                file.write(piece)
            file.write(digest.digest())

    def load(self) -> State | None:
        """Return the saved state, if there is one."""
        if not self._may_exist():
            return None
        try:
            data = self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise FileError(f"Cannot read the checkpoint {self.path}: {error.strerror}.") from None
        content, digest = data[:-_DIGEST_BYTES], data[-_DIGEST_BYTES:]
        mark, _, rest = content.partition(b"\n")
        version = mark.removeprefix(_MARK)
        if mark.startswith(_MARK) and version.isdigit() and int(version) > VERSION:
            raise FileError(
                f"The checkpoint {self.path} has format {int(version)}, and this release reads up "
                f"to {VERSION}. Upgrade sage_boot, or remove the file to solve from the start."
            )
        if hashlib.sha256(content).digest() != digest:
            raise FileError(
                f"The checkpoint {self.path} is damaged: its checksum does not match. Remove it "
                "to solve from the start."
            )
        line, _, numbers = rest.partition(b"\n")
        header = json.loads(line)
        flat = np.frombuffer(numbers, element_type(header["precision"]))
        arrays = split(BigArray(flat, header["precision"]), header["lengths"])
        precisions = header.get("working_precisions") or [None] * (len(arrays) // 4)
        saved, *hot_starts = (
            Iterate(*arrays[4 * i : 4 * i + 4]).copy(bits) for i, bits in enumerate(precisions)
        )
        counters = [header["course"].get(key, 0) for key in _COUNTER_KEYS]
        counters.append(header.get("spoilt_certificates", 0))
        return State(History(*counters), saved, hot_starts, row_powers=header.get("row_powers"))

    def remove(self) -> None:
        if not self._may_exist():
            return
        try:
            self.path.unlink(missing_ok=True)
            remove_drafts(self.path)
        except OSError as error:
            if not self._has_warned:
                message = f"Cannot remove the checkpoint {self.path}: {error.strerror}."
                warnings.warn(message, stacklevel=2)


def _is_checkpoint(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK


def _fingerprint(blocks: Iterable[SampledBlock], b: BigArray) -> str:
    digest = hashlib.sha256(b"%d %s" % (b.precision, b.data.tobytes()))
    for block in blocks:
        digest.update(repr((block.size, block.columns.tolist())).encode())
        for array in (*block.bases, block.c, block.B):
            digest.update(array.data.tobytes())
    return digest.hexdigest()[:24]
