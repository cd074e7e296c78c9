"""Programs against closed forms, and against their own blocks between the sample points."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
from internals import builder_of, isolated_vectors
from ising_problems import EEE, EVEN, ODD, SSE, mixed, single
from reference_systems import o2

import sage_boot as sb
from sage_boot.arithmetic import BigArray
from sage_boot.assembly import sampler
from sage_boot.assembly.builder import Builder
from sage_boot.assembly.constraints import Continuum, Isolated
from sage_boot.assembly.goals import Goal
from sage_boot.crossing.model import Model
from sage_boot.crossing.scalars.functions import Crossed
from sage_boot.problem import statement_of


def index_of(builder, irrep, spin, upper=None):
    return next(
        index
        for index, each in enumerate(builder.constraints)
        if isinstance(each, Continuum) and (*each.channel.key, each.upper) == (irrep, spin, upper)
    )


def interpolate(rows, x):
    """The block's polynomials at x, as (entries, columns)."""
    nodes = rows.grid.nodes
    lagrange = [math.prod((x - b) / (a - b) for b in nodes if b != a) for a in nodes]
    factors = BigArray.of(lagrange, rows.values.precision) / rows.grid.scalings
    values = rows.values.reshape((-1, len(nodes), len(rows.columns)))
    return (values * factors.reshape((-1, 1))).sum(1)


def direction(values):
    scaled = values / abs(values).sum()
    return scaled.to_float().ravel()


def block_4d(delta, spin, a, b, z, zb):
    def k(beta, x):
        return x ** (beta / 2) * mpmath.hyp2f1((beta - a) / 2, (beta + b) / 2, beta, x)

    high, low = delta + spin, delta - spin - 2
    return z * zb / (z - zb) * (k(high, z) * k(low, zb) - k(high, zb) * k(low, z)) / (-2) ** spin


@pytest.mark.parametrize(("irrep", "spin"), [(EVEN, 2), (ODD, 1), (ODD, 0)])
def test_components_sum_to_the_closed_form_in_four_dimensions(irrep, spin):
    problem = mixed("1.125", "2.5", d=4, derivatives=9, spins=10)
    builder, dimensions = builder_of(problem), {"sigma": 1.125, "epsilon": 2.5}
    channel = builder.constraints[index_of(builder, irrep, spin)].channel
    sectors = problem.system.numerical(100).continuous
    [sector] = (each for each in sectors if each.coefficients == channel.vector.coefficients)
    vectors = builder.vectors(channel, [Fraction(21, 4)]).to_float()[0]
    x, y = 0.01, 0.006**2
    found = np.zeros((*vectors.shape[:2], 5))
    for column, (equation, m, n) in enumerate(builder.components):
        found[:, :, equation] += vectors[:, :, column] * (2 * x) ** m * (4 * y) ** n
    expected = np.zeros_like(found)
    z, zb = 0.5 + x + y**0.5, 0.5 + x - y**0.5
    for term in sector.terms:
        a, b, c, d = (dimensions[name] for name in term.externals)
        direct, crossed = (
            ((1 - p) * (1 - q)) ** ((b + c) / 2) * block_4d(5.25, spin, a - b, c - d, p, q)
            for p, q in ((z, zb), (1 - z, 1 - zb))
        )
        value = term.value * float(direct + problem.system.signs[term.equation] * crossed)
        expected[term.row, term.column, term.equation] += value
        expected[term.column, term.row] = expected[term.row, term.column]
    assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("d", [2, 3, 4, "3.7"])
@pytest.mark.parametrize(("irrep", "spin"), [(EVEN, 0), (ODD, 0), (ODD, 3), (ODD, 1000)])
def test_polynomials_follow_the_true_blocks_on_the_whole_half_line(d, irrep, spin):
    builder = builder_of(mixed("1.1", "1.75", d=d, derivatives=7, spectrum={}))
    index = index_of(builder, irrep, spin)
    continuum, rows = builder.constraints[index], builder.rows(index)
    for x, error in ((Fraction(1, 7), 1e-8), (Fraction(22, 7), 1e-7), (Fraction(300), 1e-4)):
        true = builder.vectors(continuum.channel, [continuum.delta(x)])[0, 0, 0]
        found = interpolate(rows, x)[0]
        assert direction(found) == pytest.approx(direction(true[rows.columns]), abs=error)


@pytest.mark.parametrize("width", ["1e-30", "1e-6", "1", "500"])
def test_an_interval_of_any_width_is_interpolated_and_well_conditioned(width):
    upper = 3 + Fraction(width)
    builder = builder_of(single(scalars=sb.interval(3, upper), derivatives=7))
    index = index_of(builder, EVEN, 0, upper)
    continuum, rows = builder.constraints[index], builder.rows(index)
    assert all(3 < delta < upper for delta in rows.deltas)
    for share in (Fraction(0), Fraction(1, 3), Fraction(999, 1000)):
        delta = 3 + share * Fraction(width)
        true = builder.vectors(continuum.channel, [delta])[0, 0, 0]
        found = interpolate(rows, (delta - 3) / (upper - delta))[0]
        assert direction(found) == pytest.approx(direction(true), abs=1e-5)
    # The Schur complement at X = Y = 1.
    schur = sum((basis.T @ basis).to_float() ** 2 for basis in rows.grid.bases)
    assert np.linalg.cond(schur) < 1e4


