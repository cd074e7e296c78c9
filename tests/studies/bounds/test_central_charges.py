import pytest
from ising_problems import EPSILON, EVEN, ODD, mixed, single, vector

import sage_boot as sb

QUICK = sb.EmbeddedSolver(duality_gap=1e-8, error_threshold=1e-12)
NEARLY_FREE = "0.50001"


def c_T(problem):
    return float(sb.min_central_charge(problem, solver=QUICK).value)


def c_J(problem, *current):
    return float(sb.min_current_central_charge(problem, *current, solver=QUICK).value)


def test_the_reference_optimum():
    bound = sb.min_central_charge(single(scalars=sb.gap(EPSILON), derivatives=11, spins=20))
    coupling_squared = 3 * 0.5181489**2 / (2 * float(bound.value))
    assert coupling_squared == pytest.approx(0.42582699949, abs=2e-10)
    assert ">= 0.9457301" in repr(bound)


@pytest.mark.parametrize(("name", "fields"), [("O(2)", 2), ("O(5)", 5), ("SU(3)", 6)])
def test_free_theories_nearly_saturate_the_bounds(name, fields):
    problem = vector(name, NEARLY_FREE, derivatives=7)
    assert 0.97 < c_T(problem) / fields < 1
    assert 0.99 < c_J(problem) < 1


def test_the_bounds_approach_the_free_theory():
    problems = [vector("O(3)", phi, derivatives=7) for phi in ("0.51", "0.501", "0.5")]
    for values in ([c_T(problem) / 3 for problem in problems], list(map(c_J, problems))):
        assert values == sorted(values)
        assert 0.98 < values[-1] < 1


def test_the_free_theory_in_four_dimensions():
    problem = vector("O(3)", "1.00001", d=4, derivatives=7)
    assert 0.93 < c_T(problem) / 3 < 1
    assert 0.95 < c_J(problem) < 1


def test_the_ward_identities_tie_all_externals():
    """Two nearly free scalars have c_T = 2, and each alone would allow 1."""
    system = sb.CrossingSystem(EVEN.group, {"a": ODD, "b": EVEN})
    dimensions = {"a": NEARLY_FREE, "b": "0.50002"}
    assert 1.5 < c_T(sb.Problem(system, d=3, dimensions=dimensions, derivatives=5)) < 2


def test_the_current_couples_to_every_charged_external():
    """Free fields of charges 1 and 2 have 1 + 4 times the c_J of the first."""
    group = sb.group("U(1)")
    system = sb.CrossingSystem(group, {"a": group.irrep(charge=1), "b": group.irrep(charge=2)})
    dimensions = {"a": NEARLY_FREE, "b": "0.50002"}
    assert 4 < c_J(sb.Problem(system, d=3, dimensions=dimensions, derivatives=3)) < 5


@pytest.mark.slow
@pytest.mark.ci
def test_mixed_ising_lies_just_above_its_bound():
    problem = mixed(derivatives=11)
    assert c_T(single(scalars=sb.gap(EPSILON), derivatives=11)) - 0.01 < c_T(problem) < 0.946535


def test_a_named_point_is_the_stress_tensor_and_a_gap_leaves_room_for_it():
    def bound(tensors):
        spectrum = {(EVEN, 0): sb.gap(EPSILON), (EVEN, 2): tensors}
        return sb.min_central_charge(single(spectrum=spectrum), solver=QUICK)

    named, added = bound(sb.point(3, name="T") | sb.gap(4)), bound(sb.gap(4))
    assert float(named.value) == pytest.approx(float(added.value))
    assert "name='the stress tensor'" in repr(added) and "T is the stress tensor" in repr(named)
    assert "name='the stress tensor'" not in repr(named)


def test_a_product_group_has_a_current_for_each_factor():
    group = sb.group("SU(2) x U(1)")
    system = sb.CrossingSystem(group, {"phi": group.irrep(spin="1/2", charge=1)})
    problem = sb.Problem(system, d=3, dimensions={"phi": NEARLY_FREE}, derivatives=3)
    with pytest.raises(sb.SageBootError, match="Pick one current"):
        c_J(problem)
    assert c_J(problem, group.trivial) == c_J(problem, 2)
    assert all(0.8 < c_J(problem, position) < 1 for position in (1, 2))


def test_a_bound_is_the_start_of_the_next():
    cold = sb.min_central_charge(single())
    nearby = single("0.5182")
    hot = sb.min_central_charge(nearby, start=cold)
    assert hot.iterations < cold.iterations
    assert abs(hot.value - sb.min_central_charge(nearby).value) < 1e-25


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: c_J(single()), "no current"),
        (lambda: c_J(vector("O(3)", 0.1, d=2)), "d = 2"),
        (lambda: c_J(vector("O(3)", 0.6), 2), "at most 1"),
        (lambda: c_T(single(spins=1)), "Spin 2 is not in the problem"),
        (lambda: c_T(single(scalars=sb.gap(3))), "excluded"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        mistake()
