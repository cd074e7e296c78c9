"""The ties, against a crossing equation that holds exactly with a few blocks.

Let a, b and c be free or generalised free fields, and O a product of all three. In <a b c O> each
channel exchanges only a few products of two of them. If those are externals too, the equation holds
with the tied coefficients alone, which Wick contractions give.
"""

import math
import random
from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from free_theories import THEORIES, spoil_tie
from wick import bilinear, fermion, mass, named_value, scalar, single, tensor, three_point, times

import sage_boot as sb
from sage_boot.blocks.spinning.multiplets import helicities, norm
from sage_boot.crossing.face import equations_of
from sage_boot.crossing.model import Setting
from sage_boot.crossing.spinning.coefficients import PairAtPoint
from sage_boot.crossing.spinning.model import SpinningModel
from sage_boot.problem import statement_of

slow = pytest.mark.slow
DIMENSIONS = {"a": "0.13", "b": "0.29", "c": "0.41"}  # above the unitarity bound


def fields(*spins):
    return [
        tensor(
            name, Fraction(excess) + Fraction(j) + (1 if Fraction(j) >= 1 else Fraction(1, 2)), j
        )
        for (name, excess), j in zip(DIMENSIONS.items(), spins, strict=False)
    ]


def star(a, b, c, derivatives=0):
    """O has the highest spin, and its derivatives act on a and b."""
    operators = {x.name: single(x) for x in (a, b, c)}
    operators["ab"] = bilinear(a, b, derivatives)
    for x, n in product((a, b), range(derivatives + 1)):
        operators[f"{x.name}c{n}"] = bilinear(x, c, n)
    return operators | {"O": times(operators["ab"], c)}


def star_of_mass(a, b, c):
    operators = star(a, b, c) | {"ab": mass(a, b), "O": times(mass(a, b), c)}
    return operators | {f"{x.name}c": mass(x, c) for x in (a, b) if c.spin}


def twice(spin, other):
    a, c = fields(spin, other)
    return a, a, c._replace(name="c")


STARS = {
    "fermions": lambda: star(*fields("1/2", "1/2", "1/2")),
    "a pseudoscalar": lambda: star_of_mass(*fields("1/2", "1/2", 0)),
    "a derivative": lambda: star(*fields("1/2", 0, 0), 1),
    "two derivatives": lambda: star(*fields(0, 0, 0), 2),
    "fermions of both parities": lambda: star_of_mass(*fields("1/2", "1/2", "1/2")),
    "fermions with a derivative": lambda: star(*fields("1/2", "1/2", 0), 1),
    "a vector with fermions": lambda: star(*fields(1, "1/2", "1/2")),
    "a vector with a derivative": lambda: star(*fields(1, 0, 0), 1),
    "vectors": lambda: star(*fields(1, 0, 1)),
    "spin 3/2": lambda: star(*fields("3/2", 0, "1/2")),
    "spin 2": lambda: star(*fields(0, 2, 0)),
    "one scalar twice": lambda: star(*twice(0, 0), 2),
    "one fermion twice": lambda: star(*twice("1/2", 0), 1),
    "one fermion's mass": lambda: star_of_mass(*twice("1/2", "1/2")),
    "one vector twice": lambda: star(*twice(1, 0)),
    "a current of scalars": lambda: star(scalar("a"), scalar("b"), fermion("c", "1.2"), 1),
    "a current of fermions": lambda: star(fermion("a"), fermion("b"), fermion("c")),
    "a stress tensor of scalars": lambda: star(scalar("a"), scalar("a"), scalar("c"), 2),
    "a stress tensor of fermions": lambda: star(fermion("a"), fermion("a"), scalar("c", "0.7"), 1),
}


