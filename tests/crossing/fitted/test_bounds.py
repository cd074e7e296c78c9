"""Bounds from rules with formulas, against closed forms, built-in blocks and other programs."""

import math
import threading
from fractions import Fraction

import pytest
from formula_rules import (
    FIRST_NODE,
    PLAIN,
    F,
    example,
    four_dimensions,
    line,
    moments,
    scalars,
    with_integral,
)

import sage_boot as sb
from sage_boot import Delta, ell, z
from sage_boot.assembly.builder import Builder
from sage_boot.cli import main
from sage_boot.crossing.fitted import model, pieces
from sage_boot.problem import statement_of

# isort: split
from sage.functions.all import exp, gamma, log, max_symbolic, sin, sqrt, tanh


def turns_at(problem, key, value, within):
    """Tell whether a bound is this, by two solves."""
    results = (
        problem.replace(spectrum={**problem.spectrum, key: sb.gap(round(value + x, 12))}).solve()
        for x in (-within, within)
    )
    return [(x.verdict, "holds only" in x.reason) for x in results] == [
        ("allowed", False),
        ("excluded", False),
    ]


@pytest.mark.parametrize(("order", "gap"), [(3, 2.4685749), (7, 2.2305476), (11, 2.1317078)])
def test_the_spinless_modular_bound_is_that_of_newtons_method(order, gap):
    problem = example("modular").modular(12, False, order)
    assert turns_at(problem, ("primary", 0), gap, 1e-7)
    assert Builder(statement_of(problem)).shapes == ((1, order + 1),)  # an exact polynomial
    assert problem.d is None and problem.dimensions == {}


@pytest.mark.parametrize("factor", [1, (Delta + 2) / (Delta + 3)])
def test_a_bound_has_a_certificate_and_a_spectrum(factor):
    bound = sb.max_gap(moments(factor), "x", 0, bracket=(0.58, 0.59), tolerance=1e-6)
    assert bound.allowed < FIRST_NODE < bound.excluded and bound.certify()
    nodes = [float(operator.delta) for operator in bound.spectrum()]
    assert nodes == pytest.approx([FIRST_NODE, 4 - FIRST_NODE], abs=1e-4)
    assert "a term has no bound" in str(bound)


def test_an_operator_at_a_gap_is_at_the_edge_of_the_spectrum():
    bound = sb.max_gap(example("boundary").boundary(0.75, 7), "boundary", 0, tolerance=0.01)
    [bulk] = (each for each in bound.spectrum() if each.irrep == "bulk")
    assert (bulk.delta, bulk.kind) == (1, "edge")


@pytest.mark.parametrize(
    "factor", [gamma(Delta + 1), 1 / Delta, log(Delta + 2), 2 + sin(Delta), exp(-(Delta**2))]
)
def test_a_positive_factor_changes_no_gap(factor):
    assert turns_at(moments(factor), ("x", 0), FIRST_NODE, 1e-7)


def test_an_optimum_survives_the_dips_at_its_zeros():
    """The largest weight at a node is one over the sum of Laguerre's squares (Christoffel)."""
    spectrum = {("x", 0): sb.point(0.5, name="node") | sb.gap(0)}
    bound = sb.max_ope_coefficient(
        moments(2 + sin(Delta)).replace(spectrum=spectrum), ("c1", "node")
    )
    assert float(bound.squared) * (2 + math.sin(0.5)) == pytest.approx(0.8, rel=1e-8)
    assert bound.certify() and "warning" not in str(bound)


def test_rows_may_grow_at_different_rates():
    """The matrix is diagonal in a basis that depends on Delta, so it is one measure's."""
    one = sb.taylor(exp(Delta * z), {z: 0})
    matrix = [[one, Delta * one], [Delta * one, (2 * Delta**2 + 1) * one]]
    rules = sb.SumRules([sb.taylor(-1 / (1 - z), {z: 0})], {("x", "even"): scalars([matrix])})
    assert turns_at(sb.Problem(rules, derivatives=3), ("x", 0), FIRST_NODE, 1e-6)


@pytest.mark.parametrize(("order", "gap"), [(3, 2.445636), (7, 2.231626), (11, 2.153356)])
def test_the_line_typed_with_taylor_has_the_known_bounds(order, gap):
    typed = sb.Problem(line(), dimensions={"phi": 0.5}, derivatives=order)
    assert turns_at(typed, ("S", 0), gap, 1e-6)
    assert turns_at(typed.replace(system=PLAIN, d=1), ("S", 0), gap, 1e-6)


def test_n4_has_the_known_bound():
    problem = example("n4").n4(Fraction(3, 4), 11)
    assert turns_at(problem, ("long", 0), 3.2466, 1e-4) and "unchecked" not in str(problem)


