"""Two externals, as the three-point structures see them."""

from fractions import Fraction
from typing import NamedTuple


class ExternalPair(NamedTuple):
    """The OPE of two externals, in the operators of one parity."""

    spins: tuple[int, int]  # doubled
    dimensions: tuple[Fraction, Fraction]
    parity: int  # of all three operators together
    symmetry: int  # under exchange of two equal externals, apart from the group; else 0

    @property
    def nulls(self) -> list[bool]:
        """Whether each external is at its unitarity bound, where it has a null descendant."""
        return [x == unitarity_bound(j) for j, x in zip(self.spins, self.dimensions, strict=True)]


def unitarity_bound(doubled: int) -> Fraction:
    return Fraction(doubled + (1 if doubled < 2 else 2), 2)
