"""The polynomial program that a file states."""

from dataclasses import replace

from ..formats import FileProgram
from ..sampled import Normalization, SampledBlock, SampledProgram, entries
from .from_samples import interpolated
from .polynomials import trimmed
from .program import Block, Entry, PolynomialProgram


def polynomial_program(given: FileProgram) -> PolynomialProgram | None:
    """Return None if the file has only samples, and those do not determine polynomials."""
    exact = given.coefficients
    if exact is None:
        return interpolated(given.samples, given.bits)
    blocks = [
        _block(block, [[trimmed(list(p)) for p in entry] for entry in matrix])
        for block, matrix in zip(given.samples.blocks, exact.matrices, strict=True)
    ]
    return PolynomialProgram(exact.objective, exact.normalization, blocks)


def at_precision(program: SampledProgram, bits: int) -> SampledProgram:
    """Round a program that was read with all the digits of its file."""
    if program.precision == bits:
        return program
    blocks = tuple(
        replace(
            block,
            bases=(block.bases[0].with_precision(bits), block.bases[1].with_precision(bits)),
            c=block.c.with_precision(bits),
            B=block.B.with_precision(bits),
            points=None if block.points is None else block.points.with_precision(bits),
            scalings=None if block.scalings is None else block.scalings.with_precision(bits),
        )
        for block in program.blocks
    )
    stated = program.normalization
    normalization = stated and Normalization(stated.vector.with_precision(bits), stated.pivot)
    f, b = program.f.with_precision(bits), program.b.with_precision(bits)
    return SampledProgram(bits, f, b, blocks, normalization)


def _block(samples: SampledBlock, upper: list[Entry]) -> Block:
    assert samples.points is not None and samples.scalings is not None
    by_place = dict(zip(entries(samples.size), upper, strict=True))
    return Block.of(samples.size, lambda r, s: by_place[r, s], (samples.points, samples.scalings))
