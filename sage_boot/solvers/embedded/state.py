"""What the interior-point loop carries from one iteration to the next."""

import sys
from dataclasses import dataclass, field
from fractions import Fraction

from .iterate import Iterate


@dataclass
class History:
    """Counters of a solve, which tries one start after another. A checkpoint stores them all."""

    # From 0 up, an index into ``State.hot_starts``. The cold starts are -1, -2, ..., by size.
    start_index: int
    cold_iterations: int  # of the cold solve from which the hot starts descend
    iterations: int = 0  # of all starts together
    earlier_iterations: int = 0  # of the starts that were given up
    short_steps: int = 0  # how many of the last steps were all short
    # A step of length t multiplies its side's residuals by 1 - t. These are the products so far.
    primal_residual: float = 1.0
    dual_residual: float = 1.0
    centrings_left: int = 0  # steps that will only centre, because the last ones were too short
    spoilt_certificates: int = 0  # iterates that would have proved something but for rounding

    @property
    def own_iterations(self) -> int:
        """Of the present start."""
        return self.iterations - self.earlier_iterations

    @property
    def is_primal_feasible(self) -> bool:
        """Whether a full step has removed the primal residuals, apart from rounding."""
        return self.primal_residual == 0

    @property
    def is_dual_feasible(self) -> bool:
        return self.dual_residual == 0

    @property
    def is_feasible(self) -> bool:
        return self.is_primal_feasible and self.is_dual_feasible

    @property
    def least_residual(self) -> float:
        """The smaller of the two that are not yet 0."""
        return min(filter(None, (self.primal_residual, self.dual_residual)), default=0.0)

    @property
    def is_recentring(self) -> bool:
        return self.centrings_left > 0

    def next_start(self) -> "History":
        return History(self.start_index - 1, self.cold_iterations, self.iterations, self.iterations)

    def record(self, primal_step: float, dual_step: float, short_step: float) -> None:
        self.iterations += 1
        self.primal_residual = _after_step(self.primal_residual, primal_step)
        self.dual_residual = _after_step(self.dual_residual, dual_step)
        self.short_steps = self.short_steps + 1 if min(primal_step, dual_step) < short_step else 0

    def record_rescaling(self, *, primal: bool, dual: bool) -> None:
        """A side that was feasible has residuals again."""
        self.primal_residual = self.primal_residual or float(primal)
        self.dual_residual = self.dual_residual or float(dual)
        self.short_steps = 0

    def record_centring(self, step: float) -> None:
        self.iterations += 1
        self.short_steps += 1
        self.centrings_left = 0 if step == 1 else self.centrings_left - 1


def _after_step(share: float, step: float) -> float:
    """Only a full step leaves 0; underflow does not."""
    return max(share * (1 - step), sys.float_info.min) if share and step < 1 else 0.0


@dataclass
class State:
    history: History
    iterate: Iterate
    # Earlier iterates, by falling duality gap. An optimum lies on the boundary of the cone, where
    # no solve can start, and the more the next program differs, the larger a gap its start needs.
    hot_starts: list[Iterate]
    # If the program will grow: the latest iterates with their X Y, each half of the one before.
    trail: list[tuple[Fraction, Iterate]] = field(default_factory=list)
    row_powers: list[int] | None = None  # the Newton system's, in a checkpoint
