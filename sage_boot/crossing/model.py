"""The seam between a kind of crossing equations and everything that solves them.

A model says that ``0 = unit + sum over operators of beta^T V beta``, where each V is a vector of
symmetric matrices, one for each equation, and beta holds the operator's real OPE coefficients.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
from gmpy2 import mpfr
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..common.caching import remembered
from .grids import Grid, Profile, SampledRange, navigator_density, range_grid

Coupling = tuple[str | None, str]  # an isolated operator's name, and one of its coefficients
Spin = int | Fraction
Component = tuple[int, ...]  # within one equation, such as the orders (m, n) of a derivative

_SHARED_START = 4  # towers that start fewer spins apart share their default spins


class Key(tuple[Any, ...]):
    """A channel's name. It equals the tuple that users type, with or without a parity.

    In an assumption about many channels a part may be ``...``, or a range of spins.
    """

    __slots__ = ()

    def __new__(cls, sector: object, spin: object, parity: object = None) -> Self:
        return super().__new__(cls, (sector, spin) if parity is None else (sector, spin, parity))

    sector = property(lambda self: self[0])
    spin = property(lambda self: self[1])
    parity = property(lambda self: self[2] if len(self) > 2 else None)

    def __reduce__(self) -> tuple[type, tuple[tuple[object, ...]]]:
        return tuple, (tuple(self),)


def key_text(key: tuple[object, ...]) -> str:
    label, spin, *rest = ("..." if part is ... else str(part) for part in key)
    return f"({', '.join([label, f'spin {spin}' if spin[0].isdigit() else spin, *rest])})"


@dataclass(frozen=True, eq=False)
class Setting:
    """The numbers at which a model is evaluated. The defaults serve before a truncation does."""

    d: Fraction  # 0 where the equations need none
    dimensions: Mapping[str, Fraction]
    order: int = 0  # Lambda
    poles: int = 0
    precision: int = 256


class Function(ABC):
    """A function of the exchanged operator, with a value for each component of an equation.

    Subclasses are frozen dataclasses, since equal functions are computed once and cached by their
    ``repr``. So the fields must hold all that the values take from the external dimensions.
    """

    @abstractmethod
    def table(self, setting: Setting, spin: Any, deltas: Sequence[Fraction]) -> BigArray:
        """Return (dimensions, components). A function that needs no dimension returns one row."""

    def weighted_sums(
        self, setting: Setting, spin: Any, deltas: Sequence[Fraction], weights: BigArray
    ) -> BigArray:
        """Return ``weights @ table``, for which a subclass may know a shorter way."""
        return weights @ self.table(setting, spin, deltas)

    def pole_order(self, setting: Setting, spin: Any, delta: Fraction | None) -> int:
        return 0


@dataclass(frozen=True)
class Fixed(Function):
    """A function at one operator."""

    function: Function
    spin: Any
    delta: Fraction

    def table(self, setting: Setting, *_: object) -> BigArray:
        return self.function.table(setting, self.spin, (self.delta,))

    def pole_order(self, setting: Setting, *_: object) -> int:
        return self.function.pole_order(setting, self.spin, self.delta)


class Entry(NamedTuple):
    """``factor * function``, added at (row, column) and (column, row), where row <= column."""

    row: int
    column: int
    equation: int
    function: Function
    factor: Fraction = Fraction(1)


def mixed(
    entries: Iterable[Entry], weights: Sequence[Sequence[tuple[int, Fraction]]]
) -> Iterator[Entry]:
    """Yield the entries in other coefficients. Each old row is the sum of some, with weights."""
    for row, column, equation, function, factor in entries:
        for (i, left), (j, right) in product(weights[row], weights[column]):
            # Two entries of the old matrix meet on the diagonal of the new one.
            count = 2 if i == j and row != column else 1
            if row != column or i <= j:
                yield Entry(min(i, j), max(i, j), equation, function, count * left * right * factor)


@dataclass(frozen=True, eq=False)
class Vector:
    """A V. The spins of a sector should share one, which saves work."""

    coefficients: tuple[str, ...]  # the names in beta, which no other sector uses
    entries: tuple[Entry, ...]
    # The dimensions of the two externals of each coefficient, if it has such.
    pairs: tuple[tuple[Fraction, Fraction], ...] = ()

    def restricted(self, rows: Sequence[int]) -> "Vector":
        """Return this with all other coefficients set to zero."""
        return self if len(rows) == len(self.coefficients) else self._on_rows(*rows)

    def in_basis(self, basis: Mapping[str, Mapping[str, Fraction]]) -> "Vector":
        """Return this in other coefficients, given what each of them adds to our rows."""
        weights = [
            [(k, own[row]) for k, own in enumerate(basis.values()) if row in own]
            for row in self.coefficients
        ]
        return Vector(tuple(basis), tuple(mixed(self.entries, weights)))

    @remembered
    def _on_rows(self, *rows: int) -> "Vector":
        entries = (
            each._replace(row=rows.index(each.row), column=rows.index(each.column))
            for each in self.entries
            if each.row in rows and each.column in rows
        )
        pairs = tuple(self.pairs[row] for row in rows if self.pairs)
        return Vector(tuple(self.coefficients[row] for row in rows), tuple(entries), pairs)


class Exchanged(NamedTuple):
    """An isolated operator, with the names of its OPE coefficients."""

    key: Key
    delta: Fraction
    name: str | None
    coefficients: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Exchange:
    """Isolated operators that share OPE coefficients; every function in ``vector`` is fixed."""

    vector: Vector
    operators: tuple[Exchanged, ...]
    name: str | None = None
    vanishing: frozenset[int] = frozenset()  # rows whose coefficients must be zero
    channel: "Channel | None" = None  # unless they are externals
    entries_of: Mapping[str, Sequence[Entry]] = field(default_factory=dict)  # by tied external

    @property
    def coefficients(self) -> tuple[Coupling, ...]:
        return tuple((self.name, coefficient) for coefficient in self.vector.coefficients)


@dataclass(frozen=True, eq=False)
class Channel:
    """The exchanged operators of one sector and spin, of any dimension from ``bound``.

    Each entry of its V must be very nearly a polynomial of degree ``degree + len(poles)``, over
    ``inverse_decay(Delta) * prod(Delta - pole)``. Unless this is a ``BoundedChannel``, the
    truncation goes unchecked, and results say so.
    """

    setting: Setting
    key: Key
    vector: Vector
    bound: Fraction
    degree: int
    inverse_decay: Callable[[mpfr], mpfr]  # positive; cached by its identity

    @property
    def spin(self) -> Any:
        return self.key.spin

    @property
    def profile(self) -> Profile:
        return Profile()

    @property
    def is_guess(self) -> bool:
        """Whether this is one of ``pieces``, and nothing was found that V follows on it."""
        return False

    def pieces(
        self, lower: Fraction, upper: Fraction | None
    ) -> Iterator[tuple["Channel", Fraction, Fraction | None]]:
        """Yield the parts of a range, each with a channel whose polynomials suit it."""
        yield self, lower, upper

    def grid(self, lower: Fraction, upper: Fraction | None, poles: Sequence[Fraction]) -> Grid:
        """Return where a range of dimensions is sampled."""
        length = None if upper is None else upper - lower
        below = tuple(pole - self.bound for pole in poles)
        span = SampledRange(self.profile, lower - self.bound, length, below, self.degree)
        return range_grid(span, self.setting.precision)

    def navigator_weights(self, lower: Fraction, deltas: Sequence[Fraction]) -> BigArray:
        """Return the squared OPE coefficients in Sigma, of some dimensions above ``lower``."""
        return navigator_density(self.profile, lower, tuple(deltas), self.setting.precision)

    def poles(self, functions: Collection[Function]) -> tuple[Fraction, ...]:
        """Return the poles that are kept, from the highest, where these functions are used."""
        return ()

    def allowed_only_at(self) -> Mapping[int, Collection[Fraction]]:
        """Return the only dimensions of each row whose coefficient vanishes at all others."""
        return {}

    def degree_deficits(self) -> Mapping[int, int]:
        """Return half of what a row's diagonal lacks of the others' degree, where it lacks any."""
        return {}

    def log2_row_sizes(self) -> Mapping[int, int]:
        """Return by how many bits a row's OPE coefficient is normalised off the usual one."""
        return {}

    def within_range(self, delta: Fraction) -> Fraction:
        """Return the nearest allowed dimension to one in one of ``pieces``."""
        return delta

    def doubtful_dimensions(self) -> Sequence[Fraction]:
        """Return where the polynomials of one of ``pieces`` may miss what V does."""
        return ()

    def restricted(self, rows: Sequence[int]) -> Self:
        return replace(self, vector=self.vector.restricted(rows))

    def exchange(self, delta: Fraction, name: str | None = None) -> Exchange:
        """Return the operators of one dimension."""
        vector, names = self.vector, self.vector.coefficients
        fixed = (e._replace(function=Fixed(e.function, self.spin, delta)) for e in vector.entries)
        vanishing = frozenset(row for row, at in self.allowed_only_at().items() if delta not in at)
        operator = Exchanged(self.key, delta, name, names)
        return Exchange(Vector(names, tuple(fixed)), (operator,), name, vanishing, self)


