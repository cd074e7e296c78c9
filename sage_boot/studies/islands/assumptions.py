"""What a family of problems assumes, with the parameters' names in place of their values.

The user's function is opaque, so it is asked at some points, and the printouts are compared.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from ...common.exact import exact_text
from ...crossing.display.report import Fact
from ...statement.statement import Statement
from ..parameters import Box, Point, point_text

_NUMBER = re.compile(r"(-?\d+(?:[./]\d+)?)")
_STEP = Fraction(1, 10**7)  # of the box

Pieces = list[str]  # a text, split so that its numbers are at the odd places


def assumptions(
    statement_at: Callable[[Point], Statement], box: Box, inside: Point, others: Sequence[Point]
) -> list[Fact]:
    """Return the facts near ``inside``. A formula is given only if it holds at ``others`` too."""
    # Unequal steps leave behind a coincidence at that point, such as two equal dimensions.
    steps = {
        name: (index + 1) * _STEP * (high - low) * (1 if 2 * inside[name] < low + high else -1)
        for index, (name, (low, high)) in enumerate(box.ranges.items())
    }
    base = {name: x + steps[name] for name, x in inside.items()}
    moved = [base | {name: base[name] + steps[name]} for name in box.free]
    points = [base, *moved, inside, *others]
    try:
        printouts = [_pieces(statement_at(point).facts()) for point in points]
    except Exception:  # the user's function refuses a point, which must not cost the table
        return [("at", point_text(inside)), *statement_at(inside).facts()]
    facts = []
    for key, pieces in printouts[0].items():
        alike = [each.get(key, []) for each in printouts]
        if any(each[::2] != pieces[::2] for each in alike):
            where = f"at {point_text(base)}, and otherwise elsewhere"
            facts.append((key[0], f"{''.join(pieces)} {where}"))
            continue
        columns = zip(*alike, strict=True)
        texts = (own[0] if len(set(own)) == 1 else _formula(own, points, box) for own in columns)
        facts.append((key[0], "".join(texts)))
    return facts


def _pieces(facts: Sequence[Fact]) -> dict[tuple[str, int], Pieces]:
    seen: Counter[str] = Counter()
    pieces = {}
    for label, text in facts:
        seen[label] += 1
        pieces[label, seen[label]] = _NUMBER.split(text)
    return pieces


def _formula(texts: Sequence[str], points: Sequence[Point], box: Box) -> str:
    """Return a linear formula if one fits exactly, and else only what the number depends on."""
    values, base = list(map(Fraction, texts)), points[0]
    slopes = {
        name: (values[index] - values[0]) / (points[index][name] - base[name])
        for index, name in enumerate(box.free, 1)
    }
    constants = {
        value - sum(slope * point[name] for name, slope in slopes.items())
        for value, point in zip(values, points, strict=True)
    }
    if len(constants) == 1:
        return _linear_text(slopes, constants.pop())
    return f"f({', '.join([name for name in slopes if slopes[name]] or box.free)})"


def _linear_text(slopes: Mapping[str, Fraction], constant: Fraction) -> str:
    terms = [(x, f"{exact_text(abs(x))}*" * (abs(x) != 1) + name) for name, x in slopes.items()]
    terms.append((constant, exact_text(abs(constant))))
    text = "".join(f" {'+' if x > 0 else '-'} {term}" for x, term in terms if x)
    return "-" * text.startswith(" -") + text[3:]
