"""Seeded products of two decoupled theories, each free, generalised free or the 2d Ising model.

A product has degenerate operators wherever its factors are alike: two stress tensors, two currents,
two lightest singlets. Any true facts about it must be allowed together, and lie inside every bound.
"""

import math
import random
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

import sage_boot as sb

HALF, EIGHTH = Fraction(1, 2), Fraction(1, 8)
ONE, MIXED = "1", "ab"  # the sectors of a x a and b x b, and of a x b


@dataclass
class Factor:
    """A field's dimension, and the singlets in its OPE: for spins 0 and 2, the first and the next.

    The squares are for a real field. ``central_charge`` is in units of a free real scalar's.
    """

    delta: Fraction
    scalar: Fraction
    scalar_square: Fraction
    next_scalar: Fraction
    twist: Fraction
    central_charge: Fraction | None


def factor(draw, d):
    if d == 2 and draw.random() < 0.6:
        return Factor(EIGHTH, Fraction(1), Fraction(1, 4), Fraction(4), Fraction(0), HALF)
    is_free = d > 2 and draw.random() < 0.6
    delta = d / 2 - 1 + (0 if is_free else Fraction(draw.randint(2, 80), 100))
    return Factor(delta, 2 * delta, Fraction(2), 2 * delta + 2, 2 * delta, 1 if is_free else None)


@dataclass
class Product:
    problem: sb.Problem
    sizes: dict = field(default_factory=dict)  # the least and the most that a name can mean
    central_charge: Fraction | None = None
    currents: dict = field(default_factory=dict)


def product(seed):
    draw = random.Random(seed)
    make = draw.choice([_real_fields, _real_fields, _typed, _typed, _complex_fields, _with_a_sum])
    d = Fraction(draw.choice([3, 3, 4, 5] if make is _complex_fields else [2, 2, 3, 3, 4]))
    a = factor(draw, d)
    b = a if make is _with_a_sum or draw.random() < 0.5 else factor(draw, d)
    return make(draw, d, a, b)


def _some(draw, facts):
    return {key: value for key, value in facts.items() if draw.random() < 0.65}


def _stated(draw, value):
    """A true value, or a true range around it."""
    return draw.choice([value, value, (0.99 * value, 1.01 * value), (value, 2 * value), (0, value)])


def _singlets(draw, d, a, b, components=1, shift=0):
    """Return the spectrum of the singlets by spin, and the sizes of their coefficients."""
    spectrum, sizes, fields = {}, {}, {"a": a, "b": b}
    for spin, letter in ((0, "E"), (2, "T")):
        firsts = {name: own.twist + 2 if spin else own.scalar for name, own in fields.items()}
        rest = min(own.twist + 4 if spin else own.next_scalar for own in fields.values())
        allowed, places = sb.gap(rest + shift), sorted(set(firsts.values()))
        for index, delta in enumerate(places):
            point = f"{letter}{index}" if draw.random() < (0.3 if spin else 0.8) else None
            allowed |= sb.point(delta + shift, name=point)
            for name, own in fields.items():
                square = own.scalar_square / components
                if spin:
                    square = own.central_charge and d * own.delta**2 / (d - 1) / own.central_charge
                if point and delta < rest and square and (components == 1 or not spin):
                    size = math.sqrt(square) * (firsts[name] == delta)
                    sizes[name, name + "*" * (components - 1), point] = size, size
        if draw.random() < 0.8:
            spectrum[spin] = allowed
        else:
            spectrum[spin] = sb.gap(places[0] + shift)
            sizes = {key: size for key, size in sizes.items() if key[2][0] != letter}
    return spectrum, sizes


