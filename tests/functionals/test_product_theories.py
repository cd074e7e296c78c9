"""Operators of equal quantum numbers may be degenerate, and need not be orthogonal."""

import math

import product_theories
import pytest
from ising_problems import EVEN, SSE, mixed, single

import sage_boot as sb
from sage_boot.problem import statement_of

QUICK_SEEDS = (0, 3, 4, 8, 9, 11, 12, 14, 21, 25, 31, 34, 38, 39, 45, 46, 49)
ROOT_2 = math.sqrt(2)


@pytest.mark.parametrize(
    "seed",
    [
        seed if seed in QUICK_SEEDS else pytest.param(seed, marks=pytest.mark.slow)
        for seed in range(240)
    ],
)
def test_a_seeded_product_of_two_theories(seed):
    undecided = product_theories.check(seed)
    assert undecided == 0 or seed not in QUICK_SEEDS


def free_pair(charges, **options):
    dimensions = {"a": 0.5, "b": 0.5}
    system = product_theories._complex_system(charges)
    return sb.Problem(system, d=3, dimensions=dimensions, derivatives=3, **options)


def test_currents_of_one_irrep_need_not_be_orthogonal():
    """The charges (1, 0) and (1, 1) give the matrix of two-point functions [[2, 1], [1, 1]]."""
    free = free_pair(((1, 0), (1, 1)))

    def verdict(known):
        return free.replace(current_central_charge=known).solve().verdict

    assert verdict({1: 2, 2: 1}) == "allowed"
    assert verdict({1: 1.2, 2: 1}) == verdict({1: 2, 2: 0.6}) == "excluded"
    assert (
        1.2
        < sb.min_current_central_charge(free.replace(current_central_charge={2: 1}), 1).value
        <= 2
    )


@pytest.mark.parametrize(
    ("charges", "value", "verdict"),
    [(((1, 1), (1, -1)), 2, "allowed"), (((1, 1), (2, 2)), 5, "excluded")],
)
def test_a_gap_leaves_only_mixtures_of_the_known_currents(charges, value, verdict):
    """Parallel charges give just one of the two currents that two free fields have."""
    problem = free_pair(charges, current_central_charge={1: value, 2: value})
    spectrum = {(problem.system.group.trivial, 1): sb.gap(4)}
    assert problem.replace(spectrum=spectrum).solve().verdict == verdict


def two_fields(d, delta, spectrum, **options):
    system = product_theories._real_system("Z2 x Z2")
    spectrum = {(system.group.trivial, spin): own for spin, own in spectrum.items()}
    dimensions = {"a": delta, "b": delta}
    return sb.Problem(
        system, d=d, dimensions=dimensions, spectrum=spectrum, derivatives=5, **options
    )


@pytest.mark.parametrize(("d", "delta", "value"), [(3, 0.5, ROOT_2), (2, 0.125, 0.5)])
def test_known_values_are_sums_over_degenerate_operators(d, delta, value):
    spectrum = {0: sb.point(1, name="E") | sb.gap(2), 2: sb.point(d) | sb.gap(d + 2)}
    problem = two_fields(d, delta, spectrum)

    def verdict(first, second):
        values = {("a", "a", "E"): first, ("b", "b", "E"): second}
        return problem.replace(ope_values=values).solve().verdict

    window = (0.99 * value, 1.01 * value)
    assert verdict(value, value) == verdict(window, window) == verdict(value, -value) == "allowed"
    assert verdict(value, 1.5 * value) == "excluded"


def test_a_negative_value_states_the_sign_of_the_summed_products():
    spectrum = mixed().spectrum | {(EVEN, 2): sb.point(3, name="T") | sb.gap(5)}
    problem, names = mixed(spectrum=spectrum, derivatives=9), ["sigma", "epsilon"]
    verdicts = [
        problem.replace(ope_values={(x, x, "T"): own for x, own in zip(names, ranges, strict=True)})
        .solve()
        .verdict
        for ranges in [[(0.1, 9), (0.1, 9)], [(-9, -0.1), (-9, -0.1)], [(0.1, 9), (-9, -0.1)]]
    ]
    assert verdicts == ["allowed", "allowed", "excluded"]


@pytest.mark.parametrize(
    ("tensors", "verdict"),
    [
        (sb.point(3), "allowed"),
        (sb.point(3, name="T") | sb.point(3), "allowed"),
        (sb.point(3, name="T"), "excluded"),
        (sb.nothing(), "excluded"),
    ],
)
def test_an_unnamed_point_holds_the_second_stress_tensor(tensors, verdict):
    problem = two_fields(3, 0.5, {2: tensors | sb.gap(5)}, central_charge=2)
    assert problem.solve().verdict == verdict
    assert ("T is the stress tensor" in repr(problem)) == ("'T'" in repr(tensors))


