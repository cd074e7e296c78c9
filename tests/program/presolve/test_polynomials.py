"""Roots and signs of polynomials that are given by their factors."""

import ctypes
import shutil
import subprocess
import sys
from functools import reduce

import pytest

from sage_boot.common.flint import arb, ctx, fmpq
from sage_boot.program.presolve.numbers import WORKING_BITS, Rounded, ball
from sage_boot.program.presolve.polynomials import common_positive_roots, is_nonnegative, product

TINY = fmpq(1, 10**200)


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(WORKING_BITS):
        yield


def multiplied(*factors):
    return reduce(product, ([fmpq(value) for value in factor] for factor in factors))


def rounded(polynomial):
    return [value and Rounded(value * arb(1, (1, -400)), 448) for value in polynomial]


def test_a_rational_root_is_exact_and_another_is_enclosed():
    shared = [-1, 3], [-2, 0, 1], [5, 1], [0, 1]
    polynomials = [multiplied(*shared, [-7, 1]), multiplied(*shared, [-1, 3], [-8, 1])]
    third, root = common_positive_roots(polynomials)
    assert third == fmpq(1, 3)
    assert (root.ball**2).contains(2) and root.ball.rel_accuracy_bits() > 4096
    third, root = map(ball, common_positive_roots(list(map(rounded, polynomials))))
    assert (3 * third).contains(1) and (root**2).contains(2) and root.rel_accuracy_bits() > 300


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ([[-2, 0, 1]] * 2 + [[-1, 1]] * 4, True),
        ([[-2, 0, 1]] * 2 + [[-1, 1]] * 3, False),
        ([[-1, 1], [-2, 1]], False),
        ([[0, 1], [2, -2, 1]], True),
    ],
)
def test_signs(factors, expected):
    assert is_nonnegative(multiplied(*factors)) == expected
    assert is_nonnegative(rounded(multiplied(*factors))) == expected


def test_roots_that_nearly_meet():
    assert is_nonnegative(multiplied([1 + TINY, -2, 1]))
    assert not is_nonnegative(multiplied([1 - 2 * TINY, -2, 1]))


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
def test_another_flint_in_the_process_is_not_called(tmp_path):
    """A full Sage loads its own version with RTLD_GLOBAL. This stand-in adds nothing."""
    source, library = tmp_path / "other.c", tmp_path / "other.so"
    source.write_text("void fmpz_add(void) {}\nvoid fmpq_add(void) {}\n")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    code = (
        f"import ctypes; ctypes.CDLL({str(library)!r}, {ctypes.RTLD_GLOBAL})\n"
        "from sage_boot.common.flint import fmpq; print(fmpq(1, 2) + fmpq(1, 3))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "5/6\n"
