"""One tree for expressions that differ only in how Sage spreads signs and numbers over them.

That depends on the order in which symbols were made, and a fingerprint must not.
"""

import json
import math
from collections import Counter
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from ..common.exact import as_fraction

Tree = tuple[Any, ...]


def number_tree(value: Fraction) -> Tree:
    return "number", str(mpq(value))


def number_in(text: str) -> Fraction:
    return as_fraction(mpq(text))  # Python's own integers refuse long texts


def canonical(tree: Tree) -> Tree:
    return _product(*_factored(tree))


def _factored(tree: Tree) -> tuple[Fraction, Counter[Tree]]:
    """Return a number, and the power of each factor. A sum has coprime whole coefficients."""
    kind, *parts = tree
    if kind == "number":
        return number_in(parts[0]), Counter()
    if kind == "surd":
        return Fraction(parts[0]), Counter([(kind, 1, *parts[1:])])
    if kind == "symbol":
        return Fraction(1), Counter([tree])
    if kind == "^":
        number, powers = _factored(parts[0])
        return number ** parts[1], Counter({x: k * parts[1] for x, k in powers.items()})
    if kind == "*":
        number, powers = Fraction(1), Counter()
        for factor, more in map(_factored, parts):
            number *= factor
            powers.update(more)
        return number, powers
    if kind == "+":
        terms = sorted(map(_factored, parts), key=lambda x: json.dumps(_product(Fraction(1), x[1])))
        numbers = [number for number, _ in terms]
        content = Fraction(
            math.gcd(*(x.numerator for x in numbers)), math.lcm(*(x.denominator for x in numbers))
        )
        content *= 1 if next((x for x, powers in terms if powers), 1) > 0 else -1
        return content, Counter([(kind, *(_product(x / content, powers) for x, powers in terms))])
    if kind in ("call", "python"):
        arguments = (canonical(x) if isinstance(x, tuple) else x for x in parts)
        return Fraction(1), Counter([(kind, *arguments)])
    if kind == "abs":
        number, powers = _factored(parts[0])
        return abs(number), Counter([(kind, _product(Fraction(1), powers))])
    return Fraction(1), Counter([(kind, *sorted(map(canonical, parts), key=json.dumps))])


def _product(number: Fraction, powers: Counter[Tree]) -> Tree:
    factors = sorted((x if k == 1 else ("^", x, k) for x, k in powers.items() if k), key=json.dumps)
    if number != 1 or not factors:
        factors.insert(0, number_tree(number))
    return factors[0] if len(factors) == 1 else ("*", *factors)