def test_a_short_multiplet_stays_beside_the_stress_tensor():
    block, twist = sb.F(*"ssss"), sb.ell + sb.d - 2
    sector = sb.Sector([block], bound={0: 1, ...: twist + 2}, short=[{2: 3, ...: twist}])
    tensor = sb.Sector([block], bound=math.inf, spins=[2], short=[3])
    sectors = {
        ("S", "even"): sector.replace(short=[{0: 1, 2: 5, ...: twist}]),
        ("T", "even"): tensor,
    }
    rules = sb.SumRules([block], sectors, stress_tensor=("T", 2, [sb.Delta_of("s")]))
    problem = sb.Problem(rules, d=3, dimensions={"s": 0.5}, central_charge=2, derivatives=5)
    assert problem.solve().verdict == "allowed"
    named = problem.replace(spectrum={("T", 2): sb.point(3, name="T")})
    assert named.solve().verdict == "excluded"


def test_named_points_of_one_dimension_may_overlap():
    scalars = sb.point(1, name="E") | sb.point(1, name="F") | sb.gap(3)
    names = [("sigma", "sigma", name) for name in "EF"]
    problem = single(0.5, scalars, ope_values=dict.fromkeys(names, ROOT_2))
    assert problem.solve().verdict == "allowed"
    assert "the values of E are lower limits on the sum with F" in repr(problem)
    assert problem.replace(ope_values={names[0]: 1.6}).solve().verdict == "excluded"
    bound = sb.max_ope_coefficient(problem.replace(ope_values={names[1]: 1}), names[0])
    assert 2 <= bound.squared < 2.2 and bound.certify()


def test_a_point_at_an_external_counts_the_external_in_an_upper_bound():
    """The free scalar has only epsilon there, which the odd sector forces to couple."""
    spectrum = mixed().spectrum | {(EVEN, 0): sb.point(1, name="E") | sb.gap(2)}
    spectrum = {key: sb.gap(1.5) if key[0] != EVEN else own for key, own in spectrum.items()}
    problem, name = (
        mixed(0.5, 1, spectrum=spectrum, ope_values={SSE: ROOT_2}),
        ("sigma", "sigma", "E"),
    )
    assert 2 <= sb.max_ope_coefficient(problem, name).squared < 2.2
    verdicts = [
        problem.replace(ope_values={SSE: ROOT_2, name: x}).solve().verdict for x in (ROOT_2, 1.6)
    ]
    assert verdicts == ["allowed", "excluded"]


def test_a_free_fermion_beside_a_free_scalar_has_two_stress_tensors():
    group = sb.group("Z2")
    even, odd = group.irreps()
    system = sb.CrossingSystem(group, {"psi": sb.primary(even, spin="1/2"), "phi": odd})
    spectrum = {(even, 2, "even"): sb.point(3) | sb.gap(4)}
    problem = sb.Problem(
        system, d=3, dimensions={"psi": 1, "phi": 0.5}, spectrum=spectrum, derivatives=3
    )
    assert problem.replace(central_charge=2).solve().verdict == "allowed"


def test_a_printout_lists_what_is_assumed():
    scalars = sb.point(1.4, name="E") | sb.gap(3)
    ratios = {("sigma", "sigma", "E"): 1, ("epsilon", "epsilon", "E"): 2}
    text = repr(mixed(0.75, d=3.5, spectrum={(EVEN, 0): scalars}, ope_ratios=ratios))
    assumed = [line.split(None, 1)[1] for line in text.splitlines() if line.split()[0] == "assumed"]
    assert assumed == [
        "unitarity, though d is no integer",
        "sigma obeys the equation of motion of a free field",
        "an operator degenerate with sigma or epsilon exists only if listed",
        "every operator at E has the given ratios",
    ]


def test_rows_that_an_added_assumption_may_have_touched_get_a_new_key():
    def revision(problem):
        return statement_of(problem).description.get("revision", 0)

    spectrum = {0: sb.point(1.2, name="E") | sb.gap(2), 2: sb.point(3) | sb.gap(4)}
    plain, names = two_fields(3, 0.6, spectrum), [(x, x, "E") for x in "ab"]
    assert revision(plain) == revision(plain.replace(ope_values={names[0]: 1})) == 0
    assert revision(plain.replace(ope_values=dict.fromkeys(names, 1))) == 3
    assert revision(plain.replace(central_charge=2)) == 3
    assert revision(free_pair(((1, 0), (1, 1)), current_central_charge={1: 2, 2: 1})) == 3
    assert statement_of(plain).revision_of_bounds and not statement_of(mixed()).revision_of_bounds
