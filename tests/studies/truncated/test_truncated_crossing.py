import math
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest
from ising_problems import EVEN, single, single_system, vector_system
from toy_model import MomentProblem, Powers

import sage_boot as sb
from sage_boot.crossing.model import Entry, Fixed, Vector

Z1 = sb.group("Z1")
ONE = Z1.trivial
YANG_LEE = {(ONE, 2): sb.point(4), (ONE, 4): 5.7}
LOWEST = [(0, 1, 0), (0, 3, 0), (0, 1, 1), (0, 5, 0), (0, 1, 2)]


def yang_lee(**changes):
    system = sb.CrossingSystem(Z1, {"phi": ONE})
    arguments = {"d": 4, "dimensions": {"phi": 0.8}, "operators": YANG_LEE, "vary": "phi"}
    return sb.truncated_crossing(system, **arguments | changes)


def square(operator):
    (value,) = operator.squares.values()
    return value


@pytest.mark.parametrize("d", [3, 4, 5])
def test_conserved_currents_give_the_free_scalar(d):
    operators = {(EVEN, 0): d - 1.9, (EVEN, 2): sb.point(d), (EVEN, 4): sb.point(d + 2)}
    guess = {"sigma": d / 2 - 0.98}
    found = sb.truncated_crossing(single_system(), d, guess, operators, vary="sigma")
    assert float(found.dimensions["sigma"]) == pytest.approx(d / 2 - 1, abs=1e-9)
    assert float(found[EVEN, 0][0].delta) == pytest.approx(d - 2, abs=1e-9)


def test_the_free_scalars_coefficients_converge_with_the_spins():
    operators = {(EVEN, spin): sb.point(spin + 1) for spin in range(0, 14, 2)}
    diagonal = [(0, m, 0) for m in range(1, 15, 2)]
    found = sb.truncated_crossing(
        single_system(), 3, {"sigma": 0.5}, operators, components=diagonal
    )
    assert float(square(found[EVEN, 0][0])) == pytest.approx(2, abs=1e-3)
    assert float(square(found[EVEN, 2][0])) == pytest.approx(3 / 8, abs=1e-3)  # d Delta^2 / (d - 1)


def test_yang_lee_has_the_dimension_that_gliozzi_found():
    """arXiv:1307.3111 has 0.823, which other components move by up to 0.06."""
    found = pickle.loads(pickle.dumps(yang_lee(components=LOWEST)))
    assert float(found.dimensions["phi"]) == pytest.approx(0.823, abs=5e-4)
    assert square(found[ONE, 0][0]) < 0 and found.residual < 1e-20 < found.omitted
    assert "no bound" in repr(found)
    assert float(yang_lee().dimensions["phi"]) == pytest.approx(0.823, abs=0.06)
    fitted = yang_lee(components=[*LOWEST, (0, 3, 1)])
    assert (
        float(fitted.dimensions["phi"]) == pytest.approx(0.823, abs=0.06) and fitted.residual > 1e-6
    )


def test_any_model_is_solved():
    found = sb.truncated_crossing(MomentProblem(), 2, {"a": 1}, {("x", 0): [0.5, 3]})
    root = math.sqrt(2)  # Gauss and Laguerre's rule
    assert [float(each.delta) for each in found] == pytest.approx([2 - root, 2 + root])
    assert [float(square(each)) for each in found] == pytest.approx(
        [(2 + root) / 4, (2 - root) / 4]
    )


def extremal(sigma, gap, derivatives):
    return sb.min_central_charge(single(sigma, sb.gap(gap), derivatives=derivatives)).spectrum()


def test_an_extremal_spectrum_with_a_huge_spin_is_a_guess():
    given = extremal("0.52", "1.3", 5)
    found = sb.truncated_crossing(single_system(), 3, {"sigma": 0.52}, given)
    assert max(each.key[1] for each in found) > 100
    assert abs(found[EVEN, 0][0].delta - given[EVEN, 0][0].delta) < 0.01


def test_an_extremal_spectrum_moves_to_that_of_a_nearby_bound():
    here, there = (extremal(sigma, "1.4", 7) for sigma in ("0.52", "0.5205"))
    moved = sb.truncated_crossing(single_system(), 3, {"sigma": 0.5205}, here)
    start, ours, theirs = (each[EVEN, 0][0].delta for each in (here, moved, there))
    assert abs(ours - theirs) < abs(start - theirs) / 10


def test_a_spectrum_of_many_operators_moves_in_a_few_steps():
    given = extremal("0.53", "1.4", 11)
    moved = sb.truncated_crossing(single_system(), 3, {"sigma": 0.5305}, given)
    assert moved.iterations < 15 and moved.residual < 1e-20


def test_a_lie_group_gives_the_free_vector():
    system = vector_system("O(3)")
    singlet, tensor, adjoint = (system.group.irrep(young=rows) for rows in ([], [2], [1, 1]))
    operators = {
        (irrep, spin): sb.point(spin + 1) for irrep in (singlet, tensor) for spin in (2, 4)
    }
    operators |= {(adjoint, spin): sb.point(spin + 1) for spin in (1, 3)}
    operators |= {(singlet, 0): 1.05, (tensor, 0): 0.97}
    found = sb.truncated_crossing(system, 3, {"phi": 0.51}, operators, vary="phi")
    for irrep in (singlet, tensor):
        assert float(found[irrep, 0][0].delta) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"vary": "psi"}, "no parameter 'psi'"),
        ({"dimensions": 0.8}, "a number for each of phi"),
        ({"operators": [4]}, "extremal spectrum, or a dict"),
        ({"operators": {}}, "number of operators"),
        ({"operators": {(ONE, 1): 3}}, "only even spins"),
        ({"operators": {(ONE, 2): sb.gap(4)}}, "has a range"),
        ({"operators": {(ONE, 2): [5, 5]}}, "Leave one out"),
        ({"operators": {(ONE, 2): 10**9}}, "at most"),
        ({"components": LOWEST[:4]}, "5 unknowns"),
        ({"components": [*LOWEST, (0, 2, 0)]}, r"no component \(0, 2, 0\)"),
        ({"components": 5}, "must be a list"),
    ],
)
def test_mistakes_are_named(changes, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        yang_lee(**changes)


class Planted(MomentProblem):
    """Three equations, for the products of the coefficients (2, -3) of an operator at 7/4."""

    PLACES = ((0, 0), (0, 1), (1, 1))

    def components(self, setting):
        return super().components(setting) * 3

    def unit(self, setting):
        powers = Fixed(Powers(), 0, Fraction(7, 4))
        terms = enumerate(map(Fraction, (-4, 12, -9)))  # an entry off the diagonal counts twice
        return Vector(("1",), tuple(Entry(0, 0, e, powers, factor) for e, factor in terms))

    def channels(self, setting, spins):
        entries = tuple(Entry(*place, e, Powers()) for e, place in enumerate(self.PLACES))
        for channel in super().channels(setting, spins):
            yield replace(channel, vector=Vector(("a", "b"), entries))


def test_an_operator_with_several_coefficients_is_found():
    (found,) = sb.truncated_crossing(Planted(), 2, {"a": 1}, {("x", 0): 2})
    products = [float(found.products[pair]) for pair in (("a", "a"), ("a", "b"), ("b", "b"))]
    assert [float(found.delta), *products] == pytest.approx([1.75, 4, -6, 9])
