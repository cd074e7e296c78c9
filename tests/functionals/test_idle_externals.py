"""An external that is too heavy for Lambda leaves the functionals without an interior."""

import pytest
from ising_problems import EEE, EVEN, ODD, SSE, mixed, single

import sage_boot as sb


def o4(phi, s, *, has_currents=False):
    G = sb.group("O(4)")
    spectrum = {(G.trivial, 0): sb.gap(3), (G.vector, 0): sb.gap(3)}
    if has_currents:
        spectrum[G.trivial, 2] = sb.point(3) | sb.gap(4)
        spectrum[G.adjoint, 1] = sb.point(2) | sb.gap(3)
    system = sb.CrossingSystem(G, {"phi": G.vector, "s": G.trivial})
    dimensions = {"phi": phi, "s": s}
    return sb.Problem(system, d=3, dimensions=dimensions, derivatives=13, spectrum=spectrum)


def test_a_hot_start_from_a_lighter_external_costs_no_more_than_a_cold_one():
    start, heavy = o4(0.505, 1.3, has_currents=True).solve(), o4(0.505, 2.1, has_currents=True)
    hot, cold = heavy.solve(start=start), heavy.solve()
    assert hot.verdict == cold.verdict == "excluded"
    assert hot.iterations <= cold.iterations + 5


def test_an_external_that_looked_light_enough_is_found_idle_during_the_solve():
    result = o4(0.5636, 1.7, has_currents=True).solve()
    assert result.verdict == "excluded" and result.iterations < 40
    assert result.certify().proved


@pytest.mark.slow
@pytest.mark.ci
def test_a_descent_stops_at_an_allowed_point_with_an_idle_external():
    navigator = sb.Navigator(o4, {"phi": (0.505, 0.6), "s": (1.1, 2.2)}, workers=1)
    path = navigator.descend({"phi": 0.55, "s": 1.5}, points=5)
    assert [row.verdict for row in path] == ["excluded", "allowed"]
    assert path[-1].numbers["navigator"] < 0 and path[-1].iterations < 150


def test_the_navigator_with_an_idle_external_is_that_of_the_other_correlator():
    def alone(epsilon):
        return single("0.52", sb.point(epsilon) | sb.gap(3), derivatives=7)

    rows = [
        sb.Navigator(problem, {"epsilon": (1.8, 2.2)}, workers=1).evaluate({"epsilon": 2})
        for problem in (alone, lambda epsilon: mixed("0.52", epsilon, derivatives=7))
    ]
    assert [row.verdict for row in rows] == ["excluded", "excluded"]
    assert rows[1].numbers["navigator"] == pytest.approx(rows[0].numbers["navigator"], rel=1e-3)
    assert rows[1].gradient["epsilon"] == pytest.approx(rows[0].gradient["epsilon"], rel=1e-3)


@pytest.mark.slow
@pytest.mark.ci
@pytest.mark.parametrize(
    ("bound", "free"), [(sb.min_current_central_charge, 1), (sb.min_central_charge, 2)]
)
def test_bounds_at_a_free_field_beside_an_idle_current(bound, free):
    G = sb.group("O(2)")
    externals = {"phi": G.vector, "J": sb.primary(G.adjoint, spin=1, conserved=True)}
    both, alone = (
        bound(sb.Problem(sb.CrossingSystem(G, own), d=3, dimensions={"phi": 0.5}, derivatives=5))
        for own in (externals, {"phi": G.vector})
    )
    assert free / 2 < both.value <= free
    assert both.value == pytest.approx(alone.value, rel=1e-6)
    assert both.iterations < 100


def test_an_external_that_a_ratio_keeps_from_being_idle_still_strengthens_a_bound():
    tied = mixed("0.52", "1.4", ope_ratios={SSE: 1, EEE: "1.26"}, spins=10, poles=3)
    alone = single("0.52", sb.point("1.4") | sb.gap(3), spins=10, poles=3)
    assert sb.min_central_charge(tied).value > sb.min_central_charge(alone).value + 1e-3


@pytest.mark.parametrize("bound", [sb.max_ope_coefficient, sb.min_ope_coefficient])
def test_ope_bounds_at_a_free_field_beside_an_idle_external_hold_the_free_value(bound):
    """A free scalar and its square, with lambda = sqrt(2)."""
    problem = mixed(
        "0.5", 1, spectrum={(EVEN, 0): sb.gap(2), (ODD, 0): sb.gap("1.5")}, derivatives=3
    )
    found, sign = bound(problem, SSE), 1 if bound is sb.max_ope_coefficient else -1
    assert 0 <= sign * (found.value - 2**0.5) + 1e-12 < 0.5
    assert found.iterations < 100
