"""SDPB behind the interface of every solver."""

from __future__ import annotations

import shlex
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.aliases import Number, WholeNumber
from ...common.calls import checked_call
from ...common.errors import FileError
from ...common.files import PathLike, as_path
from ...common.progress import progress_bar
from ...common.stored import stored
from ...program.sampled import SampledProgram
from ..limits import Limits
from ..solution import Solution, Status, Task
from ..structure import check_start
from .attempt import Attempt, Job
from .installation import Installation, dialect_of
from .options import check_known, checked_options, options_for

# A hot start is given up once it has cost as much as a cold one, but not before this.
_LEAST_PATIENCE = 20


@stored("SDPB restart")
@dataclass(frozen=True, eq=False)
class SavedFiles:
    """SDPB's own checkpoint.

    Its y is in the coordinates of the old normalization, which does no harm: y is
    unconstrained, so that the steps in x, X and Y do not depend on it.
    """

    dialect: str
    files: Mapping[str, bytes] = field(repr=False)
    cold_iterations: int


@stored("SDPB")
class SDPB:
    """The external solver SDPB, version 1.0 or 3.x, for ``problem.solve(solver=...)``.

    INPUT:

    - ``executable`` -- (default: ``"sdpb"``) its name on the PATH, or its path.
    - ``launcher`` -- what goes in front, as text or a list of words, such as ``"mpirun -n 32"`` or
      a container's command; by default nothing. ``{folder}`` in it stands for the solve's own
      folder.
    - ``folder`` -- where each solve makes its own folder; by default the temporary one.
    - ``keep`` -- (default: ``False``) whether to leave that folder, with SDPB's input, output and
      log.
    - ``duality_gap`` -- (default: ``"1e-30"``) between 0 and 1. Below this relative gap, an optimum
      is reached.
    - ``error_threshold`` -- (default: ``"1e-30"``) between 0 and 1. Below this residual, a
      constraint counts as satisfied.
    - ``max_iterations`` -- (default: ``500``) at least 1. After so many, the verdict is
      "undecided".
    - ``time_limit`` -- in seconds; after it, the verdict is "undecided". By default there is none.
    - ``options`` -- a dict of further options of SDPB, such as ``{"stepLengthReduction": 0.6}``; by
      default none.
    - ``progress`` -- whether to show a progress bar; by default, in a terminal or a notebook.

    OUTPUT: a solver, for the argument ``solver`` of a solve, a bound or a scan.

    EXAMPLES::

        >>> sb.SDPB(launcher="mpirun -n 32", time_limit=3600)
        SDPB(launcher='mpirun -n 32', time_limit=3600)
    """

    @checked_call
    def __init__(
        self,
        executable: PathLike = "sdpb",
        *,
        launcher: str | Sequence[object] | None = None,
        folder: PathLike | None = None,
        keep: bool = False,
        duality_gap: Number = "1e-30",
        error_threshold: Number = "1e-30",
        max_iterations: WholeNumber = 500,
        time_limit: Number | None = None,
        options: Mapping[str, Number] | None = None,
        progress: bool | None = None,
    ) -> None:
        self._limits = Limits.checked(duality_gap, error_threshold, max_iterations, time_limit)
        self._options = checked_options({} if options is None else options)
        self._installation = Installation.find(executable, launcher)
        self._folder = None if folder is None else as_path(folder).absolute()
        self._keep, self._progress = bool(keep), progress
        self._version: str | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name.removeprefix("_"): value for name, value in vars(self).items()}

    @staticmethod
    def _restored(**data: Any) -> SDPB:
        """It need not be installed where a pickle is opened."""
        solver = SDPB.__new__(SDPB)
        vars(solver).update({f"_{name}": value for name, value in data.items()})
        return solver

    def __repr__(self) -> str:
        executable, launcher = self._installation.executable, self._installation.launcher
        settings: dict[str, Any] = {"executable": executable} if executable != "sdpb" else {}
        settings |= {"launcher": shlex.join(launcher)} if launcher else {}
        settings |= self._limits.changed()
        settings |= {"options": self._options} if self._options else {}
        return f"SDPB({', '.join(f'{name}={value!r}' for name, value in settings.items())})"

    @property
    def version(self) -> str:
        """The version that the executable reports, such as "1.0" or "3.1.0".

        EXAMPLES::

            >>> try:
            ...     sb.SDPB(launcher="no-such-mpirun").version
            ... except sb.SageBootError as error:
            ...     print(error)
            Cannot start 'no-such-mpirun': No such file or directory...
        """
        if self._version is None:
            with _own_folder(self._folder, keep=False) as folder:
                version = self._installation.version(folder)
                if options := options_for(version, self._options):
                    check_known(options, self._installation.option_names(folder))
            self._version = version
        return self._version

    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        """Solve a sampled program; this is what ``problem.solve(solver=...)`` calls."""
        check_start(program, start)
        dialect = dialect_of(self.version)
        began, limits = time.monotonic(), self._limits
        if task is Task.FEASIBILITY:
            program = replace(program, f=0 * program.f, b=0 * program.b)
        with _own_folder(self._folder, self._keep) as folder:
            files = dialect(folder)
            files.write(program)
            with progress_bar("SDPB", show=self._progress) as bar:
                job = Job(
                    installation=self._installation,
                    files=files,
                    program=program,
                    task=task,
                    limits=limits,
                    options=options_for(self.version, self._options),
                    deadline=None
                    if limits.time_limit is None
                    else began + float(limits.time_limit),
                    bar=bar,
                )
                solution = _hot_then_cold(job, start, limits.max_iterations)
        where = f"; its files are in {folder}" if self._keep else ""
        return replace(solution, reason=solution.reason + where, seconds=time.monotonic() - began)


def _hot_then_cold(job: Job, start: Solution | None, max_iterations: int) -> Solution:
    dialect, restart, hot = type(job.files).__name__, start and start.restart, None

    def with_restart(solution: Solution, cold_iterations: int) -> Solution:
        if solution.y is None:
            return solution
        files = job.files.saved_checkpoint()
        return replace(solution, restart=SavedFiles(dialect, files, cold_iterations))

    if isinstance(restart, SavedFiles) and restart.dialect == dialect:
        patience = min(max(_LEAST_PATIENCE, restart.cold_iterations), max_iterations)
        hot = Attempt(job, restart.files, patience).solve()
        if hot.status is not Status.UNDECIDED or job.out_of_time():
            return with_restart(hot, restart.cold_iterations)
    cold = Attempt(job, {}, max_iterations).solve()
    if hot is None:
        return with_restart(cold, cold.iterations)
    fate = hot.reason.removeprefix("SDPB ") if hot.has_failed else "stalled"
    reason = f"{cold.reason} (redone cold after the hot start {fate})"
    both = replace(cold, iterations=hot.iterations + cold.iterations, reason=reason)
    return with_restart(both, cold.iterations)


@contextmanager
def _own_folder(parent: Path | None, keep: bool) -> Iterator[Path]:
    folder = None
    try:
        if parent is not None:
            parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="sdpb-", dir=parent)).absolute()
        yield folder
    except OSError as error:
        raise FileError(
            f"Cannot keep SDPB's files in {parent or tempfile.gettempdir()}: {error.strerror}. "
            "Choose another place with folder=."
        ) from error
    finally:
        if folder is not None and not keep:
            shutil.rmtree(folder, ignore_errors=True)