class _OneCorrelator(SpinningModel):
    """Keeps the lowest Taylor coefficients of the equations of <a b c O>."""

    def components(self, setting):
        wanted = sorted(["a", "b" if "b" in self.primaries else "a", "c", "O"])
        return [
            {
                (*four, a, abs(sum(four)) // 2): 1
                for four in product(*(helicities(self.primaries[x].doubled_spin) for x in names))
                for a in range(2 - abs(sum(four)) // 2)
                if sorted(names) == wanted
            }
            for names in self.generic.correlators
        ]


def model_of(operators, names, is_complex):
    """Each field has a sign, or else a charge, that tells its products from all others."""
    G = sb.group("U(1)" if is_complex else "Z2 x Z2 x Z2")

    def irrep(operator):
        own = ["abc".index(letter.field.name) for letter in operator.terms[0][1]]
        if is_complex:
            return G.irrep(f"Q[{sum(5**k for k in own)}]")
        found = G.trivial
        for k in own:
            [found] = found * G.irreps()[(1, 2, 4)[k]]
        return found

    externals = {
        name: sb.primary(irrep(x), x.spin, parity=x.parity, conserved=x.is_conserved)
        for name in names
        for x in [operators[name]]
    }
    system = sb.CrossingSystem(G, externals)
    return _OneCorrelator(equations_of(system), system.fingerprint)


def what_is_left(operators, names, is_complex=False):
    """Return the largest sum of an equation's terms, over the largest term."""
    model = model_of(operators, names, is_complex)
    setting = Setting(Fraction(3), {x: operators[x].delta for x in model.externals}, 1, 1, 128)
    values = {
        each.named.name: named_value(
            [operators[str(x.name)] for x in each.named.tensor.operators], each.named.label
        )
        * (each.named.tensor.part != "Im")
        for each in model.tied(setting)
    }
    components, terms = model.components(setting), {}
    for exchange in model.exchanges(setting):
        beta = [values[name] for name in exchange.vector.coefficients]
        for row, column, equation, function, factor in exchange.vector.entries:
            weight = float(factor) * beta[row] * beta[column] * len({row, column})
            terms.setdefault(equation, []).append(weight * function.table(setting).to_float())
    assert len(terms) == sum(map(bool, components)) > 0
    return max(abs(sum(own)).max() / (abs(np.array(own)).max() or 1) for own in terms.values())


def cases(quick):
    return [pytest.param(name, marks=[] if name in quick else slow) for name in STARS]


@pytest.mark.parametrize(
    "name", cases(["a pseudoscalar", "a derivative", "one fermion's mass", "a current of scalars"])
)
def test_tied_coefficients_solve_an_equation_exactly(name):
    operators = STARS[name]()
    # The order of the externals decides which channel names a coefficient.
    names = random.Random(name).sample(list(operators), len(operators))
    assert what_is_left(operators, names) < 1e-12


@pytest.mark.parametrize("name", ["fermions", pytest.param("a derivative", marks=slow)])
def test_so_do_those_of_complex_fields(name):
    operators = STARS[name]()
    assert what_is_left(operators, list(operators)[::-1], is_complex=True) < 1e-12


@pytest.mark.parametrize("factor", [-1, Fraction(101, 100)])
def test_the_exact_equation_sees_a_wrong_tie(monkeypatch, factor):
    operators = STARS["a pseudoscalar"]()
    spoil_tie(monkeypatch, {"c", "ab", "O"}, "ab", factor)
    assert what_is_left(operators, list(operators)) > 1e-3


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=slow if "T" in x or "2" in x else []) for x in THEORIES]
)
def test_named_values_give_back_the_whole_three_point_function(name):
    theory = THEORIES[name]
    statement = statement_of(theory.problem(1))
    model, setting = statement.model, statement.setting
    rows, tied, found = model.rows(setting), model.tied(setting), {}
    values = theory.values(each.named.typed for each in tied)
    for named in (each.named for each in tied):
        a, b, c = named.typed[:3]
        point = PairAtPoint(rows, (a, b), rows.key_of(c), rows.dimensions[c], 256)
        total = found.setdefault((a, b, c), defaultdict(float))
        for row, function in (x for own in point.functions.values() for x in own.items()):
            for pair, x in function.items():
                total[pair] += values[named.typed] * float(named.rows.get(row, 0) * x)
    assert found.keys() == theory.triples.keys()
    for names, total in found.items():
        *three, length = theory.triples[names]
        spins, whole = [int(2 * each.spin) for each in three], int(three[2].spin)
        wanted = {}
        for helicity, x in three_point(*three).items():
            doubled = [int(2 * m) for m in helicity]
            square = math.prod(map(norm, spins, doubled)) / 2**whole
            wanted[tuple(doubled[:2])] = (
                length * x * math.comb(2 * whole, whole) * math.sqrt(square)
            )
        for pair in {*wanted, *total}:
            assert total[pair] == pytest.approx(wanted.get(pair, 0), abs=1e-11)
    for external in rows.ward_externals:
        own = [each for each in tied if each.ward and each.named.typed[2] == external]
        ratios = [values[each.named.typed] / each.ward for each in own]
        assert ratios == pytest.approx(ratios[:1] * len(ratios))
