"""What the island at one order tells the search at the next, whose island lies inside it."""

from collections.abc import Callable
from fractions import Fraction
from functools import wraps
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.errors import InputError, brief
from ...common.exact import exact, is_list, whole
from ...problem import Problem
from ...statement.truncation import MOST_DERIVATIVES
from ..driver.records import Record
from ..islands.table import Extents
from ..parameters import Box, Point, as_point

# An end that does not move with the order must not lie on a wall of the next box.
_MARGIN = Fraction(1, 10)


def checked_orders(derivatives: Any) -> list[int]:
    given = derivatives if is_list(derivatives) else ()
    orders = [whole(order, "derivatives", 1, MOST_DERIVATIVES) for order in given]
    if not orders or any(low >= high for low, high in pairwise(orders)):
        raise InputError(
            f"derivatives must list rising orders, such as [11, 15, 19], not {brief(derivatives)}."
        )
    return orders


def at_order(function: Callable[..., Any], order: int) -> Callable[..., Any]:
    @wraps(function)
    def problem(**parameters: Any) -> Any:
        made = function(**parameters)
        return made.replace(derivatives=order) if isinstance(made, Problem) else made

    return problem


def next_search(box: Box, extents: Extents, start: Record) -> tuple[Box, Point]:
    """Return the box around an island, in which an open side stays as it is, and the next start.

    Islands shrink unevenly, so a start that was allowed is a better guess than the middle.
    """
    ranges = dict(box.ranges)
    for name in box.free:
        extent, walls = extents[name], box.ranges[name]
        low, high = (
            wall if end is None else exact(end, name)
            for wall, end in zip(walls, (extent.lower, extent.upper), strict=True)
        )
        margin = _MARGIN * (high - low)
        ranges[name] = max(walls[0], low - margin), min(walls[1], high + margin)
    smaller = Box(ranges)
    ends = [end for extent in extents.values() for end in (extent.lowest, extent.highest)]
    if None in ends or start.answer.verdict == "allowed":
        inside = {x: min(max(start.point[x], low), high) for x, (low, high) in ranges.items()}
        return smaller, inside
    points = list(map(as_point, ends))
    return smaller, smaller.from_cube(np.mean(list(map(smaller.to_cube, points)), axis=0), 1e-3)
