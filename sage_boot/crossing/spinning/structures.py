"""The three-point structures of two externals and an exchanged operator, exactly.

They are counted by helicities on a line (Kravchuk and Simmons-Duffin, arXiv:1612.08987). An
operator at its unitarity bound has a null descendant, whose three-point function must vanish. For
a current that is conservation, and for a free field its equation of motion.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

from gmpy2 import mpq

from ...blocks.spinning.multiplets import Pair, coupled, helicities, ladder
from ...common import sage  # noqa: F401
from ...common.aliases import SageMatrix, SageRational, SageVector
from ...common.errors import SageBootError
from ...common.exact import as_fraction
from ...common.to_sage import sage_rational
from .pairs import ExternalPair, unitarity_bound
from .ward import Wards, ward_basis

# isort: split
from sage.matrix.constructor import matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

_RING = PolynomialRing(QQ, "Delta")

SageVectors = list[SageVector]


@dataclass(frozen=True, eq=False)
class SpinStructure:
    """A three-point function ``polynomial(Delta) / (Delta - pole)^degree`` for each helicity."""

    polynomials: dict[Pair, tuple[mpq, ...]]
    exchange_sign: int
    pole: Fraction
    degree: int
    is_singular: bool  # whether it couples to the null descendant at the unitarity bound
    only_at: Fraction | None = None  # if a null external allows it at one dimension only
    # For a current or stress tensor: what the Ward identity makes its coefficient, if anything.
    ward: Fraction | None = None
    is_fermionic: bool = False  # whether it is a free fermion's less a free boson's

    def __call__(self, delta: Fraction) -> dict[Pair, mpq]:
        x, scale = mpq(delta), mpq(delta - self.pole) ** self.degree
        return {
            pair: sum(c * x**k for k, c in enumerate(polynomial)) / scale
            for pair, polynomial in self.polynomials.items()
        }

    @cached_property
    def exchanged(self) -> "SpinStructure":
        """The same three-point function, with the two externals in the other order."""
        sign = self.exchange_sign
        swapped = {(-b, -a): tuple(sign * c for c in p) for (a, b), p in self.polynomials.items()}
        return replace(self, polynomials=swapped)


def exchange_sign(spins: Pair, spin: int) -> int:
    """Return the sign of a half turn that reverses the three operators, with their statistics."""
    return (-1) ** (spins[0] // 2 + spins[1] // 2 + spin // 2)


@lru_cache(maxsize=4096)
def symmetric_basis(spins: Pair, parity: int, symmetry: int, spin: int) -> list[dict[Pair, int]]:
    """Return the structures that reflection and exchange allow, one for each orbit."""
    basis, sign = [], symmetry * exchange_sign(spins, spin)
    seen: set[Pair] = set()
    for a, b in product(*(reversed(helicities(j)) for j in spins)):
        if abs(a + b) > spin or (a + b + spin) % 2 or (a, b) in seen:
            continue
        orbit = [((a, b), 1), ((-a, -b), parity)]
        orbit += [((-b, -a), sign), ((b, a), sign * parity)] if symmetry else []
        seen.update(pair for pair, _ in orbit)
        if len(set(orbit)) == len(dict(orbit)):
            basis.append(dict(orbit))
    return basis


def structures(pair: ExternalPair, spin: int) -> tuple[SpinStructure, ...]:
    """Return a basis for every dimension, and then what single dimensions add to it."""
    if spin not in (2, 4) and not any(pair.nulls):
        # Only the difference matters then, so that a scan shares the structures and their blocks.
        offset = 1000 - pair.dimensions[1]
        pair = pair._replace(dimensions=(pair.dimensions[0] + offset, Fraction(1000)))
    return _structures(pair, spin)


@lru_cache(maxsize=4096)
def _structures(pair: ExternalPair, spin: int) -> tuple[SpinStructure, ...]:
    if not (basis := symmetric_basis(pair.spins, pair.parity, pair.symmetry, spin)):
        return ()
    delta, bound = _RING.gen(), sage_rational(unitarity_bound(spin))
    pole = bound - 1 - spin // 2
    external = matrix(_RING, len(basis), 0)
    for place in (place for place, is_null in enumerate(pair.nulls) if is_null):
        external = external.augment(_null_couplings(basis, pair, spin, place))
    null_state = _at(_null_couplings(basis, pair, spin, 2), bound)

    generic, special = _solutions(external, bound)
    degrees = [max(x.degree() for x in row) for row in generic]
    degree = max(degrees, default=0)
    rows = [row * (delta - pole) ** (degree - k) for row, k in zip(generic, degrees, strict=True)]
    rows = matrix(_RING, len(rows), len(basis), rows)
    kernel = (_at(rows, bound) * null_state).left_kernel()
    mixing = [*kernel.basis(), *_complement(kernel.basis(), kernel.ambient_module().basis())]
    rows = _orthogonal([row * rows for row in mixing], bound + 1, (bound + 1 - pole) ** degree)
    places: list[SageRational | None] = [None] * len(rows)
    is_singular = [k >= kernel.dimension() for k in range(len(rows))]
    for place in special:
        conditions, known = _at(external, place), rows[: len(generic)]
        if place == bound:
            conditions, known = conditions.augment(null_state), rows[: kernel.dimension()]
        known = [_at(row, place) for row in known]
        for row in _complement(known, conditions.left_kernel().basis()):
            rows.append(row.change_ring(_RING) * (place - pole) ** degree / max(map(abs, row)))
            places.append(place)
            is_singular.append(False)

    wards = Wards({})
    if spin in (2, 4) and (pair.parity == 1 or not pair.symmetry):
        conserved = [k for k, x in enumerate(places) if x in (None, bound) and not is_singular[k]]
        values = [_at(rows[k], bound) / (bound - pole) ** degree for k in conserved]
        shares, wards = ward_basis(dict(zip(conserved, values, strict=True)), basis, pair, spin)
        # A row that holds at every dimension can take no share of one that holds at this alone.
        assert all(places[k] is not None or places[j] is None for k in shares for j in shares[k])
        mixed = {k: sum(x * rows[j] for j, x in mix.items()) for k, mix in shares.items()}
        rows = [mixed.get(k, row) for k, row in enumerate(rows)]
    return tuple(
        SpinStructure(
            {
                helicity: tuple(mpq(as_fraction(c)) * sign for c in x.list())
                for x, orbit in zip(row, basis, strict=True)
                for helicity, sign in orbit.items()
            },
            exchange_sign(pair.spins, spin),
            as_fraction(pole),
            degree,
            is_singular[k],
            None if places[k] is None else as_fraction(places[k]),
            wards.values.get(k),
            k == wards.fermionic,
        )
        for k, row in enumerate(rows)
    )


def _null_couplings(
    basis: list[dict[Pair, int]], pair: ExternalPair, spin: int, place: int
) -> SageMatrix:
    """Return each structure's three-point functions with the null descendant of one operator."""
    spins = _cycled((*pair.spins, spin), place)
    dimensions = _cycled((*map(sage_rational, pair.dimensions), _RING.gen()), place)
    # The Laplacian of a scalar, the Dirac operator, or the divergence.
    steps = {0: (2, 0), 1: (1,)}.get(spins[0], (spins[0] - 2,))
    rows = []
    for orbit in basis:
        values = {_cycled((a, b, -a - b), place): x for (a, b), x in orbit.items()}
        before, weight = spins[0], dimensions[0] + dimensions[1] - dimensions[2]
        for after in steps:
            values = _descendant(values, (before, *spins[1:]), weight, after)
            before, weight = after, weight + 1
        rows.append(values)
    keys = sorted({key for row in rows for key in row})
    return matrix(_RING, len(rows), len(keys), [row.get(key, 0) for row in rows for key in keys])


