"""Typed rules against derived systems, known bounds and exact theories."""

import json
import pickle
from fractions import Fraction

import pytest
from typed_rules import MINUS, PLUS, mixed_ising, single, vector_model

import sage_boot as sb
from sage_boot import Delta, ell
from sage_boot.functionals.verdicts.truncation_check import truncation_losses
from sage_boot.problem import finding_of, statement_of
from sage_boot.program.formats import read_program
from sage_boot.solvers.solution import Status, Task

# isort: split
from sage.matrix.constructor import matrix
from sage.symbolic.ring import SR

Z2 = sb.group("Z2")
EVEN, ODD = Z2.irreps()
ONE = sb.CrossingSystem(Z2, {"phi": ODD})
TWO = sb.CrossingSystem(Z2, {"s": ODD, "e": EVEN})


def problem(rules, phi="0.52", d=3, derivatives=5, **more):
    return sb.Problem(rules, d=d, dimensions={"phi": phi}, derivatives=derivatives, **more)


def verdicts(base, key, *gaps):
    return [base.replace(spectrum={key: sb.gap(gap)}).solve().verdict for gap in gaps]


def largest_square(rules, key="S", shift=0, **more):
    """Of a scalar at 1.4, with the others from 2.5."""
    spectrum = {(key, 0): sb.point(1.4 + shift, name="O") | sb.gap(2.5 + shift)}
    own = problem(rules, spectrum=spectrum, **more)
    return float(sb.max_ope_coefficient(own, ("phi", "phi", "O")).squared)


@pytest.fixture(scope="module")
def plain_square():
    return largest_square(ONE, EVEN)


@pytest.mark.parametrize(
    "N, phi, gaps", [(3, 0.52, (1.651, 1.652)), (Fraction(7, 2), 0.53, (1.825, 1.8263))]
)
def test_the_singlet_bound_of_a_vector(N, phi, gaps):
    base = problem(vector_model(N), phi, derivatives=7)
    assert verdicts(base, ("S", 0), *gaps) == ["allowed", "excluded"]


def test_the_central_charge_is_the_derived_one():
    G = sb.group("O(3)")
    system = sb.CrossingSystem(G, {"phi": G.vector})
    derived, *typed = (
        float(sb.min_central_charge(problem(each, derivatives=3)).value)
        for each in (system, vector_model(3), system.sum_rules())
    )
    assert typed == pytest.approx([derived] * 2, rel=1e-7)


def ising(system, keys, s="0.518", e="1.41", **more):
    spectrum = {(key, 0): sb.gap(3) for key in keys}
    more = {"derivatives": 7} | more
    return sb.Problem(system, d=3, dimensions={"s": s, "e": e}, spectrum=spectrum, **more)


@pytest.mark.slow
def test_mixed_ising_has_the_derived_bound_and_spectrum():
    derived, typed = (
        sb.max_ope_coefficient(ising(*each), ("s", "e", "s"))
        for each in [(TWO, (EVEN, ODD)), (mixed_ising(matrix), "+-")]
    )
    assert float(typed.squared) == pytest.approx(float(derived.squared), rel=1e-9)
    own = [each for each in typed.spectrum()["+", 0] if each.name == "e"]
    assert sum(float(x.coefficient("s", "s")) ** 2 for x in own) == pytest.approx(
        float(typed.squared)
    )


@pytest.mark.parametrize("s, e", [("0.505", "1.41"), ("0.5", "1.2")])
def test_mixed_ising_excludes_what_the_derived_system_does(s, e):
    result = ising(mixed_ising(), "+-", s, e).solve()
    assert result.verdict == ising(TWO, (EVEN, ODD), s, e).solve().verdict == "excluded"


@pytest.mark.slow
def test_mixed_ising_has_the_reference_verdicts():
    points = [(0.5181489, 1.412625), (0.519, 1.42), (0.5181489, 1.44), (0.516, 1.39), (0.55, 1.5)]
    found = [ising(mixed_ising(), "+-", *x, derivatives=11).solve().verdict for x in points]
    assert found == ["allowed"] * 2 + ["excluded"] * 3


def test_the_rules_of_o2_round_trip_to_the_same_program(tmp_path):
    G = sb.group("O(2)")
    [t] = [irrep for irrep in G.vector * G.vector if irrep.dim == 2]
    system = sb.CrossingSystem(G, {"s": G.trivial, "phi": G.vector, "t": t})
    rules = system.sum_rules()
    again = sb.SumRules(
        rules.unit, rules.sectors, exchanged=rules.exchanged, stress_tensor=rules.stress_tensor
    )
    assert again == rules and again.fingerprint == rules.fingerprint and len(rules.signs) == 22
    programs = []
    for each in (system, again):
        own = sb.Problem(
            each,
            d=3,
            dimensions={"s": 1.51, "phi": 0.52, "t": 1.24},
            spectrum={(G.trivial, 0): sb.gap(3), (t, 0): sb.gap(3)},
            ope_ratios={("phi", "phi", "s"): 1, ("t", "t", "s"): 1.8},
            derivatives=3,
            spins=4,
        )
        own.write(tmp_path / "o2.json")
        programs.append(json.loads((tmp_path / "o2.json").read_text()))
    for each in programs:
        each["PositiveMatrixWithPrefactorArray"].sort(key=json.dumps)
    assert programs[0] == programs[1]


