"""How a sector's T, its whitened tables, is cut into parts; kernel/block.h has the names.

A part is large enough to repay its conversion to fixed point, and small enough for the cache.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

from ...program.factored import Span

_BAND_ROWS, _STACK_ROWS, _STRIP_FUNCTIONS = 40, 384, 128
_GROUP = 8  # of functions, as in arithmetic/kernel/paths.h


class Strip(NamedTuple):
    span: int
    first: int
    width: int


class Stack(NamedTuple):
    first_member: int
    end_member: int
    first_band: int
    end_band: int
    rows: int


@dataclass(frozen=True)
class Tiling:
    spans: Sequence[Span]
    entries: int
    points: Sequence[int]  # of each member

    @cached_property
    def band(self) -> int:
        """In entries. A table is padded to whole bands, which would waste those of one entry."""
        longest = max((span.end_entry - span.first_entry for span in self.spans), default=1)
        return max(1, min(longest, _BAND_ROWS // max(self.points)))

    @cached_property
    def strips(self) -> list[Strip]:
        strips = []
        for index, (*_, width) in enumerate(self.spans):
            for first, end in _runs(-(-width // _GROUP), _STRIP_FUNCTIONS // _GROUP):
                strips.append(
                    Strip(index, first * _GROUP, min(end * _GROUP, width) - first * _GROUP)
                )
        return strips

    @cached_property
    def stacks(self) -> list[Stack]:
        stacks, bands = [], -(-self.entries // self.band)
        for members in _runs(len(self.points), _STACK_ROWS // (self.band * max(self.points))):
            points = sum(self.points[slice(*members)])
            for first, end in _runs(bands, _STACK_ROWS // (self.band * points)):
                entries = min(end * self.band, self.entries) - first * self.band
                stacks.append(Stack(*members, first, end, entries * points))
        return stacks

    def parts(self) -> Iterator[tuple[int, int]]:
        """Yield the size and the index of each part that is not zero."""
        for index, (stack, strip) in enumerate(product(self.stacks, self.strips)):
            if self._reaches(strip, stack):
                yield stack.rows * strip.width, index

    def gram_tiles(self) -> Iterator[tuple[int, int]]:
        """Yield the cost and the index of each tile of T^T T, up to the diagonal."""
        for i, strip in enumerate(self.strips):
            size = strip.width * sum(x.rows for x in self.stacks if self._reaches(strip, x))
            for j, other in enumerate(self.strips[: i + 1]):
                yield size * other.width // (1 + (i == j)), i * len(self.strips) + j

    def _reaches(self, strip: Strip, stack: Stack) -> bool:
        return self.spans[strip.span].first_entry < stack.end_band * self.band


def _runs(count: int, longest: int) -> Iterator[tuple[int, int]]:
    """Cut a range into the fewest runs, of nearly equal lengths."""
    runs = -(-count // max(longest, 1))
    return pairwise(count * index // max(runs, 1) for index in range(runs + 1))
