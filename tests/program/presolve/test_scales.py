"""A program's status and digits depend on no scale, shift or padding."""

from fractions import Fraction
from math import comb, factorial
from random import Random

import numpy as np
import pytest
from disguised_programs import (
    FORMATS,
    Known,
    assert_answer,
    disguised,
    identity,
    mixed_variables,
    overstated_degree,
    scaled_block,
    scaled_objective,
    scaled_row,
    scaled_variable,
    scaled_x,
    times,
    written,
)

from sage_boot.program.formats import read_program, write_program

TEN = Fraction(10)


def program(status, value, objective, *blocks):
    """Each block lists a polynomial for each component of z = (1, y)."""
    unit = identity(len(objective))[0]
    known = Known(status, Fraction(value or 0), np.array(objective) * Fraction(1), unit, [])
    known.blocks = [known.block(1, *((0, 0, j, p) for j, p in enumerate(b))) for b in blocks]
    return known


def below_parabola(x, height):
    """y <= height, with equality at this x."""
    return [x * x + height, -2 * x, 1], [-1]


def above_parabola(x, height):
    return [x * x - height, -2 * x, 1], [1]


def valley(x, height):
    return program("optimal", height, [0, 1], below_parabola(x, height))


def corridor(width, first=1, second=2, cost=1):
    """1 - width <= y <= 1."""
    status = "infeasible" if width < 0 else "optimal" if cost else "feasible"
    blocks = below_parabola(first, 1), above_parabola(second, 1 - width)
    return program(status, cost, [0, cost], *blocks)


def wedge(slope):
    """Maximise u - v + slope v, where u <= v + 1 and v >= 0."""
    status = "unbounded" if slope > 0 else "optimal"
    blocks = ([2, -2, 1], [-1], [1]), ([0], [0], [1, 1])
    return program(status, 1, [0, 1, slope - 1], *blocks)


def shifted(known, shift):
    matrix = identity(len(known.objective))
    matrix[1:, 0] = shift
    known.substitute(matrix)
    return known


def check(solve, folder, known, format="json"):
    assert_answer(solve(written(known, folder, format)), known.status, known.value)


NARROW = {
    "an optimum far below its terms": valley(TEN**30, 1),
    "a tiny optimum among terms of size 1": valley(1, TEN**-60),
    "an optimum of zero among huge terms": valley(TEN**20, 0),
    "a huge optimum": valley(TEN**-30, TEN**90),
    "an optimum far below its variable": shifted(valley(1, 3), TEN**40),
    "infeasible by 1e-200": corridor(-(TEN**-200)),
    "infeasible by 1e-200, with no objective": corridor(-(TEN**-200), cost=0),
    "feasible by 1e-200": corridor(TEN**-200, cost=0),
    "infeasible by 1 among terms of 1e160": corridor(-1, TEN**80, 3 * TEN**80),
    "unbounded by 1e-200": wedge(TEN**-200),
}


@pytest.mark.parametrize("name", NARROW)
def test_narrow_programs(solve, tmp_path, name):
    check(solve, tmp_path, NARROW[name])


def test_a_directory_is_solved_to_all_its_digits(solve, tmp_path):
    check(solve, tmp_path, valley(TEN**30, 1), "sdp")
    check(solve, tmp_path, corridor(-(TEN**-60)), "sdp")


def test_an_optimum_that_rounding_hides_is_not_claimed(solve, tmp_path):
    known = shifted(valley(1, 3), TEN**50)
    known.objective[0] += 1  # or the constant alone would be known exactly
    samples = read_program(written(known, tmp_path), 128)
    assert solve(write_program(samples, tmp_path / "sdp"))["status"] == "undecided"


def test_a_margin_too_narrow_for_a_directory(solve, tmp_path):
    report = solve(written(corridor(TEN**-150, cost=0), tmp_path, "sdp"))
    assert report["status"] == "undecided"
    assert "first write it with more" in report["reason"]


def test_too_few_bits_decide_nothing(solve, tmp_path):
    report = solve(written(corridor(-(TEN**-200)), tmp_path), "--precision=512")
    assert report["status"] == "undecided"
    assert "raise the precision" in report["reason"]


def null_constraint(spin, n, m):
    """The coefficient of a^m in (2 - 3a) (1 - a)^(n-1) P_spin(sqrt((1 + 3a) / (1 - a)))."""
    series = [Fraction(1)] + [Fraction(0)] * m
    for j in range(1, m + 1):
        term = Fraction(1, factorial(j) ** 2)
        for i in range(j):
            term *= spin * (spin + 1) - 2 * i * (2 * i + 1)
        for k in range(j, m + 1):
            series[k] += term * comb(k - 1, j - 1)
    factor = [2, -3] if n == 1 else [2, -5, 3]
    return sum(c * series[m - i] for i, c in enumerate(factor))


def effective_theory():
    """With y = (-t, 0, ..., 0) a block is (2l+1) [2 (1+x)^6 + t l(l+1) (1+x)^5], for any t > 0."""
    blocks = []
    for spin in range(0, 51, 2):
        J = spin * (spin + 1)
        columns = [(2, 6), (-J, 5), (2 * J - 10, 3), (-J * (J - 6) // 4, 2), (4 * J - 21, 1)]
        columns.append(((J * J - 26 * J + 48) // 2, 0))
        for n, m in [(1, 2), (1, 3), (1, 4), (2, 3), (1, 5), (2, 4), (1, 6)]:
            columns.append((null_constraint(spin, n, m), 8 - 2 * n - m))
        blocks.append([[(2 * spin + 1) * c * comb(p, k) for k in range(7)] for c, p in columns])
    return program("unbounded", None, [0, -1] + [0] * 11, *blocks)


@pytest.mark.parametrize(
    ("format", "padding"),
    [
        ("json", 2),
        *(pytest.param(f, p, marks=pytest.mark.slow) for f in FORMATS for p in (0, 3)),
    ],
)
def test_padding_changes_no_status(solve, tmp_path, format, padding):
    known = effective_theory()
    known.blocks = [times(block, [1] + [0] * padding) for block in known.blocks]
    check(solve, tmp_path, known, format)


SCALINGS = [overstated_degree, scaled_row, scaled_block, scaled_x]
SCALINGS += [mixed_variables, scaled_variable, scaled_objective]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_narrow_programs_in_other_scales(solve, tmp_path, seed):
    random = Random(seed)
    small = TEN ** -random.choice([5, 40, 100, 180]) * random.choice([-1, 1])
    x = TEN ** random.choice([-20, 0, 0, 10, 40])
    known = [valley(x, small), corridor(small, x, 2, seed % 2), wedge(small)][seed % 3]
    known = shifted(known, random.choice([0, 0, 7, TEN**25]))
    known = disguised(random, known, random.sample(SCALINGS, 2))
    check(solve, tmp_path, known, random.choice(["json", "m"]))