WEIGHTS = [
    SR(2).sqrt() * (Delta + 1) / (Delta + ell + Fraction(1, 3)),
    1 / (Delta**2 + SR.pi()) ** 2,
    Delta**3 * sb.Delta_of("phi") * sb.d / (ell + 1),
    1 / (Delta - ell - Fraction(1, 2)),  # a pole at the scalars' unitarity bound
    (Delta - ell - Fraction(1, 2)) / 10**30,
]


@pytest.mark.parametrize("weight", WEIGHTS, ids=str)
def test_a_positive_weight_only_rescales_the_coefficients(weight, plain_square):
    values = {Delta: SR(7) / 5, ell: 0, sb.d: 3, sb.Delta_of("phi"): SR(13) / 25}
    found = largest_square(single(weight * MINUS)) * float(weight.subs(values))
    assert found == pytest.approx(plain_square, rel=1e-6)


def test_a_pole_between_allowed_dimensions_keeps_the_signs(plain_square):
    scalars = sb.Sector([MINUS / (Delta - 2)], spins=[0], bound=2.5)
    light = sb.Sector([MINUS / (2 - Delta)], spins=[0])
    others = sb.Sector([MINUS], spins=sb.spins_from(2))
    rules = sb.SumRules([MINUS], {("S", 0): scalars, ("L", 0): light, ("J", 0): others})
    base = problem(rules, spectrum={("L", 0): sb.interval(1.3, 1.4)})
    assert base.solve().verdict == "allowed"
    assert base.replace(spectrum={("L", 0): sb.interval(1.8, 1.9)}).solve().verdict == "excluded"
    with pytest.raises(sb.SageBootError, match=r"sector \(L, even\) has a pole at Delta = 2 of"):
        problem(rules)


@pytest.mark.parametrize("delta, spin", [(-3, 0), (Fraction(1, 2), 2)])
def test_a_shift_only_renames_the_operators(delta, spin, plain_square):
    shifted = MINUS.shifted(delta=delta, spin=spin)
    sectors = {("J", "even"): sb.Sector([shifted], bound=ell + spin + 1 - delta)}
    if spin:
        sectors["S", "even"] = sb.Sector([MINUS], spins=[0])
    else:
        sectors = {
            ("S", "even"): sb.Sector([shifted], bound={0: 0.5 - delta, ...: ell + 1 - delta})
        }
    found = largest_square(sb.SumRules([MINUS], sectors), shift=0 if spin else -delta)
    assert found == pytest.approx(plain_square, rel=1e-4 if spin else 1e-9)


@pytest.mark.slow
def test_rows_that_grow_at_different_rates_have_the_same_bound():
    def scaled(entries):
        scale = matrix([[1, 0], [0, 1 / (Delta + 1)]])
        return scale * matrix(SR, entries) * scale

    spectrum = {("+", 0): sb.point(1.41, name="O") | sb.gap(3), ("-", 0): sb.gap(0.51)}
    squares = []
    for rules in (mixed_ising(), mixed_ising(scaled)):
        own = ising(rules.replace(exchanged=None), "").replace(spectrum=spectrum)
        squares.append(float(sb.max_ope_coefficient(own, ("s", "s", "O")).squared))
    assert squares[1] == pytest.approx(squares[0], rel=1e-6)


def test_dependent_equations_are_removed(plain_square):
    part = Delta / (Delta + 1) * MINUS
    for sector in ([MINUS, 3 * MINUS, 0], [part + MINUS / (Delta + 1), 3 * MINUS, 0]):
        rules = sb.SumRules([MINUS, 3 * MINUS, 0], {("S", "even"): sector})
        assert largest_square(rules) == pytest.approx(plain_square, rel=1e-9)


def test_a_known_operator_can_stand_in_the_unit(plain_square):
    def rules(share):
        known = share * plain_square * MINUS.shifted(delta=1.4)
        return sb.SumRules([MINUS + known], {("S", "even"): [MINUS]})

    found = [verdicts(problem(rules(share)), ("S", 0), 2.5) for share in (0.9999, 1.0001)]
    assert found == [["allowed"], ["excluded"]]


