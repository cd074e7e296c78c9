"""What a problem is about: a model, and beside it its names, its Ward identities and its limits.

The classes here suit the plainest model, and each kind of system extends them.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from ..blocks.family import has_spin, unitarity_bound
from ..common.errors import InputError
from ..common.exact import exact_text, whole
from ..common.stored import stored
from .display.report import Fact
from .model import Coupling, Key, Model, Setting, key_text

_HIGHEST_D = 100

# Whether a dimension lies in a channel's allowed ranges, and the channel's isolated dimensions.
Allowed = tuple[Callable[[Fraction], bool], Collection[Fraction]]


@stored("named coupling")
@dataclass(frozen=True)
class NamedCoupling:
    """What a user's name for an OPE coefficient means: ``sign`` times ``coupling``."""

    key: tuple[Any, ...]
    coupling: Coupling
    sign: int

    def __repr__(self) -> str:
        return f"lambda({', '.join(map(str, self.key))})"

    @staticmethod
    def restored(
        key: tuple[Any, ...], coupling: Coupling, sign: int, **_: object
    ) -> "NamedCoupling":
        """Version 1 also had the dimension at which the name held."""
        return NamedCoupling(key, coupling, sign)


class Names:
    """Looks up what users type."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def at(self, dimensions: Mapping[str, Fraction]) -> Self:
        """Return the names where the externals and the named points have these dimensions."""
        return self

    def key(self, typed: tuple[Any, ...]) -> Key:
        """Return the key that a user means, or raise an error that says why there is none."""
        key = Key(typed[0], whole(typed[1], "A spin"), *typed[2:3])
        if typed[3:] or key not in self.model.keys([key.spin]):
            raise InputError(f"The equations have no channel {key_text(typed)}.")
        return key

    def coupling(self, points: Mapping[str, Key], typed: object) -> NamedCoupling:
        """Look up an OPE coefficient. By default it is named by its row and a named point."""
        if isinstance(typed, tuple | list) and len(typed) == 2 and typed[1] in points:
            return NamedCoupling(tuple(typed), (typed[1], typed[0]), 1)
        raise InputError(f"An OPE coefficient is named by its row and a point, not by {typed!r}.")

    def in_rows(self, points: Mapping[str, Key], typed: object) -> Mapping[str, Fraction]:
        """Return a point's coefficient as a sum of the rows of its channel."""
        named = self.coupling(points, typed)
        return {named.coupling[1]: Fraction(named.sign)}

    def as_typed(self, coefficient: str) -> object:
        """Return a name that ``coupling`` takes for a coefficient of the exchanged externals."""
        return coefficient


class Conserved(NamedTuple):
    """An operator at the unitarity bound whose coefficients are ``couplings * sqrt(scale / c)``."""

    key: Key
    couplings: Mapping[str, Fraction]  # every coefficient of the key, if only with a zero
    scale: Fraction
    reference: str = "one free real scalar"  # the free theory in which c is 1
    external: str | None = None  # the external that is this operator
    # The couplings in place of those of the rows: of the external, or else of a ``Model.point``.
    named: Mapping[str, Fraction] | None = None
    rivals: tuple[str, ...] = ()  # conserved externals of its key, none of which need be it


class WardIdentities:
    # The externals that are the stress tensor, with None, or the current with this place.
    of_externals: Mapping[str, int | None] = MappingProxyType({})

    def stress_tensor(self, setting: Setting) -> Conserved | None:
        return None

    def currents(self, setting: Setting) -> Sequence[Conserved]:
        return ()


class Domain:
    """Where the equations hold."""

    def why_needs_d(self) -> str:
        """Return why a problem must give d, or nothing if it need not."""
        return "conformal blocks depend on it"

    def check_d(self, d: Fraction) -> None:
        if not (2 <= d <= _HIGHEST_D or d == 1):
            raise InputError(f"d must be from 2 to {_HIGHEST_D}, or 1, not {exact_text(d)}.")

    def check_spin(self, d: Fraction, spin: int) -> None:
        if not has_spin(d, spin):
            raise InputError(
                f"There is no spin {spin} in d = 1. Its spins are 0 and 1: the operators that are "
                "even and odd under exchange."
            )

    def check_allowed(
        self, setting: Setting, spins: Sequence[int], allowed: Callable[[Key], Allowed]
    ) -> None:
        """Raise an error if some V is singular at a dimension that is allowed."""

    def external_bound(self, d: Fraction, name: str) -> tuple[Fraction, object]:
        """Return an external's least dimension, and its spin."""
        return unitarity_bound(d, 0), 0

    def special_dimensions(self, setting: Setting, spin: Any) -> Collection[Fraction]:
        """Return every dimension in the ``allowed_only_at`` of this spin's channels."""
        return ()


@dataclass(frozen=True, eq=False)
class Subject:
    system: Any  # as the user gave it
    model: Model
    names: Names
    wards: WardIdentities = field(default_factory=WardIdentities)
    domain: Domain = field(default_factory=Domain)
    facts: Sequence[Fact] = ()  # the first lines of a problem's printout
    labels: Mapping[str, object] = field(default_factory=dict)  # to show beside each external
    tex: Callable[[Any], str] | None = None  # of a sector
    papers: Sequence[str] = ()  # to cite, as keys of functionals/citations.py
    has_typed_spectrum: bool = False  # whether a sector has shifted blocks, or typed spins or bound
    has_spin: bool = False  # whether its externals come from ``sb.primary``
    has_ties: bool = False  # whether they are also several, or one that is in its own OPE
