"""How a problem is cut down to a finite one: derivatives, spins, poles and precision."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import groupby, islice
from typing import Any

from ..common.errors import InputError
from ..common.exact import is_list, whole
from ..common.stored import stored
from ..crossing.model import SpinRuns

MOST_DERIVATIVES = 99
HIGHEST_SPIN = 1000
MOST_POLES = 200
LEAST_PRECISION, MOST_PRECISION = 64, 4096
# The defaults change only at these dimensions, so that a scan seldom loses its hot starts.
SCALE_STEPS = (12, 32)
LAST_LEVEL = 5


@stored("truncation")
@dataclass(frozen=True)
class Truncation:
    """What the user fixed; None stands for a default."""

    derivatives: int
    chosen_spins: tuple[int, ...] | None
    chosen_poles: int | None
    chosen_precision: int | None
    # The default precision is at least this, once a solve has shown that it must be.
    least_precision: int = 0
    # Each level about doubles what the default spins or poles add to those of Lambda alone.
    least_level: int = 0  # raised by large dimensions
    spin_level: int = 0  # this and the next are raised when a check of the truncation fails
    pole_level: int = 0
    highest_spin: int = HIGHEST_SPIN  # the highest that exists, counted from one of starts
    starts: tuple[int, ...] = (0,)  # the default spins are counted from each of these
    lists: tuple[tuple[int, ...], ...] = ()  # and along each of these

    @staticmethod
    def checked(
        scale: Fraction,
        like: "Truncation | None",
        derivatives: object,
        spins: object,
        poles: object,
        bits: object,
    ) -> "Truncation":
        """``scale`` is the largest dimension. What solves have raised in ``like`` is kept."""
        return replace(
            like or Truncation(0, None, None, None),
            derivatives=whole(derivatives, "derivatives", 1, MOST_DERIVATIVES),
            chosen_spins=None if spins is None else _checked_spins(spins),
            chosen_poles=None if poles is None else whole(poles, "poles", 1, MOST_POLES),
            chosen_precision=None
            if bits is None
            else whole(bits, "precision, in bits,", LEAST_PRECISION, MOST_PRECISION),
            least_level=sum(scale > step for step in SCALE_STEPS),
        )

    def following(self, runs: SpinRuns) -> "Truncation":
        """Return this for the spins that exist. The user's list is kept, in case d changes."""
        highest = HIGHEST_SPIN if runs.length is None else runs.length - 1
        limited = replace(self, highest_spin=highest, starts=runs.starts, lists=runs.lists)
        if not limited.spins:
            raise InputError("In d = 1 the spins are 0 and 1. Leave spins= out.")
        return limited

    @property
    def levels(self) -> tuple[int, int]:
        return max(self.least_level, self.spin_level), max(self.least_level, self.pole_level)

    @property
    def spins(self) -> tuple[int, ...]:
        if chosen := self.chosen_spins:
            return chosen[: bisect_right(chosen, self.starts[-1] + self.highest_spin)]
        return self.along_runs(default_spins(self.derivatives, self.levels[0]))

    def along_runs(self, places: Sequence[int]) -> tuple[int, ...]:
        """Return the spins at these ascending places, counted from the first of each run."""
        places = [place for place in places if place <= 1 or self.highest_spin > 1]
        spins = {start + place for start in self.starts for place in places}
        spins.update(run[min(place, len(run) - 1)] for run in self.lists for place in places)
        return tuple(sorted(spins))

    @property
    def poles(self) -> int:
        return self.chosen_poles or default_poles(self.derivatives) + 4 * (2 ** self.levels[1] - 1)

    @property
    def precision(self) -> int:
        default = max(default_precision(self.derivatives), self.least_precision)
        return self.chosen_precision or default

    def with_more_bits(self) -> "Truncation | None":
        """Return what to try next, unless the user fixed the precision or it is high enough."""
        higher = _cheapest_precision(self.precision * 3 // 2)
        limit = min(4 * default_precision(self.derivatives), MOST_PRECISION)
        is_free = self.chosen_precision is None and higher <= limit
        return replace(self, least_precision=higher) if is_free else None

    def refined(self, spin_loss: float, pole_loss: float) -> "Truncation":
        """Return this with more of the default spins or poles where their loss reaches 1."""
        (spins, poles), finer = self.levels, self
        if spin_loss >= 1 and self.chosen_spins is None and spins < LAST_LEVEL:
            finer = replace(finer, spin_level=spins + 1)
        if pole_loss >= 1 and self.chosen_poles is None and poles < LAST_LEVEL:
            finer = replace(finer, pole_level=poles + 1)
        return finer

    def at_least(self, other: "Truncation") -> "Truncation":
        """Return this with defaults that are as fine as those of ``other``."""
        spins, poles = map(max, (self.spin_level, self.pole_level), other.levels)
        return replace(self, spin_level=spins, pole_level=poles)

    def shortfalls(self, is_exchanged: Callable[[int], object]) -> list[str]:
        """Name the choices that are low enough to exclude what should be allowed."""
        found = []
        needed = self.along_runs(range(_dense_spins(self.derivatives) + 1))
        if any(map(is_exchanged, set(needed) - set(self.spins))):
            found.append(f"spins {spins_text(self.spins)}")
        if self.poles < default_poles(self.derivatives) // 2:
            found.append(f"poles={self.poles}")
        return found


@cache
def default_spins(derivatives: int, level: int = 0) -> tuple[int, ...]:
    """Return every low spin, and then pairs that are evenly spaced in 1 / spin.

    Many bounds feel the highest spin like 1 / spin^2, so a few very high ones do more than
    many middling ones.
    """
    dense, steps = _dense_spins(derivatives) + 12 * (2**level - 1), 3 + derivatives // 4
    tail = [2 * round(dense * steps / (2 * step)) for step in range(1, steps)]
    sparse = {min(spin, HIGHEST_SPIN) - odd for spin in [*tail, HIGHEST_SPIN] for odd in (0, 1)}
    # A finer level keeps every spin that the spectrum may name.
    coarser = default_spins(derivatives, level - 1) if level else ()
    return tuple(sorted({*range(dense + 1), *sparse, *coarser}))


def default_poles(derivatives: int) -> int:
    return 5 + derivatives // 6


def default_precision(derivatives: int) -> int:
    return _cheapest_precision(max(256, 150 + 7 * derivatives))


def spins_text(spins: tuple[int, ...]) -> str:
    """Return text such as ``0-26, 49, 50``."""
    pieces: list[str] = []
    for _, pairs in groupby(enumerate(spins), key=lambda pair: pair[1] - pair[0]):
        run = [spin for _, spin in pairs]
        pieces += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else map(str, run)
    return ", ".join(pieces)


def _dense_spins(derivatives: int) -> int:
    return 2 * (derivatives // 2 + 3)


def _cheapest_precision(bits: int) -> int:
    """Round up for free: numbers are stored in 64-bit words and multiplied in 52-bit ones."""
    return min(-(-bits // word) * word for word in (52, 64))


def _checked_spins(spins: Any) -> tuple[int, ...]:
    if not is_list(spins):
        return tuple(range(whole(spins, "spins, the highest spin,", 0, HIGHEST_SPIN) + 1))
    listed = {whole(spin, "A spin", 0, HIGHEST_SPIN) for spin in islice(spins, 10 * HIGHEST_SPIN)}
    if not listed:
        raise InputError("spins is empty. Give the highest spin or a list, or leave it out.")
    return tuple(sorted(listed))