def test_short_multiplets_outlive_a_gap_and_take_a_name():
    twice = 2 * sb.Delta_of("phi")
    towers = single(bound=float("inf"), short=[twice + ell + 2 * n for n in range(12)])
    assert problem(towers, "0.8", spectrum={("S", 0): sb.nothing()}).solve().verdict == "allowed"
    rules = single(bound=twice + ell + 2, short=twice + ell)
    named = problem(rules, "0.8", spectrum={("S", 0): sb.point(1.6, name="O") | sb.gap(3.6)})
    low, high = (
        bound(named, ("phi", "phi", "O")).squared
        for bound in (sb.min_ope_coefficient, sb.max_ope_coefficient)
    )
    assert 1 < low < 2 < high < 3  # a generalised free field has 2
    with pytest.raises(sb.SageBootError, match=r"below the unitarity bound 3\.6"):
        named.replace(spectrum={("S", 0): sb.gap(1.6)})


def test_one_dimension():
    base = problem(single(), "1/2", d=1, derivatives=7)
    assert verdicts(base, ("S", 0), 2.231625, 2.231627) == ["allowed", "excluded"]


@pytest.mark.parametrize("phi, d", [("1/2", 3), (1, 4), ("0.9", 3), ("0.3", 1)])
def test_free_and_generalised_free_vectors_are_allowed(phi, d):
    lowest = 2 * Fraction(phi)
    spectrum = {("S", 0): sb.gap(lowest), ("T", 0): sb.gap(lowest), ("A", 1): sb.gap(lowest + 1)}
    assert problem(vector_model(3), phi, d, spectrum=spectrum).solve().verdict == "allowed"


def test_a_free_field_restricts_only_rows_that_are_its_own_couplings():
    def sheared(entries):
        shear = matrix([[1, -1], [0, 1]])
        return shear.T * matrix(SR, entries) * shear

    def scalar_partners(rules):
        statement = statement_of(ising(rules, "", "1/2", 1))
        channels = statement.model.channels(statement.setting, [0])
        return next(each for each in channels if each.key == ("+", 0)).allowed_only_at()

    assert scalar_partners(mixed_ising()) == {0: {0, 1}}
    plain = mixed_ising().replace(exchanged=None)
    own = {**plain.sectors, ("+", "even"): list(map(sheared, plain.sectors["+", "even"]))}
    assert scalar_partners(plain.replace(sectors=own)) == {}


def test_a_free_field_and_its_square_are_allowed():
    spectrum = {("+", 0): sb.gap(2), ("-", 0): sb.gap(1.5)}
    free = ising(mixed_ising(), "", "1/2", 1, derivatives=3).replace(spectrum=spectrum)
    assert free.solve().verdict == "allowed"


def test_the_check_of_the_truncation_ignores_the_normalisation():
    """Two spins exclude a generalised free field, and the check must say so."""

    def loss(unit, entry, shift=0):
        bound = {0: 2 - shift, ...: ell + 1 - shift}
        rules = sb.SumRules([unit], {("S", "even"): sb.Sector([entry], bound=bound)})
        result = problem(rules, 1, spins=2).solve()
        assert result.verdict == "excluded" and "fails on omitted spins" in result.reason
        return truncation_losses(finding_of(result)).spins

    assert loss(MINUS, MINUS) > 1
    assert loss(MINUS, MINUS / 10**20) > 1
    assert loss(10**20 * MINUS, 10**20 * MINUS) > 1
    assert loss(MINUS, MINUS.shifted(delta=-30), shift=-30) > 1


def test_a_functional_is_certified_written_and_pickled(tmp_path):
    weighted = sb.SumRules([MINUS, 0 * PLUS], {("S", "even"): [MINUS / (Delta + 1), 0]})
    own = problem(weighted, derivatives=3, spectrum={("S", 0): sb.gap(3)})
    result = pickle.loads(pickle.dumps(own.solve()))
    assert result.problem == own and result.certify().proved
    assert result.functional()("S", 0, 1.4) < 0 < result.functional()("S", 2, 3)
    assert "S" in result.functional().plot("S", 0).get_ylabel()
    own.write(tmp_path / "program")
    program = read_program(tmp_path / "program", 256)
    assert sb.EmbeddedSolver().solve(program, Task.FEASIBILITY).status is Status.FEASIBLE
    with pytest.raises(sb.SageBootError, match="Only a derived system"):
        own.write(tmp_path / "program.cpp")


@pytest.mark.slow
@pytest.mark.ci
def test_workers_scan_rules_and_the_navigator_follows_them():
    weighted = (Delta + sb.Delta_of("phi")) * MINUS

    def at(gap):
        return problem(single(weighted), derivatives=3, spectrum={("S", 0): sb.gap(gap)})

    rows = sb.Scan(at, workers=2).grid({"gap": [1, 3]})
    assert [row.verdict for row in rows] == ["allowed", "excluded"]
    edge = sb.Navigator(at, {"gap": (1, 3)}, workers=1).extents({"gap": 1.3})["gap"].upper
    bound = sb.max_gap(problem(ONE, derivatives=3), EVEN, 0, (1, 3), 1e-3)
    assert edge == pytest.approx(float(bound.excluded), abs=3e-3)
