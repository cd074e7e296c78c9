"""A derived system as sum rules."""

from dataclasses import replace

from ..equations import Equations, ExactSector, StressTensor
from ..operators import Coefficient
from ..sectors import equal_orders
from ..trees import ZERO, Tree, tree_of
from .reading import coefficient_in, joined, typed_equations
from .symbols import Delta_of, d


def rules_of(data: Equations) -> Equations:
    """Return the same equations, in the same order, with each irrep's name for its sector."""
    data.check_has_numbers()
    data.check_scalars("sum_rules()")
    by_key: dict[tuple[object, int | None], list[ExactSector]] = {}
    for sector in map(_typed, data.sectors[1:]):
        by_key.setdefault((sector.irrep, sector.spin_parity), []).append(sector)
    trivial = data.group.trivial
    singlets = (s for s in data.continuous if (s.irrep, s.spin_parity) == (trivial, 0))
    couplings = tuple(_coupling(data, each) for s in singlets for each in s.coefficients)
    tensor = StressTensor(str(trivial), 2, couplings, tree_of(d / (d - 1), "The scale"))
    sectors = map(joined, [[_typed(data.sectors[0])], *by_key.values()])
    return typed_equations(data.signs, sectors, tensor, data.is_unitary)


def _typed(sector: ExactSector) -> ExactSector:
    terms = tuple(replace(t, externals=min(equal_orders(t.externals))) for t in sector.terms)
    named = replace(sector, irrep=None if sector.irrep is None else str(sector.irrep))
    rows = tuple(coefficient_in(named, c.externals, c.index, c.part) for c in sector.coefficients)
    return replace(named, coefficients=rows, terms=terms)


def _coupling(data: Equations, coefficient: Coefficient) -> Tree:
    if (value := data.unit_couplings.get(coefficient)) is None:
        return ZERO
    return tree_of(Delta_of(str(coefficient.operators[0].name)) * value.symbolic(), "A coupling")
