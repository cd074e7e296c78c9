"""Seeded free and generalised free theories, with assumptions that they saturate.

Wick's theorem gives their spectra and OPE coefficients, so nothing about them may be excluded.
"""

import math
import random
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

import sage_boot as sb

# A group, and the number of real components of the field.
FIELDS = [
    ("Z2", 1), ("Z2", 1), ("Z2", 1), ("Z3", 2), ("Z4", 2), ("S3", 2), ("SmallGroup(8,3)", 2),
    ("U(1)", 2), ("O(2)", 2), ("O(3)", 3), ("O(7)", 7), ("SU(3)", 6),
]  # fmt: skip


@dataclass
class Theory:
    problem: sb.Problem
    scalar_gap: Fraction  # of the singlets, apart from the externals and the named point
    coefficients: dict = field(default_factory=dict)  # their magnitudes
    central_charge: int | None = None  # where there is a stress tensor
    has_current: bool = False


def theory(seed, orders=(3, 5, 7, 7, 8, 11)):
    draw = random.Random(seed)
    d = draw.choice([2, 3, 3, 4, _number(draw, 2, 7), draw.randint(5, 12), _number(draw, 7, 100)])
    make = draw.choice([_one_field, _one_field, _field_and_square, _two_fields])
    return make(draw, Fraction(d), draw.choice(orders))


def _number(draw, low, high):
    return Fraction(round(1000 * low * (high / low) ** draw.random()), 1000)


def _dimension(draw, d, most=100):
    free = d / 2 - 1
    tiny = Fraction(1, 10 ** draw.randint(3, 12))
    excess = draw.choice([0, 0, tiny, _number(draw, 0.01, 3), _number(draw, 1, 100)])
    return min(free + excess or Fraction(1, 8), most)


@cache
def _system(name, components, with_square=False):
    group = sb.group(name)
    if name == "U(1)":
        irrep = group.irrep(charge=1)
    elif name[0] == "O" or name[:2] == "SU":
        irrep = group.vector
    else:
        irrep = next(
            r for r in group.irreps()[1:] if r.dim * (1 + (r.reality != "real")) == components
        )
    return sb.CrossingSystem(group, {"phi": irrep} | ({"s": group.trivial} if with_square else {}))


def _tight_gaps(draw, system, twist):
    """Gaps at the first double twist, in the lowest few spins of every sector."""
    spins = range(draw.choice([1, 3, 7]))
    return {
        (sector.irrep, spin): sb.gap(twist(sector.irrep) + spin)
        for sector in system.sectors[1:]
        for spin in spins
        if spin % 2 == sector.spin_parity
    }


def _one_field(draw, d, order):
    name, components = draw.choice(FIELDS)
    system, delta = _system(name, components), _dimension(draw, d)
    is_free = delta == d / 2 - 1
    spectrum = _tight_gaps(draw, system, lambda _: 2 * delta)
    gap = 2 * delta + (draw.choice([2, 50]) if is_free else 2)
    spectrum[system.group.trivial, 0] = sb.point(2 * delta, name="s") | sb.gap(gap)
    problem = sb.Problem(
        system, d=d, dimensions={"phi": delta}, spectrum=spectrum, derivatives=order
    )
    return Theory(
        problem,
        gap,
        {("phi", "phi", "s"): math.sqrt(2)} if name == "Z2" else {},
        components if is_free else None,
        is_free and name[0] in "OU" and name != "Z2",
    )


def _field_and_square(draw, d, order):
    name, components = draw.choice([("Z2", 1), ("Z2", 1), ("O(3)", 3)])
    system, delta = _system(name, components, with_square=True), _dimension(draw, d, most=50)
    is_free, phi = delta == d / 2 - 1, system.externals["phi"]
    spectrum = _tight_gaps(draw, system, lambda irrep: (3 if irrep == phi else 2) * delta)
    gap = 4 * delta if is_free else min(4 * delta, 2 * delta + 2)
    spectrum[system.group.trivial, 0] = sb.gap(gap)
    dimensions = {"phi": delta, "s": 2 * delta}
    problem = sb.Problem(
        system, d=d, dimensions=dimensions, spectrum=spectrum, derivatives=min(order, 6)
    )
    # Where s is too heavy for the order, no solver converges on its own coefficient.
    coefficients = {("s", "s", "s"): math.sqrt(8 / components)} if delta < 0.6 else {}
    if name == "Z2" and max(d, 2 * delta) <= 32:
        coefficients["phi", "phi", "s"] = math.sqrt(2)
    return Theory(problem, gap, coefficients, components if is_free else None)


@cache
def _pair_system():
    group = sb.group("Z2 x Z2")
    return sb.CrossingSystem(group, dict(zip("ab", group.irreps()[1:3], strict=True)))


def _two_fields(draw, d, order):
    system, a, b = _pair_system(), _dimension(draw, d), _dimension(draw, d)
    trivial = system.group.trivial
    spectrum = _tight_gaps(draw, system, lambda r: 2 * min(a, b) if r == trivial else a + b)
    problem = sb.Problem(
        system, d=d, dimensions={"a": a, "b": b}, spectrum=spectrum, derivatives=min(order, 7)
    )
    return Theory(problem, 2 * min(a, b), {}, 2 if a == b == d / 2 - 1 else None)


def check(exact):
    """Assert that nothing false is said, and return how many questions were left undecided."""
    problem, questions = exact.problem, []
    verdict = problem.solve().verdict
    assert verdict != "excluded"
    for key, value in exact.coefficients.items():
        questions += [(sb.max_ope_coefficient, [key], value, math.inf)]
        questions += [(sb.min_ope_coefficient, [key], 0, value)]
    if exact.central_charge:
        questions.append((sb.min_central_charge, [], 0, exact.central_charge))
    if exact.has_current:
        questions.append((sb.min_current_central_charge, [], 0, 1))
    undecided = int(verdict == "undecided")
    for bound, arguments, low, high in questions:
        try:
            found = float(bound(problem, *arguments).value)
        except sb.SageBootError as error:
            assert "undecided" in str(error), error
            undecided += 1
        else:
            assert low * (1 - 1e-15) <= found <= high * (1 + 1e-15), (bound.__name__, arguments)
    return undecided
