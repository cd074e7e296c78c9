"""Equations that follow from the inequalities of several blocks, as from y <= 1 and y >= 1.

A diagonal entry is not negative at x = 0, nor in its leading coefficient. If some of these
inequalities sum to zero, each is an equation. That the normalization is positive is one of them,
so that a contradiction shows as the equation ``normalization = 0``.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from .linear import Form, cancelling
from .numbers import DigitsLost, Number, Rounded, sign
from .program import PolynomialProgram, degree, form_of_power

# Of the simplex method, in operations on short fractions: a fraction of a second.
_MOST_WORK = 300_000
_ROUNDED_COST = 30


def implied_equations(program: PolynomialProgram) -> list[Form]:
    """Return forms that vanish at every feasible z."""
    diagonal = [entry for block in program.blocks for entry in block.diagonal() if any(entry)]
    constant = [program.normalization, *(form_of_power(e, 0) for e in diagonal if not degree(e))]
    ends = [form_of_power(e, power) for e in diagonal if degree(e) for power in (0, degree(e))]
    forms = _opposed([*constant, *ends])
    for group in chain([forms, _opposed(constant)], _opposite_signs(forms)):
        with suppress(DigitsLost):
            if group and _is_cheap(group) and (equations := cancelling(group)):
                return equations
    return []


def _opposed(forms: Sequence[Form]) -> list[Form]:
    """Leave out each form that has a term which no other can cancel."""
    signs = np.array([[sign(value) for value in form] for form in forms])
    kept = signs.any(axis=1)
    while True:
        one_sided = (signs[kept] > 0).any(axis=0) != (signs[kept] < 0).any(axis=0)
        if not one_sided.any():
            return [forms[index] for index in np.flatnonzero(kept).tolist()]
        kept &= ~signs[:, one_sided].any(axis=1)


def _opposite_signs(forms: Sequence[Form]) -> Iterator[list[Form]]:
    """Yield the pairs that are negative multiples of each other."""
    by_signs: dict[tuple[int, ...], list[Form]] = defaultdict(list)
    for form in forms:
        signs = tuple(sign(value) for value in form)
        lead = next(index for index, value in enumerate(signs) if value)
        for other in by_signs[tuple(-value for value in signs)]:
            with suppress(DigitsLost):
                pairs = zip(form, other, strict=True)
                if not any(a * other[lead] - b * form[lead] for a, b in pairs):
                    yield [form, other]
        by_signs[signs].append(form)


def _is_cheap(forms: Sequence[Form]) -> bool:
    if len(forms) <= 2:
        return True
    unknowns = sum(map(any, zip(*forms, strict=True)))
    steps = min(len(forms), unknowns)
    cost = max(_cost(value, steps) for form in forms for value in form)
    return len(forms) * unknowns * steps * cost <= _MOST_WORK


def _cost(number: Number, steps: int) -> float:
    """Return the cost of an operation, once fractions have grown for ``steps`` steps."""
    if isinstance(number, Rounded):
        return _ROUNDED_COST
    bits = number.p.bit_length() + number.q.bit_length()
    return float(1 + steps * bits / 200)
