"""The check of equations against generalised free fields and free N = 4."""

import pickle

import mpmath
import pytest
from formula_rules import F, example, free_fermion, with_integral

import sage_boot as sb


def on_line(rules):
    return sb.Problem(rules, d=1, dimensions={"phi": 0.25}, derivatives=5)


def test_the_free_fermion_obeys_crossing_and_its_integral_constraint():
    check = pickle.loads(pickle.dumps(sb.check_solution(on_line(with_integral()), free_fermion())))
    assert check and max(check.residuals) < 1e-10
    wrong = sb.check_solution(on_line(with_integral(2.001)), free_fermion())
    assert not wrong and wrong.verdicts == ("holds", "fails")
    assert wrong.residuals[1] == pytest.approx(0.001 / 4, rel=0.05)


def test_a_sum_that_converges_too_slowly_is_not_called_a_failure():
    sector = sb.Sector([sb.component(1)], bound=0, spins=[0])
    problem = sb.Problem(sb.SumRules([-1], {("x", "even"): sector}), derivatives=1)
    check = sb.check_solution(problem, {("x", 0): lambda n, _: (n, 0.01 * 0.99**n * (n % 2) * 2)})
    assert not check and check.verdicts == ("has not converged",)


def double_twist(n, spin, delta=0.7, h=1.5):
    """From Fitzpatrick and Kaplan, arXiv:1112.4845."""
    rf, twice = mpmath.rf, 2 * delta + n
    top = 2 ** (spin + 1) * (rf(delta - h + 1, n) * rf(delta, spin + n)) ** 2
    bottom = rf(1, n) * rf(1, spin) * rf(spin + h, n) * rf(twice - 2 * h + 1, n)
    return twice + n + spin, top / bottom / rf(twice + n + spin - 1, spin) / rf(twice + spin - h, n)


def test_a_tower_of_every_spin_solves_a_derived_system():
    G = sb.group("Z2")
    system = sb.CrossingSystem(G, {"s": G.vector})
    problem = sb.Problem(system, d=3, dimensions={"s": 0.7}, derivatives=3)
    assert sb.check_solution(problem, {(G.trivial, ...): double_twist})
    assert not sb.check_solution(problem, {(G.trivial, sb.spins_from(2)): double_twist})


def test_the_short_multiplets_of_n4_lack_the_konishi_tower_and_the_free_long_ones():
    """The free correlator, 1 + 1/v^2 + 1/(c v), has these coefficients (Dolan and Osborn)."""

    def free(n, spin, c=2):
        h, hbar = n + spin + 3, n + 2
        r, rbar = (mpmath.gamma(x) ** 2 / mpmath.gamma(2 * x - 1) for x in (h, hbar))
        long = 2 * r * rbar * ((h - hbar) * (h + hbar - 1) - (-1) ** hbar / c)
        return 2 * n + 2 + spin, 2**spin * (long if n else 2 * r / c)

    problem = example("n4").n4(2, 3)
    assert sb.check_solution(problem, {("long", ...): free})
    assert not sb.check_solution(example("n4").n4(8, 3), {("long", ...): free})


def test_a_matrix_and_an_exchanged_external_take_their_coefficients():
    sector = sb.Sector([[[F, 2 * F], [2 * F, -F]]], coefficients=["a", "b"])
    unit = -F.shifted(delta=3) * (1 + 4 * 2 - 4) - 9 * F.shifted(delta=0.25)
    own = [sb.F("phi", "phi", "phi", "phi", exchanged="phi")]
    problem = on_line(sb.SumRules([unit], {("S", "even"): sector}, exchanged=own))
    operators, cube = {("S", 0): [(3, [1, 2])]}, ("phi",) * 3
    assert sb.check_solution(problem, operators, exchanged={cube: 3})
    assert not sb.check_solution(problem, operators)
    assert not sb.check_solution(problem, {("S", 0): [(3, [2, 1])]}, exchanged={cube: 3})
    with pytest.raises(sb.SageBootError, match="a list of 2 OPE coefficients"):
        sb.check_solution(problem, {("S", 0): [(3, 1)]})


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        ([(1, 1)], "takes a dict"),
        ({"S": [(1, 1)]}, r"is \(sector, spin\)"),
        ({("T", 0): [(1, 1)]}, "no sector 'T'"),
        ({("S", ...): [(2, 1)]}, "must be a formula"),
        ({("S", 0): [(2, 1, 0)]}, "is a pair"),
        ({("S", 0): [(2, None)]}, "finite real number"),
        ({("S", 0): (sb.z, 1)}, "the symbol z"),
    ],
)
def test_a_mistake_is_named(operators, message):
    with pytest.raises(sb.SageBootError, match=message):
        sb.check_solution(on_line(with_integral()), operators)
