"""Named coefficients with sb.primary serve as those of scalars do, and give the same answers."""

import json

import pytest

import sage_boot as sb
from sage_boot.crossing.records import checksum

slow = pytest.mark.slow
Z2, ONE = sb.group("Z2"), sb.group("Z1").trivial
EVEN, ODD = Z2.irreps()
SSE, SES, EEE = ("s", "s", "e"), ("s", "e", "s"), ("e", "e", "e")


def isings(s="0.5181489", e="1.412625", derivatives=7, **more):
    """The same equations, where s is odd under a symmetry and under parity."""
    by_group = sb.CrossingSystem(Z2, {"s": ODD, "e": EVEN}), [(EVEN, 0), (ODD, 0)]
    by_parity = (
        sb.CrossingSystem(ONE.group, {"s": sb.primary(ONE, parity="odd"), "e": ONE}),
        [(ONE, 0, "even"), (ONE, 0, "odd")],
    )
    more |= {"d": 3, "dimensions": {"s": s, "e": e}, "derivatives": derivatives}
    return [
        sb.Problem(system, spectrum=dict.fromkeys(keys, sb.gap(3)), **more)
        for system, keys in (by_group, by_parity)
    ]


def test_one_coefficient_cannot_have_two_values():
    for problem in isings():
        with pytest.raises(sb.SageBootError, match="one coefficient twice"):
            problem.replace(ope_ratios={SSE: 1, SES: 2})


@slow
def test_parity_excludes_what_a_symmetry_does():
    assert [x.solve().verdict for x in isings("0.5212", "1.4345", 11)] == ["excluded"] * 2


def test_parity_gives_the_bound_that_a_symmetry_does():
    problems = isings(derivatives=5, ope_ratios={SES: 1, EEE: "1.457"})
    first, second = (sb.max_ope_coefficient(each, SES).value for each in problems)
    assert second == pytest.approx(first, rel=1e-6)


@slow
def test_parity_gives_the_search_and_the_table_that_a_symmetry_does():
    assert [sb.search_ope_ratios(x).verdict for x in isings("0.505", "1.41")] == ["excluded"] * 2
    found = sb.search_ope_ratios(isings()[1])
    assert isings()[0].replace(ope_ratios=found.ope_ratios).solve().verdict == "allowed"

    def table(place):
        def problem(e):
            return isings(e=e)[place]

        box = {"e": (1.3, 1.5)}
        navigator = sb.Navigator(problem, box, verdict=sb.search_ope_ratios, workers=1)
        return navigator.extents({"e": 1.41}, [SSE], tolerance=0.02)[SSE]

    first, second = map(table, range(2))
    assert [second.lower, second.upper] == pytest.approx([first.lower, first.upper], abs=1e-3)
    assert second.lower < 1.0518537 < second.upper  # arXiv:1603.04436


def with_group(name):
    """Return some scalars, and two of their coefficients that one channel sees together."""
    G = sb.group(name)
    if name == "Z3":
        return {"a": G.irrep(2), "s": G.trivial}, ("a", "a*", "s"), ("s", "s", "s")
    if name == "SU(2)":
        return {"a": G.irrep(young=[1]), "s": G.trivial}, ("a", "a*", "s"), ("s", "s", "s")
    return {"a": G.vector, "b": G.irrep(young=[2])}, ("a", "a", "b"), ("b", "b", "b")


@slow
@pytest.mark.parametrize("group", ["O(3)", "Z3", pytest.param("SU(2)", marks=pytest.mark.ci)])
def test_the_ties_of_a_group_are_those_of_scalars(group):
    """With SU(2), the steps stall for lack of bits just before the optimum."""
    irreps, first, second = with_group(group)
    dimensions = dict(zip(irreps, ["0.55", "0.6"], strict=True))

    def bound(kind):
        system = sb.CrossingSystem(irreps["a"].group, {k: kind(x) for k, x in irreps.items()})
        ratios = {first: 1, second: 1}
        problem = sb.Problem(system, d=3, dimensions=dimensions, derivatives=5, ope_ratios=ratios)
        return sb.max_ope_coefficient(problem, first).value

    assert bound(sb.primary) == pytest.approx(bound(lambda irrep: irrep), rel=1e-6)


def test_a_name_with_several_structures_lists_them_and_takes_any_order():
    system = sb.CrossingSystem(ONE.group, {"psi": sb.primary(ONE, spin="1/2")})
    spectrum = {(ONE, 2, "even"): sb.point("3.5", name="X") | sb.gap(4)}
    problem = sb.Problem(system, d=3, dimensions={"psi": 1.2}, spectrum=spectrum, derivatives=3)
    with pytest.raises(sb.SageBootError, match=r"\[1/2,-1/2,0\].*\[1/2,1/2,-1\]"):
        problem.replace(ope_values={("psi", "psi", "X"): 1})
    same = {("psi", "psi", "X", "[1/2,1/2,-1]"): 1, ("X", "psi", "psi", "[-1, 0.5, 0.5]"): 2}
    with pytest.raises(sb.SageBootError, match="one coefficient twice"):
        problem.replace(ope_ratios=same)


def test_a_saved_system_keeps_its_ties_and_one_without_any_gets_them(tmp_path):
    system, path = isings()[1].system, tmp_path / "system.json"
    system.save(path)
    assert sb.CrossingSystem.load(path) == system
    record = json.loads(path.read_text())
    assert record.pop("ties")
    path.write_text(json.dumps(record | {"checksum": checksum(record)}))
    assert sb.CrossingSystem.load(path) == system
