"""Finite groups given by the matrices of their generators, exact or numerical.

The matrices permute the orbit of the basis vectors. Those permutations are found in floating
point and then checked in the entries' own field, and GAP works with them alone.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from sage.libs.gap.element import GapElement
from sage.libs.gap.libgap import libgap
from sage.matrix.constructor import matrix
from sage.rings.complex_mpfr import ComplexField

from ...common.aliases import SageMatrix, SageVector
from ...common.caching import remembered
from ...common.errors import InputError
from ..fields import Scalar, convert
from ..module import Module, SparseVector
from ..theory import Multiplicities
from . import gap
from .characters import FiniteGroup, check_order
from .entries import entry_data, field_data, in_one_field, read_entry, restore_entry, restore_field

LARGEST_ORBIT = 50_000
LARGEST_MATRIX = 100
_NUMERIC_BITS = 128  # the fewest correct bits that are worth computing with
_TOLERANCE = 1e-9

_NOT_FINITE = (
    "These matrices do not generate a finite group: {}. If they should, give them exactly or to "
    "at least 12 digits. Give a Lie group by its name, such as 'SO(3)'."
)
_NEAR_MISS = _NOT_FINITE.format("their products only nearly repeat")


def matrix_group(generators: Sequence[Any]) -> "MatrixGroup":
    """Return the group of a user's matrices: Sage's, NumPy's, GAP's, or nested lists."""
    try:
        tables = [[list(row) for row in generator] for generator in generators]
    except TypeError:
        raise InputError("A custom group is a list of square matrices, its generators.") from None
    size = len(tables[0]) if tables else 0
    if not size or any(len(part) != size for rows in tables for part in (rows, *rows)):
        raise InputError("A custom group needs at least one matrix, all square and of one size.")
    if size > LARGEST_MATRIX:
        raise InputError(f"These matrices have {size} rows, and the limit is {LARGEST_MATRIX}.")
    given = [read_entry(x) for rows in tables for row in rows for x in row]
    field, entries = in_one_field(given)
    starts = range(0, len(entries), size * size)
    matrices = [matrix(field, size, size, entries[k : k + size * size]) for k in starts]

    orbit = Orbit(matrices)
    order = int(gap.permutation_group(orbit.permutations).Size())
    check_order("This group", order)
    bits = orbit.correct_bits()
    is_numeric = not all(x.parent().is_exact() for x in given)
    if bits is not None and bits < _NUMERIC_BITS and not is_numeric:
        raise InputError(_NEAR_MISS)
    precision = bits if is_numeric and bits is not None and bits >= _NUMERIC_BITS else None
    data = [[[entry_data(x) for x in row] for row in generator] for generator in matrices]
    group = MatrixGroup(order, field_data(field), data, precision)
    group.orbit = orbit
    return group


class Orbit:
    """The images of the basis row vectors under the group, in the order of their discovery."""

    def __init__(self, generators: Sequence[SageMatrix]) -> None:
        self.generators = generators
        self.permutations: list[list[int]] = [[] for _ in generators]
        self.points = generators[0].parent().one().rows()
        for point, generator in self._search():
            self.points.append(self.points[point] * generators[generator])

    def _search(self) -> list[tuple[int, int]]:
        """Fill in the permutations, and return the point and generator behind each new point."""
        doubles = ComplexField(53)
        generators = [
            np.array([[complex(convert(x, doubles)) for x in row] for row in generator])
            for generator in self.generators
        ]
        for number, generator in enumerate(generators, 1):
            if not np.isfinite(generator).all() or abs(abs(np.linalg.det(generator)) - 1) > 1e-6:
                raise InputError(_NOT_FINITE.format(f"matrix {number} has |determinant| != 1"))
        size = len(generators[0])
        self.doubles = list(np.identity(size, dtype=complex))
        # Points are kept sorted along a generic direction, to find a neighbour by bisection.
        direction = np.exp(1j * np.sqrt(np.arange(2, size + 2) * np.pi)) / size
        line = sorted(((point @ direction).real, k) for k, point in enumerate(self.doubles))
        origins = []
        for source, point in enumerate(self.doubles):
            for number, generator in enumerate(generators):
                image = point @ generator
                length = np.abs(image).max()
                if len(self.doubles) > LARGEST_ORBIT or not 1e-6 < length < 1e6:
                    cause = f"the orbit of a basis does not close within {LARGEST_ORBIT:,} vectors"
                    raise InputError(_NOT_FINITE.format(cause))
                place, slack = (image @ direction).real, _TOLERANCE * length
                near = line[
                    bisect_left(line, (place - slack,)) : bisect_left(line, (place + slack,))
                ]
                same = (k for _, k in near if np.abs(self.doubles[k] - image).max() < slack)
                target = next(same, len(self.doubles))
                if target == len(self.doubles):
                    line.insert(bisect_left(line, (place,)), (place, target))
                    self.doubles.append(image)
                    origins.append((source, number))
                self.permutations[number].append(target + 1)
        if any(len(set(images)) < len(images) for images in self.permutations):
            raise InputError(_NEAR_MISS)
        return origins

    def correct_bits(self) -> int | None:
        """Return to how many bits the matrices permute the points; None if they do exactly."""
        field = self.generators[0].base_ring()
        errors = (
            x
            for generator, images in zip(self.generators, self.permutations, strict=True)
            for point, image in zip(self.points, images, strict=True)
            for x in point * generator - self.points[image - 1]
        )
        if not field.is_exact():
            error = max(abs(field(2)) ** -field.precision(), *map(abs, errors))
            return int(-error.log2())
        if any(errors):
            raise InputError(_NEAR_MISS)
        return None

    def rows(self, element: GapElement) -> list[int]:
        """Return the points that are the rows of a GAP permutation's matrix."""
        size = self.generators[0].nrows()
        return [int(k) - 1 for k in libgap.OnTuples(list(range(1, size + 1)), element)]


