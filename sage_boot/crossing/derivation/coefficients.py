"""The independent real OPE coefficients: an orthogonal basis of the couplings that are allowed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product

from ...groups.base import Irrep
from ...groups.fields import Scalar
from ...tensors.linear import Span, SparseVector, add_multiple, dot, scaled
from ..operators import Coefficient, Operator, Part
from .ope import OperatorProducts, OpeVector

Triple = tuple[Operator, ...]


@dataclass(frozen=True, eq=False)
class Direction:
    """The coupling whose real coefficient has the value ``sqrt(norm)``, all others being zero."""

    coefficient: Coefficient | None  # None for the unit operator
    coupling: OpeVector
    norm: Scalar

    @property
    def sector(self) -> tuple[Irrep, int] | str:
        """The irrep and spin parity of the exchanged operator, or "unit" or "discrete"."""
        if self.coefficient is None:
            return "unit"
        parity = self.coefficient.spin_parity
        return "discrete" if parity is None else (self.coefficient.operators[2].irrep, parity)


def all_directions(ope: OperatorProducts, has_helicities: bool = False) -> list[Direction]:
    """Return the unit operator, then the continuous sectors, then the three-point functions.

    With helicities these are only the group's tensors, each of which takes several spin structures.
    Those use up the exchanged operator's phase, and the sign for swapping two different externals.
    The three-point functions of externals are then these tensors too, which ``ties`` relates.
    """
    directions = [Direction(None, ope.unit_coupling(), ope.scalars.one)]
    for irrep, parity in product(ope.exchanged, (0, 1)):
        found = _numbered(_continuous(ope, Operator(None, irrep), parity, not has_helicities))
        directions += filter(_has_one_external, found) if has_helicities and parity else found
    return directions if has_helicities else directions + _numbered(_discrete(ope))


def _has_one_external(direction: Direction) -> bool:
    return len({a.name for key in direction.coupling for a in key[:2]}) == 1


class _Basis:
    """Gram-Schmidt over the reals."""

    def __init__(self, ope: OperatorProducts) -> None:
        self._ope = ope
        self._taken: list[tuple[SparseVector, OpeVector]] = []

    def take(self, coupling: OpeVector) -> OpeVector:
        """Return the part of a coupling that is new, which later ones are then orthogonal to."""
        scalars, rest = self._ope.scalars, dict(coupling)
        for bra, earlier in self._taken:
            if overlap := scalars.real_part(dot(scalars, bra, rest)):
                add_multiple(scalars, rest, -overlap, earlier)
        if rest:
            bra = self._ope.bra(rest)
            self._taken.append((scaled(1 / dot(scalars, bra, rest), bra), rest))
        return rest


def _continuous(
    ope: OperatorProducts, operator: Operator, parity: int, fix_phase: bool
) -> Iterator[Direction]:
    """Yield the coefficients of one operator, whose free phase makes the first one real.

    A pseudoreal operator also mixes with its dual, which makes one more coefficient vanish.
    """
    basis, unit = _Basis(ope), ope.scalars.imaginary_unit
    has_phase = fix_phase and operator.dual != operator

    def complete(seed: OpeVector) -> OpeVector:
        symmetric = ope.total([seed, ope.exchange(seed, parity)])
        return ope.total([symmetric, ope.conjugate(symmetric)])

    for a, b in combinations_with_replacement(ope.externals, 2):
        is_real = operator.dual == operator and {a, b} == {a.dual, b.dual}
        for part, seed in _seeds(ope, (a, b, operator), is_real):
            if not (coupling := basis.take(complete(seed))):
                continue
            if has_phase:
                without_dual = {key: value for key, value in coupling.items() if key[2] == operator}
                equivalent = [scaled(unit, without_dual)]
                if operator.irrep.reality == "pseudoreal":
                    mixed = {
                        (x, y, operator, n): v
                        for (x, y, _, n), v in ope.conjugate(without_dual).items()
                    }
                    equivalent += [mixed, scaled(unit, mixed)]
                for each in equivalent:
                    basis.take(complete(each))
                has_phase, part = False, None
            yield _direction(ope, Coefficient((a, b, operator), parity, part=part), coupling)


def _discrete(ope: OperatorProducts) -> Iterator[Direction]:
    """Yield the coefficients of three externals; each external's phase makes one of them real."""
    fixed_phases = Span(ope.scalars)
    seen: list[Counter[Operator]] = []

    def complete(seed: OpeVector) -> OpeVector:
        first = ope.total([seed, ope.exchange(seed, 0)])
        second = ope.cycle(first)
        symmetric = ope.total([first, second, ope.cycle(second)])
        return ope.total([symmetric, ope.conjugate(symmetric)])

    for a, b, c in combinations_with_replacement(ope.externals, 3):
        duals = Counter([a.dual, b.dual, c.dual])
        if c.irrep.dual not in a.irrep * b.irrep or duals in seen:
            continue
        seen.append(Counter([a, b, c]))
        basis = _Basis(ope)
        for part, seed in _seeds(ope, (a, b, c.dual), is_real=duals == seen[-1]):
            if not (coupling := basis.take(complete(seed))):
                continue
            if part and fixed_phases.add(_charges(ope, (a, b, c))):
                basis.take(complete(scaled(ope.scalars.imaginary_unit, seed)))
                part = None
            yield _direction(ope, Coefficient((a, b, c), part=part), coupling)


def _seeds(
    ope: OperatorProducts, triple: Triple, is_real: bool
) -> Iterator[tuple[Part | None, OpeVector]]:
    a, b, o = triple
    # This factor makes the coefficient of a singlet positive if it is like the unit operator.
    factor = ope.two_point(a)
    for n in range((a.irrep * b.irrep).get(o.irrep, 0)):
        yield (None if is_real else "Re"), {(*triple, n): factor}
        yield (None if is_real else "Im"), {(*triple, n): factor * ope.scalars.imaginary_unit}


def _charges(ope: OperatorProducts, triple: Triple) -> SparseVector:
    """Return how a three-point function turns with the phase of each external."""
    return ope.total(
        [{o.name: ope.scalars.one * (-1) ** o.is_dual} for o in triple if o.dual != o],
    )


def _direction(ope: OperatorProducts, coefficient: Coefficient, coupling: OpeVector) -> Direction:
    # The orders and conjugates of the three operators all have coefficients of the same length.
    triples = {key[:3] for key in coupling}
    return Direction(coefficient, coupling, ope.squared_length(coupling) / len(triples))


def _numbered(directions: Iterator[Direction]) -> list[Direction]:
    """Give an index to the coefficients of operators that have more than one tensor."""
    counts: Counter[Triple] = Counter()
    numbered = []
    for direction in directions:
        assert direction.coefficient is not None
        coefficient = direction.coefficient
        counts[coefficient.operators] += coefficient.part != "Im"
        numbered.append((direction, replace(coefficient, index=counts[coefficient.operators])))
    return [
        replace(direction, coefficient=coefficient)
        if counts[coefficient.operators] > 1
        else direction
        for direction, coefficient in numbered
    ]