def test_degrees_are_those_of_the_reference():
    builder = builder_of(mixed(derivatives=11, spins=20, poles=8))
    for constraint, (_, points) in zip(builder.constraints, builder.shapes, strict=True):
        if isinstance(constraint, Continuum):
            assert points - 1 == 8 + min(8, constraint.channel.spin) // 2 + 11
    assert len(builder.components) == 5 * 21


def test_a_pole_at_the_unitarity_bound_leaves_no_entry_zero_there():
    system = o2()
    dimensions = dict(zip(system.externals, ("1.5", "0.52", "1.25"), strict=True))
    builder = builder_of(sb.Problem(system, d=3, dimensions=dimensions, derivatives=3))
    uneven = 0
    for index, constraint in enumerate(builder.constraints):
        if isinstance(constraint, Continuum) and constraint.channel.spin == 2:
            rows = builder.rows(index)
            sizes = interpolate(rows, Fraction(0)).log2().max(axis=1)
            assert sizes.min() > sizes.max() - 45
            uneven += sizes.min() < sizes.max() - 20
    assert uneven == 1  # s t has the pole in the traceless symmetric sector, and phi phi has not


def test_a_block_is_its_rows_with_the_normalisation_solved():
    builder = builder_of(mixed(derivatives=3, spins=4))
    count = len(builder.components)
    objective = BigArray.of(list(range(count)), builder.precision)
    program = builder.program(Goal(builder.unit, objective))
    y = BigArray.of([Fraction(k * k % 7, 3) for k in range(count - 1)], builder.precision)
    z = program.normalization.expand(y)
    assert ((z * builder.unit).sum() - 1).log2() < -200
    assert (program.f + (program.b * y).sum() - (z * objective).sum()).log2() < -200
    outlines = program.blocks.shapes
    for block, rows, outline in zip(program.blocks, builder.all_rows(), outlines, strict=True):
        difference = block.c - block.B @ y[block.columns] - rows.values @ z[rows.columns]
        assert difference.log2().max() < -200
        assert outline == (block.size, len(block.points), len(block.columns))
        assert block.B.signs().any(axis=0).all()
    # No continuous sector enters every equation.
    assert all(columns < count - 1 for _, _, columns in outlines[:-1])


def test_blocks_are_computed_only_when_asked_for(monkeypatch):
    calls = []
    compute = sampler.continuum_rows
    monkeypatch.setattr(
        sampler, "continuum_rows", lambda *given: calls.append(1) or compute(*given)
    )
    blocks = builder_of(single()).program().blocks
    assert (len(blocks.shapes), calls) == (len(blocks), [])
    blocks[3]
    assert calls == [1]


def test_moved_numbers_keep_the_structure_and_the_sampling():
    first = mixed(spectrum={(EVEN, 0): sb.point(2) | sb.interval(3, 4) | sb.gap(5)})
    # Equal dimensions change the poles, and the point now lies in a range.
    second = mixed(1, 1, spectrum={(EVEN, 0): sb.point(7) | sb.interval(3, 3.1) | sb.gap(6)})
    programs = [builder_of(problem).program() for problem in (first, second)]
    assert programs[0].blocks.shapes == programs[1].blocks.shapes
    nearby = builder_of(first.replace(dimensions={"sigma": 0.52}))
    assert nearby.program().normalization.pivot == programs[0].normalization.pivot
    assert all(nearby.rows(i).grid is builder_of(first).rows(i).grid for i in (0, 1, 2, -3))


def test_only_the_block_whose_gap_moved_is_computed_again():
    first, second = (builder_of(single(scalars=sb.gap(gap))) for gap in (1.3, 1.4))
    shared = [a is b for a, b in zip(first.all_rows(), second.all_rows(), strict=True)]
    assert shared == [False] + [True] * (len(shared) - 1)
    assert builder_of(single(0.6, sb.gap(1.3))).rows(1) is not first.rows(1)


def test_like_takes_the_other_builders_grids():
    first, second = (builder_of(single(scalars=sb.interval(1, upper))) for upper in (2, 2.5))
    alike = builder_of(single(scalars=sb.interval(1, 2.5)), like=first)
    assert alike.rows(0).grid is first.rows(0).grid is not second.rows(0).grid
    assert alike.rows(0).deltas != first.rows(0).deltas


def edited(problem, edit, equations=1):
    """The builder of a one-equation problem, with each vector edited."""
    statement = statement_of(problem)
    model = statement.model

    class Edited(Model):
        fingerprint, towers = f"edited by {id(edit)}", model.towers

        def components(self, setting):
            return model.components(setting) * equations

        def unit(self, setting):
            return edit(model.unit(setting))

        def channels(self, setting, spins):
            once = cache(edit)
            return [replace(x, vector=once(x.vector)) for x in model.channels(setting, spins)]

    return Builder(replace(statement, subject=replace(statement.subject, model=Edited())))