def _finished(draw, system, d, dimensions, spectrum, sizes, central_charge, currents=None):
    # A named point at the dimension d would be declared the stress tensor.
    if any(name for key, own in spectrum.items() for _, name in own.points if "T" in (name or "")):
        central_charge = None
    values = {key: _stated(draw, draw.choice(own)) for key, own in _some(draw, sizes).items()}
    known = _some(draw, {"central_charge": central_charge and _stated(draw, central_charge)})
    charges = {place: _stated(draw, x) for place, x in _some(draw, currents or {}).items()}
    problem = sb.Problem(
        system,
        d=d,
        dimensions=dimensions,
        spectrum=spectrum,
        derivatives=draw.choice([3, 5, 5, 7] if len(dimensions) == 2 and not currents else [3, 5]),
        ope_values=values or None,
        current_central_charge=charges or None,
        **known,
    )
    return Product(problem, sizes, central_charge, currents or {})


def _total_charge(a, b, components=1):
    if a.central_charge and b.central_charge:
        return (a.central_charge + b.central_charge) * components
    return None


@cache
def _real_system(name, with_singlet=False):
    """With Z2 alone, the two fields share their irrep."""
    group = sb.group(name)
    fields = dict(zip("ab", (group.irreps()[1:3] * 2)[:2], strict=True))
    return sb.CrossingSystem(group, fields | ({"s": group.trivial} if with_singlet else {}))


def _real_fields(draw, d, a, b):
    system = _real_system(draw.choice(["Z2 x Z2", "Z2 x Z2", "Z2"]))
    group, (singlets, sizes), pair = system.group, _singlets(draw, d, a, b), a.delta + b.delta
    spectrum = {(group.trivial, spin): allowed for spin, allowed in singlets.items()}
    if len(group.irreps()) > 2:
        both = group.irreps()[3]
        gaps = {(both, 0): sb.point(pair) | sb.gap(pair + 2), (both, 1): sb.gap(pair + 1)}
        spectrum |= _some(draw, gaps)
    else:
        for spin in (0, 2):
            spectrum[group.trivial, spin] |= sb.point(pair + spin) | sb.gap(pair + spin + 2)
    dimensions = {"a": a.delta, "b": b.delta}
    return _finished(draw, system, d, dimensions, spectrum, sizes, _total_charge(a, b))


def typed_rules(shifts, delta):
    """The equations of two fields under Z2 x Z2, with each sector's spins counted from its shift.

    The singlets' dimensions are counted from ``delta`` too.
    """

    def blocks(**shift):
        def moved(order, sign=-1):
            return sb.F(*order, sign=sign).shifted(**shift)

        pairs = ([moved(order, sign) for sign in (-1, 1)] for order in ("aabb", "baab"))
        return moved("aaaa"), moved("bbbb"), moved("abab"), *pairs

    def sector(vector, k, lowest):
        bound = {k: sb.d / 2 - 1 + lowest, ...: sb.ell - k + sb.d - 2 + lowest}
        return sb.Sector(vector, spins=sb.spins_from(k), bound=bound)

    (k, n), sectors = (shifts[ONE], shifts[MIXED]), {}
    aaaa, bbbb, _, aabb, _ = blocks(spin=-k, delta=-delta)
    matrices = [[[aaaa, 0], [0, 0]], [[0, 0], [0, bbbb]], 0]
    matrices += [[[0, each / 2], [each / 2, 0]] for each in aabb]
    sectors[ONE, ("even", "odd")[k % 2]] = sector(matrices, k, delta)
    (_, _, abab, _, baab), sign = blocks(spin=-n), (-1) ** (sb.ell + n)
    sectors[MIXED, "all"] = sector([0, 0, abab, sign * baab[0], -sign * baab[1]], n, 0)
    aaaa, bbbb, _, aabb, _ = blocks()
    tensor = (ONE, k + 2, [sb.Delta_of("a"), sb.Delta_of("b")])
    return sb.SumRules([aaaa, bbbb, 0, *aabb], sectors, stress_tensor=tensor)


