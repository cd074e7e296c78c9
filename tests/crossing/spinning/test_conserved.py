"""Currents and the stress tensor as externals, against free and generalised free fields."""

import pickle
from fractions import Fraction

import pytest

import sage_boot as sb
from sage_boot.crossing.spinning import functions

slow, ci = pytest.mark.slow, pytest.mark.ci
ONE = sb.group("Z1").trivial
# The lightest even and odd scalars of the free boson, the free fermion and the generalised free
# field: arXiv:1705.04278 and 1708.05718.
FREE_GAPS = {1: [(1, 7), (4, 2), (4, 5)], 2: [(1, 11), (6, 2), (6, 7)]}


def conserved(spin, parity="even", **scalars):
    external = sb.primary(ONE, spin=spin, parity=parity, conserved=True)
    others = {name: sb.primary(ONE, parity=own) for name, own in scalars.items()}
    return sb.CrossingSystem(ONE.group, {"JT"[spin - 1]: external, **others})


def currents(group, with_vector=False):
    G = sb.group(group)
    externals = {"J": sb.primary(G.adjoint, spin=1, conserved=True)}
    return sb.CrossingSystem(G, externals | ({"phi": G.vector} if with_vector else {}))


def problem(system, derivatives, spectrum=None, dimensions=None, **more):
    return sb.Problem(
        system, d=3, dimensions=dimensions or {}, derivatives=derivatives, spectrum=spectrum, **more
    )


def scalar_gaps(even, odd):
    return {(..., 0, "even"): sb.gap(even), (..., 0, "odd"): sb.gap(odd)}


def share(fermions, *names):
    return {names: 1, (*names, "fermionic"): fermions}


@pytest.mark.parametrize(
    "make",
    [
        lambda: conserved(1),
        lambda: conserved(1, "odd", s="even"),
        lambda: conserved(1, s="odd"),
        lambda: currents("O(3)"),
        lambda: currents("O(2)", with_vector=True),
        pytest.param(lambda: currents("SU(3)"), marks=[slow, ci]),
        pytest.param(lambda: currents("O(4)", with_vector=True), marks=slow),
        pytest.param(lambda: conserved(2, s="odd"), marks=[slow, ci]),
    ],
)
def test_generalised_free_fields_solve_the_equations(make):
    assert "free fields" in make().verify().checks


@pytest.mark.parametrize(
    "spin, derivatives",
    [
        (1, 5),
        pytest.param(2, 3, marks=[slow, ci]),
        pytest.param(1, 9, marks=slow),
        pytest.param(2, 7, marks=slow),
    ],
)
def test_free_theories_are_allowed(spin, derivatives):
    def verdict(*gaps):
        return problem(conserved(spin), derivatives, scalar_gaps(*gaps)).solve().verdict

    assert [verdict(*gaps) for gaps in FREE_GAPS[spin]] == ["allowed"] * 3
    assert verdict(9, 9) == "excluded"
    if spin == 2:  # the bounds of arXiv:1708.05718, at a far higher order
        assert verdict(7, 0.5) == verdict(0.5, 11.78) == "allowed"


@pytest.mark.parametrize("group", ["O(3)", pytest.param("O(5)", marks=slow)])
def test_free_theories_are_allowed_with_a_group(group):
    for gaps, verdict in [((1, 5), "allowed"), ((4, 2), "allowed"), ((4, 5), "allowed")]:
        assert problem(currents(group), 5, scalar_gaps(*gaps)).solve().verdict == verdict
    assert problem(currents(group), 5, scalar_gaps(6, 6)).solve().verdict == "excluded"