@pytest.mark.parametrize(("sign", "lowest", "square"), [(1, 0.5, 2), (-1, 1.5, 0.5)])
def test_both_boundary_conditions_of_a_free_scalar_are_allowed(sign, lowest, square):
    rules = example("boundary").rules
    bulk = rules.sectors["bulk", "even"]
    rules = rules.replace(
        sectors={**rules.sectors, ("bulk", "even"): bulk.replace(vector=[sign * bulk[0]])}
    )
    spectrum = {("bulk", 0): sb.gap(1), ("boundary", 0): sb.gap(lowest)}
    problem = sb.Problem(rules, d=3, dimensions={"phi": 0.5}, spectrum=spectrum, derivatives=5)
    assert problem.solve().verdict == "allowed"
    assert turns_at(problem, ("boundary", 0), lowest, 1e-9)
    assert sb.check_solution(problem, {("bulk", 0): [(1, 1)], ("boundary", 0): [(lowest, square)]})
    wrong = {("bulk", 0): [(1, 1)], ("boundary", 0): [(lowest, 2 * square)]}
    assert sb.check_solution(problem, wrong).verdicts == ("fails",)


def test_an_integral_constraint_tightens_a_bound_towards_the_free_fermion():
    spectrum = {("S", 0): sb.point(1.5, name="O") | sb.gap(1)}
    problem = sb.Problem(PLAIN, d=1, dimensions={"phi": 0.25}, spectrum=spectrum, derivatives=7)
    loose, tight = (
        sb.max_ope_coefficient(problem.replace(system=rules), ("phi", "phi", "O"))
        for rules in (PLAIN, with_integral())
    )
    assert 0.5 < tight.squared < 0.503 < 0.504 < loose.squared and tight.certify()


def test_a_factor_without_delta_keeps_the_conformal_channels():
    rules = sb.SumRules([F], {("S", "even"): [gamma(ell + sb.d / 2) / 3**ell * F]})
    problem = sb.Problem(rules, d=3, dimensions={"phi": 0.52}, derivatives=7)
    assert turns_at(problem, ("S", 0), 1.4415, 5e-4) and "by the functional's" not in str(problem)


@pytest.fixture
def crude(monkeypatch):
    """Every interval is one straight line, however badly that fits."""
    nodes = pieces.sample_nodes
    monkeypatch.setattr(pieces, "sample_nodes", lambda a, b, _, c: nodes(a, b, 2, c))
    monkeypatch.setattr(pieces.Piece, "accuracy", lambda *_: math.inf)
    model._pieces.cache_clear()
    yield
    model._pieces.cache_clear()


def test_a_bad_interpolation_excludes_nothing(crude):
    """One operator at 1 has these two moments, but the straight lines do not see it."""
    rules = sb.SumRules(
        [sb.component(-1), sb.component(0.5)],
        {("x", "even"): scalars([1, sb.component(lambda x, _: 8 * (x - 1) ** 2 - 1)])},
    )
    problem = sb.Problem(rules, spectrum={("x", 0): sb.interval(0, 2)}, derivatives=1)
    result = problem.solve()
    assert result.verdict == "undecided" and "fails on true blocks" in result.reason
    assert "may be false" in problem.replace(poles=5).solve().reason


def with_mean(function, mean, **options):
    """It has a solution if the function reaches the mean anywhere."""
    sector = scalars([1, sb.component(function)], **options)
    rules = sb.SumRules([sb.component(-1), -mean], {("x", "even"): sector})
    return sb.Problem(rules, derivatives=1).solve()


@pytest.mark.parametrize(
    "function",
    [
        1 / (1 + 10**8 * (Delta - 200) ** 2),
        exp(-(10**4) * (log(Delta + 1) - 3) ** 2),
        1 - tanh(1000 * (Delta - 2)),
        sqrt((Delta - 5) ** 2) + 5 - Delta,
        max_symbolic(0, Delta - 1000),
        lambda delta, _: max(0, delta - 200),
    ],
)
def test_a_narrow_or_late_feature_is_found(function):
    assert with_mean(function, 0.5).verdict == "allowed"


def test_a_narrow_peak_is_no_higher_than_it_is():
    result = with_mean(1 / (1 + 10**4 * (Delta - 5.3) ** 2), 1.001)
    assert (result.verdict, result.reason) == ("excluded", "found a dual feasible solution")


@pytest.mark.slow
def test_an_operator_beyond_every_fit_is_not_excluded():
    assert with_mean(log(Delta + 1), 20).verdict == "undecided"


