"""Linear equations and inequalities, in the presolve's numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...common.flint import fmpq
from .numbers import ONE, ZERO, Number, log2, sign

_PRIME = 16_777_213  # small enough that 2^15 products of residues fit in 64 bits

Form = Sequence[Number]  # the coefficients of a linear function
Vector = dict[int, Number]  # the components that are not zero


def dot(form: Form, vector: Vector) -> Number:
    return sum((form[index] * value for index, value in vector.items() if form[index]), ZERO)


def kernel(forms: Iterable[Form], unknowns: Iterable[int]) -> dict[int, Vector]:
    """Return a basis of the common zeros, each under the one unknown that only it contains, as 1.

    No more forms are taken once the kernel is empty.
    """
    basis = {index: {index: ONE} for index in unknowns}
    for form in forms:
        values = {index: value for index in basis if (value := dot(form, basis[index]))}
        if not values:
            continue
        pivot = max(values, key=lambda index: log2(values[index]))
        removed, scale = basis.pop(pivot), values.pop(pivot)
        for index, value in values.items():
            vector, ratio = basis[index], value / scale
            for place, component in removed.items():
                vector[place] = vector.get(place, ZERO) - ratio * component
            basis[index] = {place: component for place, component in vector.items() if component}
        if not basis:
            break
    return basis


def kernel_support(forms: Iterable[Form], size: int) -> list[int]:
    """Return the unknowns that occur in the kernel modulo a prime, or all if that is undefined."""
    basis = np.identity(size, np.int64)
    live = list(range(size))
    for form in forms:
        try:
            values = basis[:, live] @ np.array([_residue(form[index]) for index in live]) % _PRIME
        except ValueError:
            return list(range(size))
        if values.any():
            pivot = int(values.argmax())
            ratios = values * pow(int(values[pivot]), -1, _PRIME) % _PRIME
            basis = np.delete((basis - np.outer(ratios, basis[pivot])) % _PRIME, pivot, 0)
            if not (live := np.flatnonzero(basis.any(axis=0)).tolist()):
                break
    return live


def _residue(number: Number) -> int:
    if not isinstance(number, fmpq):
        raise ValueError("a rounded number has no residue")
    return int(number.p % _PRIME) * pow(int(number.q % _PRIME), -1, _PRIME) % _PRIME


def cancelling(forms: Sequence[Form]) -> list[Form]:
    """Return some of the forms that sum to zero with positive weights, or none if there are none.

    This is the first phase of the simplex method with Bland's rule, for weights that sum to 1.
    """
    count = len(forms)
    rows = [[*column, ZERO] for column in zip(*forms, strict=True) if any(column)]
    rows.append([ONE] * (count + 1))
    basic = list(range(count, count + len(rows)))  # artificial variables at first
    excess = [sum(column, ZERO) for column in zip(*rows, strict=True)]
    while excess[-1]:
        entering = next((index for index in range(count) if sign(excess[index]) > 0), None)
        if entering is None:
            return []
        leaving, least = -1, None
        for index in sorted(range(len(rows)), key=basic.__getitem__):
            if sign(rows[index][entering]) > 0:
                ratio = rows[index][-1] / rows[index][entering]
                if least is None or sign(ratio - least) < 0:
                    leaving, least = index, ratio
        pivot = [value / rows[leaving][entering] for value in rows[leaving]]
        pivot[entering] = ONE
        for row in (*rows, excess):
            if factor := row[entering]:
                row[:] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
        rows[leaving], basic[leaving] = pivot, entering
    return [forms[i] for i, row in zip(basic, rows, strict=True) if i < count and row[-1]]
