"""OPE coefficients and central charges that are known, or known to lie in a range."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from ..common.errors import InputError
from ..common.exact import exact_or_rounded, exact_text, is_list, is_plus_infinity
from ..common.stored import stored
from ..crossing.model import Coupling
from ..crossing.subject import NamedCoupling
from .ratios import AGREEMENT, Direction, twice

# Two coefficients of one operator, and a factor.
CouplingProduct = tuple[Coupling, Coupling, Fraction]


@stored("known value")
@dataclass(frozen=True)
class Window:
    """The values from ``low`` to ``high``; None is infinity."""

    low: Fraction
    high: Fraction | None

    @staticmethod
    def checked(typed: Any, what: str) -> "Window":
        if isinstance(typed, Window):
            return typed
        ends = list(typed) if is_list(typed) else [typed, typed]
        if len(ends) != 2:
            raise InputError(f"{what} is a number or a pair (low, high), not {typed!r}.")
        low = exact_or_rounded(ends[0], what)
        high = None if is_plus_infinity(ends[1]) else exact_or_rounded(ends[1], what)
        if high is not None and low > high:
            raise InputError(f"{what} has the empty range {typed!r}. Give the lower end first.")
        return Window(low, high)

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    @property
    def sign(self) -> int:
        """That of all its values, or 0 if it holds both or only zero."""
        return int(self.low >= 0) - (self.high is not None and self.high <= 0)

    @property
    def least(self) -> Fraction:
        """The least magnitude."""
        return max(self.low, -self.high if self.high is not None else self.low, Fraction(0))

    def squared(self) -> "Window":
        most = None if self.high is None else max(self.low**2, self.high**2)
        return Window(self.least**2, most)

    def __str__(self) -> str:
        high = "infinity" if self.high is None else exact_text(self.high)
        return high if self.is_exact else f"{exact_text(self.low)} to {high}"


@stored("condition")
@dataclass(frozen=True)
class Condition:
    """A sum over operators of ``factor * first * second``, less ``constant``, is not negative."""

    terms: tuple[CouplingProduct, ...]
    constant: Fraction
    is_equality: bool = False  # it is zero


Charges = Mapping[int | None, Window]  # of the stress tensor at None, and of each current
Values = Mapping[NamedCoupling, Window]


def checked_charges(tensor: object, currents: object, index_of: Callable[[object], int]) -> Charges:
    """Take ``central_charge`` and ``current_central_charge``, which may be a dict of currents."""
    if not isinstance(currents, Mapping):
        currents = {} if currents is None else {None: currents}
    typed: dict[int | None, object] = {} if tensor is None else {None: tensor}
    for current, value in currents.items():
        if (index := index_of(current)) in typed:
            raise InputError(f"current_central_charge names the current {index + 1} twice.")
        typed[index] = value
    charges: dict[int | None, Window] = {}
    for place in sorted(typed, key=lambda place: -1 if place is None else place):
        what = "central_charge" if place is None else "current_central_charge"
        window = charges[place] = Window.checked(typed[place], what)
        if window.low < 0 or window.high == 0:
            raise InputError(f"{what} must be positive in a unitary theory, not {window}.")
    return charges


def checked_values(typed: object, look_up: Callable[[object], NamedCoupling]) -> Values:
    if not isinstance(typed, Mapping):
        raise InputError(
            f'ope_values must be a dict such as {{("sigma", "sigma", "epsilon"): 1.05}}, not '
            f"{typed!r}."
        )
    values: dict[NamedCoupling, Window] = {}
    for key, value in typed.items():
        named = look_up(key)
        window = Window.checked(value, f"The value of {named}")
        first = next((each for each in values if each.coupling == named.coupling), named)
        if values.setdefault(first, window) != window or first.sign != named.sign:
            raise InputError(f"ope_values names {twice(first, named)}. Leave one out.")
    return values


def exact_directions(values: Values, degenerate: Container[str | None]) -> Iterator[Direction]:
    """Yield the ratios that exact values imply. Without them no solution is interior.

    Of a point that may be ``degenerate`` only a zero says something, since each of its operators
    can have other ratios.
    """
    by_operator: dict[str | None, Direction] = {}
    for named, window in values.items():
        name = named.coupling[0]
        if window.is_exact and not (window.low and name in degenerate):
            by_operator.setdefault(name, {})[named.coupling] = named.sign * window.low
    return (each for each in by_operator.values() if len(each) > 1 or not any(each.values()))


def conditions(
    squares: Sequence[tuple[str, Coupling, Window]], directions: Sequence[Direction]
) -> Iterator[Condition]:
    """Yield what is known, given the window of each square with its name.

    Coefficients with a fixed ratio share one window, so that no two conditions are dependent.
    """
    windows: dict[Coupling, tuple[str, Window]] = {}
    for what, coupling, window in squares:
        leader, ratio = _leader(coupling, directions)
        if not ratio:
            if window.low:
                raise InputError(f"{what} contradicts the ratios, by which it vanishes.")
            continue
        window = Window(window.low / ratio**2, window.high and window.high / ratio**2)
        if leader in windows:
            what, window = _intersection(windows[leader], (what, window))
        windows[leader] = what, window
    for leader, (_, window) in windows.items():
        if window.low:
            yield Condition(((leader, leader, 1 / window.low),), Fraction(1), window.is_exact)
        if window.high and not window.is_exact:
            yield Condition(((leader, leader, -1 / window.high),), Fraction(-1))


def square_at(charge: Window, free_square: Fraction) -> Window:
    """Return the window of a conserved operator's square, given that at a central charge of 1."""
    low = Fraction(0) if charge.high is None else free_square / charge.high
    return Window(low, free_square / charge.low if charge.low else None)