def test_an_omitted_spin_with_a_feature_is_added():
    result = with_mean(1 - (ell - 34) ** 2, 0.5, spins=None, bound=ell)
    assert result.verdict == "allowed" and 34 in result.problem.spins


@pytest.mark.slow
def test_a_feature_beyond_every_spin_is_not_excluded():
    assert with_mean(ell - 2000, 0.5, spins=None, bound=ell).verdict == "undecided"


def test_terms_without_a_law_far_out_are_reported():
    result = with_mean(sin(log(Delta + 1)), 2)
    assert result.verdict == "excluded" and "nothing bounds their size" in result.reason


def test_a_python_function_stays_on_the_main_thread(monkeypatch):
    def moment(delta, spin, power):
        assert threading.current_thread() is threading.main_thread()
        return float(delta) ** int(power)

    monkeypatch.setenv("SAGE_BOOT_THREADS", "2")
    sector = scalars([sb.component(moment, power) for power in range(4)])
    rules = sb.SumRules([-math.factorial(k) for k in range(4)], {("x", "even"): sector})
    result = sb.Problem(rules, spectrum={("x", 0): sb.gap(0.59)}, derivatives=1).solve()
    assert result.verdict == "excluded" and result.certify()
    assert result.problem.replace(spectrum={("x", 0): sb.gap(0.58)}).solve().verdict == "allowed"


@pytest.mark.parametrize(("gap", "status"), [(0.58, "infeasible"), (0.59, "feasible")])
def test_the_program_is_written_for_sdpb(tmp_path, capsys, gap, status):
    moments(log(Delta + 2), gap).write(tmp_path / "pmp.json")
    main(["solve", str(tmp_path / "pmp.json")])
    assert capsys.readouterr().out.split()[:2] == ["status", status]


def test_proofs_and_exports_are_refused(tmp_path):
    result = moments(gap=1).solve()
    with pytest.raises(sb.SageBootError, match=r"prove\(\) does not cover"):
        result.prove()
    with pytest.raises(sb.SageBootError, match="Only a derived system"):
        result.problem.write(tmp_path / "main.cpp")


@pytest.mark.slow
def test_a_table_follows_a_parameter_of_the_formulas():
    def problem(a, gap):
        scale = 2 - (2 * a - 3) ** 2
        sector = scalars([sb.taylor(log(Delta + 2) * exp(Delta * z / scale), {z: 0})])
        rules = sb.SumRules([sb.taylor(-1 / (1 - z), {z: 0})], {("x", "even"): sector})
        return sb.Problem(rules, spectrum={("x", 0): sb.gap(gap)}, derivatives=3)

    navigator = sb.Navigator(problem, {"a": (1, 2), "gap": (0.1, 2)}, workers=1)
    table = navigator.extents({"a": 1.3, "gap": 0.3}, names=["gap"])
    assert table["gap"].upper == pytest.approx(2 * FIRST_NODE, abs=5e-3)


@pytest.mark.slow
def test_workers_get_a_python_function(tmp_path):
    rules = with_integral()

    def problem(gap):
        spectrum = {("S", 0): sb.gap(gap)}
        return sb.Problem(rules, d=1, dimensions={"phi": 0.25}, spectrum=spectrum, derivatives=3)

    rows = sb.Scan(problem, tmp_path / "scan.sqlite", workers=2).grid({"gap": [1.4, 3]})
    assert [row.verdict for row in rows] == ["allowed", "excluded"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry", [four_dimensions(2), gamma(Delta + 1) / gamma(Delta + 0.5) * F.shifted(delta=2)]
)
def test_a_block_in_closed_form_or_with_gamma_functions_has_the_bound_of_a_shifted_one(entry):
    def problem(block):
        rules = sb.SumRules([F], {("S", "even"): sb.Sector([block], bound=ell + 0.25)})
        return sb.Problem(rules, d=4, dimensions={"phi": 1.2}, derivatives=7)

    bound = sb.max_gap(problem(F.shifted(delta=2)), "S", 0, tolerance=1e-6)
    assert turns_at(problem(entry), ("S", 0), float(bound.excluded), 2e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "gap"), [(7, 2.2287), (11, 2.1159)])
def test_the_modular_bound_with_spins(order, gap):
    problem = example("modular").modular(12, True, order)
    bound = sb.max_gap(problem, "primary", ..., (2, 2.5), twist=False)
    assert float(bound.excluded) == pytest.approx(gap, abs=1.5e-4) and "warning" not in str(bound)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "spin", "gap"), [(17, 0, 3.1144), (27, 0, 3.0118), (11, 2, 5.5692)]
)
def test_further_bounds_of_n4(order, spin, gap):
    assert turns_at(example("n4").n4(Fraction(3, 4), order), ("long", spin), gap, 1e-4)
