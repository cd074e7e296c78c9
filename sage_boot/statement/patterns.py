"""Keys of a spectrum that stand for many channels: every irrep, or all spins from some spin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, zip_longest
from typing import Any

from ..common.aliases import Number
from ..common.calls import checked_call
from ..common.errors import InputError
from ..common.exact import exact, exact_text
from ..common.stored import stored
from ..crossing.model import Key, Spin, key_text
from .spectrum import Spectrum
from .truncation import HIGHEST_SPIN


@stored("spin range")
@dataclass(frozen=True)
class SpinRange:
    """All spins from some spin upwards, as ``sb.spins_from`` makes them.

    ATTRIBUTES:

    - ``lowest`` -- the first spin.
    - ``is_twist`` -- whether a study moves the twist of these spins, or else their dimension.
    """

    lowest: Fraction
    is_twist: bool = field(default=True, compare=False)

    def __repr__(self) -> str:
        return f"spins_from({self.lowest})"


@checked_call
def spins_from(lowest: Number) -> SpinRange:
    """Stand for every spin from ``lowest`` upwards, in a key of a spectrum or in ``max_gap``.

    INPUT:

    - ``lowest`` -- the first spin, from 0 to 1000. Spins that a sector does not exchange are passed
      over.

    OUTPUT: a range that holds in any truncation, also for the spins that it omits.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> {(even, sb.spins_from(4)): sb.twist_gap("1.02")}
        {(r1, spins_from(4)): twist_gap(1.02)}
    """
    spin = exact(lowest, "The first spin of a range")
    if not 0 <= spin <= HIGHEST_SPIN or spin.denominator > 2:
        raise InputError(
            f"A range starts at a spin from 0 to {HIGHEST_SPIN}, not at {exact_text(spin)}."
        )
    return SpinRange(spin)


def is_pattern(key: tuple[object, ...]) -> bool:
    return isinstance(key[1], SpinRange) or any(part is ... for part in key)


def moves_twist(key: tuple[object, ...]) -> bool:
    """Tell whether a gap in these channels is one in the twist."""
    return isinstance(key[1], SpinRange) and key[1].is_twist


def covers(wide: Key, narrow: Key) -> bool:
    """Tell whether all that ``narrow`` stands for lies in ``wide``. Missing parts are any."""

    def holds(ours: Any, theirs: Any) -> bool:
        if isinstance(ours, SpinRange):
            return bool(ours.lowest <= lowest_spin(theirs))
        return ours is ... or (theirs is not ... and bool(ours == theirs))

    return all(holds(*parts) for parts in zip_longest(wide, narrow, fillvalue=...))


def narrowest(key: Key, assumed: Mapping[Key, Spectrum]) -> Spectrum | None:
    """Return what is assumed of a channel, or of all that a pattern stands for."""
    wider = [each for each in assumed if covers(each, key)]
    least = [each for each in wider if not any(o != each and covers(each, o) for o in wider)]
    for first, second in combinations(least, 2):
        if assumed[first] != assumed[second]:
            raise InputError(
                f"{key_text(first)} and {key_text(second)} both hold for {key_text(key)}, and "
                "neither is the narrower. Add a key for what they share."
            )
    return assumed[least[0]] if least else None


def lowest_spin(spins: SpinRange | Spin) -> Spin:
    return spins.lowest if isinstance(spins, SpinRange) else spins
