"""A polynomial matrix program as a file states it, and its values at sample points.

The meaning and the default of each optional field are those of SDPB's manual, section 3.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arithmetic import BigArray
from ...common.errors import InputError
from ...common.flint import fmpq
from ..sampled import Normalization, SampledBlock, entries
from ..sampling import Prefactor, bilinear_bases, sample_points
from .conventions import basis_heights, default_prefactor, with_guard
from .fields import Field
from .monomials import evaluate

# Orthogonal polynomials lose a few bits for each degree when summed as monomials.
_GUARD_BITS_PER_DEGREE = 4
_HIGHEST_DEGREE = 1000


@dataclass(frozen=True)
class MatrixInput:
    """One constraint; ``entries[r][s]`` lists a polynomial for each component of z."""

    place: Field
    entries: list[list[Field]]
    prefactor: Field | None = None
    reduced_prefactor: Field | None = None
    most_poles: Field | None = None
    points: Field | None = None
    scalings: Field | None = None
    reduced_scalings: Field | None = None
    bases: tuple[Field | None, Field | None] = (None, None)


@dataclass(frozen=True)
class ProgramInput:
    """What one file holds. In a list of files, each may leave out any part."""

    objective: Field | None
    normalization: Field | None
    matrices: list[MatrixInput]


@dataclass(frozen=True)
class SampledMatrix:
    """A constraint whose ``values @ z`` is sampled, before the normalization is applied."""

    origin: Field
    size: int
    values: BigArray  # (rows, components of z)
    points: BigArray
    scalings: BigArray
    bases: tuple[BigArray, BigArray]
    prefactor: Prefactor
    # Each entry's polynomials, if they are what is sampled. With fewer poles, only the samples
    # define the constraint.
    polynomials: list[Field] | None

    def block(self, normalization: Normalization, precision: int) -> SampledBlock:
        count = len(normalization.vector)
        if self.values.shape[1] != count:
            raise self.origin.error(
                f"has {self.values.shape[1]} polynomials where the objective has {count} entries"
            )
        c, slopes = eliminate(self.values, normalization)
        columns = np.flatnonzero(slopes.signs().any(axis=0))
        return SampledBlock(
            size=self.size,
            bases=self.bases,
            c=c.with_precision(precision),
            B=(-slopes[:, columns]).with_precision(precision),
            columns=columns,
            points=self.points,
            scalings=self.scalings,
            prefactor=self.prefactor,
        )


def eliminate(rows: BigArray, normalization: Normalization) -> tuple[BigArray, BigArray]:
    """Return the constants and slopes with ``rows @ z = constants + slopes @ y``."""
    vector = normalization.vector.with_precision(rows.precision)
    others = np.delete(np.arange(len(vector)), normalization.pivot)
    constants = rows[:, normalization.pivot] / vector[normalization.pivot]
    return constants, rows[:, others] - constants.reshape((-1, 1)) * vector[others]


def sample_matrix(matrix: MatrixInput, precision: int) -> SampledMatrix:
    size = len(matrix.entries)
    components = len(matrix.entries[0][0].items())
    if components == 0:
        raise matrix.entries[0][0].error("has no polynomials")
    terms = max(1, *(max(entry.lengths(components)) for row in matrix.entries for entry in row))
    if terms > _HIGHEST_DEGREE + 1:
        raise matrix.place.error(f"has the degree {terms - 1}; the limit is {_HIGHEST_DEGREE}")
    working = with_guard(precision, _GUARD_BITS_PER_DEGREE * terms)

    prefactor = read_prefactor(matrix.prefactor) or default_prefactor(terms, working)
    reduced = _reduced_prefactor(matrix, prefactor)
    count = terms + len(reduced.poles) - len(prefactor.poles)
    if count < 1:
        raise matrix.place.error("has a degree below the number of poles that are dropped")
    points = _points(matrix, reduced, count, precision).with_precision(working)
    scalings = _scalings(matrix, matrix.scalings, prefactor, points)
    reduced_scalings = scalings
    if matrix.reduced_scalings or reduced is not prefactor:
        reduced_scalings = _scalings(matrix, matrix.reduced_scalings, reduced, points)

    rows = []
    for r, s in entries(size):
        upper, lower = matrix.entries[r][s], matrix.entries[s][r]
        coefficients = upper.padded(working, terms).T
        if (
            lower.value != upper.value
            and (coefficients - lower.padded(working, terms).T).signs().any()
        ):
            raise lower.error(f"differs from {upper.name}; matrices are symmetric")
        rows.append(evaluate(coefficients, points) * scalings.reshape((-1, 1)))
    is_exact = count == terms and not (scalings - reduced_scalings).signs().any()
    return SampledMatrix(
        origin=matrix.entries[0][0],
        size=size,
        values=BigArray.concatenate(rows, 0),
        points=points.with_precision(precision),
        scalings=reduced_scalings.with_precision(precision),
        bases=_bases(matrix.bases, points, reduced_scalings, precision),
        prefactor=reduced,
        polynomials=[matrix.entries[r][s] for r, s in entries(size)] if is_exact else None,
    )


def read_prefactor(field: Field | None) -> Prefactor | None:
    if field is None:
        return None
    field.allow_only(("constant", "base", "poles"))
    base, constant = field["base"].fraction(), field["constant"].fraction()
    for key, value in (("base", base), ("constant", constant)):
        if value <= 0:
            raise field[key].error("must be positive")
    poles = field.get("poles")
    return Prefactor(base, tuple(p.fraction() for p in poles.items()) if poles else (), constant)


def read_points(field: Field, count: int, precision: int) -> BigArray:
    points = _leading(field, count, precision)
    if (points.signs() < 0).any():
        raise field.error("must not be negative")
    if len(set(points.decimals())) < count:
        raise field.error("must be distinct")
    return points


def read_scalings(field: Field, count: int, precision: int) -> BigArray:
    scalings = _leading(field, count, precision)
    if (scalings.signs() <= 0).any():
        raise field.error("must be positive")
    return scalings


def _reduced_prefactor(matrix: MatrixInput, prefactor: Prefactor) -> Prefactor:
    reduced = read_prefactor(matrix.reduced_prefactor) or prefactor
    most = matrix.most_poles.count(least=None) if matrix.most_poles else -1
    if 0 <= most < len(reduced.poles):
        return replace(reduced, poles=tuple(sorted(reduced.poles)[len(reduced.poles) - most :]))
    return reduced


def _points(matrix: MatrixInput, prefactor: Prefactor, count: int, precision: int) -> BigArray:
    if matrix.points:
        return read_points(matrix.points, count, precision)
    if prefactor.base == 1:  # which does not decay, and so singles out no points
        prefactor = replace(prefactor, base=default_prefactor(count, precision).base)
    try:
        return sample_points(prefactor, count, precision)
    except (InputError, ArithmeticError, ValueError) as error:
        source = matrix.reduced_prefactor or matrix.prefactor or matrix.place
        raise source.error(f"gives no sample points. {str(error).rstrip('.')}") from None


def _scalings(
    matrix: MatrixInput, given: Field | None, prefactor: Prefactor, points: BigArray
) -> BigArray:
    if given:
        return read_scalings(given, len(points), points.precision)
    with suppress(ArithmeticError, ValueError):
        values = prefactor.values(points)
        if (values.signs() > 0).all():
            return values
    source = matrix.points or matrix.prefactor or matrix.place
    raise source.error("leads to sample scalings that overflow or vanish")


def _leading(field: Field, count: int, precision: int) -> BigArray:
    """Return the first ``count`` numbers; like SDPB 1.0, ignore any more."""
    texts = field.decimals()
    if len(texts) < count:
        raise field.error(f"has {len(texts)} entries where the degree needs {count}")
    return BigArray.of(texts[:count], precision)


def _bases(
    given: tuple[Field | None, Field | None], points: BigArray, scalings: BigArray, precision: int
) -> tuple[BigArray, BigArray]:
    bases = [
        _sampled_basis(field, height, points, weights) if field else None
        for field, height, weights in zip(
            given, basis_heights(len(points)), (scalings, scalings * points), strict=True
        )
    ]
    even, odd = bases
    if even is None or odd is None:
        own = bilinear_bases(points, scalings)
        even, odd = own[0] if even is None else even, own[1] if odd is None else odd
    return even.with_precision(precision), odd.with_precision(precision)


def _sampled_basis(
    field: Field, height: int, points: BigArray, weights: BigArray
) -> BigArray | None:
    """Return None if the polynomials' degrees are too high for them to be a basis here."""
    lengths = field.lengths()[:height]
    if len(lengths) < height:
        raise field.error(f"has {len(lengths)} polynomials where the degree needs {height}")
    if height == 0:
        return BigArray.zeros((0, len(points)), points.precision)
    field = replace(field, value=field.value[:height])
    coefficients = field.padded(points.precision, max(height, *lengths)).T
    is_used = coefficients[:height].signs() != 0
    if np.tril(is_used, -1).any() or not is_used.diagonal().all():  # or the degrees show it
        _check_independent(field)
    if coefficients[height:].signs().any():
        return None
    return evaluate(coefficients, points).T * weights.sqrt()


def _check_independent(field: Field) -> None:
    by_degree: dict[int, dict[int, fmpq]] = {}
    for index, polynomial in enumerate(field.items()):
        terms = {power: value for power, value in enumerate(polynomial.rationals()) if value}
        while terms and (other := by_degree.get(top := max(terms))):
            ratio = terms[top] / other[top]
            rest = ((k, terms.get(k, 0) - ratio * other.get(k, 0)) for k in range(top))
            terms = {power: value for power, value in rest if value}
        if not terms:
            raise polynomial.error(
                f"must be a polynomial of degree {index}, or another that is independent of "
                "those before it"
            )
        by_degree[max(terms)] = terms
