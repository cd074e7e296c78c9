"""Sequences whose items are computed when they are asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ..common.threads import threaded_map
from ..program.factored import FactoredBlock
from ..program.sampled import SampledBlock

Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    """Items computed whenever they are asked for; iterating uses every core, if it may."""

    def __init__(self, compute: Callable[[int], Item], length: int, threads: bool = True) -> None:
        self._compute, self._indices, self._threads = compute, range(length), threads

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._compute(i) for i in self._indices[index]]
        return self._compute(self._indices[index])

    def __iter__(self) -> Iterator[Item]:
        return threaded_map(self._compute, self._indices, self._threads)


class LazyBlocks(Lazy[SampledBlock]):
    """A program's blocks, with the (size, points, columns of B) of each known beforehand."""

    def __init__(
        self,
        compute: Callable[[int], SampledBlock],
        shapes: tuple[tuple[int, int, int], ...],
        as_products: Callable[[], Sequence[SampledBlock | FactoredBlock]],
        threads: bool = True,
    ) -> None:
        super().__init__(compute, len(shapes), threads)
        self.shapes, self.as_products = shapes, as_products
