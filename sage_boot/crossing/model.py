"""The seam between a kind of crossing equations and everything that solves them.

A model says that ``0 = unit + sum over operators of beta^T V beta``, where each V is a vector of
symmetric matrices, one for each equation, and beta holds the operator's real OPE coefficients.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from ..arithmetic import BigArray
from ..blocks.family import unitarity_bound
from ..common.errors import InputError
from ..common.exact import whole
from ..common.stored import stored

Key = tuple[Any, ...]  # of a channel: the label of a sector, a spin, and whatever a model adds
Coupling = tuple[str | None, str]  # an isolated operator's name, and one of its coefficients


def typed_key(label: Any, spin: Any, parity: Any) -> Key:
    """Return the key of a call whose ``parity`` only some models take."""
    return (label, spin) if parity is None else (label, spin, parity)


def key_text(key: Key) -> str:
    label, spin, *rest = ("..." if part is ... else str(part) for part in key)
    return f"({', '.join([label, f'spin {spin}' if spin[0].isdigit() else spin, *rest])})"


@dataclass(frozen=True, eq=False)
class Setting:
    """The numbers at which a model is evaluated."""

    d: Fraction
    dimensions: Mapping[str, Fraction]
    order: int  # Lambda
    poles: int
    precision: int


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

    def table(self, setting: Setting, *_: Any) -> BigArray:
        return self.function.table(setting, self.spin, (self.delta,))

    def pole_order(self, setting: Setting, *_: Any) -> int:
        return self.function.pole_order(setting, self.spin, self.delta)


class Entry(NamedTuple):
    """``factor * function``, added at (row, column) and (column, row), where row <= column."""

    row: int
    column: int
    equation: int
    function: Function
    factor: Fraction = Fraction(1)


@dataclass(frozen=True, eq=False)
class Vector:
    """A V. The spins of a sector should share one, which saves work."""

    coefficients: tuple[str, ...]  # the names in beta, which no other sector uses
    entries: tuple[Entry, ...]
    # The dimensions of the two externals of each coefficient. They bound its size, so without
    # them the truncation goes unchecked.
    pairs: tuple[tuple[Fraction, Fraction], ...] = ()
    _restricted: dict[Any, "Vector"] = field(default_factory=dict, init=False, repr=False)

    def restricted(self, rows: Sequence[int]) -> "Vector":
        """Return this with all other coefficients set to zero."""
        if len(rows) == len(self.coefficients):
            return self
        entries = (
            each._replace(row=rows.index(each.row), column=rows.index(each.column))
            for each in self.entries
            if each.row in rows and each.column in rows
        )
        if (key := tuple(rows)) not in self._restricted:
            names = tuple(self.coefficients[row] for row in rows)
            pairs = tuple(self.pairs[row] for row in rows if self.pairs)
            self._restricted[key] = Vector(names, tuple(entries), pairs)
        return self._restricted[key]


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
    entries_of: Mapping[str, Sequence[Entry]] = field(default_factory=dict)  # each external's

    @property
    def coefficients(self) -> tuple[Coupling, ...]:
        return tuple((self.name, coefficient) for coefficient in self.vector.coefficients)


@dataclass(frozen=True, eq=False)
class Channel:
    """A family of exchanged operators, of any dimension from ``bound``.

    Each entry of its V must be very nearly a polynomial of degree ``degree + len(poles)``, over
    ``inverse_decay(Delta) * prod(Delta - pole)``.
    """

    setting: Setting
    key: Key
    vector: Vector
    bound: Fraction
    degree: int
    inverse_decay: Callable[[Any], Any]  # positive, on gmpy2's reals; cached by its identity

    @property
    def spin(self) -> Any:
        return self.key[1]

    @property
    def block_spin(self) -> Any:
        """The spin of its conformal blocks that is nearest to its own."""
        return self.spin

    @property
    def block_shift(self) -> Fraction:
        """The dimension of an operator's lightest conformal block, less the operator's own."""
        return Fraction(0)

    def poles(self, functions: Collection[Function]) -> tuple[Fraction, ...]:
        """Return the poles that are kept, from the highest, where these functions are used."""
        return ()

    def partners(self) -> Mapping[int, Collection[Fraction]]:
        """Return the rows whose coefficients vanish but at a few dimensions, with those."""
        return {}

    def lags(self) -> Mapping[int, int]:
        """Return the rows whose diagonal has a lower degree than the others, with half the lack."""
        return {}

    def log2_blocks(self, deltas: Sequence[Fraction]) -> Any:
        """Return (dimensions, rows): what a unit coefficient adds to its pair's correlator."""
        raise NotImplementedError("A channel whose vector has pairs must size its blocks.")

    def restricted(self, rows: Sequence[int]) -> "Channel":
        return replace(self, vector=self.vector.restricted(rows))

    def exchange(self, delta: Fraction, name: str | None = None) -> Exchange:
        """Return the operators of one dimension."""
        vector, names = self.vector, self.vector.coefficients
        fixed = (e._replace(function=Fixed(e.function, self.spin, delta)) for e in vector.entries)
        vanishing = frozenset(row for row, own in self.partners().items() if delta not in own)
        operator = Exchanged(self.key, delta, name, names)
        return Exchange(Vector(names, tuple(fixed)), (operator,), name, vanishing, self)


