"""Problems whose answers are formulas, so that scans can be tested without solving."""

import os
import signal
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info
from toy_model import MomentProblem

import sage_boot as sb
from sage_boot.common.threads import thread_count
from sage_boot.functionals.verdicts.finding import Finding
from sage_boot.problem import Result, statement_of
from sage_boot.solvers.solution import Solution, Status


class Named(MomentProblem):
    def __init__(self, name):
        self.externals, self.fingerprint = ["x"], name


class Formula(sb.Problem):
    """Allowed where ``value`` is negative, and undecided where it is NaN.

    ``log`` is a file that gets a line when a solve begins. ``fate`` is "raise", "die", "die once"
    or "await a second attempt".
    """

    def __init__(self, where, value, assumption="", log=None, seconds=0, fate=""):
        self.arguments = where, value, assumption, log, seconds, fate
        self.where, self.value, _, self.log, self.seconds, self.fate = self.arguments
        places = [Fraction(x) for x in where]
        spectrum = sb.gap(900)
        for index, x in enumerate(places):
            spectrum |= sb.point(300 + 200 * index + x, name=f"p{index}")
        stated = {"dimensions": {"x": abs(places[0]) or 1}, "spectrum": {("x", 0): spectrum}}
        super().__init__(Named(assumption), d=2, derivatives=1, spins=0, poles=9, **stated)

    def __reduce_ex__(self, protocol):
        return Formula, self.arguments

    def solve(self, solver, start):
        if self.log:
            with open(self.log, "a") as log:
                print(os.getpid(), os.getppid(), *self.where, file=log)
        if self.fate == "raise":
            raise MemoryError("out of luck")
        if self.fate == "die" or (self.fate == "die once" and self.attempts() == 1):
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fate == "await a second attempt":
            wait_until(lambda: len(begun(self.log)) == 3, 60)
        time.sleep(self.seconds)
        status = Status.INFEASIBLE if self.value < 0 else Status.FEASIBLE
        blas = max(pool["num_threads"] for pool in threadpool_info()) if self.log else 0
        origin = None if start is None else getattr(start, "last", start).reason.split("; ")[1]
        reason = f"from {origin}; {' '.join(self.where)}; threads {thread_count()} {blas}"
        solution = Solution(Status.UNDECIDED if np.isnan(self.value) else status, reason, 1, 0.0)
        return Result(Finding(statement_of(self), solution))

    def attempts(self):
        return sum(line[2:] == list(self.where) for line in begun(self.log))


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
