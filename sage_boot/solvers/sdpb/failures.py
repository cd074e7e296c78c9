"""Why a run of SDPB failed, from what it printed."""

import re
import signal
from itertools import takewhile

from .dialects import is_iteration
from .process import Ending

_SHOWN_CAUSES, _SHOWN_CHARACTERS = 3, 500
# SDPB 3 reports an exception on the lines after this heading, once for each process that met it.
_REPORT = re.compile(
    r"Process \d+ caught .*:\n"
    r"((?:(?!.*(?:Stacktrace:|Process \d+ caught|MPI_Abort|-{20})).*\n?){1,5})",
    re.IGNORECASE,
)
_CAUSE = re.compile(
    r"error:|error when|\bassert|what\(\)|exception|unrecognised|\bhpd\b|on signal|out of memory"
    r"|received sigterm",
    re.IGNORECASE,
)
_NOT_POSITIVE = re.compile(r"cholesky|\bhpd\b|info == 0|not positive", re.IGNORECASE)
_BAD_INDEX = re.compile(r"vector::_M_range_check: __n \(which is (\d+)\).*?\(which is (\d+)\)")


def describe(ending: Ending) -> str:
    """Say how the command failed, and why."""
    how = f"exit status {ending.code}"
    if number := _signal(ending):
        relayed = "" if ending.code == -number else f", by its launcher's {how}"
        how = f"signal {number} ({signal.strsignal(number)}){relayed}"
        if number == signal.SIGKILL:
            how += ", which usually means that it reached a limit on memory or time"
    words = " | ".join(cause[:_SHOWN_CHARACTERS] for cause in _causes(ending)[:_SHOWN_CAUSES])
    return f"{how}: {words}" if words else how


def lacked_precision(ending: Ending) -> bool:
    """Tell whether a Cholesky factorisation failed."""
    causes = " ".join(_causes(ending))
    # To name the block that failed, SDPB 3.1.0 looks its index among the 2 n matrices of a process
    # up in the list of its n blocks, and reports that mistake instead (SDPB's issue 295).
    indices = ((int(index), int(blocks)) for index, blocks in _BAD_INDEX.findall(causes))
    return bool(_NOT_POSITIVE.search(causes)) or any(index < 2 * n for index, n in indices)


def _signal(ending: Ending) -> int | None:
    """Return the signal that ended SDPB. A shell, mpirun and srun exit with 128 more than that."""
    code = ending.code or 0
    number = -code if code < 0 else code - 128
    return number if number in signal.valid_signals() else None


def _causes(ending: Ending) -> list[str]:
    reports = [" ".join(report.split()) for report in _REPORT.findall("".join(ending.lines))]
    said = [line.strip() for line in ending.lines if line.strip(" -\n")]
    # A signal cuts the output short anywhere, so then its last lines explain nothing.
    last = [] if _signal(ending) else takewhile(lambda line: not is_iteration(line), said[:-3:-1])
    # MPI launchers and stack traces follow the line that gives the cause.
    return list(dict.fromkeys(reports or list(filter(_CAUSE.search, said)) or list(last)[::-1]))