def _descendant(values: dict, spins: tuple[int, ...], weight: Any, total: int) -> dict:
    """Differentiate the first operator, at -e, by undoing its move with a dilatation or a turn."""
    found: dict[tuple[int, ...], Any] = defaultdict(int)
    for (m, b, c), x in values.items():
        for q in (-2, 0, 2):
            sources = [((m, b, c), weight)]
            if q:
                sources = [
                    ((m - q, b, c), ladder(spins[0], m - q, q // 2)),
                    ((m, b - q, c), ladder(spins[1], b - q, q // 2)),
                    ((m, b, c - q), -ladder(spins[2], c - q, q // 2)),
                ]
            for source, factor in sources:
                helicity = source[0] + q
                if abs(helicity) <= total and all(abs(source[k]) <= spins[k] for k in range(3)):
                    share = _vector_coupling(spins[0], total, q, source[0])
                    found[helicity, *source[1:]] += x * factor * share
    return found


def _vector_coupling(spin: int, total: int, q: int, m: int) -> SageRational | int:
    """Return the coefficient of P_q O_m in a descendant, up to a factor for each helicity."""
    if total != spin - 2:
        return sage_rational(coupled(2, spin, total)[q + m].get((q, m), 0))
    return 1 if q else -2  # the divergence, in a form that is quick for any spin


def _solutions(
    conditions: SageMatrix, bound: SageRational
) -> tuple[SageVectors, list[SageRational]]:
    """Return a left kernel that has full rank everywhere, and the dimensions where it grows."""
    if conditions.is_zero():
        return matrix(_RING, conditions.nrows(), conditions.nrows(), 1).rows(), []
    square = conditions
    for _ in range(2):
        square = matrix([row for row in square.weak_popov_form() if row]).transpose()
    special = []
    for factor, _ in square.determinant().factor():
        if factor.degree() > 1:
            raise SageBootError("A structure exists at an irrational dimension. Please report it.")
        special.append(-factor[0] / factor[1])
    return conditions.minimal_kernel_basis().rows(), sorted(x for x in special if x >= bound)


def _complement(known: SageVectors, candidates: SageVectors) -> SageVectors:
    every = [*known, *candidates]
    return [every[k] for k in matrix(every).pivot_rows() if k >= len(known)] if every else []


def _orthogonal(rows: SageVectors, place: SageRational, scale: SageRational) -> SageVectors:
    """Run Gram-Schmidt at one dimension, which keeps the rows of a high spin from lining up."""
    done: SageVectors = []
    for row in rows:
        for other in done:
            value = _at(other, place)
            row = row - other * (_at(row, place) * value / (value * value))
        done.append(row * (scale / max(_at(row, place), key=abs)))
    return done


def _cycled(items: tuple[Any, ...], first: int) -> tuple[Any, ...]:
    return items[first:] + items[:first]


def _at(polynomials: Any, place: Any) -> Any:
    return polynomials.apply_map(lambda x: x(place), QQ)
