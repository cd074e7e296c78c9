"""Sum rules as plain immutable values: tuples of text and whole numbers, which JSON can hold."""

from typing import Any, NamedTuple

from .coefficients import Tree

PARITIES = ("even", "odd")
NO_CONTINUUM: Tree = ("infinity",)

BySpin = tuple[tuple[int | None, Tree], ...]  # None stands for every other spin


def at_spin(values: BySpin, spin: int) -> Tree | None:
    return dict(values).get(spin) or dict(values).get(None)


class Block(NamedTuple):
    """``F_sign^{ab,cd}``, at a dimension and spin that are shifted from the operator's."""

    externals: tuple[str, ...]
    sign: int
    delta: str = "0"  # a fraction
    spin: int = 0
    exchanged: str = ""  # the operator, if it is an external

    @property
    def is_shifted(self) -> bool:
        return (self.delta, self.spin) != ("0", 0)


class RuleTerm(NamedTuple):
    """``coefficient * block``, at (row, column) and (column, row), where row <= column."""

    equation: int
    row: int
    column: int
    block: Block
    coefficient: Tree


class Label(NamedTuple):
    """An OPE coefficient: its two or three externals, or else one name of the user's."""

    operators: tuple[str, ...]
    tensor: int = 0  # counts from 1 where the operators have several invariant tensors
    part: str = ""  # "Re" or "Im"

    @property
    def unordered(self) -> "Label":
        return self._replace(operators=tuple(sorted(self.operators)))

    def typed(self) -> Any:
        """Return this as a user writes it."""
        if len(self.operators) == 1:
            return self.operators[0]
        return (*self.operators, *filter(None, [self.tensor, self.part]))


class SectorData(NamedTuple):
    """A vector of symmetric matrices. Those of the unit and of the externals have no name."""

    labels: tuple[Label, ...]
    terms: tuple[RuleTerm, ...]
    name: str = ""
    parity: int = 0
    spins: tuple[int, ...] | None = None  # unless it has all from the lowest
    lowest_spin: int = 0
    bound: BySpin = ()
    short: tuple[BySpin, ...] = ()

    def has_spin(self, spin: int) -> bool:
        listed = spin >= self.lowest_spin if self.spins is None else spin in self.spins
        is_filled = at_spin(self.bound, spin) != NO_CONTINUUM or self.short_at(spin)
        return bool(spin % 2 == self.parity and listed and is_filled)

    @property
    def finite_spins(self) -> tuple[int, ...] | None:
        """All its spins, unless they go on for ever."""
        is_filled = dict(self.bound).get(None) != NO_CONTINUUM
        if self.spins is None and (is_filled or any(None in dict(each) for each in self.short)):
            return None
        return tuple(filter(self.has_spin, self.spins or self.special_spins))

    @property
    def special_spins(self) -> tuple[int, ...]:
        """The spins that have a bound or a short multiplet of their own."""
        named = {spin for each in (self.bound, *self.short) for spin, _ in each}
        return tuple(sorted(spin for spin in named if spin is not None))

    @property
    def starts(self) -> list[int]:
        """The spins from which its blocks exist, from the first."""
        return sorted({max(self.lowest_spin, -term.block.spin) for term in self.terms} or {0})

    @property
    def spin_offset(self) -> int:
        """The spin at which its first block has spin 0, unless some block has a spin there."""
        return max(0, min((-term.block.spin for term in self.terms), default=0))

    def short_at(self, spin: int) -> list[Tree]:
        return [tree for each in self.short if (tree := at_spin(each, spin))]

    @property
    def title(self) -> str:
        if self.name:
            return f"sector ({self.name}, {PARITIES[self.parity]})"
        return "the exchanged externals" if self.labels else "the unit"

    def coefficient_name(self, row: int) -> str:
        """Such as ``lambda(s,s,e)`` or ``Im lambda2(a,b*,O:T-)``, as in a derived system."""
        operators, tensor, part = self.labels[row]
        own = [f"O:{self.name}{'+-'[self.parity]}"] if self.name else []
        if len(operators) == 1:
            return operators[0] + "".join(f"({each})" for each in own)
        return f"{part} lambda{tensor or ''}({','.join([*operators, *own])})".lstrip()

    def place(self, equation: int, row: int = 0, column: int = 0) -> str:
        """Name a place for a message, counting from 1."""
        inside = f", row {row + 1}, column {column + 1}" * (len(self.labels) > 1)
        return f"equation {equation + 1} of {self.title}{inside}"


class StressTensor(NamedTuple):
    """The operator at a sector's bound whose coefficients are ``couplings * sqrt(scale / c)``."""

    sector: str
    spin: int
    couplings: tuple[Tree, ...]
    scale: Tree


class RulesData(NamedTuple):
    signs: tuple[int, ...]  # -1 for an equation in F_-, +1 for one in F_+
    unit: SectorData
    exchanged: SectorData
    sectors: tuple[SectorData, ...]
    stress_tensor: StressTensor | None = None
    is_unitary: bool = True  # False for the rules of a system at a non-integer N

    def parts(self) -> tuple[SectorData, ...]:
        return self.unit, self.exchanged, *self.sectors

    def externals(self) -> list[str]:
        terms = (term for sector in self.parts() for term in sector.terms)
        return sorted({name for term in terms for name in term.block.externals})
