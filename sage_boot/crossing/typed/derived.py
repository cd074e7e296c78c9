"""A derived system as sum rules."""

from ..data import Coefficient, ExactSector, SystemData, check_has_numbers
from ..sectors import equal_orders
from .coefficients import ZERO, Tree, surd_tree, tree_of
from .data import Block, Label, RulesData, RuleTerm, SectorData, StressTensor
from .reading import joined
from .symbols import Delta_of, d


def rules_of(data: SystemData) -> RulesData:
    """Return the same equations, in the same order, with each irrep's name for its sector."""
    check_has_numbers(data.group, data.n)
    unit, *others = data.sectors
    groups: dict[tuple[str, int], list[ExactSector]] = {}
    for sector in others:
        if sector.kind == "continuous":
            groups.setdefault((str(sector.irrep), sector.spin_parity or 0), []).append(sector)
    sectors = tuple(
        joined(_vector(data, each) for each in own)._replace(name=name, parity=parity)
        for (name, parity), own in groups.items()
    )
    exchanged = joined(_vector(data, sector) for sector in others if sector.kind == "discrete")
    trivial = str(data.group.trivial)
    singlets = (each for sector in groups[trivial, 0] for each in sector.coefficients)
    couplings = tuple(_coupling(data, each) for each in singlets)
    tensor = StressTensor(trivial, 2, couplings, tree_of(d / (d - 1), "The scale"))
    return RulesData(data.signs, _vector(data, unit), exchanged, sectors, tensor, not data.caveat)


def _vector(data: SystemData, sector: ExactSector) -> SectorData:
    terms = []
    for term in sector.terms:
        externals, sign = min(equal_orders(term.externals)), data.signs[term.equation]
        block = Block(externals, sign, exchanged=term.exchanged or "")
        terms.append(RuleTerm(term.equation, term.row, term.column, block, surd_tree(term.value)))
    labels = tuple(
        Label(tuple(str(o) for o in c.operators if o.name), c.index or 0, c.part or "")
        for c in sector.coefficients
    )
    return SectorData(labels, tuple(sorted(terms, key=lambda term: term[:4])))


def _coupling(data: SystemData, coefficient: Coefficient) -> Tree:
    if (value := data.unit_couplings.get(coefficient)) is None:
        return ZERO
    own = Delta_of(str(coefficient.operators[0].name))
    return tree_of(own * value.symbolic(), "A coupling")
