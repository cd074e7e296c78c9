"""Checks of the stored equations that use no tensors: their number, and free fields."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cache, partial

from ...groups.base import Irrep
from ...groups.fields import Scalar
from ...tensors.scalars import ExtendedScalars
from ..derivation.counting import equation_counts
from ..equations import Equation, Equations
from ..operators import Coefficient
from ..surd import Surd, square_of
from .failure import require

# isort: split
from sage.rings.rational_field import QQ


def count(data: Equations) -> str:
    expected, found = equation_counts(dict(data.externals)), Counter(data.signs)
    require(
        Counter(expected) == found,
        f"there are {found[-1]} equations in F_- and {found[1]} in F_+, "
        f"but the characters give {expected[-1]} and {expected[1]}",
    )
    require(_are_independent(data), "the equations are not in a form that shows them independent")
    return (
        f"{len(data.signs)} independent equations, {found[-1]} in F_- and {found[1]} in F_+, "
        "as the characters say"
    )


def free_fields(scalars: ExtendedScalars, data: Equations) -> str:
    squared = cache(partial(square_of, scalars))
    for number, equation in enumerate(data.equations(), start=1):
        by_function: dict[Hashable, list[tuple[Scalar, Scalar]]] = defaultdict(list)
        for function, factor, value in free_terms(equation, lambda irrep: irrep.dim):
            by_function[function].append((factor * value.sign, squared(value)))
        require(
            all(_cancel(scalars, terms) for terms in by_function.values()),
            f"generalised free fields do not solve equation {number}",
        )
    return "generalised free fields solve every equation"


def _are_independent(data: Equations) -> bool:
    """Return whether each equation has a term, outside the discrete sectors, that no other has."""
    owners: dict[Hashable, set[int]] = defaultdict(set)
    for number, sector in enumerate(data.sectors):
        for term in sector.terms:
            if sector.kind != "discrete":
                monomial = number, term.row, term.column, term.externals
                owners[data.signs[term.equation], monomial].add(term.equation)
    return len({min(each) for each in owners.values() if len(each) == 1}) == len(data.signs)


def free_terms(
    equation: Equation, dimension: Callable[[Irrep], Scalar]
) -> Iterator[tuple[Hashable, Scalar, Surd]]:
    """Yield an independent function of u and v, a factor and a value, for each free term.

    With p = (Delta_a + Delta_b)/2, and v^p as the factor in F, the unit operator gives v^p. The
    double-twist operators of a and b give (u v)^p in the order abab if both parities of the spin
    are added, and u^p in the order abba if the odd ones are subtracted. The opposite combinations
    are not powers, unless a and b are one external, and have to cancel by themselves.
    """
    for multiple, value, coefficients, (sign, externals, exchanged, spin_parity, *_) in equation:
        a, b, c, d = externals
        if exchanged is None:
            yield (frozenset((a, c)), "u"), sign, value
        elif spin_parity is not None and multiple == 1:
            pair, half = frozenset((a, b)), _free_weight(coefficients[0], dimension) / 2
            alternating = -half if spin_parity else half
            if (a, b) == (c, d):
                yield (pair, "uv"), (1 + sign) * half, value
            if (a, b) == (d, c):
                yield (pair, "u"), alternating, value
            if a != b:
                yield externals, alternating if a == c else half, value


def _free_weight(coefficient: Coefficient, dimension: Callable[[Irrep], Scalar]) -> Scalar:
    """Return the square of a coefficient, over that of two different free singlets."""
    a, b, exchanged = coefficient.operators
    shared_by = (
        1 if coefficient.part is None else 4 if exchanged.irrep.reality == "pseudoreal" else 2
    )
    return dimension(exchanged.irrep) * QQ((2 if a == b else 1, shared_by))


def _cancel(scalars: ExtendedScalars, terms: list[tuple[Scalar, Scalar]]) -> bool:
    """Return whether the sum of ``factor * sqrt(square)`` vanishes; a square may be None.

    An equation's diagonal terms are numbers of the field times one common square root.
    """
    if any(square is None for _, square in terms):
        return False
    roots = [scalars.square_root(square / terms[0][1]) for _, square in terms]
    if any(root is None for root in roots):
        return False
    return not scalars.sum(factor * root for (factor, _), root in zip(terms, roots, strict=True))
