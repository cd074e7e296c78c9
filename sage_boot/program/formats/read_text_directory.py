"""Reading the directory of plain numbers that qboot, and SDPB from 2.0 to 2.4, write."""

from pathlib import Path

import numpy as np

from ...arithmetic import BigArray
from ...common.files import read_text
from ..sampled import SampledBlock, SampledProgram
from .conventions import basis_heights
from .fields import Field


class _Words:
    """A file's numbers, taken in order. Each list and matrix comes after its size."""

    def __init__(self, path: Path) -> None:
        self.path, self.words, self.position = path, read_text(path).split(), 0

    def take(self, name: str, count: int) -> Field:
        field = Field(self.words[self.position : self.position + count], self.path, name)
        if len(field.value) < count:
            raise field.error("is cut short by the end of the file")
        self.position += count
        return field

    def single(self, name: str) -> Field:
        return Field(self.take(name, 1).value[0], self.path, name)

    def listed(self, name: str) -> Field:
        return self.take(name, self.single(f"the length of {name}").count(least=0))

    def matrix(self, name: str, rows: int, columns: int, precision: int) -> BigArray:
        stated = self.take(f"the shape of {name}", 2)
        height, width = (size.count(least=0) for size in stated.items())
        # qboot gives a constant constraint an odd basis of one number, which adds nothing.
        if width != columns or height not in (rows, max(rows, 1)):
            raise stated.error(f"must be {rows} by {columns}")
        return self.take(name, height * width).vector(precision).reshape((height, width))[:rows]


def read_text_directory(folder: Path, precision: int) -> SampledProgram:
    objectives = _Words(folder / "objectives")
    f = BigArray.of(objectives.single("the constant").decimal(), precision)
    b = objectives.listed("b").vector(precision)
    blocks: dict[int, SampledBlock] = {}
    # Each process that wrote the directory lists its own share of the blocks.
    processes = _Words(folder / "blocks.0").single("the number of processes")
    for process in range(processes.count()):
        info = _Words(folder / f"blocks.{process}")
        bases = _Words(folder / f"bilinear_bases.{process}")
        info.single("the number of processes")
        bases.single("the number of blocks")
        indices = info.listed("indices").items()
        sizes, degrees = (
            info.listed(name).items(len(indices)) for name in ("dimensions", "degrees")
        )
        for index, size, degree in zip(indices, sizes, degrees, strict=True):
            number, points = index.count(least=0), degree.count(least=0) + 1
            even, odd = (
                bases.matrix(f"a basis of block {number}", height, points, precision)
                for height in basis_heights(points)
            )
            rows = size.count() * (size.count() + 1) // 2 * points
            c = _Words(folder / f"primal_objective_c.{number}").listed("c").vector(precision, rows)
            B = _Words(folder / f"free_var_matrix.{number}").matrix("B", rows, len(b), precision)
            columns = np.flatnonzero(B.signs().any(axis=0))
            blocks[number] = SampledBlock(size.count(), (even, odd), c, B[:, columns], columns)
    if not blocks or sorted(blocks) != list(range(len(blocks))):
        raise Field(None, folder / "blocks.0", "indices").error("must count the blocks from 0")
    return SampledProgram(precision, f, b, tuple(blocks[number] for number in sorted(blocks)))
