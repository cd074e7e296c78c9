"""The poles of a block in the exchanged dimension.

They lie in three descending sequences, in which a null state raises, keeps or lowers the spin.
Their residues are in arXiv:2006.04173, section 4.3.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from gmpy2 import mpq

from ..common.exact import as_fraction
from .family import BlockFamily, unitarity_bound


def pole_count(depth: int, spin: int) -> int:
    """Return how many poles a block of equal externals has up to the level ``depth``."""
    return depth + min(depth, spin) // 2


def pole_order(family: BlockFamily, delta: Fraction) -> int:
    """Return 0 where the block is finite, 1 at a simple pole and 2 at a double one."""
    d, spin, delta = mpq(family.d), family.spin, mpq(delta)  # far quicker than fractions
    half_d, differences = d / 2, (mpq(family.delta12), mpq(family.delta34))

    def has_residue(step: mpq, offset: mpq = 0) -> bool:
        """Whether a sequence has this step, and the externals couple to its null state."""
        if step.denominator != 1 or step < 1:
            return False
        return not any(
            abs(gap) < step and (gap + step) % 2 == 1
            for difference in differences
            for gap in (offset + difference, offset - difference)
        )

    if d == 1:  # at Delta = (1 - k)/2, the descendant of level k is null
        level = 1 - 2 * delta
        absent = any(abs(x) <= -delta and (x + delta).denominator == 1 for x in differences)
        return int(level.denominator == 1 and level >= 1 and not absent)
    raising = has_residue(1 - spin - delta)
    lowering_step = spin + d - 1 - delta
    # In even d the sequence that lowers the spin takes the place of the one that keeps it.
    if half_d.denominator == 1 and delta <= 1:
        return raising + has_residue(lowering_step)
    lowering = lowering_step <= spin and has_residue(lowering_step)
    return raising + lowering + has_residue(half_d - delta, spin + half_d - 1)


def kept_poles(families: Iterable[BlockFamily], count: int) -> tuple[Fraction, ...]:
    """Return the ``count`` highest poles of blocks with one d and spin; a double one twice."""
    return _highest_poles(frozenset(map(_with_same_poles, families)), count)


def _with_same_poles(family: BlockFamily) -> BlockFamily:
    """Replace generic differences by one value, so that nearby points share their poles."""
    unit = 2 * family.d.denominator
    first, second = sorted(
        abs(difference) if unit % difference.denominator == 0 else Fraction(1, unit + 1)
        for difference in (family.delta12, family.delta34)
    )
    return BlockFamily(family.d, family.spin, first, second)


@lru_cache(maxsize=4096)
def _highest_poles(families: frozenset[BlockFamily], count: int) -> tuple[Fraction, ...]:
    [(d, spin)] = {(family.d, family.spin) for family in families}
    bound = mpq(unitarity_bound(d, spin))
    tops = (mpq(-spin), mpq(d) / 2 - 1, bound)
    poles: list[mpq] = []
    ceiling = bound
    while len(poles) < count:
        candidates = {top - max(0, math.ceil(top - ceiling)) for top in tops}
        # Special differences end all three sequences. Spurious poles far away then fill the count.
        least = int(ceiling < -spin - 2 * count - 2)
        for delta in sorted((each for each in candidates if each > ceiling - 1), reverse=True):
            poles += [delta] * max(least, *(pole_order(family, delta) for family in families))
        ceiling -= 1
    return tuple(map(as_fraction, poles[:count]))
