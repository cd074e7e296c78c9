import random

import pytest

import sage_boot.common.flint  # noqa: F401  before the checker imports python-flint
from sage_boot.checker.positivity import first_doubt, positive_minors
from sage_boot.common.flint import arb, arb_poly, ctx, fmpq, fmpq_poly

X = fmpq_poly([0, 1])


@ctx.workprec(600)
def doubt(rows, length):
    return first_doubt(
        [[arb_poly(fmpq_poly(entry)) for entry in row] for row in rows], fmpq(length)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_dip_of_any_width_is_found(seed):
    draw = random.Random(seed)
    zero, depth = fmpq(draw.randint(1, 99_000), 997), fmpq(1, 10 ** draw.randint(1, 45))
    others = ((X - fmpq(101, 7)) ** 2 + fmpq(1, 10**9)) * (X + 3) ** draw.choice([0, 40, 200])
    assert doubt([[((X - zero) ** 2 + depth) * others]], 100) is None
    assert (doubt([[((X - zero) ** 2 - depth) * others]], 100) - zero) ** 2 <= 2 * depth
    assert doubt([[(X - zero) ** 2 * others]], 100) is not None


def test_the_ends_count():
    assert doubt([[5 - X]], 5) is not None
    assert doubt([[5 - X]], fmpq(4999, 1000)) is None
    assert doubt([[X]], 5) == 0
    assert doubt([[0]], 5) == 0


def test_a_matrix_needs_more_than_its_diagonal_or_its_determinant():
    assert 1 <= doubt([[1, X], [X, 1]], 3) <= 3
    assert doubt([[-1, 0], [0, -1]], 3) == 0
    assert doubt([[1 - X, 0], [0, 1 - X]], 3) is not None
    rows = [[2, 1, X], [1, 2, 1], [X, 1, 2]]  # its determinant is 2 (2 - x)(1 + x)
    assert doubt(rows, fmpq(199, 100)) is None
    assert doubt(rows, fmpq(201, 100)) is not None


def test_a_ball_that_holds_a_negative_number_is_a_doubt():
    assert positive_minors([[arb(1), arb(0)], [arb(0), arb("1 +/- 2")]]) == 1
    assert first_doubt([[arb_poly([1, arb("0 +/- 2")])]], fmpq(1)) is not None
    assert first_doubt([[arb_poly([1, arb("nan")])]], fmpq(1)) is not None