def test_a_dependent_equation_is_removed():
    def repeat(vector):
        third = Fraction(round(Fraction(2**256, 3)), 2**256)
        copies = tuple(e._replace(equation=1, factor=e.factor * third) for e in vector.entries)
        return replace(vector, entries=vector.entries + copies)

    assert edited(single(), repeat, equations=2).components == builder_of(single()).components


@pytest.mark.parametrize(("epsilon", "size"), [("1.5", 2), ("0.75", 1)])
def test_a_row_that_cancels_at_equal_dimensions_is_removed(epsilon, size):
    def add_row(vector):
        if vector.coefficients == ("1",):
            return vector
        first = vector.entries[0]._replace(row=1, column=1)
        other = Crossed.of([Fraction(epsilon)] * 4, -1)
        entries = (*vector.entries, first, first._replace(function=other, factor=-first.factor))
        return replace(vector, coefficients=("a", "b"), entries=entries, pairs=vector.pairs * 2)

    assert {shape[0] for shape in edited(single("0.75"), add_row).shapes} == {size}


def smallest_pivot(builder):
    """log2 of the least share of any column that the columns before it do not explain."""
    rows = [builder.unit.reshape((1, -1))]
    for block in builder.all_rows():
        wide = BigArray.zeros((len(block.values), len(builder.components)), builder.precision)
        wide[:, block.columns] = block.values
        rows.append(wide)
    with mpmath.workprec(builder.precision):
        matrix = mpmath.matrix([list(map(str, row)) for row in BigArray.concatenate(rows).mpfr()])
        factor = mpmath.cholesky(matrix.T * matrix, tol=0)
        shares = (factor[j, j] / mpmath.norm(matrix[:, j]) for j in range(matrix.cols))
        return mpmath.log(min(shares), 2)


@pytest.mark.parametrize(
    ("problem", "full"),
    [
        (lambda: single(derivatives=11, spins=0, poles=2), 21),
        (lambda: mixed(derivatives=5, spins=0, poles=1), 30),
    ],
)
def test_columns_that_few_spins_make_dependent_are_removed(problem, full):
    builder = builder_of(problem())
    assert len(builder.components) < full
    assert smallest_pivot(builder) > -80
    assert problem().solve().verdict != "undecided"


def test_columns_that_only_equal_dimensions_make_dependent_are_removed():
    """With only its even spins, sigma x epsilon then gives two equations the same blocks."""
    spectrum = {(ODD if spin % 2 else EVEN, spin): sb.nothing() for spin in range(7)}
    unequal, equal = (
        builder_of(mixed(1, epsilon, spins=6, spectrum=spectrum)) for epsilon in (1.25, 1)
    )
    assert len(equal.components) < len(unequal.components)
    assert smallest_pivot(equal) > -80


def test_an_even_order_has_no_component_that_positivity_forces_to_zero():
    builder = builder_of(mixed(derivatives=4))
    assert {(m, n) for _, m, n in builder.components if m + 2 * n == 4} == {(2, 1), (0, 2)}


def test_a_ratio_projects_its_sector():
    free, tied = builder_of(mixed()), builder_of(mixed(ope_ratios={SSE: 2, EEE: -3}))
    [whole], [projected] = (
        [c for c in builder.constraints if isinstance(c, Isolated)] for builder in (free, tied)
    )
    beta = np.array([-1 if "(epsilon,epsilon" in name else 2 / 3 for _, name in whole.coefficients])
    expected = np.einsum("r,s,rsn", beta, beta, isolated_vectors(free, whole).to_float())
    assert isolated_vectors(tied, projected).to_float()[0, 0] == pytest.approx(expected)


def test_a_ratio_joins_two_operators_into_one_block():
    scalars = sb.point(1.4, name="a") | sb.point(4, name="b") | sb.gap(5)
    ratio = {("sigma", "sigma", "a"): 1, ("sigma", "sigma", "b"): 0.5}
    builder = builder_of(single(scalars=scalars, ope_ratios=ratio))
    [joined] = [c for c in builder.constraints if isinstance(c, Isolated)]
    a, b = builder.vectors(joined.parts[0].channel, [Fraction(7, 5), Fraction(4)]).to_float()
    assert isolated_vectors(builder, joined).to_float() == pytest.approx(a + b / 4)


@pytest.mark.parametrize(("epsilon", "blocks"), [(1, 2), (1.3, 1)])
def test_a_conserved_operator_couples_only_to_equal_dimensions(epsilon, blocks):
    builder = builder_of(mixed(1, epsilon, spectrum={(ODD, 1): sb.point(2) | sb.gap(3)}))
    assert sum(isinstance(each, Isolated) for each in builder.constraints) == blocks
