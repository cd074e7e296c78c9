"""Taking an iterate to a program that has most of its blocks, and perhaps others.

Blocks are known by their names and shapes. In a new cone X Y is as large as in the others, so the
iterate stays central and only its residuals grow.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, repeat

from ...arithmetic import BigArray
from ...program.factored import FactoredBlock
from .iterate import Iterate, cone_sizes, lengths
from .workspace import split

# A name, how many earlier blocks have it, the number of rows, and the sizes of the two cones.
Label = tuple[str, int, int, int, int]
_Part = tuple[BigArray, BigArray, BigArray]  # x, X and Y of one block


def labels(blocks: Sequence[FactoredBlock], names: Sequence[str]) -> tuple[Label, ...]:
    seen, found = Counter[str](), []
    for block, name in zip(blocks, chain(names, repeat("")), strict=False):
        first, second = cone_sizes([block])
        found.append((name, seen[name], len(block.c), first, second))
        seen[name] += 1
    return tuple(found) if names else ()


def carried(
    iterate: Iterate,
    old: Sequence[Label],
    new: Sequence[Label],
    blocks: Sequence[FactoredBlock],
    variables: int,
) -> Iterate | None:
    """Return the iterate for the ``new`` blocks, unless too few of them are ``old`` ones.

    A new range copies the last of its shape, which is a lower spin. That takes less than half the
    iterations that a multiple of the identity does.
    """
    if list(map(len, iterate.parts)) == lengths(blocks, variables):
        return iterate
    if 2 * len(set(old) & set(new)) <= len(old):
        return None
    areas = [first**2 + second**2 for *_, first, second in old]
    xs = split(iterate.x, [label[2] for label in old])
    known = dict(
        zip(
            old, zip(xs, split(iterate.X, areas), split(iterate.Y, areas), strict=True), strict=True
        )
    )
    mu, precision = iterate.complementarity / sum(sum(each[3:]) for each in old), iterate.precision
    parts: list[_Part] = []
    last_range: dict[tuple[int, int, int], _Part] = {}
    for label in new:
        rows, first, second = shape = label[2:]
        if (part := known.get(label) or last_range.get(shape)) is None:
            ones = (BigArray.identity(size, precision) for size in (first, second) if size)
            X = BigArray.concatenate([one.reshape(-1) for one in ones])
            part = BigArray.zeros(rows, precision), X, X * mu
        if second:
            last_range[shape] = part
        parts.append(part)
    x, X, Y = map(BigArray.concatenate, zip(*parts, strict=True))
    # No step depends on x and y.
    y = iterate.y if len(iterate.y) == variables else BigArray.zeros(variables, precision)
    return Iterate(x, X, y, Y)
