"""B as a product, and the working precision, against the plain solve of the same program."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from sdpb_cases import assert_close, full_matrix, mixed, parabola_above, program_of

import sage_boot as sb
from sage_boot.arithmetic import BigArray
from sage_boot.arithmetic.library import load
from sage_boot.program.factored import CONSTANT, FactoredBlock, Span, SparseFactor, factored
from sage_boot.program.sampled import SampledProgram
from sage_boot.program.sampling import bilinear_bases
from sage_boot.solvers.solution import Status, Task

BITS, POINTS, VARIABLES = 448, 5, 140
TIGHT = Fraction(1, 10**28)


class Products(list):
    """Blocks in full, which also come as products."""

    def __init__(self, products):
        super().__init__(block.multiplied_out() for block in products)
        self.as_products = lambda: products


def random_sector(rng, blocks):
    """Return 2 x 2 blocks whose constant term is the identity, so that y = 0 is feasible."""
    spans, count = [Span(0, 3, 1), Span(0, 1, 30), Span(1, 2, 45), Span(2, 3, 20)], 200
    functions = [0, *(rng.randrange(1, 96) for _ in range(count))]
    columns = [CONSTANT, *(i % VARIABLES for i in rng.sample(range(2 * VARIABLES), count))]
    coefficients = BigArray.of([1, *(rng.uniform(-1, 1) for _ in range(count))], BITS)
    factor = SparseFactor.of(spans, np.array(functions), np.array(columns), coefficients)
    points = BigArray.of(list(range(1, POINTS + 1)), BITS)
    bases = bilinear_bases(points, 0 * points + 1)
    c = BigArray.of([1] * POINTS + [0] * POINTS + [1] * POINTS, BITS)
    for _ in range(blocks):
        tables = [
            BigArray.of([[rng.uniform(-1, 1) for _ in range(width)] for _ in range(POINTS)], BITS)
            for _, _, width in spans[1:]
        ]
        yield FactoredBlock(2, bases, c, (c[:, None], *tables), factor)


@pytest.fixture(scope="module")
def program():
    rng = random.Random(1)
    blocks = Products([block for _ in range(4) for block in random_sector(rng, 6)])
    b = BigArray.of([rng.uniform(-1, 1) for _ in range(VARIABLES)], BITS)
    return SampledProgram(BITS, 0 * b[0], b, blocks, is_precision_fixed=False)


@pytest.fixture(scope="module")
def optimum(program):
    return sb.EmbeddedSolver().solve(program, Task.OPTIMUM)


def test_a_product_is_multiplied_out_term_by_term():
    [block] = random_sector(random.Random(2), 1)
    functions = np.zeros((3 * POINTS, 96))
    for table, top, left in zip(block.tables, (0, 0, 5, 10), (0, 1, 31, 76), strict=True):
        functions[top : top + len(table), left : left + table.shape[1]] = table.to_float()
    factor, sparse = block.factor, np.zeros((96, VARIABLES + 1))
    np.add.at(sparse, (factor.functions, factor.columns), factor.coefficients.to_float())
    found = full_matrix(block.multiplied_out(), VARIABLES).to_float()
    assert np.allclose(found, (functions @ sparse)[:, :-1], rtol=0, atol=1e-14)


def test_any_block_is_a_product_of_its_own_columns(tmp_path):
    blocks = list(program_of(mixed(), tmp_path).blocks)
    for block, product in zip(blocks, factored(blocks), strict=True):
        assert_close(full_matrix(product.multiplied_out(), 2), full_matrix(block, 2), 1000)


def test_the_optimum_satisfies_the_equations_of_the_full_blocks(program, optimum):
    assert optimum.status is Status.OPTIMAL
    pairs = list(zip(program.blocks, optimum.x, strict=True))
    assert_close(sum(x @ full_matrix(block, VARIABLES) for block, x in pairs), program.b, 99)
    primal = sum((block.c * x).sum() for block, x in pairs).fractions()
    assert abs(primal - (program.b * optimum.y).sum().fractions()) < TIGHT * abs(primal)


def test_full_blocks_at_a_fixed_precision_give_the_same_optimum(program, optimum):
    plain = replace(program, blocks=list(program.blocks), is_precision_fixed=True)
    fixed = sb.EmbeddedSolver().solve(plain, Task.OPTIMUM)
    assert abs(fixed.dual_objective / optimum.dual_objective - 1) < TIGHT
    assert {each.precision for each in fixed.restart.iterates} == {BITS}
    assert optimum.restart.iterates[0].precision == 104


@pytest.mark.parametrize("name", ["portable", "avx2", "avx512-ifma"])
def test_kernels_and_threads_change_no_digit(program, name, monkeypatch):
    solver = sb.EmbeddedSolver(max_iterations=3)
    expected = solver.solve(program, Task.OPTIMUM).y
    monkeypatch.setenv("SAGE_BOOT_THREADS", "3")
    try:
        if not load().choose_path(name.encode()):
            pytest.skip(f"this processor has no {name}")
        assert solver.solve(program, Task.OPTIMUM).y.data.tobytes() == expected.data.tobytes()
    finally:
        load().choose_path(b"")


@pytest.mark.parametrize("digits", [5, 25, 40])
@pytest.mark.parametrize(("side", "status"), [(-1, Status.FEASIBLE), (1, Status.INFEASIBLE)])
def test_precision_rises_to_see_a_margin_below_its_first_bits(tmp_path, digits, side, status):
    fixed = program_of(parabola_above(f"{4 * 10**digits + side}e-{digits}"), tmp_path, 768)
    solver = sb.EmbeddedSolver()
    rising = solver.solve(replace(fixed, is_precision_fixed=False), Task.FEASIBILITY)
    assert rising.status is status
    assert rising.iterations <= solver.solve(fixed, Task.FEASIBILITY).iterations + 3


def test_a_checkpoint_resumes_at_its_working_precision(tmp_path):
    program = replace(program_of(mixed(), tmp_path), is_precision_fixed=False)
    whole = sb.EmbeddedSolver().solve(program, Task.OPTIMUM)
    for stop in range(5, whole.iterations + 5, 5):
        solver = sb.EmbeddedSolver(checkpoint=tmp_path / "saved", max_iterations=stop)
        resumed = solver.solve(program, Task.OPTIMUM)
    assert (resumed.iterations, resumed.dual_objective) == (whole.iterations, whole.dual_objective)