def _typed(draw, d, a, b):
    shifts = {name: draw.choice([0, 1, 6, 20, 41, 100]) for name in (ONE, MIXED)}
    delta, pair = draw.choice([0, 0, -3, 30]), a.delta + b.delta
    singlets, sizes = _singlets(draw, d, a, b, shift=delta)
    spectrum = {(ONE, spin + shifts[ONE]): allowed for spin, allowed in singlets.items()}
    spectrum |= _some(draw, {(MIXED, shifts[MIXED] + s): sb.gap(pair + s) for s in range(3)})
    rules, dimensions = typed_rules(shifts, delta), {"a": a.delta, "b": b.delta}
    return _finished(draw, rules, d, dimensions, spectrum, sizes, _total_charge(a, b))


@cache
def _complex_system(charges):
    group, circle = sb.group("U(1) x U(1)"), sb.group("U(1)")
    a, b = (group.irrep(*(circle.irrep(charge=q) for q in own)) for own in charges)
    return sb.CrossingSystem(group, {"a": a, "b": b})


def _complex_fields(draw, d, a, b):
    charges = draw.choice([((1, 0), (0, 1)), ((1, 0), (1, 1)), ((1, 2), (-2, 1)), ((1, 1), (3, 2))])
    system, (singlets, sizes) = _complex_system(charges), _singlets(draw, d, a, b, 2)
    trivial, currents = system.group.trivial, {}
    spectrum = {(trivial, spin): allowed for spin, allowed in singlets.items()}
    if a.central_charge and b.central_charge:
        # In units of the first field that has the charge.
        for place, own in enumerate(zip(*charges, strict=True), 1):
            currents[place] = Fraction(sum(q * q for q in own), next(filter(None, own)) ** 2)
        spectrum |= _some(draw, {(trivial, 1): sb.point(d - 1) | sb.gap(d + 1)})
    dimensions, central_charge = {"a": a.delta, "b": b.delta}, _total_charge(a, b, 2)
    return _finished(draw, system, d, dimensions, spectrum, sizes, central_charge, currents)


def _with_a_sum(draw, d, a, _):
    """The third external is the sum of two equal singlets, and their difference is E."""
    system, whole = _real_system("Z2 x Z2", True), math.sqrt(a.scalar_square)
    trivial, half = system.group.trivial, whole / math.sqrt(2)
    rest = min(a.next_scalar, 2 * a.scalar)
    spectrum = {(trivial, 0): sb.point(a.scalar, name="E") | sb.gap(rest)}
    # Without a lighter partner in a x s, the external's own coefficient is fixed.
    gaps = {(system.externals[name], 0): sb.gap(a.delta + a.scalar) for name in "ab"}
    spectrum |= _some(draw, gaps | {(trivial, 2): sb.point(a.twist + 2) | sb.gap(a.twist + 2.25)})
    sizes = {}
    for name in "ab":
        sizes[name, name, "s"], sizes[name, name, "E"] = (half, half), (half, whole)
    dimensions = {"a": a.delta, "b": a.delta, "s": a.scalar}
    return _finished(draw, system, d, dimensions, spectrum, sizes, _total_charge(a, a))


def check(seed):
    """Assert that nothing false is said, and return how many questions were left undecided."""
    exact, draw = product(seed), random.Random(seed)
    verdict, questions = exact.problem.solve().verdict, []
    assert verdict != "excluded"
    for key, (least, most) in exact.sizes.items():
        if most:
            questions += [(sb.max_ope_coefficient, [key], most, math.inf)]
            questions += [(sb.min_ope_coefficient, [key], 0, least)]
    if exact.central_charge:
        questions += [(sb.min_central_charge, [], 0, exact.central_charge)] * 2
    questions += [(sb.min_current_central_charge, [k], 0, x) for k, x in exact.currents.items()] * 2
    undecided = int(verdict == "undecided")
    for bound, arguments, low, high in draw.sample(questions, min(1, len(questions))):
        try:
            found = float(bound(exact.problem, *arguments).value)
        except sb.SageBootError as error:
            assert "undecided" in str(error) or "no lower bound but 0" in str(error), error
            undecided += "undecided" in str(error)
        else:
            assert low * (1 - 1e-14) <= found <= high * (1 + 1e-14), (bound.__name__, arguments)
    return undecided
