"""Elimination on sparse rows of fractions, some of which stand for irrational numbers."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import isqrt
from typing import TypeVar

Column = TypeVar("Column", bound=Hashable)


def reduced_rows(
    rows: Iterable[Mapping[Column, Fraction]], pivots: Container[Column], bits: int
) -> dict[Column, dict[Column, Fraction]]:
    """Return the reduced echelon form by its pivots, for entries that are rounded to ``bits``.

    A row that follows from the earlier ones, as far as the columns in ``pivots`` go, is left out.
    """

    def less(
        row: Mapping[Column, Fraction], pivot: Column, other: Mapping[Column, Fraction]
    ) -> dict[Column, Fraction]:
        factor = row.get(pivot, Fraction(0))
        return {k: row.get(k, 0) - factor * other.get(k, 0) for k in {**row, **other}}

    basis: dict[Column, dict[Column, Fraction]] = {}
    for row in rows:
        size = max(map(abs, row.values()))
        for known in basis.items():
            row = less(row, *known)
        sizes = {k: abs(x) for k, x in row.items() if k in pivots}
        if sizes and max(sizes.values()) * 2 ** (bits // 2) > size:
            pivot = max(sizes, key=sizes.__getitem__)
            row = {k: x / row[pivot] for k, x in row.items()}
            basis = {k: less(other, pivot, row) for k, other in basis.items()} | {pivot: row}
    return basis


def rank(rows: Sequence[Mapping[Column, Fraction]], bits: int) -> int:
    return len(reduced_rows(rows, {column for row in rows for column in row}, bits))


def without_noise(row: Mapping[Column, Fraction], bits: int) -> dict[Column, Fraction]:
    """Return a row without the entries that are only the rounding of its largest."""
    noise = max(map(abs, row.values()), default=Fraction(0)) / 2 ** (bits * 3 // 4)
    return {column: x for column, x in row.items() if abs(x) > noise}


def square_root(x: Fraction, bits: int) -> Fraction:
    """Return the root of a positive number, which is exact if it is rational."""
    return Fraction(isqrt(x.numerator * x.denominator << 2 * bits), x.denominator << bits)
