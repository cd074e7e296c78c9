"""What a proof file holds: the equations, what is assumed, and the functionals. All is exact."""

from itertools import pairwise
from typing import NamedTuple, cast

from flint import acb, arb, fmpq, fmpz_poly

EXTERNALS = ""  # in place of an operator's name, for the coefficients of three externals
INVERSE_ROOT = ""  # in place of a coefficient's name, for 1 / sqrt(a central charge)

Coupling = tuple[str, str]  # an operator's name, and one of its OPE coefficients
Pair = tuple[str, str]  # two externals, in alphabetical order


class Refusal(Exception):
    """The file is no proof, for the reason in the message."""


class Surd(NamedTuple):
    """``sign * sqrt(x)``, where x is the real root number ``root``, from 0 upwards."""

    sign: int
    polynomial: tuple[int, ...]  # from the constant term up
    root: int

    def square(self) -> arb:
        if len(self.polynomial) == 2 and self.root == 0:
            return arb(fmpq(-self.polynomial[0], self.polynomial[1]))
        roots = cast(list[tuple[acb, int]], fmpz_poly(list(self.polynomial)).complex_roots())
        real = [x.real for x, _ in roots if x.imag.is_zero()]  # Arb makes it exactly zero
        is_ordered = all(x < y for x, y in pairwise(real)) and all(k == 1 for _, k in roots)
        if self.root >= len(real) or not is_ordered:
            raise Refusal(f"{list(self.polynomial)} has no simple real root {self.root + 1}.")
        return real[self.root]

    def ball(self) -> arb:
        return self.sign * self.square().sqrt()


class Term(NamedTuple):
    """``value * F^{ab,cd}``, at (row, column) and at (column, row) of one equation's matrix."""

    equation: int
    value: Surd
    externals: tuple[str, ...]
    row: str = ""  # an OPE coefficient; the unit operator has none
    column: str = ""


class Sector(NamedTuple):
    """Either any operators of one irrep and one parity of spin, or one ``exchanged`` external."""

    terms: list[Term]
    pairs: dict[str, Pair]  # the two externals of each coefficient
    irrep: str | None
    parity: int
    exchanged: str | None


class Charge(NamedTuple):
    """The Ward identity of the stress tensor (spin 2) or of a current (spin 1)."""

    irrep: str
    spin: int
    couplings: dict[str, Surd]


class Equations(NamedTuple):
    symmetry: str
    externals: dict[str, str]  # the irrep of each
    signs: list[int]  # -1 for an equation in F_-, and 1 for one in F_+
    unit: list[Term]
    sectors: list[Sector]
    charges: dict[str, Charge]

    def sectors_of(self, irrep: str, spin: int) -> list[Sector]:
        return [each for each in self.sectors if (each.irrep, each.parity) == (irrep, spin % 2)]

    def pairs_of(self, irrep: str, spin: int) -> dict[str, Pair]:
        return {x: pair for each in self.sectors_of(irrep, spin) for x, pair in each.pairs.items()}


class Allowed(NamedTuple):
    """The dimensions that an irrep may have at the spins from ``first`` to ``last``."""

    irrep: str
    first: int
    last: int | None
    ranges: list[tuple[fmpq, fmpq | None]]  # closed; None is infinity
    twist: fmpq | None  # allows all from the spin plus this


class Operator(NamedTuple):
    """Isolated operators with a name. With a ``charge``, the one that has this Ward identity."""

    irrep: str
    spin: int
    dimension: fmpq
    charge: str | None


class Inequality(NamedTuple):
    """The sum of ``factor * first * second``, over all operators of one name, is at least this."""

    operator: str
    products: list[tuple[fmpq, str, str]]
    at_least: fmpq


class Functional(NamedTuple):
    """alpha + beta, and a multiplier for each inequality."""

    derivatives: dict[int, dict[tuple[int, int], fmpq]]  # alpha, by equation and (m, n)
    point: fmpq  # beta evaluates at z = zbar = point,
    weights: list[fmpq]  # and has a weight for each equation
    multipliers: list[fmpq]


class Covering(NamedTuple):
    """Cones in the space of ``couplings``, depth first: an edge to halve, or functionals to add."""

    couplings: list[Coupling]
    basis: list[list[fmpq]]  # its columns, with either sign, span the first cones
    steps: list[tuple[int, int] | dict[int, fmpq]]


class Theorem(NamedTuple):
    """No solution of the equations has all of these properties."""

    d: fmpq
    dimensions: dict[str, fmpq]
    spectrum: list[Allowed]
    operators: dict[str, Operator]
    ratios: list[dict[Coupling, fmpq]]
    inequalities: list[Inequality]
    functionals: list[Functional]
    covering: Covering | None

    def free_fields(self) -> list[str]:
        return [name for name, x in self.dimensions.items() if x == self.d / 2 - 1 > 0]

    def single_operators(self) -> set[str]:
        """Return the names that stand for one operator: conserved, or in ratio to another."""
        single = {name for name, operator in self.operators.items() if operator.charge}
        for ratio in self.ratios:
            if len(tied := {name for (name, _), x in ratio.items() if x != 0}) > 1:
                single |= tied
        return single


def unitarity_bound(d: fmpq, spin: int) -> fmpq:
    return spin + d - 2 if spin else d / 2 - 1
