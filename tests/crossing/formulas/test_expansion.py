"""Series arithmetic, against mpmath's numerical derivatives and our own conformal blocks."""

from fractions import Fraction

import mpmath
import pytest
from formula_rules import F, four_dimensions

import sage_boot as sb
from sage_boot import Delta, z, zbar
from sage_boot.assembly.components import Components
from sage_boot.assembly.matrices import Matrices
from sage_boot.crossing.display.expressions import expression_of
from sage_boot.crossing.fitted.functions import taylor_labels
from sage_boot.crossing.formulas.expansion import Expansion
from sage_boot.crossing.formulas.limits import Infinite, row_or_limit
from sage_boot.crossing.formulas.reading import formula_of
from sage_boot.crossing.formulas.special import FUNCTIONS
from sage_boot.crossing.trees import symbolic
from sage_boot.problem import statement_of

# isort: split
from sage.functions import all as sage
from sage.symbolic.constants import pi

THIRD, mp = symbolic(Fraction(1, 3), ""), mpmath.mp.clone()
mp.dps = 40
SAME = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch gamma factorial zeta erf erfc"
CASES = {name: (getattr(sage, name)(z), getattr(mp, name)) for name in SAME.split()}
CASES |= {
    f"arc{name}": (getattr(sage, f"arc{name}")(z), getattr(mp, f"a{name}"))
    for name in ("sin", "cos", "tan", "sinh", "tanh")
}
CASES |= {
    f"bessel_{kind}": (
        getattr(sage, f"bessel_{kind}")(THIRD, z),
        lambda x, kind=kind: getattr(mp, f"bessel{kind.lower()}")(mp.mpf(1) / 3, x),
    )
    for kind in "JYIK"
}
CASES |= {
    "power": (z**z, lambda x: x**x),
    "arccosh": (sage.arccosh(z + 1), lambda x: mp.acosh(x + 1)),
    "log_gamma": (sage.log_gamma(z), mp.loggamma),
    "incomplete gamma": (sage.gamma(Delta, z), lambda x: mp.gammainc(2.5, x)),
    "psi": (sage.psi(z) + sage.psi(2, z), lambda x: mp.psi(0, x) + mp.psi(2, x)),
    "binomial": (sage.binomial(Delta, z), lambda x: mp.binomial(2.5, x)),
    "beta": (sage.beta(Delta, z), lambda x: mp.beta(2.5, x)),
    "dilog": (sage.dilog(z), lambda x: mp.polylog(2, x)),
    "polylog": (sage.polylog(3, -z), lambda x: mp.polylog(3, -x)),
    "hypergeometric": (
        sage.hypergeometric([Delta, 1], [Delta + 1], -3 * z),
        lambda x: mp.hyp2f1(2.5, 1, 3.5, -3 * x),
    ),
    "doubled parameter": (
        sage.hypergeometric([Delta + 1, Delta], [2 * Delta], z),
        lambda x: mp.hyp2f1(3.5, 2.5, 5, x),
    ),
    "3F2": (
        sage.hypergeometric([1, Delta, 2], [3, 4], z),
        lambda x: mp.hyp3f2(1, 2.5, 2, 3, 4, x),
    ),
    "parameter": (sage.hypergeometric([z, 2], [Delta], z), lambda x: mp.hyp2f1(x, 2, 2.5, x)),
    "hypergeometric_M": (sage.hypergeometric_M(1, Delta, z), lambda x: mp.hyp1f1(1, 2.5, x)),
    "elliptic_kc": (sage.elliptic_kc(z), mp.ellipk),
    "elliptic_ec": (sage.elliptic_ec(z), mp.ellipe),
    "jacobi_P": (sage.jacobi_P(Delta, 1, 2, z), lambda x: mp.jacobi(2.5, 1, 2, x)),
    "gegenbauer": (sage.gegenbauer(Delta, 2, z), lambda x: mp.gegenbauer(2.5, 2, x)),
    "legendre_P": (sage.legendre_P(Delta, z), lambda x: mp.legendre(2.5, x)),
    "chebyshev_T": (sage.chebyshev_T(Delta, z), lambda x: mp.chebyt(2.5, x)),
    "chebyshev_U": (sage.chebyshev_U(Delta, z), lambda x: mp.chebyu(2.5, x)),
    "laguerre": (sage.laguerre(Delta, z), lambda x: mp.laguerre(2.5, 0, x)),
    "gen_laguerre": (sage.gen_laguerre(Delta, 1, z), lambda x: mp.laguerre(2.5, 1, x)),
    "abs": (abs(z - 1), lambda x: 1 - x),
    "sgn": (sage.sgn(z - 1), lambda x: -1),
    "floor": (sage.floor(Delta + z / 2), lambda x: 2),
    "ceil": (sage.ceil(Delta), lambda x: 3),
    "max": (sage.max_symbolic(z, 1 - z), lambda x: 1 - x),
    "min": (sage.min_symbolic(z, Delta), lambda x: x),
}


