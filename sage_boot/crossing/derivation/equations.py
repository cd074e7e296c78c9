"""The crossing equations, from the 6j symbols to their reduced row echelon form."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product as pairs_of

from ...common.progress import progress_bar
from ...groups.base import Irrep
from ...tensors.four_point import permuted
from ...tensors.linear import SparseVector, combination, product, reduced_echelon_form
from ...tensors.scalars import ExtendedScalars
from ..equations import Equations
from ..primary import Primary
from ..surd import surd_of
from .correlators import Correlators, Quadruple
from .normalisation import Reduced, Row
from .ope import OperatorProducts
from .ties import ties
from .ward import free_currents, unit_couplings

# A number in a four-point function, by columns, in its own channel and in the crossed one.
Sides = tuple[SparseVector, SparseVector]
Method = Callable[[Correlators, list[Quadruple]], Iterator[Sides]]


def correlators_of(
    externals: Mapping[str, Irrep],
    precision: int | None,
    primaries: Mapping[str, Primary] | None = None,
) -> Correlators:
    """Compute the Clebsch-Gordan tensors and choose the independent OPE coefficients."""
    ope = OperatorProducts(externals, precision)
    irreps = sorted({a.irrep for a in ope.externals})
    triples = [(r, s, t) for r in irreps for s in irreps if r <= s for t in r * s]
    with progress_bar("Clebsch-Gordan tensors", len(triples), "irrep") as bar:
        for triple in triples:
            ope.tensors.copies(*triple)
            bar.update()
    return Correlators(ope, primaries)


def recoupled(correlators: Correlators, same: list[Quadruple]) -> Iterator[Sides]:
    """Yield the coefficient of each structure in one correlator of a class, by the 6j symbols."""
    ope, quadruple = correlators.ope, same[0]
    six_j = ope.tensors.recoupling(tuple(a.irrep for a in quadruple), correlators.crossing)
    direct = correlators.expansion(quadruple)
    crossed = correlators.expansion(permuted(quadruple, correlators.crossing), side="X")
    for structure, row in six_j.items():
        yield direct[structure], product(ope.scalars, ope.lifted(row), crossed)


def derive(correlators: Correlators, method: Method = recoupled) -> Equations:
    """Return the system of all four-point functions of the externals."""
    scalars = correlators.ope.scalars
    data = reduced(correlators, method).normalised(partial(surd_of, scalars), scalars.precision)
    found = ties(correlators.ope, correlators.directions, correlators.primaries)
    return replace(data, ties=tuple(found))


def reduced(correlators: Correlators, method: Method = recoupled) -> Reduced:
    ope, directions = correlators.ope, correlators.directions
    return Reduced(
        externals=tuple((str(a.name), a.irrep) for a in ope.externals if not a.is_dual),
        directions=directions,
        rows=_reduced_rows(correlators, method),
        unit_couplings=unit_couplings(ope, directions),
        currents=free_currents(ope, directions),
        primaries=tuple(correlators.primaries.values()),
    )


def _reduced_rows(correlators: Correlators, method: Method) -> list[Row]:
    """Return the independent real equations, given the two sides of each class's equations."""
    scalars = correlators.ope.scalars
    groups = list(correlators.classes())
    rows: list[Row] = []
    with progress_bar("Crossing equations", sum(map(len, groups)), "correlator") as bar:
        for classes in groups:
            by_order: dict[tuple[str | None, ...], list[Sides]] = {}
            for same in classes:
                order = tuple(a.name for a in same[0] if correlators.primaries)
                by_order.setdefault(order, []).extend(method(correlators, same))
                bar.update()
            for both, sign in pairs_of(by_order.values(), correlators.signs):
                factors = scalars.one, scalars.one if sign < 0 else -scalars.one
                equations = [combination(scalars, zip(factors, pair, strict=True)) for pair in both]
                real = [part for each in equations for part in _real_parts(scalars, each) if part]
                rows += [Row(sign, entries) for entries in reduced_echelon_form(scalars, real)]
    return rows


def _real_parts(scalars: ExtendedScalars, vector: SparseVector) -> Iterator[SparseVector]:
    """Yield multiples of the real part and the imaginary part."""
    conjugate = {key: scalars.conjugate(value) for key, value in vector.items()}
    for phase in (scalars.one, scalars.imaginary_unit):
        yield combination(scalars, [(phase, vector), (1 / phase, conjugate)])
