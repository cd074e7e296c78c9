"""What an algorithm asks of the driver. It knows no solver and no store."""

from collections.abc import Callable
from dataclasses import dataclass

from ...crossing.model import Key
from ...functionals.verdicts.finding import ALLOWED, EXCLUDED, Finding
from ...functionals.verdicts.tally import Aim
from ...statement.statement import Statement
from .hints import SavedSolve


@dataclass(frozen=True)
class Trial:
    """One statement to decide, or to optimise ``goal`` over."""

    statement: Statement
    goal: Aim = None
    checks: bool = True  # without a check of the truncation, an exclusion only steers a search
    refines: bool = True  # whether spins and poles may be added, a start's too
    share: float = 0.0  # of the optimum, within which an estimate will do
    moves: Key | None = None  # the channel in which alone a search's statements differ
    kind: str = ""  # where a search has programs of several structures, which this one has
    near: SavedSolve | None = None  # an earlier search's solve of about this statement
    leads: tuple[str, ...] = (ALLOWED, EXCLUDED)  # the verdicts after which the next is nearby


Solve = Callable[[Trial], Finding]