def tree_of(expression):
    return formula_of(symbolic(expression, "It"), "It")


def coefficients(expression, point, order=3, delta="5/2"):
    at = tuple((str(x), ("number", value)) for x, value in point.items())
    expansion = Expansion(at, taylor_labels(len(at), order))
    return row_or_limit(expansion, tree_of(expression), {"Delta": Fraction(delta)}, 128).to_float()


@pytest.mark.parametrize("name", CASES)
def test_a_function_has_the_taylor_series_that_mpmath_finds(name):
    expression, function = CASES[name]
    expected = [float(mp.re(x)) for x in mp.taylor(function, mp.mpf(3) / 8, 2)]
    assert coefficients(expression, {z: "3/8"}, 2) == pytest.approx(expected, rel=1e-13)
    assert tree_of(expression_of(tree_of(expression))) == tree_of(expression)


def test_every_function_is_tried():
    assert set(FUNCTIONS) - set(CASES) == {"pi", "euler_gamma", "catalan"}


def test_two_variables_may_be_zero_over_zero():
    found = coefficients((sage.exp(z) - sage.exp(zbar)) / (z - zbar), {z: "0", zbar: "0"})
    assert found == pytest.approx([1, *[1 / 2] * 2, *[1 / 6] * 3, *[1 / 24] * 4], rel=1e-15)


def test_a_limit_in_delta_is_taken_and_a_pole_is_told_from_it():
    block = sage.hypergeometric([Delta, Delta + 1], [2 * Delta], z)
    assert coefficients(block, {z: "0"}, delta=0) == pytest.approx([1, 0.5, 0.5, 0.5], rel=1e-15)
    with pytest.raises(Infinite):
        coefficients(block, {z: "0"}, delta="-1/2")


def test_sage_does_not_leave_a_difference_of_huge_terms():
    """With a float, Sage writes this exponential as cosh - sinh."""
    found = coefficients(sage.exp(-0.5 * pi * Delta * (1 + z)), {z: "0"}, 1, delta=400)
    assert found == pytest.approx([float(mp.exp(-200 * mp.pi) * x) for x in (1, -200 * mp.pi)])


def rows(rules, d, dimensions, spin, deltas):
    statement = statement_of(sb.Problem(rules, d=d, dimensions=dimensions, derivatives=5))
    [channel] = statement.model.channels(statement.setting, [spin])
    matrices = Matrices.of(statement, 1, channel.vector.entries)
    return Components(statement).values(matrices, spin, list(map(Fraction, deltas)))


@pytest.mark.parametrize("spin", [0, 4])
def test_a_block_in_closed_form_has_the_components_of_a_shifted_one(spin):
    typed, own = (
        rows(sb.SumRules([F], {("S", "even"): [x]}), 4, {"phi": 1.3}, spin, [spin + 2, 9.25, 700])
        for x in (four_dimensions(2), F.shifted(delta=2))
    )
    assert ((typed - own).log2() - own.log2()).max() < -240


def test_the_power_of_v_follows_the_typed_order():
    """The two orders have one block F, but not one function inside it."""

    def slope(*order):
        known = sb.F(*order).of(1 + 0 * Delta)
        rules = sb.SumRules([known], {("S", "even"): [known]})
        return rows(rules, 3, {"a": 1, "b": 2}, 0, [3]).to_float().ravel()[0]

    assert [slope(*"baab"), slope(*"abba")] == pytest.approx([-1, -1 / 2])
    with pytest.raises(sb.SageBootError, match="order in which its externals"):
        (2 * sb.F(*"abba")).of(1)
