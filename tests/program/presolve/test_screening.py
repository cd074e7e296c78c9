"""A large program skips the presolve unless its samples raise a doubt."""

import copy
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from disguised_programs import (
    Known,
    assert_answer,
    congruent,
    dependent_row,
    identity,
    overstated_degree,
    slack_variable,
    times,
    unused_variable,
    written,
    zero_row,
)

from sage_boot.program.formats import read_files
from sage_boot.program.presolve.screening import may_skip_presolve
from sage_boot.solvers import presolved

VARIABLES, BLOCKS, DEGREE = 40, 20, 4


@pytest.fixture(scope="module")
def regular():
    """Random blocks that hold at y = 0, where three have a diagonal entry that vanishes at x = 1.

    The objective is 7 minus the sum of those entries, so its largest value is 7.
    """
    random = np.random.default_rng(0)
    blocks = random.integers(-9, 10, (BLOCKS, 2, 2, VARIABLES + 1, DEGREE + 1)).astype(object)
    blocks = (blocks + blocks.swapaxes(1, 2)) * Fraction(1)
    blocks[:, :, :, 0] = 0
    blocks[:, 0, 0, 0] = blocks[:, 1, 1, 0] = [5, 4, 3, 4, 5]
    blocks[:3, 0, 0, 0] = [1, -2, 2, -2, 1]
    objective = -blocks[:3, 0, 0].sum(axis=(0, 2))
    objective[0] = 7
    unit = identity(VARIABLES + 1)[0]
    return Known("optimal", Fraction(7), objective, unit, list(blocks))


@pytest.fixture
def known(regular):
    return copy.deepcopy(regular)


def passes(known, folder, format="json"):
    given = read_files([written(known, folder, format)], 512)
    return may_skip_presolve(given.samples, given.bits)


@pytest.mark.parametrize("format", ["json", "sdp"])
def test_a_regular_program_needs_no_exact_work(solve, known, tmp_path, monkeypatch, format):
    monkeypatch.delattr(presolved, "polynomial_program")
    assert_answer(solve(written(known, tmp_path, format)), "optimal", 7)


def far_roots(random, block):
    return block * np.array([Fraction(10) ** (-9 * power) for power in range(DEGREE + 1)])


def hidden_zero_at_origin(random, block):
    vanishing = congruent(block, np.diag([0, 1]).astype(object), np.diag([1, 1]).astype(object))
    return congruent(vanishing, np.array([[1, 2], [1, 3]], object))


@pytest.mark.parametrize(
    "disguise", [overstated_degree, zero_row, dependent_row, far_roots, hidden_zero_at_origin]
)
def test_a_degenerate_block_raises_a_doubt(known, tmp_path, disguise):
    known.blocks[5] = disguise(Random(0), known.blocks[5])
    assert not passes(known, tmp_path)


def equation(random, known):
    form = known.blocks[0][:1, :1, :, :1]
    known.blocks += [form, -3 * form]


def cancelling_normalization(random, known):
    known.normalization[1] = Fraction("0.3")
    known.blocks[5][:, :, 1] = known.normalization[1] * known.blocks[5][:, :, 0]


@pytest.mark.parametrize(
    "disguise", [unused_variable, slack_variable, equation, cancelling_normalization]
)
def test_a_degenerate_variable_raises_a_doubt(known, tmp_path, disguise):
    disguise(Random(0), known)
    assert not passes(known, tmp_path)


def dependent_variable(random, known):
    index = known.add_variable(known.objective[1] - known.objective[2])
    for block in known.blocks:
        block[:, :, index] = block[:, :, 1] - block[:, :, 2]


def common_double_zero(random, known):
    known.blocks[5] = times(known.blocks[5], [4, -4, 1])


@pytest.mark.parametrize(
    "disguise", [dependent_variable, pytest.param(common_double_zero, marks=pytest.mark.slow)]
)
def test_what_raises_no_doubt_is_presolved_afterwards(solve, known, tmp_path, disguise):
    disguise(Random(0), known)
    assert passes(known, tmp_path)
    assert_answer(solve(tmp_path / "pmp.json"), "optimal", 7)
