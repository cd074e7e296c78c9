"""Finding SDPB, and asking it which version it is."""

import os
import re
import shlex
import shutil
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import InputError, SageBootError
from ...common.files import PathLike, as_path
from ...common.stored import stored
from .dialects import Dialect, Version1, Version3
from .failures import describe
from .process import Ending, run

_FOLDER = "{folder}"
_VERSION = re.compile(r"^SDPB v?(\d+(?:\.\d+)+\S*)", re.MULTILINE)
_SECONDS_TO_ANSWER = 30


@stored("SDPB installation")
@dataclass(frozen=True)
class Installation:
    """The words that start SDPB."""

    executable: str
    launcher: tuple[str, ...]

    @staticmethod
    def find(executable: PathLike, launcher: str | Sequence[object] | None) -> "Installation":
        words = _words(launcher)
        path = as_path(executable)
        # SDPB runs in the solve's folder, where a relative path would lead elsewhere.
        name = os.path.abspath(path) if os.sep in os.fspath(executable) else str(path)
        # Behind a launcher, the executable may exist only in a container or on another node.
        if not words and shutil.which(name) is None:
            raise InputError(
                f"SDPB is not installed: {name!r} is not an executable file or a command on the "
                "PATH. Install it (on Debian: apt-get install sdpb), give its path as "
                "sb.SDPB('/path/to/sdpb'), or leave the solver out to use the embedded one."
            )
        return Installation(name, words)

    def command(self, folder: Path, arguments: Sequence[str]) -> list[str]:
        launcher = [word.replace(_FOLDER, str(folder)) for word in self.launcher]
        return [*launcher, self.executable, *arguments]

    def version(self, folder: Path) -> str:
        answer = self._ask("--version", folder)
        if found := _VERSION.search("".join(answer.lines)):
            return found[1]
        # Version 1.0 has no --version, and a build outside git has no number.
        options = self.option_names(folder) if answer.code is not None else set()
        if "sdpFile" in options:
            return "1.0"
        if {"sdpDir", "maxSharedMemory"} <= options:
            return "3"
        how = f"no answer in {_SECONDS_TO_ANSWER} s" if answer.code is None else describe(answer)
        raise SageBootError(
            f"{shlex.join(self.command(folder, ['--version']))} does not answer as SDPB does "
            f"({how}). Check that SDPB is installed there, and that this command runs in a shell."
        )

    def option_names(self, folder: Path) -> set[str]:
        return set(re.findall(r"--(\w+)", "".join(self._ask("--help", folder).lines)))

    def _ask(self, option: str, folder: Path) -> Ending:
        # A launcher may first have to wait in a queue or download an image.
        deadline = None if self.launcher else time.monotonic() + _SECONDS_TO_ANSWER
        return run(self.command(folder, [option]), folder, deadline)


def dialect_of(version: str) -> type[Dialect]:
    major = int(version.split(".")[0])
    if major == 2:
        raise SageBootError(f"SDPB {version} is not supported. Use 3.0 or later, or 1.0.")
    return Version1 if major < 2 else Version3


def _words(launcher: str | Sequence[object] | None) -> tuple[str, ...]:
    try:
        given = shlex.split(launcher) if isinstance(launcher, str) else list(launcher or ())
    except (ValueError, TypeError):
        raise InputError(
            "launcher must be a command such as 'mpirun -n 4', with its quotes closed, or a list "
            f"of its words, not {launcher!r}."
        ) from None
    words = [str(word) for word in given]
    if words and os.sep in words[0]:
        words[0] = os.path.abspath(as_path(words[0]))
    return tuple(words)
