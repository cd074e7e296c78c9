"""How far an island reaches along one parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..driver.records import Record
from ..islands.extent import End
from ..islands.table import Extents
from ..parameters import Box, Point, as_point, point_text
from .function import VALUE
from .quasi_newton import Tip


def end_at(box: Box, name: str, sign: int, path: Sequence[Record], tip: Tip | None) -> End:
    allowed = [record for record in path if record.answer.verdict == "allowed"]
    last = max(allowed, key=lambda record: sign * record.point[name])
    farthest = point_text(last.point)
    if tip is None:
        return End(f"not found in the given number of points; {farthest} is allowed")
    if tip.at_wall:
        wall = point_text(box.from_cube(tip.position, 1e-6))
        return End(
            f"not found: the allowed region reaches the edge of the box at {wall}", at_wall=True
        )
    if tip.error is None and last.answer.numbers.get(VALUE, 0) > 0:
        return End(
            f"not found: {farthest} is allowed, though the navigator at this truncation is "
            "positive there. Give the problem more spins and poles, or raise the tolerance"
        )
    if tip.error is None:
        return End(f"not found: the search stalled; {farthest} is allowed")
    point = box.from_cube(tip.position, tip.error / 100)
    # Rounded outwards, to a digit beyond the tolerance.
    unit = Fraction(10) ** math.floor(math.log10(tip.error * box.widths[box.free.index(name)]))
    return End(f"at {point_text(point)}", point, sign * math.ceil(sign * point[name] / unit) * unit)


def points_outside(extents: Extents, box: Box, share: Fraction) -> list[Point]:
    """Return a point beyond each end that was found, on the line from the opposite end."""
    centre = {name: (low + high) / 2 for name, (low, high) in box.ranges.items()}
    points = []
    for name, extent in extents.items():
        tips = [tip and as_point(tip) for tip in (extent.lowest, extent.highest)]
        for sign, tip, other in zip((-1, 1), tips, tips[::-1], strict=True):
            if tip:
                step = {key: share * (x - (other or centre).get(key, x)) for key, x in tip.items()}
                turn = 1 if sign * step[name] > 0 else -1
                points.append({key: x + turn * step[key] for key, x in tip.items()})
    return points
