"""The OPE coefficients that Ward identities fix: of the stress tensor, and of the currents."""

from collections.abc import Iterator

from ...groups.base import Irrep, irrep_of
from ...groups.fields import Scalar
from ...groups.theory import Algebra
from ...tensors.linear import dot, scaled, without_zeros
from ..operators import Coefficient, Operator
from ..sectors import Current
from .coefficients import Direction
from .ope import OperatorProducts, OpeVector

Values = dict[Coefficient, tuple[Scalar, Scalar]]  # a factor, and a radicand


def unit_couplings(ope: OperatorProducts, directions: list[Direction]) -> Values:
    """Return the coefficients of an even-spin singlet that couples as the unit operator does."""
    singlets = [each for each in directions if each.sector == (ope.unit.irrep, 0)]
    return _values(ope, singlets, ope.unit_coupling(), ope.scalars.one)


def free_currents(ope: OperatorProducts, directions: list[Direction]) -> tuple[Current, ...]:
    """Return a current for each part of the Lie algebra that acts on some external."""
    group, currents = ope.unit.irrep.group, []
    for algebra in group.theory.algebras:
        adjoint = irrep_of(group, algebra.adjoint)
        coupling = _generator_coupling(ope, algebra, adjoint)
        if not coupling or adjoint.reality != "real":
            continue
        odd_spins = [each for each in directions if each.sector == (adjoint, 1)]
        # The generator is a real coupling times a phase, which any one overlap takes out.
        _, overlap = next(_overlaps(ope, odd_spins, coupling))
        coupling = scaled(1 / overlap, coupling)
        free_field = next(iter(coupling))[0].name
        of_free_field = {key: value for key, value in coupling.items() if key[0].name == free_field}
        # Free fields have twice the projector on each antisymmetric irrep.
        scale = 2 * adjoint.dim / ope.squared_length(of_free_field)
        currents.append(Current(adjoint, _values(ope, odd_spins, coupling, scale), free_field))
    return tuple(currents)


def _generator_coupling(ope: OperatorProducts, algebra: Algebra, adjoint: Irrep) -> OpeVector:
    """Return the coupling whose tensor is the generator, on every external."""
    current = Operator(None, adjoint)
    coupling = {
        (a, a.dual, current, n): ope.two_point(a) * value
        for a in ope.externals
        for n, value in ope.generator(algebra, adjoint, a.irrep).items()
    }
    return without_zeros(coupling)


def _overlaps(
    ope: OperatorProducts, directions: list[Direction], coupling: OpeVector
) -> Iterator[tuple[Direction, Scalar]]:
    for direction in directions:
        overlap = dot(ope.scalars, ope.bra(direction.coupling), coupling)
        if overlap:
            yield direction, overlap / ope.squared_length(direction.coupling)


def _values(
    ope: OperatorProducts, directions: list[Direction], coupling: OpeVector, scale: Scalar
) -> Values:
    """Return the coefficients of ``sqrt(scale) * coupling``."""
    return {
        direction.coefficient: (overlap, scale * direction.norm)
        for direction, overlap in _overlaps(ope, directions, coupling)
        if direction.coefficient is not None
    }
