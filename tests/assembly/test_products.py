"""Blocks as products of distinct functions, against the blocks that writers get."""

from dataclasses import replace
from fractions import Fraction

import pytest
from internals import builder_of, solution_of
from ising_problems import EVEN, mixed, single, vector
from sdpb_cases import assert_close, full_matrix

import sage_boot as sb
from sage_boot.program.factored import FactoredBlock
from sage_boot.solvers.solution import Status, Task

SMALL = {"derivatives": 5, "spins": 6}
PROBLEMS = {
    "mixed": lambda: mixed(**SMALL),
    "poles at the bound": lambda: mixed(spectrum={}, derivatives=4, spins=6),
    "O(3)": lambda: vector("O(3)", "0.52", **SMALL),
    "interval": lambda: single("0.52", sb.interval("1.3", "1.45") | sb.gap(3), **SMALL),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_products_multiply_out_to_the_blocks(name):
    program = builder_of(PROBLEMS[name]()).program()
    pairs = zip(program.blocks, program.blocks.as_products(), strict=True)
    products = [(block, own) for block, own in pairs if isinstance(own, FactoredBlock)]
    assert len({own.factor for _, own in products}) < len(products)
    for block, own in products:
        ours, theirs = (full_matrix(each, len(program.b)) for each in (own.multiplied_out(), block))
        assert_close(ours, theirs, program.precision - 8)
        assert_close(own.c, block.c, program.precision - 8)


def test_only_a_precision_that_was_asked_for_is_fixed():
    bits = [
        solution_of(problem.solve()).restart.iterates[-1].precision
        for problem in (mixed(**SMALL), mixed(precision=256, **SMALL))
    ]
    assert bits == [104, 256]


@pytest.mark.parametrize("difference", ["1e-6", "1e-14", "1e-25"])
def test_functions_that_nearly_cancel_get_more_bits(difference):
    problem = mixed("0.6", Fraction("0.6") + Fraction(difference), spectrum={(EVEN, 0): sb.gap(2)})
    program = builder_of(problem.replace(**SMALL)).program()
    plain = replace(program, blocks=list(program.blocks), is_precision_fixed=True)
    expected, found = (
        sb.EmbeddedSolver().solve(each, Task.FEASIBILITY) for each in (plain, program)
    )
    assert found.status is expected.status is not Status.UNDECIDED


@pytest.mark.slow
@pytest.mark.ci
def test_bits_are_added_where_pivots_do_not_show_the_loss():
    """The blocks at d = 100 span hundreds of bits."""
    rising, fixed = (single(50, d=100, derivatives=7, precision=n).solve() for n in (None, 512))
    assert rising.verdict == fixed.verdict == "allowed"
    assert rising.iterations <= fixed.iterations + 2


def test_too_few_fixed_bits_fail_soon():
    enough, short = (mixed(derivatives=15, spins=20, precision=bits).solve() for bits in (None, 64))
    assert (enough.verdict, short.verdict) == ("allowed", "undecided")
    assert "raise the precision" in short.reason
    assert short.iterations < enough.iterations + 10
