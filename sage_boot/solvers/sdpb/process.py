"""Running a command whose output is watched, and which never outlives the call."""

import contextlib
import queue
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from ...common.errors import InputError
from ...common.garbage import collector_held

_SECONDS_TO_END = 1.0


@dataclass(frozen=True)
class Ending:
    code: int | None  # None when we ended the command
    lines: list[str]


@collector_held()
def run(
    command: Sequence[str],
    folder: Path,
    deadline: float | None,
    should_stop: Callable[[str], bool] = lambda line: False,
) -> Ending:
    """Run until the command ends, ``time.monotonic()`` passes ``deadline``, or a line stops it."""
    try:
        # Should this process be killed, the broken pipe ends the command too.
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise InputError(
            f"Cannot start {command[0]!r}: {error.strerror}. Check SDPB's executable and launcher."
        ) from None
    arrivals: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    threading.Thread(target=_forward, args=(process, arrivals), daemon=True).start()

    def remaining() -> float | None:
        return None if deadline is None else max(deadline - time.monotonic(), 0)

    lines = []
    try:
        while (line := arrivals.get(timeout=remaining())) is not None:
            lines.append(line)
            if should_stop(line) or remaining() == 0:
                return Ending(None, lines)
        return Ending(process.wait(remaining()), lines)
    except (queue.Empty, subprocess.TimeoutExpired):
        return Ending(None, lines)
    finally:
        _end(process)


def _forward(process: "subprocess.Popen[str]", arrivals: "queue.SimpleQueue[str | None]") -> None:
    assert process.stdout is not None
    with process.stdout as output:
        for line in output:
            arrivals.put(line)
    arrivals.put(None)


def _end(process: "subprocess.Popen[str]") -> None:
    """End a command and what it started, gently first so that a launcher can pass that on."""
    if process.poll() is not None:
        return
    with contextlib.suppress(psutil.Error):
        parent = psutil.Process(process.pid)
        family = [parent, *parent.children(recursive=True)]
        for signal_number in (signal.SIGTERM, signal.SIGKILL):
            for member in family:
                with contextlib.suppress(psutil.Error):
                    member.send_signal(signal_number)
            _, family = psutil.wait_procs(family, timeout=_SECONDS_TO_END / 2)
    process.wait()
