"""Points and boxes in the space of a scan's parameters, as exact numbers."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError, TooLargeError, respelled, suggestion
from ..common.exact import exact, exact_text, is_list

Point = dict[str, Fraction]
Floats = NDArray[np.float64]
Distance = Callable[[Point, Point], float]

MOST_POINTS = 100_000


def parameter_name(name: object) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"A parameter is named by a string such as 'sigma', not by {name!r}.")
    return name


def known_name(name: object, known: Sequence[str]) -> str:
    """Return the one of ``known`` that ``name`` means."""
    name = respelled(parameter_name(name), known)
    if name not in known:
        raise InputError(
            f"There is no parameter {name!r}: the parameters are {', '.join(known)}."
            + suggestion(name, known)
        )
    return name


def as_point(point: object) -> Point:
    """Read a mapping from names to numbers, or take the parameters of a row."""
    given = _named(getattr(point, "parameters", point), "A point", "0.52")
    return {name: exact(value, f"The parameter {name}") for name, value in given.items()}


def as_points(points: object) -> list[Point]:
    """Read one point, or many that have the same parameters."""
    if isinstance(points, Mapping | str) or not isinstance(points, Iterable):
        points = [points]
    read: list[Point] = []
    for given in points:
        point = as_point(given)
        if read and point.keys() != read[0].keys():
            raise InputError(
                f"Every point needs the same parameters, but ({point_text(point)}) differs from "
                f"({point_text(read[0])})."
            )
        read.append({name: point[name] for name in (read[0] if read else point)})
        _check_count(len(read))
    return read


def grid_points(values: object) -> list[Point]:
    """Return every combination of ``values``; the last parameter varies fastest."""
    axes = {}
    for name, given in _named(values, "A grid", "[0.51, 0.52]").items():
        listed = given if is_list(given) else [given]
        axes[name] = [point[name] for point in as_points({name: value} for value in listed)]
        if not axes[name]:
            raise InputError(f"The grid has no value for {name}. Give at least one.")
    _check_count(math.prod(map(len, axes.values())))
    return [dict(zip(axes, row, strict=True)) for row in product(*axes.values())]


def varying(points: Sequence[Point]) -> list[str]:
    """Return the names of the parameters that are not the same at all points."""
    names = points[0] if points else {}
    return [name for name in names if any(point[name] != points[0][name] for point in points)]


def point_text(point: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{name} = {exact_text(value)}" for name, value in point.items())


@dataclass(frozen=True)
class Box:
    """A range for each free parameter. Searches see it as the unit cube."""

    ranges: Mapping[str, tuple[Fraction, Fraction]]  # a fixed parameter has equal ends

    @classmethod
    def read(cls, box: object) -> "Box":
        """Read a mapping from each name to ``(low, high)``, or to a number that stays fixed."""
        given = _named(box, "A box", "(0.51, 0.53)")
        read = cls({name: _range(name, ends) for name, ends in given.items()})
        if not read.free:
            raise InputError("The box fixes every parameter. Give one a range (low, high).")
        return read

    @property
    def free(self) -> list[str]:
        return [name for name, (low, high) in self.ranges.items() if low < high]

    @property
    def widths(self) -> Floats:
        return np.array([float(self.ranges[name][1] - self.ranges[name][0]) for name in self.free])

    def member(self, point: object) -> Point:
        """Read a point of the box, which may leave out the fixed parameters."""
        given = {known_name(name, list(self.ranges)): x for name, x in as_point(point).items()}
        for name, (low, high) in self.ranges.items():
            if name not in given and low < high:
                raise InputError(f"The point ({point_text(given)}) needs a value for {name}.")
            if not low <= given.setdefault(name, low) <= high:
                raise InputError(
                    f"{name} = {exact_text(given[name])} lies outside the box, which runs from "
                    f"{exact_text(low)} to {exact_text(high)}. Move the point or widen the box."
                )
        return {name: given[name] for name in self.ranges}

    def to_cube(self, point: Point) -> Floats:
        offsets = [float(point[name] - self.ranges[name][0]) for name in self.free]
        return np.array(offsets) / self.widths

    def from_cube(self, position: Floats, accuracy: float) -> Point:
        """Return a point with short decimals, within ``accuracy`` of ``position`` on each axis."""
        point = {name: low for name, (low, _) in self.ranges.items()}
        for name, share in zip(self.free, position, strict=True):
            low, high = self.ranges[name]
            if share >= 1:
                point[name] = high
            elif share > 0:
                places = math.ceil(-math.log10(accuracy * float(high - low)))
                rounded = round(low + (high - low) * Fraction(float(share)), places)
                point[name] = min(max(rounded, low), high)
        return point


def scaled_distance(names: Sequence[str], metric: Floats) -> Distance:
    """Return the length of ``(first - second) @ metric``, in the parameters ``names``."""

    def distance(first: Point, second: Point) -> float:
        offset = np.array([float(first[name] - second[name]) for name in names])
        return float(np.linalg.norm(offset @ metric))

    return distance


def steps_to_walls(position: Floats, step: Floats) -> Floats:
    """Return for each axis the multiple of ``step`` that reaches a face of the unit cube."""
    ahead = np.where(step > 0, 1 - position, position)
    return np.divide(ahead, abs(step), out=np.full(len(step), np.inf), where=step != 0)


def _range(name: str, ends: Any) -> tuple[Fraction, Fraction]:
    what = f"The range of {name}"
    if not is_list(ends):
        return exact(ends, what), exact(ends, what)
    pair = [exact(end, what) for end in ends]
    if len(pair) != 2 or pair[0] >= pair[1]:
        raise InputError(f"{what} must be (low, high) with low < high, not {ends!r}.")
    return pair[0], pair[1]


def _named(given: object, what: str, example: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"{what} is a dictionary with an entry for each parameter, such as "
            f"{{'sigma': {example}}}, not {given!r}."
        )
    return {parameter_name(name): value for name, value in given.items()}


def _check_count(count: int) -> None:
    if count > MOST_POINTS:
        raise TooLargeError(
            f"{count:,} points are more than the limit of {MOST_POINTS:,} in one call. "
            "Use fewer, or let refine() place them on the boundary."
        )
