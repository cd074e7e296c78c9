"""How the group's tensors of three externals with spin change from one channel to the next."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ...groups.fields import Scalar
from ...tensors.linear import dot
from ..equations import Tie
from ..operators import Coefficient, Operator
from ..primary import Primary
from ..surd import surd_of
from .coefficients import Direction
from .ope import OperatorProducts, OpeVector


class _Tensor(NamedTuple):
    """A direction in which the exchanged operator is an external, for one order of the pair."""

    coefficient: Coefficient
    coupling: OpeVector  # to the external or its dual, whichever is in the sector's irrep
    norm: Scalar


def ties(
    ope: OperatorProducts, directions: Sequence[Direction], primaries: Mapping[str, Primary]
) -> Iterator[Tie]:
    for a, b, c in product(primaries, repeat=3):
        if sum(primaries[name].doubled_spin for name in (a, b, c)) % 2:
            continue
        targets = list(_tensors(ope, directions, (c, a), b))
        for source in _tensors(ope, directions, (a, b), c):
            half = source.coupling
            is_real = primaries[c].irrep.reality == "real"
            cycled = ope.cycle(half if is_real else ope.total([half, ope.conjugate(half)]))
            for target in targets:
                product_ = dot(ope.scalars, ope.bra(target.coupling), cycled)
                if overlap := ope.scalars.real_part(product_):
                    factor = overlap / ope.squared_length(target.coupling)
                    value = surd_of(ope.scalars, factor, target.norm / source.norm)
                    yield Tie((a, b, c), source.coefficient, target.coefficient, value)


def _tensors(
    ope: OperatorProducts, directions: Sequence[Direction], pair: tuple[str, str], third: str
) -> Iterator[_Tensor]:
    for direction in directions:
        if (coefficient := direction.coefficient) is None:
            continue
        exchanged = coefficient.operators[2]
        fitting = (x for x in ope.externals if x == Operator(third, exchanged.irrep, x.is_dual))
        if (external := next(fitting, None)) and (
            coupling := {
                (a, b, external, n): value
                for (a, b, o, n), value in direction.coupling.items()
                if (a.name, b.name) == pair and o == exchanged
            }
        ):
            # A dual is longer than the sector's operator, so that its coefficients are smaller.
            yield _Tensor(coefficient, coupling, direction.norm * ope.length(external))
