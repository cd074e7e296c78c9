"""Where SDPB 1.0 and 3.x differ: their input, options, output and checkpoints."""

import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import count
from pathlib import Path

from ...arithmetic import BigArray
from ...common.threads import thread_count
from ...program.formats import write_program
from ...program.sampled import SampledProgram
from ..structure import row_counts

_ASSIGNMENT = re.compile(r"^([\w ]*\w) *= *(.*);$", re.MULTILINE)
_ITERATION = re.compile(r"\s*\d+\s+[\d:]+\s+\d\S*\s+[-+]")
# What srun --label and mpirun --tag-output put before each line.
_RANK_LABEL = re.compile(r"^\s*(\d+: |\[\d+,\d+\]<stdout>:)")
_LONGEST_TIMING = 10**6


@dataclass(frozen=True, eq=False)
class Output:
    """SDPB's last iterate, and its reason for stopping there."""

    reason: str
    primal_objective: Fraction
    dual_objective: Fraction
    primal_error: Fraction
    dual_error: Fraction
    y: BigArray
    x: BigArray  # every block's, end to end


class Dialect(ABC):
    """One major version's files in the folder of one solve."""

    _steps: slice  # the columns of the primal and dual step lengths in the table of iterations
    # Those that SDPB would make. In a container it runs as root, and we could not empty them.
    _subfolders: tuple[str, ...] = ()

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.checkpoint = folder / "checkpoint"
        self.results = folder / "out_0"
        self._runs = count(1)

    @abstractmethod
    def write(self, program: SampledProgram) -> None: ...

    @abstractmethod
    def arguments(self) -> list[str]:
        """Return the options that name the files, resuming from ``checkpoint`` if it has any."""

    @abstractmethod
    def read(self, program: SampledProgram) -> Output:
        """Read a run's results and leave its last iterate in ``checkpoint``.

        Raises OSError, KeyError, ValueError or ArithmeticError where they are incomplete.
        """

    def step_lengths(self, line: str) -> list[float] | None:
        """Return the primal and dual step if the line is a row of the table of iterations."""
        line = _RANK_LABEL.sub("", line)
        try:
            steps = [float(step) for step in line.split()[self._steps]]
        except ValueError:
            return None
        return steps if len(steps) == 2 and is_iteration(line) else None

    def _spelled(self, path: Path) -> Path:
        """SDPB refuses a path with a space. It runs in ``folder``, so the rest of one will do."""
        return path.relative_to(self.folder) if re.search(r"\s", str(path)) else path

    def new_results(self) -> None:
        """Make a folder for the next run. That of the last may hold what we cannot remove."""
        shutil.rmtree(self.results, ignore_errors=True)
        self.results = self.folder / f"out_{next(self._runs)}"
        for name in ("", *self._subfolders):
            (self.results / name).mkdir()

    def load_checkpoint(self, files: Mapping[str, bytes]) -> None:
        _empty(self.checkpoint)
        for name, data in files.items():
            (self.checkpoint / Path(name).name).write_bytes(data)

    def saved_checkpoint(self) -> dict[str, bytes]:
        paths = (path for path in self.checkpoint.iterdir() if path.suffix in (".ck", ".txt"))
        return {path.name: path.read_bytes() for path in paths}


class Version1(Dialect):
    _steps = slice(8, 10)

    def write(self, program: SampledProgram) -> None:
        write_program(program, self.folder / "pmp.xml", "xml")

    def arguments(self) -> list[str]:
        return [
            f"--sdpFile={self._spelled(self.folder / 'pmp.xml')}",
            f"--outFile={self._spelled(self.results / 'out.txt')}",
            f"--checkpointFile={self._spelled(self.checkpoint / 'iterate.ck')}",
            f"--maxThreads={thread_count()}",
        ]

    def read(self, program: SampledProgram) -> Output:
        values = _assignments(self.results / "out.txt")
        y, x = (values[name].strip("{}").split(",") for name in "yx")
        return _output(values, y, x, program.precision)


class Version3(Dialect):
    _steps = slice(9, 11)
    _subfolders = ("c_minus_By", "periodic")

    def write(self, program: SampledProgram) -> None:
        write_program(program, self.folder / "sdp", "sdp")
        # Without this file SDPB first times two iterations under MPI, and aborts if it finds an
        # answer sooner (SDPB's issue 277). Only the ratios matter: here, of operation counts.
        costs = [rows * (rows + len(program.b)) ** 2 for rows in row_counts(program)]
        timings = (1 + _LONGEST_TIMING * cost // max(costs) for cost in costs)
        (self.folder / "sdp" / "block_timings").write_text("".join(f"{t}\n" for t in timings))

    def arguments(self) -> list[str]:
        arguments = [
            f"--sdpDir={self._spelled(self.folder / 'sdp')}",
            f"--outDir={self._spelled(self.results)}",
            # A checkpoint in text, unlike a binary one, loads on any number of processes.
            "--writeSolution=x,y,X,Y",
            "--noFinalCheckpoint",
            f"--checkpointDir={self._spelled(self.results / 'periodic')}",
        ]
        if any(self.checkpoint.iterdir()):
            arguments.append(f"--initialCheckpointDir={self._spelled(self.checkpoint)}")
        return arguments

    def read(self, program: SampledProgram) -> Output:
        x = [
            number
            for block in range(len(program.blocks))
            for number in _column(self.results / f"x_{block}.txt")
        ]
        y = _column(self.results / "y.txt")
        output = _output(_assignments(self.results / "out.txt"), y, x, program.precision)
        _empty(self.checkpoint)
        for path in self.results.glob("[xyXY]*.txt"):
            shutil.copy(path, self.checkpoint)
        return output


def _assignments(path: Path) -> dict[str, str]:
    return dict(_ASSIGNMENT.findall(path.read_text()))


def _column(path: Path) -> list[str]:
    height, _width, *numbers = path.read_text().split()
    if len(numbers) != int(height):
        raise ValueError(f"{path.name} is cut short")
    return numbers


def _output(
    values: Mapping[str, str], y: Sequence[str], x: Sequence[str], precision: int
) -> Output:
    names = ("primalObjective", "dualObjective", "primalError", "dualError")
    primal, dual, primal_error, dual_error = (Fraction(Decimal(values[name])) for name in names)
    return Output(
        reason=values["terminateReason"].strip('"'),
        primal_objective=primal,
        dual_objective=dual,
        primal_error=primal_error,
        dual_error=dual_error,
        y=BigArray.of([number.strip() for number in y], precision),
        x=BigArray.of([number.strip() for number in x], precision),
    )


def _empty(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()


def is_iteration(line: str) -> bool:
    """Tell whether a line of SDPB's output is a row of its table of iterations."""
    return bool(_ITERATION.match(_RANK_LABEL.sub("", line)))
