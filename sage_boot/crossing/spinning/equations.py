"""The group theory of the crossing equations, which holds for every helicity alike.

An equation says that a sum of terms vanishes. A term is a correlator <A B C D> at w, or the crossed
one <C B A D> at e - w, with one real invariant tensor for each of its two pairs.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...groups.base import Irrep
from ...tensors.four_point import Structure, permuted
from ...tensors.linear import Vector, add_multiple, combination, product, reduced_echelon_form
from ..data import Operator
from ..derivation.coefficients import Direction, unphased_directions
from ..derivation.correlators import Correlators, Quadruple
from ..derivation.equations import real_parts
from ..derivation.ope import OperatorProducts
from ..derivation.ward import free_currents, unit_couplings
from ..surd import Surd, surd_of
from .primary import Primary

SWAPPED = (2, 1, 0, 3)
Names = tuple[str, ...]


class Tensor(NamedTuple):
    """A real invariant of two externals and an irrep, or of the unit operator without a name."""

    name: str
    irrep: Irrep
    externals: Names
    symmetry: int  # under exchange, if both externals are one; else 0


class Term(NamedTuple):
    is_crossed: bool
    first: int  # the places of the two tensors; 0 is the unit operator
    second: int
    value: Surd


class Equation(NamedTuple):
    externals: Names
    terms: tuple[Term, ...]


class Charges(NamedTuple):
    """The coefficient of each tensor in the generators of a symmetry, as free scalars have it."""

    irrep: Irrep
    values: dict[int, Surd]
    reference: str


class GroupTheory:
    """The tensors and equations of some externals."""

    def __init__(self, primaries: Mapping[str, Primary], precision: int | None) -> None:
        irreps = {name: own.irrep for name, own in primaries.items()}
        self._ope = ope = OperatorProducts(irreps, precision)
        self._primaries = primaries
        self._directions = [Direction(None, ope.unit_coupling(), ope.scalars.one)]
        self.tensors = [Tensor("", ope.unit.irrep, (), 0)]
        for direction in unphased_directions(ope):
            coefficient = direction.coefficient
            assert coefficient is not None
            a, b, o = coefficient.operators
            # For two different externals, the spin structure takes any sign of their exchange.
            symmetry = (-1) ** bool(coefficient.spin_parity) if a.name == b.name else 0
            if symmetry or not coefficient.spin_parity:
                names = str(a.name), str(b.name)
                name = ",".join(
                    filter(None, map(str, (a, b, coefficient.index or "", coefficient.part or "")))
                )
                self._directions.append(direction)
                self.tensors.append(Tensor(name, o.irrep, names, symmetry))
        self._couplings: dict[tuple[Operator, ...], list] = defaultdict(list)
        for place, direction in enumerate(self._directions):
            for (a, b, o, n), value in direction.coupling.items():
                self._couplings[a, b].append((place, o, n, value))
        self.equations = tuple(self._equations())

        places = {each.coefficient: place for place, each in enumerate(self._directions)}
        self.energies = {
            places[c]: surd_of(ope.scalars, *x)
            for c, x in unit_couplings(ope, self._directions).items()
        }
        self.currents = [
            Charges(
                each.irrep,
                {places[c]: surd_of(ope.scalars, *x) for c, x in each.couplings.items()},
                each.free_field,
            )
            for each in free_currents(ope, self._directions)
        ]

    def _equations(self) -> Iterator[Equation]:
        ope, scalars = self._ope, self._ope.scalars
        rows: dict[Names, list[Vector]] = defaultdict(list)
        for classes in Correlators(ope, []).classes():
            for quadruple, *_ in classes:
                if self._vanishes([self._primaries[str(a.name)] for a in quadruple]):
                    continue
                direct = self._expansion(quadruple, False)
                crossed = self._expansion(permuted(quadruple, SWAPPED), True)
                six_j = ope.four_point.recoupling(tuple(a.irrep for a in quadruple), SWAPPED)
                for structure, row in six_j.items():
                    sides = direct[structure], product(scalars, ope.lifted(row), crossed)
                    both = combination(
                        scalars, zip((scalars.one, -scalars.one), sides, strict=True)
                    )
                    names = tuple(str(a.name) for a in quadruple)
                    rows[names] += filter(None, real_parts(scalars, both))
        norms = [direction.norm for direction in self._directions]
        for names, own in rows.items():
            for row in reduced_echelon_form(scalars, own):
                scale = norms[min(row)[1]] * norms[min(row)[2]]
                terms = (
                    Term(side, i, j, surd_of(scalars, x, scale / (norms[i] * norms[j])))
                    for (side, i, j), x in sorted(row.items())
                )
                yield Equation(names, tuple(terms))

    @staticmethod
    def _vanishes(four: list[Primary]) -> bool:
        """Tell whether there is an odd number of fermions, or of pseudoscalars among scalars."""
        if any(own.spin for own in four):
            return sum(own.doubled_spin for own in four) % 2 == 1
        return sum(own.parity == "odd" for own in four) % 2 == 1

    def _expansion(self, quadruple: Quadruple, is_crossed: bool) -> dict[Structure, Vector]:
        ope, scalars = self._ope, self._ope.scalars
        a, b, c, d = quadruple
        expansion: dict[Structure, Vector] = defaultdict(dict)
        for first, o, n, x in self._couplings[a, b]:
            factor = ope.length(o) * ope.adjoint_factor(c) * ope.adjoint_factor(d)
            for second, other, m, y in self._couplings[c.dual, d.dual]:
                if other == o and (first == 0) == (second == 0):
                    term = {(is_crossed, first, second): x * scalars.conjugate(y)}
                    add_multiple(scalars, expansion[o.irrep, n, m], factor, term)
        return expansion
