"""A block's B as a product: distinct functions at the sample points, times a sparse matrix.

All spins of a sector share the sparse matrix, so a solver can sum over them before it applies it.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from .sampled import Guess, SampledBlock

CONSTANT = -1  # in place of a column of B, this stands for c


class Span(NamedTuple):
    """A table's shape: it samples a run of the matrix's entries, and is zero in the others."""

    first_entry: int
    end_entry: int
    width: int


@dataclass(frozen=True, eq=False)
class SparseFactor:
    """Column ``columns[i]`` of B has the term ``coefficients[i]`` times function ``functions[i]``.

    The functions are the columns of a block's tables, counted through all of them.
    """

    spans: tuple[Span, ...]  # by first entry
    functions: NDArray[np.intp]
    columns: NDArray[np.intp]  # ascending, so CONSTANT comes first
    coefficients: BigArray

    @staticmethod
    def of(
        spans: Sequence[Span],
        functions: NDArray[np.intp],
        columns: NDArray[np.intp],
        coefficients: BigArray,
    ) -> "SparseFactor":
        """Take the terms in any order."""
        order = np.argsort(columns, kind="stable")
        return SparseFactor(tuple(spans), functions[order], columns[order], coefficients[order])

    @property
    def function_count(self) -> int:
        return sum(span.width for span in self.spans)

    @cached_property
    def log2(self) -> NDArray[np.float64]:
        return self.coefficients.log2()


@dataclass(frozen=True, eq=False)
class FactoredBlock:
    """A ``SampledBlock`` whose B and c are its ``tables`` times its ``factor``."""

    size: int
    bases: tuple[BigArray, BigArray]
    c: BigArray
    tables: tuple[BigArray, ...]  # for each span, (its entries * points, width)
    factor: SparseFactor  # blocks that share one have the same size
    guess: Guess | None = None

    @staticmethod
    def of(
        size: int,
        bases: tuple[BigArray, BigArray],
        tables: tuple[BigArray, ...],
        factor: SparseFactor,
    ) -> "FactoredBlock":
        """Work out c."""
        points = bases[0].shape[1]
        c = BigArray.zeros(size * (size + 1) // 2 * points, bases[0].precision)
        for term in np.flatnonzero(factor.columns == CONSTANT):
            function = factor.functions[term]
            for (top, end, width), table in zip(factor.spans, tables, strict=True):
                if 0 <= function < width:
                    rows = slice(top * points, end * points)
                    c[rows] = c[rows] + table[:, function] * factor.coefficients[term]
                function -= width
        return FactoredBlock(size, bases, c, tables, factor)

    @property
    def point_count(self) -> int:
        return self.bases[0].shape[1]

    @cached_property
    def function_sizes(self) -> NDArray[np.float64]:
        """Log2 of each function's largest value."""
        return np.concatenate([np.empty(0), *(table.largest_log2() for table in self.tables)])

    @property
    def term_sizes(self) -> NDArray[np.float64]:
        """Log2 of the largest value of each of the factor's terms."""
        return self.function_sizes[self.factor.functions] + self.factor.log2

    def multiplied_out(self) -> SampledBlock:
        factor, points, first = self.factor, self.point_count, 0
        functions = BigArray.zeros((len(self.c), factor.function_count), self.c.precision)
        for (top, end, width), table in zip(factor.spans, self.tables, strict=True):
            functions[top * points : end * points, first : first + width] = table
            first += width
        terms = np.flatnonzero(factor.columns != CONSTANT)
        columns = np.unique(factor.columns[terms])
        B = BigArray.zeros((len(self.c), len(columns)), self.c.precision)
        while len(terms):  # one term of each column at a time
            own, firsts = np.unique(factor.columns[terms], return_index=True)
            places, taken = np.searchsorted(columns, own), terms[firsts]
            values = functions[:, factor.functions[taken]] * factor.coefficients[taken]
            B[:, places] = B[:, places] + values
            terms = np.delete(terms, firsts)
        return SampledBlock(self.size, self.bases, self.c, B, columns)


def factored(blocks: Sequence[SampledBlock | FactoredBlock]) -> list[FactoredBlock]:
    """Write each B that is no product yet as its own columns, less the entries where they vanish.

    Blocks of one size with the same columns then share a factor, which only reorders them.
    """
    done = {i: block for i, block in enumerate(blocks) if isinstance(block, FactoredBlock)}
    alike: dict[tuple[int, bytes], dict[int, SampledBlock]] = defaultdict(dict)
    for index, block in enumerate(blocks):
        if isinstance(block, SampledBlock):
            alike[block.size, block.columns.tobytes()][index] = block
    for group in alike.values():
        done.update(zip(group, _factored_alike(list(group.values())), strict=True))
    return [done[index] for index in range(len(blocks))]


def _factored_alike(blocks: Sequence[SampledBlock]) -> list[FactoredBlock]:
    size, columns = blocks[0].size, np.append(blocks[0].columns, CONSTANT).astype(np.intp)
    count = size * (size + 1) // 2
    is_used = np.zeros((count, len(columns)), bool)
    for block in blocks:
        signs = np.c_[block.B.signs(), block.c.signs()]
        is_used |= signs.reshape(count, -1, len(columns)).any(axis=1)
    firsts, ends = is_used.argmax(axis=0), count - is_used[::-1].argmax(axis=0)
    used = sorted((int(firsts[j]), int(ends[j]), j) for j in np.flatnonzero(is_used.any(axis=0)))
    runs = {run: [j for *_, j in own] for run, own in groupby(used, key=lambda each: each[:2])}
    factor = SparseFactor.of(
        [Span(first, end, len(own)) for (first, end), own in runs.items()],
        np.arange(len(used)),
        columns[[j for *_, j in used]],
        BigArray.zeros(len(used), blocks[0].c.precision) + 1,
    )

    def split(block: SampledBlock) -> FactoredBlock:
        whole = BigArray.concatenate([block.B, block.c[:, None]], axis=1)
        points = len(whole) // count
        tables = (whole[a * points : b * points, own].contiguous() for (a, b), own in runs.items())
        return FactoredBlock(size, block.bases, block.c, tuple(tables), factor, block.guess)

    return [split(block) for block in blocks]
