"""Problems whose answers are formulas, so that scans can be tested without solving."""

import os
import signal
import time
from dataclasses import astuple, dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from threadpoolctl import threadpool_info

from sage_boot.common.threads import thread_count
from sage_boot.problem import Problem


@dataclass(frozen=True)
class Formula(Problem):
    """Allowed where ``value`` is negative, and undecided where it is NaN."""

    where: tuple
    value: float
    assumption: str = ""
    log: str | None = None  # a file that gets a line when a solve begins
    seconds: float = 0
    fate: str = ""  # "raise", "die", "die once" or "await a second attempt"

    @property
    def _statement(self):
        description = {"d": "2", "dimensions": {"x": str(self.where[0])}, "revision": 2}
        return SimpleNamespace(description=description | {"assumption": self.assumption})

    def __reduce_ex__(self, protocol):
        return Formula, astuple(self)

    def solve(self, solver, start):
        if self.log:
            with open(self.log, "a") as log:
                print(os.getpid(), os.getppid(), *self.where, file=log)
        if self.fate == "raise":
            raise MemoryError("out of luck")
        if self.fate == "die" or (self.fate == "die once" and self._attempts() == 1):
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fate == "await a second attempt":
            wait_until(lambda: len(begun(self.log)) == 3, 60)
        time.sleep(self.seconds)
        verdict = (
            "undecided" if np.isnan(self.value) else ["excluded", "allowed"][int(self.value < 0)]
        )
        blas = max(pool["num_threads"] for pool in threadpool_info()) if self.log else 0
        reason = f"from {start.where if start else None}; threads {thread_count()} {blas}"
        return SimpleNamespace(verdict=verdict, reason=reason, iterations=1, where=self.label)

    @property
    def label(self):
        return " ".join(map(str, self.where))

    def _attempts(self):
        return sum(line[2:] == self.label.split() for line in begun(self.log))


def begun(log):
    """The process, its parent and the parameters of each solve that began."""
    return (
        [line.split() for line in Path(log).read_text().splitlines()] if os.path.exists(log) else []
    )


def disc(**options):
    """Allowed within 0.3 of (0.5, 0.5)."""

    def problem(x, y):
        return Formula((str(x), str(y)), np.hypot(float(x) - 0.5, float(y) - 0.5) - 0.3, **options)

    return problem


def ball(x, y, z):
    """Allowed within 1 of the origin."""
    return Formula((str(x), str(y), str(z)), float(x * x + y * y + z * z) - 1)


UNIT_SQUARE = {"x": (0, 1), "y": (0, 1)}


def summary(results):
    return sorted((tuple(row.parameters.items()), row.verdict) for row in results)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
