"""The sizes of a program, which a hot start must share."""

from ..common.errors import InputError
from ..program.sampled import SampledProgram
from .solution import Solution


def outlines(program: SampledProgram) -> tuple[tuple[int, int, int], ...]:
    """Return each block's size, points and columns; a lazy program computes no block for it."""
    known = getattr(program.blocks, "shapes", None)
    if known is not None:
        return tuple(known)
    return tuple((each.size, each.bases[0].shape[1], len(each.columns)) for each in program.blocks)


def row_counts(program: SampledProgram) -> list[int]:
    return [size * (size + 1) // 2 * points for size, points, _ in outlines(program)]


def fits(program: SampledProgram, start: Solution) -> bool:
    """Tell whether ``start`` has the program's structure; one with no iterate fits any."""
    return _difference(program, start) is None


def check_start(program: SampledProgram, start: Solution | None) -> None:
    difference = None if start is None else _difference(program, start)
    if difference:
        raise InputError(
            f"The start has another structure: {difference}. Start from a problem with the same "
            "system, derivatives, spins, poles and kinds of assumptions, or leave the start out."
        )


def _difference(program: SampledProgram, start: Solution) -> str | None:
    if start.x is None or start.y is None:
        return None
    rows = row_counts(program)
    if len(start.y) != len(program.b):
        return f"{len(start.y)} variables, where the program has {len(program.b)}"
    if len(start.x) != len(rows):
        return f"{len(start.x)} blocks, where the program has {len(rows)}"
    for index, (x, count) in enumerate(zip(start.x, rows, strict=True)):
        if len(x) != count:
            return f"{len(x)} rows in block {index}, where the program has {count}"
    return None
