"""What a solver is asked, and what it answers."""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Protocol

from ..arithmetic import BigArray
from ..common.stored import stored
from ..program.sampled import SampledProgram


@stored("task")
class Task(Enum):
    FEASIBILITY = "feasibility"  # of the dual; the objective is ignored
    OPTIMUM = "optimum"


@stored("status")
class Status(Enum):
    OPTIMAL = "optimal"  # both sides are feasible and their objectives agree
    FEASIBLE = "feasible"  # y satisfies every constraint
    INFEASIBLE = "infeasible"  # no y does: X > 0, B^T x = 0 and c.x < 0
    UNBOUNDED = "unbounded"  # feasible y reach any objective
    UNDECIDED = "undecided"


@stored("solution")
@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's last iterate, and what it shows."""

    status: Status
    reason: str  # why the solver stopped; with advice when undecided
    iterations: int
    seconds: float
    primal_objective: Fraction | None = None
    dual_objective: Fraction | None = None
    y: BigArray | None = None
    z: BigArray | None = None  # y with the component that the normalization eliminated
    x: tuple[BigArray, ...] | None = None  # block by block
    needs_precision: bool = False  # undecided, and more bits should decide it
    # What the same kind of solver needs for a hot start. It can be pickled.
    restart: object | None = None
    # The certificate lies on a face of the cone, so it holds only up to the rounding of the data.
    is_on_face: bool = False
    has_failed: bool = False  # undecided by a crash or a kill, so that another try may decide it


class Solver(Protocol):
    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        """Solve ``program``, from an earlier solution of one with the same structure if given."""