class MatrixGroup(FiniteGroup):
    """A group whose defining irrep keeps the user's basis, orthogonalised if it has to be.

    That takes cyclotomic entries, or floats with ``precision`` correct bits. Other entries only
    serve to recognise the group, and the defining irrep is then built exactly, like the rest.
    """

    def __init__(
        self, order: int, field: dict[str, int], generators: list[Any], precision: int | None
    ) -> None:
        name, tex = f"MatrixGroup(order={order})", f"G_{{{order}}}"
        data = {"order": order, "field": field, "generators": generators, "precision": precision}
        super().__init__(name, tex, kind="matrices", **data)
        self.precision = precision
        self._keeps_basis = precision is not None or "conductor" in field

    @cached_property
    def orbit(self) -> Orbit:
        field = restore_field(self._arguments["field"])
        return Orbit(
            [
                matrix(field, [[restore_entry(x, field) for x in row] for row in generator])
                for generator in self._arguments["generators"]
            ]
        )

    def _make_gap_group(self) -> GapElement:
        return gap.permutation_group(self.orbit.permutations)

    def _trace(self, element: GapElement) -> complex:
        return sum(self.orbit.doubles[k][i] for i, k in enumerate(self.orbit.rows(element)))

    def _constituents(self, character: Callable[[GapElement], complex]) -> Multiplicities:
        (_, sizes, rows), doubles = self.characters(), ComplexField(53)
        weighted = np.conj([character(g) for g in self.table["representatives"]]) * sizes
        values = np.array([[complex(convert(x, doubles)) for x in row] for row in rows])
        multiplicities = np.rint((values @ weighted).real / sum(sizes))
        return {label: int(m) for label, m in enumerate(multiplicities, 1) if m}

    @remembered
    def module(self, label: int) -> Module:
        points = self.orbit.points
        is_defining = self.dimension(label) == len(points[0]) and label in self._vector_constituents
        if not (is_defining and self._keeps_basis):
            return super().module(label)
        orbit = matrix(points)
        basis, norms = _orthogonal_basis(orbit.conjugate_transpose() * orbit)
        inverse = ~basis
        generators = [
            inverse * matrix([points[k] for k in self.orbit.rows(element)]) * basis
            for element in self.table["generators"]
        ]
        bits = self.precision
        field = orbit.base_ring() if bits is None else ComplexField(bits)

        def column(entries: SageVector) -> SparseVector:
            kept = (x if bits is None or abs(x) > field(2) ** (16 - bits) else 0 for x in entries)
            return {i: field(x) for i, x in enumerate(kept) if x}

        return Module(
            field,
            weights=((),) * len(norms),
            norms=tuple(field(norm / norms[0]) for norm in norms),
            discrete=tuple(tuple(map(column, generator.columns())) for generator in generators),
        )


def _orthogonal_basis(form: SageMatrix) -> tuple[SageMatrix, list[Scalar]]:
    """Return the standard basis after Gram-Schmidt, as columns, and their norms."""
    basis: list[SageVector] = []
    norms: list[Scalar] = []
    for vector in form.parent().one().rows():
        for earlier, norm in zip(basis, norms, strict=True):
            vector = vector - (earlier.conjugate() * form * vector) / norm * earlier
        basis.append(vector)
        norms.append(vector.conjugate() * form * vector)
    return matrix(basis).transpose(), norms
