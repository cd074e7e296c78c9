"""The dimensions that a user allows in one sector and spin."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NoReturn

from ..common.aliases import Number
from ..common.calls import checked_call
from ..common.errors import InputError
from ..common.exact import exact, exact_text, is_float, is_plus_infinity, snapped
from ..common.stored import stored

Range = tuple[Fraction, Fraction | None]  # closed; None is infinity
Point = tuple[Fraction, str | None]  # with its name

# Beyond this the blocks take very long, and no functional of a usable order sees a difference.
LARGEST_DIMENSION = 10_000
_MOST_DECIMALS = 1500


@stored("allowed dimensions")
@dataclass(frozen=True, repr=False)
class Spectrum:
    """The dimensions that are allowed in one irrep and spin: closed ranges and points.

    ``sb.gap``, ``sb.twist_gap``, ``sb.interval``, ``sb.point`` and ``sb.nothing`` make them, and
    ``a | b`` allows what either does.

    EXAMPLES::

        >>> sb.point(1.41) | sb.gap(3)
        point(1.41) | gap(3)
    """

    ranges: tuple[Range, ...] = ()
    points: tuple[Point, ...] = ()
    floats: frozenset[Fraction] = field(default=frozenset(), compare=False)  # given as such
    twist: Fraction | None = None  # allows every dimension from this much above the spin

    def __or__(self, other: object) -> Spectrum:
        if not isinstance(other, Spectrum):
            raise InputError(
                f"Only sb.gap(x), sb.interval(a, b) and sb.point(x) can be joined by |, "
                f"not {other!r}."
            )
        ranges = _merged(self.ranges + other.ranges)
        # A point inside a range is kept: it is still allowed when a study moves the gap past it.
        kept = sorted({*self.points, *other.points}, key=lambda point: (point[0], point[1] or ""))
        twist = min((x for x in (self.twist, other.twist) if x is not None), default=None)
        return Spectrum(ranges, tuple(kept), self.floats | other.floats, twist)

    __ror__ = __or__

    def _misjoined(self, *_: object) -> NoReturn:
        raise InputError("Join allowed dimensions with |, as in sb.point(1.41) | sb.gap(3).")

    # Python's `a or b` would silently be `a` alone, which excludes too much.
    __bool__ = __add__ = __and__ = _misjoined

    def snapped(
        self, targets: Sequence[Fraction], spin: Fraction | int, scale: Fraction
    ) -> Spectrum:
        """Return this with each float that only rounding keeps from a target moved onto it."""
        if not self.floats:
            return self

        def moved(x: Any, shift: Fraction | int = 0) -> Any:
            return snapped(x + shift, targets, scale + shift) - shift if x in self.floats else x

        ranges = tuple((moved(lower), moved(upper)) for lower, upper in self.ranges)
        points = tuple((moved(x), name) for x, name in self.points)
        return Spectrum(ranges) | Spectrum((), points, twist=moved(self.twist, spin))

    def at(self, spin: Fraction | int, bound: Fraction) -> Spectrum:
        """Return the dimensions that this allows for a spin with this unitarity bound."""
        ranges = (*self.ranges, *([] if self.twist is None else [(self.twist + spin, None)]))
        kept = tuple((max(a, bound), b) for a, b in ranges if b is None or b > bound)
        points = (*self.points, *((bound, None) for _, upper in ranges if upper == bound))
        return Spectrum(kept) | Spectrum((), tuple(each for each in points if each[0] >= bound))

    def covers(self, delta: Fraction) -> bool:
        """Return whether ``delta`` lies in one of the ranges."""
        return _covers(self.ranges, delta)

    def without_gap(self) -> tuple[Spectrum, Fraction | None]:
        """Return the points and finite intervals, and where the half-line or the twists start."""
        if self.ranges and self.ranges[-1][1] is None:
            return Spectrum(self.ranges[:-1], self.points), self.ranges[-1][0]
        return Spectrum(self.ranges, self.points), self.twist

    def lowest(self) -> Fraction | None:
        """Return the smallest dimension of the ranges and points, if there is any."""
        return min((piece[0] for piece in (*self.ranges, *self.points)), default=None)

    def __repr__(self) -> str:
        pieces = self._pieces("gap({})", "interval({}, {})", _point_text, "twist_gap({})")
        return " | ".join(pieces) or "nothing()"

    def _latex_(self) -> str:
        pieces = self._pieces(
            r"[{}, \infty)", "[{}, {}]", lambda x, _: rf"\{{{x}\}}", r"[\ell + {}, \infty)"
        )
        return r" \cup ".join(pieces) or r"\emptyset"

    def _repr_latex_(self) -> str:
        return f"${self._latex_()}$"

    def _pieces(
        self,
        gap_form: str,
        interval_form: str,
        point_form: Callable[[str, str | None], str],
        twist_form: str,
    ) -> list[str]:
        pieces = [(delta, point_form(exact_text(delta), name)) for delta, name in self.points]
        for lower, upper in self.ranges:
            if upper is None:
                pieces.append((lower, gap_form.format(exact_text(lower))))
            else:
                pieces.append((lower, interval_form.format(exact_text(lower), exact_text(upper))))
        twists = [] if self.twist is None else [twist_form.format(exact_text(self.twist))]
        return [text for _, text in sorted(pieces, key=lambda piece: piece[0])] + twists


@checked_call
def gap(lowest: Number) -> Spectrum:
    """Allow every dimension from ``lowest`` upwards.

    INPUT:

    - ``lowest`` -- the least scaling dimension, from the unitarity bound to 10000.

    OUTPUT: allowed dimensions, for the ``spectrum`` of a problem. Join them to others with ``|``.

    EXAMPLES::

        >>> sb.gap(3)
        gap(3)
        >>> sb.gap(6.8) | sb.interval(3.8, 3.85)
        interval(3.8, 3.85) | gap(6.8)
    """
    return Spectrum(ranges=((dimension(lowest, "A gap"), None),), floats=_floats(lowest))


@checked_call
def twist_gap(lowest: Number) -> Spectrum:
    """Allow every dimension whose twist, Delta less the spin, is at least ``lowest``.

    INPUT:

    - ``lowest`` -- the least twist. It must meet unitarity at the first spin, and a
      later spin whose bound is higher keeps that bound.

    OUTPUT: allowed dimensions, for one spin or for ``sb.spins_from``.

    EXAMPLES::

        >>> sb.point(3, name="T") | sb.twist_gap("1.02")
        point(3, name='T') | twist_gap(1.02)
    """
    return Spectrum(twist=dimension(lowest, "A twist gap"), floats=_floats(lowest))


@checked_call
def interval(lowest: Number, highest: Number) -> Spectrum:
    """Allow every dimension from ``lowest`` to ``highest``, both included.

    INPUT:

    - ``lowest`` -- the least scaling dimension, not below the unitarity bound.
    - ``highest`` -- the greatest: above ``lowest`` and at most 10000, or infinity.

    OUTPUT: allowed dimensions, for the ``spectrum`` of a problem. Join them to others with ``|``.

    EXAMPLES::

        >>> sb.interval(1.41, 1.42) | sb.interval(1.415, "3/2")
        interval(1.41, 1.5)
    """
    lower = dimension(lowest, "The lower end of an interval")
    if is_plus_infinity(highest):
        return gap(lowest)
    upper = dimension(highest, "The upper end of an interval")
    if lower >= upper:
        advice = "Use sb.point for one dimension." if lower == upper else "Swap its ends."
        raise InputError(
            f"The interval from {exact_text(lower)} to {exact_text(upper)} is empty. {advice}"
        )
    return Spectrum(ranges=((lower, upper),), floats=_floats(lowest, highest))


@checked_call
def point(delta: Number, *, name: str | None = None) -> Spectrum:
    """Allow operators of the one dimension ``delta``.

    INPUT:

    - ``delta`` -- the scaling dimension, from the unitarity bound to 10000.
    - ``name`` -- text by which OPE coefficients can refer to the operator; by default it has none.

    OUTPUT: allowed dimensions, for the ``spectrum`` of a problem. Alone they allow nothing else in
    that irrep and spin, so join them to a gap with ``|``.

    EXAMPLES::

        >>> sb.point(3, name="T") | sb.gap(5)
        point(3, name='T') | gap(5)
    """
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"An operator's name must be some text, such as 'T', not {name!r}.")
    return Spectrum(
        points=((dimension(delta, "The dimension of a point"), name),), floats=_floats(delta)
    )


def nothing() -> Spectrum:
    """Allow no operator at all, apart from exchanged externals.

    OUTPUT: an empty set of dimensions, for the ``spectrum`` of a problem.

    EXAMPLES::

        >>> sb.nothing() | sb.gap(3)
        gap(3)
    """
    return Spectrum()


def dimension(value: object, what: str) -> Fraction:
    """Return a scaling dimension as the user typed it; ``what`` names it in errors."""
    delta = exact(value, what)
    if delta > LARGEST_DIMENSION:
        raise InputError(f"{what} must be at most {LARGEST_DIMENSION}, not {value}.")
    if delta.denominator > 10**_MOST_DECIMALS:
        raise InputError(f"{what} has more than {_MOST_DECIMALS} decimals. Round it.")
    return delta


def _floats(*values: object) -> frozenset[Fraction]:
    return frozenset(exact(value, "A dimension") for value in values if is_float(value))


def _point_text(delta: str, name: str | None) -> str:
    return f"point({delta})" if name is None else f"point({delta}, name={name!r})"


def _covers(ranges: tuple[Range, ...], delta: Fraction) -> bool:
    return any(lower <= delta and (upper is None or delta <= upper) for lower, upper in ranges)


def _merged(ranges: tuple[Range, ...]) -> tuple[Range, ...]:
    merged: list[Range] = []
    for lower, upper in sorted(ranges, key=lambda piece: piece[0]):
        if merged and _covers((merged[-1],), lower):
            lower, reach = merged.pop()
            upper = None if reach is None or upper is None else max(reach, upper)
        merged.append((lower, upper))
    return tuple(merged)
