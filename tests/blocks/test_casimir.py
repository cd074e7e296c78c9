"""Derives the formulas of casimir.py from the Casimir operators, with every parameter symbolic."""

import sympy

from sage_boot.blocks.casimir import Casimirs, eigenvalues, resonances

RING, w, u, x, t, e, S, P, c2, c4, m, n = sympy.ring("w,u,x,t,e,S,P,c2,c4,m,n", sympy.QQ)
CASIMIRS = Casimirs(e, S, P)


def value(linear, c2=c2, c4=c4):
    return linear.constant + c2 * linear.quadratic + c4 * linear.quartic


def terms_in(variable, power, f):
    """The coefficient of a power of one variable."""
    place = RING.gens.index(variable)
    return RING({(*k[:place], 0, *k[place + 1 :]): c for k, c in f.items() if k[place] == power})


# Near the diagonal z, zbar = x (1 +- w), and a polynomial f stands for x^t f with u = 1/(1 - x).
# A formula that holds for every t holds for the operator t = x d/dx.


def euler(side, f):
    """z d/dz for side 1, and zbar d/dzbar for side -1."""
    radial = t * f + x * (f.diff(x) + u**2 * f.diff(u))
    return (1 + side * w) * (radial + side * (1 - side * w) * f.diff(w)) / 2


def conjugated_euler(side, f):
    """The same between (z zbar/(z - zbar))^(+-2e), as in D_4, for f that carries an extra w^2."""
    return euler(side, f) + (side * (1 - side * w) * (e - 1 - side * w) * f).exquo(w)


def one_variable_casimir(side, f, euler=euler):
    """D_z or D_zbar of arXiv:2006.04173."""
    once = euler(side, f)
    twice = euler(side, once)
    return twice - once - x * (1 + side * w) * (twice + S * once + P * f / 2)


def quadratic_defect(f):
    mixed = sum(s * (1 - x * (1 + s * w)) * (1 - s * w) * euler(s, f) for s in (1, -1))
    return one_variable_casimir(1, f) + one_variable_casimir(-1, f) + e * mixed.exquo(w) - c2 * f


def without_u(f):
    """(1 - x)^k f as a polynomial in x, with the k that it took."""
    k = max(f.degree(u), 0)
    return sum(terms_in(u, j, f) * (1 - x) ** (k - j) for j in range(k + 1)), k


def test_the_diagonal_equation_follows_from_the_two_casimirs():
    # The quadratic Casimir fixes each power of w^2 from those before it.
    g, scale = RING.one, RING.one
    for power in (2, 4):
        response = terms_in(w, power - 2, quadratic_defect(w**power)).exquo(1 - x)
        g = response * g - u * terms_in(w, power - 2, quadratic_defect(g)) * w**power
        scale *= response
        assert without_u(terms_in(w, power - 2, quadratic_defect(g)))[0] == 0

    # The outer factor of D_4 lowers powers of w; an extra w^2 keeps everything polynomial.
    inner = one_variable_casimir(1, g) - one_variable_casimir(-1, g)
    inner = sum(terms_in(w, power, inner) * w**power for power in (1, 3))
    outer = sum(
        side * one_variable_casimir(side, w**2 * inner, conjugated_euler) for side in (1, -1)
    )
    derived, k = without_u(terms_in(w, 2, outer) - c4 * scale)
    ours = sum(x**i * value(p) for i, p in enumerate(CASIMIRS.diagonal(t)))
    assert (x - 1) * derived == scale * (1 - x) ** k * ours


def test_the_transverse_recursion_is_the_quadratic_casimir():
    # Here z, zbar = 1/2 + x +- w, and f stands for x^(m - 4) w^(2n - 4) f.
    def derivative(side, f):
        by_x, by_w = f.diff(x) + (m - 4) * f.exquo(x), f.diff(w) + (2 * n - 4) * f.exquo(w)
        return (by_x + side * by_w) / 2

    term = x**4 * w**4
    rest = -c2 * term
    for side in (1, -1):
        z, other = (x + sign * w + RING.one / 2 for sign in (side, -side))
        once = derivative(side, term)
        rest += z**2 * ((1 - z) * derivative(side, once) - (S + 1) * once) - P * z * term / 2
        rest += side * e * z * other * (1 - z) * once.exquo(w)
    for i, j in CASIMIRS.transverse(m, n):
        relation = CASIMIRS.transverse(m - i, n - j)
        rest += value(relation[i, j]) * x ** (4 - i) * w ** (2 - 2 * j) / 16
    assert rest == 0


def test_resonances_are_the_zeros_of_the_leading_coefficient():
    d, spin, delta = 2 * e + 2, m, x
    lead = value(CASIMIRS.diagonal(delta + n)[0], *eigenvalues(d, spin, delta))
    first, second, third = resonances(d, spin, delta)
    assert lead == n * (n - first) * (n - second) * (n - third)