class BoundedChannel(Channel, ABC):
    """A channel that knows how large an operator's term can be in any solution.

    Terms fall with the *level* ``Delta + level_shift``, which is comparable between channels.
    """

    @property
    def level_shift(self) -> Fraction:
        return Fraction(0)

    @property
    def effective_spin(self) -> Any:
        """The spin that compares with ``peak_spin``."""
        return self.spin

    @property
    @abstractmethod
    def peak_spin(self) -> float:
        """Beyond about this spin, operators weigh less and less."""

    @abstractmethod
    def horizon(self, log2_size: float) -> int:
        """Return a level beyond which operators add less than 1 to a functional of this size."""

    @abstractmethod
    def log2_share(self, delta: Fraction) -> float:
        """Bound the share of all operators from ``delta`` on, up to a constant."""

    @abstractmethod
    def log2_largest_coefficients(self, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        """Bound each OPE coefficient of an operator of each dimension, as (dimensions, rows)."""


class SpinRuns(NamedTuple):
    """All spins from each of ``starts``, as far as ``length`` of them, and those in ``lists``."""

    starts: tuple[int, ...] = (0,)
    lists: tuple[tuple[int, ...], ...] = ()
    length: int | None = None


class Tower(ABC):
    """The channels of one sector, spin by spin."""

    sector: object
    parity: str | None = None

    @abstractmethod
    def keys(self, spins: Sequence[int]) -> Sequence[Key]:
        """Return the key of each channel whose spin, rounded down, is one of ``spins``."""

    @abstractmethod
    def bound(self, setting: Setting, spin: Any) -> Fraction:
        """Return the least dimension of a channel's continuum."""

    @abstractmethod
    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterable[Channel]:
        """Return the channels of ``keys(spins)``. Several may have one key."""

    def rows(self, channels: Sequence[Channel]) -> list[str]:
        """Return the OPE coefficients of the channels of one key, in the user's order."""
        return [name for each in channels for name in each.vector.coefficients]

    def short_dimensions(self, setting: Setting, spin: Any) -> Collection[Fraction]:
        """Return the isolated operators that a channel always has, even below its bound."""
        return ()

    def spin_runs(self, setting: Setting) -> SpinRuns:
        return SpinRuns()

    def light_spins(self, setting: Setting, level: int) -> Sequence[int]:
        """Return the spins that have an operator below a level, for bounded channels."""
        return range(level + 1)


class Model(ABC):
    """The mathematics of some equations. What else a problem needs is in its ``Subject``."""

    fingerprint: str  # differs for models whose equations differ, and is the same in every run
    towers: Sequence[Tower]
    externals: Sequence[str] = ()  # the names that take a dimension
    conserved_externals: Sequence[str] = ()  # the names that take none
    involved: Sequence[Collection[str]] = ()  # for each equation, the externals in its correlators
    # Whether its polynomials are found by trial. A functional is then checked by its sign alone.
    is_fitted = False
    allows_threads = True  # whether its functions may be evaluated off the main thread

    def doubtful_spins(self, setting: Setting) -> Collection[int]:
        """Return where a fitted model's V may be unlike that of the spins around."""
        return ()

    @abstractmethod
    def components(self, setting: Setting) -> Sequence[Mapping[Component, Fraction]]:
        """Return for each equation its tables' columns, each with its factor on what it names."""

    @abstractmethod
    def unit(self, setting: Setting) -> Vector:
        """Return the unit operator's V, of size 1."""

    def exchanges(self, setting: Setting) -> Iterable[Exchange]:
        """Return the operators that are always allowed, such as exchanged externals."""
        return ()

    def point(self, channel: Channel, delta: Fraction, name: str) -> Exchange:
        """Return the operators at a point that the user named, in the coefficients with names."""
        return channel.exchange(delta, name)

    def why_unbounded(self, setting: Setting) -> str:
        """Return why the size of an operator's term has no bound, or nothing if it has one."""
        return "the equations do not say how large an operator's term can be"

    def keys(self, spins: Sequence[int]) -> list[Key]:
        return [key for tower in self.towers for key in tower.keys(spins)]

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[Channel]:
        return (channel for tower in self.towers for channel in tower.channels(setting, spins))

    @remembered
    def tower(self, key: tuple[Any, ...]) -> Tower:
        """Return the first tower of a channel."""
        key = Key(*key)
        *others, last = (t for t in self.towers if (t.sector, t.parity) == (key.sector, key.parity))
        return next((tower for tower in others if key in tower.keys([math.floor(key.spin)])), last)

    def spin_runs(self, setting: Setting) -> SpinRuns:
        """Return the spins of all towers together."""
        runs = {tower.spin_runs(setting) for tower in self.towers}
        length = max(run.length or 0 for run in runs) if all(run.length for run in runs) else None
        starts = [0]
        for start in sorted(start for run in runs for start in run.starts):
            if start >= starts[-1] + (1 if length else _SHARED_START):
                starts.append(start)
        lists = sorted({spins for run in runs for spins in run.lists})
        return SpinRuns(tuple(starts), tuple(lists), length)