@stored("named coupling")
@dataclass(frozen=True)
class NamedCoupling:
    """What a user's name for an OPE coefficient means: ``sign`` times ``coupling``."""

    key: tuple[Any, ...]
    coupling: Coupling
    sign: int
    delta: Fraction | None = None  # if the name holds only for an operator of this dimension

    def __repr__(self) -> str:
        return f"lambda({', '.join(map(str, self.key))})"

    def at(self, delta: Fraction | None) -> "NamedCoupling":
        """Return this, if it holds for an operator of this dimension; None is an external's."""
        if None not in (delta, self.delta) and delta != self.delta:
            raise InputError(
                f"{self} names a coefficient of a conserved operator only. Put the operator at "
                f"the dimension {self.delta}."
            )
        return self


class Conserved(NamedTuple):
    """An operator at the unitarity bound whose coefficients are ``couplings * sqrt(scale / c)``.

    c is its central charge, in units of that of the free theory ``reference``.
    """

    key: Key
    couplings: Mapping[str, Fraction]  # every coefficient of the key, if only with a zero
    scale: Fraction
    reference: str
    external: str | None = None  # the external that is this operator


class SpinRuns(NamedTuple):
    """The spins of a model's sectors: all from each of ``starts``, and those in ``lists``."""

    starts: tuple[int, ...] = (0,)
    lists: tuple[tuple[int, ...], ...] = ()


class Model(ABC):
    """A kind of crossing equations. The methods that are not abstract suit the plainest kind."""

    fingerprint: str  # differs for models whose equations differ, and is the same in every run
    externals: Mapping[str, Any]  # for each name that takes a dimension, what to show beside it
    conserved_externals: Collection[str] = ()  # the names that take none
    papers: tuple[str, ...] = ()  # to cite for it, as keys of functionals/citations.py
    least_d = 2
    has_line = False  # whether d = 1 works too
    has_own_spectrum = False  # whether a sector has shifted blocks, or its own spins or bound

    @abstractmethod
    def keys(self, spins: Sequence[int]) -> Sequence[Key]:
        """Return the key of each channel whose spin, rounded down, is one of ``spins``."""

    @abstractmethod
    def components(self, setting: Setting) -> Sequence[Sequence[tuple[int, ...]]]:
        """Return for each equation a label for each column of its functions' tables."""

    @abstractmethod
    def unit(self, setting: Setting) -> Vector:
        """Return the unit operator's V, of size 1."""

    @abstractmethod
    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterable[Channel]:
        """Return the channels of ``keys(spins)``. Several may have one key."""

    def exchanges(self, setting: Setting) -> Iterable[Exchange]:
        """Return the operators that are always allowed, such as exchanged externals."""
        return ()

    def at(self, d: Fraction, dimensions: Mapping[str, Fraction]) -> "Model":
        """Return the model that a statement keeps, where unitarity bounds follow the externals."""
        return self

    def short_dimensions(self, key: Key) -> Collection[Fraction]:
        """Return the isolated operators that a channel always has, even below its bound."""
        return ()

    def check_allowed(self, spins: Sequence[int], allowed: Callable[[Key], Any]) -> None:
        """Raise an error if V is singular in the ``ranges`` or ``points`` that a key allows."""
        return

    def spin_runs(self) -> SpinRuns:
        return SpinRuns()

    def light_spins(self, d: Fraction, dimension: int) -> Iterable[Sequence[int]]:
        """Return for each kind of sector the spins that have a block below ``dimension``."""
        return [range(int(dimension - d + 2))]

    def why_unbounded(self) -> str:
        """Return why the size of an operator's term has no bound, or nothing if it has one."""
        return "the equations do not say how large an operator's term can be"

    def log2_weight(self, setting: Setting) -> float:
        """Return by how much heavy operators can weigh more than in correlators of order one."""
        return 0

    @property
    def system(self) -> Any:
        """What the user knows this model as."""
        return self

    def facts(self) -> list[tuple[str, str]]:
        """Return the first lines of a problem's printout."""
        return []

    def key(self, typed: tuple[Any, ...]) -> Key:
        """Return the key that a user means, or raise an error that says why there is none."""
        key = (typed[0], whole(typed[1], "A spin"), *typed[2:])
        if key not in self.keys([key[1]]):
            raise InputError(f"The equations have no channel {key_text(key)}.")
        return key

    def unitarity_bound(self, d: Fraction, key: Key) -> Fraction:
        return unitarity_bound(d, key[1])

    def external_bound(self, d: Fraction, name: str) -> Fraction:
        return unitarity_bound(d, 0)

    def external_spin(self, name: str) -> Any:
        return 0

    def check_d(self, d: Fraction) -> None:
        """Raise an error if the equations hold in some d only, and this is none of them."""
        return

    def partner_dimensions(
        self, d: Fraction, dimensions: Mapping[str, Fraction], spin: Any
    ) -> Collection[Fraction]:
        """Return every dimension in the ``partners`` of this spin's channels."""
        return ()

    def component_scale(self, label: tuple[int, ...]) -> Fraction:
        """Return the factor by which a column differs from what its label names."""
        return Fraction(1)

    def involved(self) -> Sequence[Collection[str]]:
        """Return for each equation the externals in its correlators, if it has such."""
        return ()

    def coupling(self, operators: Mapping[str, Key], typed: Any) -> NamedCoupling:
        """Look up a user's name for an OPE coefficient; ``operators`` are the named points."""
        raise InputError("These equations have no names for their OPE coefficients.")

    def typed_coupling(self, coefficient: str) -> Any:
        """Return a name that ``coupling`` takes for a coefficient of the exchanged externals."""
        return coefficient

    def stress_tensor(self, setting: Setting) -> Conserved | None:
        return None

    def currents(self, setting: Setting) -> Sequence[Conserved]:
        return ()

    def tex(self, label: Any) -> str | None:
        """Return TeX for the label of a sector, if it has any."""
        return None