def _leader(coupling: Coupling, directions: Sequence[Direction]) -> tuple[Coupling, Fraction]:
    """Return the coefficient that stands for all of a fixed ratio, and this one over it."""
    ratios = next((each for each in directions if coupling in each), {coupling: Fraction(1)})
    leader = next((each for each in ratios if ratios[each]), coupling)
    return leader, ratios[coupling] and ratios[coupling] / ratios[leader]


def _intersection(first: tuple[str, Window], second: tuple[str, Window]) -> tuple[str, Window]:
    what, windows = f"{first[0]} and {second[0]}", (first[1], second[1])
    low = max(each.low for each in windows)
    high = min((each.high for each in windows if each.high is not None), default=None)
    if high is not None and low > high * (1 + AGREEMENT):
        raise InputError(
            f"{what} contradict each other, since their coefficients have a fixed ratio. Leave "
            "one out, or give a range."
        )
    return what, Window(low, high if high is None else max(low, high))


def signed_points(values: Values) -> set[str | None]:
    """Return the operators with a negative value. A positive one may be meant as a size."""
    return {named.coupling[0] for named, window in values.items() if window.sign < 0}


def relative_signs(
    values: Values, directions: Sequence[Direction], degenerate: Container[str | None]
) -> Iterator[Condition]:
    """Two coefficients of one operator have a product, whose sign their windows may fix.

    Summed over ``degenerate`` operators, the product can be smaller than that of the values.
    """
    for (a, first), (b, second) in combinations(values.items(), 2):
        sign, name = a.sign * first.sign * b.sign * second.sign, a.coupling[0]
        if name != b.coupling[0] or not sign:
            continue
        if name in degenerate and name not in signed_points(values):
            continue
        (left, x), (right, y) = (_leader(each.coupling, directions) for each in (a, b))
        least = first.least * second.least
        if left != right and x and y:
            scale = least or Fraction(1)
            constant = Fraction(0) if name in degenerate else least / scale
            yield Condition(((a.coupling, b.coupling, sign / scale),), constant)
        elif least and x * y * sign < 0:
            raise InputError(f"The signs of {a} and {b} in ope_values contradict their ratio.")
