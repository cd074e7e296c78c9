"""The checker's lower bounds, against the functional on the closed forms of true blocks."""

import random
from fractions import Fraction

import mpmath
import pytest
from closed_forms import closed_form, real
from proof_files import mixed, unchecked_records

import sage_boot as sb
from sage_boot.checker.argument import Argument
from sage_boot.checker.reading import contents
from sage_boot.common.flint import arb, ctx, fmpq


def fraction(x):
    return Fraction(int(x.p), int(x.q))


def number(ball):
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.ldexp(int(mantissa), int(exponent))


@pytest.fixture(
    scope="module",
    params=[
        (2, "0.1", "0.9"),
        pytest.param((4, "1.01", "1.6"), marks=[pytest.mark.slow, pytest.mark.ci]),
    ],
    ids=["d2", "d4"],
)
def case(request):
    """The bounds hold for any functional, so a solver's gets noise in every equation."""
    d, sigma, epsilon = request.param
    nothing = {(..., 0): sb.nothing()}
    [record] = unchecked_records(mixed(sigma, epsilon, 3, d, spectrum=nothing).solve(), [6])
    draw, [functional] = random.Random(d), record["theorems"][0]["functionals"]
    functional["derivatives"] = [
        [e, m, n, str(draw.randint(-999, 999))]
        for e, sign in enumerate(record["equations"]["signs"], 1)
        for m in range(sign == "-", 6, 2)
        for n in range((5 - m) // 2 + 1)
    ]
    functional["derivatives"][0][3] = "-1e6"  # for the unit
    functional["weights"] = ["1e-3", "1e-3", "0", "-1e-3", "1e-3"]
    equations, [theorem] = contents(record)
    return equations, theorem, Argument(equations, theorem, theorem.functionals[0])


def on_diagonal(d, delta, spin, delta12, delta34, z):
    a, b, shift = -real(delta12) / 2, real(delta34) / 2, d // 2 - 1

    def k(h, z):
        return z**h * mpmath.hyp2f1(h + a, h + b, 2 * h, z, maxterms=10**6)

    def slope(h, z):
        higher = mpmath.hyp2f1(h + a + 1, h + b + 1, 2 * h + 1, z, maxterms=10**6)
        return h / z * k(h, z) + z**h * (h + a) * (h + b) / (2 * h) * higher

    h, hbar = (real(delta) + spin) / 2, (real(delta) - spin) / 2 - shift
    if d == 2:
        return (2 if spin else 1) * k(h, z) * k(hbar, z) / mpmath.mpf(-2) ** spin
    return z**2 * (slope(h, z) * k(hbar, z) - k(h, z) * slope(hbar, z)) / mpmath.mpf(-2) ** spin


def true_matrix(equations, theorem, sector, rows, spin, delta):
    d, [functional], matrix = int(theorem.d), theorem.functionals, mpmath.zeros(len(rows))
    z = real(fraction(functional.point))
    for term in sector.terms:
        a, b, c, e = (fraction(theorem.dimensions[x]) for x in term.externals)
        block, power = (d, delta, spin, a - b, c - e), real(b + c)
        taylor = closed_form(*block, 5, (b + c) / 2)
        own = functional.derivatives[term.equation].items()
        total = 2 * sum(real(fraction(x)) * taylor[label] for label, x in own)
        beta = (1 - z) ** power * on_diagonal(*block, z)
        beta += equations.signs[term.equation] * z**power * on_diagonal(*block, 1 - z)
        total += real(fraction(functional.weights[term.equation])) * beta
        for i, j in {(term.row, term.column), (term.column, term.row)}:
            matrix[rows.index(i), rows.index(j)] += number(term.value.ball()) * total
    return matrix


def is_positive(matrix):
    return all(mpmath.det(matrix[:k, :k]) > 0 for k in range(1, matrix.rows + 1))


@mpmath.workprec(300)
@ctx.workprec(600)
def test_the_sum_of_levels_lies_below_true_blocks_and_the_tail_is_positive(case):
    equations, theorem, argument = case
    for sector, action in zip(equations.sectors, argument.actions, strict=True):
        level, rows = action.level, action.rows
        places = [(0, "0.001"), (2, "3.3"), (0, level), (level, "0.01"), (20, 20), (3 * level, 50)]
        for even, excess in places if sector.irrep else ():
            spin = even + (even + sector.parity) % 2
            lowest = fmpq(spin + theorem.d - 2 if spin else theorem.d / 2 - 1)
            x = fmpq(*Fraction(excess).as_integer_ratio())
            true = true_matrix(equations, theorem, sector, rows, spin, fraction(lowest + x))
            bound = [list(map(number, row)) for row in action.at(rows, spin, lowest + x)]
            assert is_positive(true - mpmath.matrix(bound))
            assert is_positive(true) or lowest + x < level
            if is_positive(
                mpmath.matrix(
                    [[number(p(arb(x))) for p in row] for row in action.from_on(rows, spin, lowest)]
                )
            ):
                assert is_positive(true)


@mpmath.workprec(300)
@ctx.workprec(600)
def test_without_beta_the_sum_of_levels_is_the_true_value(case):
    equations, theorem, _ = case
    [functional] = theorem.functionals
    faint = functional._replace(weights=[x / 10**30 for x in functional.weights])
    theorem = theorem._replace(functionals=[faint])
    for sector, action in zip(
        equations.sectors, Argument(equations, theorem, faint).actions, strict=True
    ):
        if sector.irrep:
            spin, delta = 2 + sector.parity, fmpq(53, 10)
            true = true_matrix(equations, theorem, sector, action.rows, spin, fraction(delta))
            bound = [list(map(number, row)) for row in action.at(action.rows, spin, delta)]
            assert mpmath.norm(true - mpmath.matrix(bound)) < 1e-20 * mpmath.norm(true)
