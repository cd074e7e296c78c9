"""The working precision, which follows the conditioning up to the precision of the program."""

from itertools import chain, count

# Numbers are stored in 64-bit words and multiplied in 52-bit digits. These waste least of both.
_CHEAP = (104, 156, 208, 256, 312, 364, 416, 448, 512)
# Bits to spare beyond those that cancel. With fewer than the first, the step is worked out again.
# With fewer than the second it is taken, and the next one gets more bits.
LEAST_SPARE_BITS, SPARE_BITS = 22, 30


def enough_for(bits: int, ceiling: int) -> int:
    """Return the cheapest working precision of at least ``bits``, or else ``ceiling``."""
    return min(ceiling, next(each for each in chain(_CHEAP, count(624, 104)) if each >= bits))
