"""Checks that forget the symmetry: correlators of single components, with no recoupling.

The derivation relates structures by tau, omega and the 6j symbols. Here each side of an equation
is evaluated by itself, on other probes, and a dual operator enters as the adjoint of its partner.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, zip_longest
from typing import Any

from ...groups.fields import Scalar
from ...tensors.four_point import CROSSED, Order, Probe, permuted
from ...tensors.linear import SparseVector, dot, product
from ..derivation.correlators import Correlators, Quadruple
from ..derivation.equations import Sides, derive
from ..derivation.ope import OperatorProducts, OpeVector
from ..equations import Equations, ExactSector
from ..operators import Operator
from ..surd import Surd
from .failure import VerificationError, require

_THIRD_CHANNEL: Order = (0, 2, 1, 3)
_PAIRS_EXCHANGED: Order = (2, 3, 0, 1)


def three_point(correlators: Correlators) -> str:
    ope = correlators.ope
    discrete = [each for each in correlators.directions if each.sector == "discrete"]
    for direction in discrete:
        assert direction.coefficient is not None
        operators = (*direction.coefficient.operators, ope.unit)
        for probe in ope.tensors.probes(tuple(a.irrep for a in operators)):
            first, *others = (
                _three_point(ope, direction.coupling, operators, probe, (a, b, c, 3))
                for a, b, c in permutations(range(3))
            )
            require(
                all(ope.scalars.equal(first, other) for other in others),
                f"the tensor of {direction.coefficient} depends on the order of its operators",
            )
    return f"each tensor of three externals is symmetric ({len(discrete)} checked)"


def components(correlators: Correlators, data: Equations) -> str:
    direct = derive(correlators, _evaluated)
    require(direct.signs == data.signs, "the components give other equations")
    for stored, expected in zip_longest(data.sectors, direct.sectors):
        require(stored and expected, "the components give other sectors")
        _compare(stored, expected)
    require(_agree(_ward(data), _ward(direct)), "the Ward identities have other coefficients")
    terms = sum(len(sector.terms) for sector in data.sectors)
    return f"single components give the same equations, term by term ({terms} checked)"


def _three_point(
    ope: OperatorProducts, coupling: OpeVector, operators: Quadruple, probe: Probe, order: Order
) -> Scalar:
    a, b, c, _ = ordered = permuted(operators, order)
    values = ope.tensors.values(tuple(each.irrep for each in ordered), permuted(probe, order))
    entries = {(a, b, c.dual, n): value for (_, n, _), value in ope.lifted(values).items()}
    return ope.two_point(c) * dot(ope.scalars, entries, coupling)


def _evaluated(correlators: Correlators, same: list[Quadruple]) -> Iterator[Sides]:
    ope, quadruple = correlators.ope, same[-1]

    def share(operator: Operator) -> Scalar:
        return ope.scalars.one / 2 if operator.dual == operator else int(not operator.is_dual)

    def value(order: Order, probe: Probe) -> SparseVector:
        irreps = tuple(a.irrep for a in permuted(quadruple, order))
        structures = ope.lifted(ope.tensors.values(irreps, permuted(probe, order)))
        return product(ope.scalars, structures, expansions[order])

    channels = [(order, permuted(order, _PAIRS_EXCHANGED)) for order in ((0, 1, 2, 3), CROSSED)]
    expansions = {
        order: correlators.expansion(permuted(quadruple, order), share)
        for channel in channels
        for order in channel
    }
    third = tuple(a.irrep for a in permuted(quadruple, _THIRD_CHANNEL))
    for other_probe in ope.tensors.probes(third):
        probe = permuted(other_probe, _THIRD_CHANNEL)
        direct, crossed = (ope.total([value(order, probe) for order in each]) for each in channels)
        yield direct, crossed


def _compare(stored: ExactSector, expected: ExactSector) -> None:
    name = (
        f"the sector of {expected.coefficients[0]}" if expected.coefficients else "the unit sector"
    )
    require(replace(stored, terms=()) == replace(expected, terms=()), f"{name} is mislabelled")
    for term, other in zip_longest(stored.terms, expected.terms):
        require(term and other, f"{name} has a term too many or too few")
        if replace(term, value=other.value) != other or not _is_close(term.value, other.value):
            raise VerificationError(
                f"equation {other.equation + 1} should have {other.value} at the entry "
                f"({other.row + 1}, {other.column + 1}) of {name}, for {other.externals}"
            )


def _ward(data: Equations) -> dict[Any, Surd]:
    currents = {
        (current.irrep, current.free_field, coefficient): value
        for current in data.currents
        for coefficient, value in current.couplings.items()
    }
    return {**data.unit_couplings, **currents}


def _agree(first: dict[Any, Surd], second: dict[Any, Surd]) -> bool:
    return list(first) == list(second) and all(_is_close(x, second[k]) for k, x in first.items())


def _is_close(x: Surd, y: Surd) -> bool:
    if y.precision is None:
        return x == y
    return bool(abs(x.real(2 * y.precision) / y.real(2 * y.precision) - 1) * 2**y.precision <= 1)
