"""The arrays of one solve, laid out for the kernel."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...arithmetic.library import Matrix
from ...program.factored import FactoredBlock, SparseFactor
from . import native
from .iterate import Iterate
from .tiling import Tiling

# The Gram matrices that are held at once take this many times the memory of Q, or one's own.
_GRAM_MEMORY = 2


def split(flat: BigArray, lengths: Sequence[int]) -> list[BigArray]:
    return [flat[start:end] for start, end in pairwise(accumulate(lengths, initial=0))]


class GivenData:
    """The kernel's view of a program's numbers. Blocks that share a factor form a sector."""

    def __init__(self, blocks: Sequence[FactoredBlock], b: BigArray) -> None:
        self.b = b
        self.rows = [len(block.c) for block in blocks]
        self._held: list[object] = []
        members: dict[SparseFactor, list[int]] = {}
        for index, block in enumerate(blocks):
            members.setdefault(block.factor, []).append(index)
        places = {factor: i for i, factor in enumerate(members)}
        self._tilings = [_tiling([blocks[index] for index in own]) for own in members.values()]
        self.sectors = (native.Sector * len(places))(
            *map(self._sector, members, members.values(), self._tilings)
        )
        self.blocks = (native.Block * len(blocks))(
            *(self._block(block, places[block.factor]) for block in blocks)
        )
        self.gram_size = 0
        self.batches: list[range] = []  # of sectors whose Gram matrices are held together
        first = offset = 0
        for index, sector in enumerate(self.sectors):
            area = sector.function_count**2
            if offset and offset + area > _GRAM_MEMORY * max(len(b), 256) ** 2:
                self.batches.append(range(first, index))
                first, offset = index, 0
            sector.gram_offset, offset = offset, offset + area
            self.gram_size = max(self.gram_size, offset)
        self.batches.append(range(first, len(places)))
        self.parts = self._jobs(Tiling.parts, range(len(places)))
        self.gram_tiles = [self._jobs(Tiling.gram_tiles, batch) for batch in self.batches]

    def _jobs(self, of: Callable[[Tiling], Iterable[tuple[int, int]]], sectors: range) -> list[int]:
        """The largest start first, so that the threads end together."""
        count = len(self._tilings)
        jobs = [(-cost, i * count + s) for s in sectors for cost, i in of(self._tilings[s])]
        return [job for _, job in sorted(jobs)]

    def _view(self, array: BigArray) -> Matrix:
        array = array.with_precision(self.b.precision)
        self._held.append(array)
        return array.as_matrix()

    def _address(self, indices: Any) -> int:
        array = np.ascontiguousarray(indices, np.intp)
        self._held.append(array)
        return array.ctypes.data

    def _sector(self, factor: SparseFactor, members: list[int], tiling: Tiling) -> native.Sector:
        firsts = accumulate((span.width for span in factor.spans), initial=0)
        spans = [
            (*span[:2], at, span.width) for span, at in zip(factor.spans, firsts, strict=False)
        ]
        return native.Sector(
            spans=self._address(spans),
            strips=self._address(tiling.strips),
            stacks=self._address(tiling.stacks),
            members=self._address(members),
            span_count=len(spans),
            strip_count=len(tiling.strips),
            stack_count=len(tiling.stacks),
            entry_count=tiling.entries,
            band_entries=tiling.band,
            function_count=factor.function_count,
            functions=self._address(factor.functions),
            columns=self._address(factor.columns),
            coefficients=self._view(factor.coefficients),
        )

    def _block(self, block: FactoredBlock, index: int) -> native.Block:
        tables = (Matrix * len(block.tables))(*map(self._view, block.tables))
        self._held.append(tables)
        views = map(self._view, (*block.bases, block.c))
        return native.Block(*views, tables, block.size, index)


def _tiling(members: Sequence[FactoredBlock]) -> Tiling:
    points = [block.point_count for block in members]
    return Tiling(members[0].factor.spans, len(members[0].c) // points[0], points)


class Workspace:
    """Owns every array that ``program``, the kernel's view of them, points to.

    It works at the precision of ``iterate``. Its wide arrays have the data's, if that is higher.
    """

    def __init__(self, given: GivenData, iterate: Iterate, row_powers: NDArray[np.intc]) -> None:
        self.iterate = iterate
        self.precision = precision = iterate.precision
        variables, wide = len(given.b), max(precision, given.b.precision)
        self.Q = BigArray.zeros((variables, variables), precision)
        self.sum = BigArray.zeros(1, precision)
        self.column_sum = BigArray.zeros(variables, wide)
        self.traces = BigArray.zeros(len(iterate.x), wide)
        self.dy = BigArray.zeros(variables, precision)
        grams = BigArray.zeros(given.gram_size, precision)
        arrays = *iterate.parts, self.dy, self.Q, grams, self.sum
        arrays += given.b.with_precision(wide), self.column_sum, self.traces
        self.program = native.Program(
            given.blocks,
            given.sectors,
            len(given.blocks),
            len(given.sectors),
            *(array.as_matrix() for array in arrays),
            row_powers.ctypes.data,
            # Tiles are small enough to share out, and large enough to repay their packing.
            tile_size=64 if variables <= 600 else 128,
        )
        memory = np.zeros(native.kernel().lay_out(self.program, None), np.uint8)
        native.kernel().lay_out(self.program, memory.ctypes.data)
        self._held = given, arrays, row_powers, memory