@pytest.mark.parametrize("spin, derivatives", [(1, 7), pytest.param(2, 5, marks=[slow, ci])])
@pytest.mark.parametrize("fermions", [0, 1])
def test_a_free_spectrum_allows_only_its_own_share_of_fermions(spin, derivatives, fermions):
    even, odd = FREE_GAPS[spin][fermions]
    spectrum = {(ONE, j, "even"): sb.point(j + 1) | sb.gap(j + 2) for j in (4, 6)}
    spectrum[ONE, 2, "even"] = sb.gap(4) if spin == 2 else sb.point(3, name="T") | sb.gap(4)
    spectrum[ONE, 0, "even"] = sb.gap(even) if fermions else sb.point(1) | sb.gap(2)
    spectrum[ONE, 0, "odd"] = sb.point(2) | sb.gap(3) if fermions else sb.gap(odd)
    name, fields = ("J", 2) if spin == 1 else ("T", 1)

    def verdict(own, charge):
        known = {"ope_ratios": share(own, name, name, "T"), "central_charge": charge}
        return problem(conserved(spin), derivatives, spectrum, **known).solve().verdict

    assert verdict(fermions, fields) == "allowed"
    assert verdict(1 - fermions, fields) == verdict(fermions, Fraction(fields, 4)) == "excluded"


def test_crossing_keeps_the_share_of_fermions_near_the_conformal_colliders_range():
    spectrum = {(ONE, 2, "even"): sb.point(3, name="T") | sb.gap(4)}
    problems = [
        problem(conserved(1), 5, spectrum, ope_ratios=share(own, "J", "J", "T"), central_charge=2)
        for own in (-0.5, 0, 1, 1.5)
    ]
    results = [each.solve() for each in problems]
    assert [each.verdict for each in results] == ["excluded", "allowed", "allowed", "excluded"]
    assert "Weight Shifting" in results[0].citations()


@slow
@pytest.mark.parametrize("fermions", [0, 1])
def test_free_theories_lie_inside_the_bounds_on_their_central_charges(fermions):
    # One, two or three real scalars, or Majorana fermions.
    for fields, system, order in [(1, conserved(2), 3), (2, conserved(1), 7)]:
        gaps = scalar_gaps(*FREE_GAPS[3 - fields][fermions])
        assert 0 < sb.min_central_charge(problem(system, order, gaps)).value <= fields
    gaps = scalar_gaps(*[(1, 5), (4, 2)][fermions])
    free = problem(currents("O(3)"), 5, gaps, ope_ratios=share(fermions, "J", "J", "J"))
    assert 0 < sb.min_central_charge(free).value <= 3
    assert 0 < sb.min_current_central_charge(free).value <= 1


@pytest.mark.slow
@pytest.mark.ci
def test_a_current_with_a_charged_scalar():
    system = currents("O(2)", with_vector=True)

    def at(phi, gap):
        return problem(system, 5, {(system.group.trivial, 0, "even"): sb.gap(gap)}, {"phi": phi})

    # The O(2) model of arXiv:1912.03324, and the free boson.
    assert at("0.519088", "1.51136").solve().verdict == "allowed"
    assert at("0.519088", 2).solve().verdict == "excluded"
    bound = pickle.loads(pickle.dumps(sb.min_current_central_charge(at(0.5, 1))))
    assert 0.9 < bound.value <= 1
    assert "every coefficient of J" in repr(bound)


def test_mistakes(monkeypatch):
    system, ratio = conserved(1), share(0, "J", "J", "T")

    def with_point(delta, name="T", **more):
        return problem(system, 3, {(ONE, 2, "even"): sb.point(delta, name=name)}, **more)

    for mistake, message in [
        (lambda: with_point(3.5, ope_ratios=ratio), "names several"),
        (lambda: with_point(3.5, ope_values={("J", "J", "T"): 1}), r"coefficients .*\[1,0,-1\]"),
        (
            lambda: sb.max_ope_coefficient(with_point(4), ("J", "J", "T")),
            r"coefficients .*\[1,0,-1\]",
        ),
        (lambda: with_point(3, ope_values={("J", "J", "T", "bosonic"): 1}), "names none"),
        (lambda: with_point(3, "J"), "belongs to an external"),
        (lambda: sb.CrossingSystem(ONE.group, {"W": sb.primary(ONE, 3, conserved=True)}), "1 or 2"),
    ]:
        with pytest.raises(sb.SageBootError, match=message):
            mistake()
    monkeypatch.setattr(functions, "shared_table", None)  # no block may be computed
    for spin in (1, 2):
        with pytest.raises(sb.SageBootError, match="Lower derivatives"):
            problem(conserved(spin), 99).solve()
