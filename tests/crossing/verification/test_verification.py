import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random

import pytest
from reference_systems import described_system, ising

import sage_boot as sb
from sage_boot.crossing.derivation.equations import correlators_of
from sage_boot.crossing.face import equations_of, face_of
from sage_boot.crossing.surd import Surd
from sage_boot.crossing.verification import components, tensors
from sage_boot.crossing.verification.failure import VerificationError
from sage_boot.tensors.four_point import CROSSED

# isort: split
from sage.libs.gap.libgap import libgap

NOT_SOLVABLE_ORDERS = (120, 168, 180, 240, 300, 336, 360)


@pytest.mark.parametrize("number", range(31))
def test_reference_systems_have_their_counts_and_verify(shared, number):
    case = json.loads((shared / "reference" / "equation-counts.json").read_text())[number]
    system = described_system(case)
    assert len(system.equations) == case["equations"]
    assert system.verify().checks["count"].startswith(f"{case['equations']} independent")


def small_groups(orders):
    return [(n, k) for n in orders for k in range(1, int(libgap.NrSmallGroups(n)) + 1)]


def verify_small_group(order, number):
    group = sb.group(f"SmallGroup({order},{number})")
    largest = [r for r in group.irreps() if r.dim <= 8][-1]
    return sb.CrossingSystem(group, {"s": group.trivial, "phi": largest}).verify()


def test_a_sample_of_the_small_groups_verifies():
    for label in [*Random(3).sample(small_groups(range(1, 65)), 25), (48, 41), (120, 34)]:
        assert verify_small_group(*label).precision is None


@pytest.mark.slow
@pytest.mark.parametrize("order", [*range(1, 65), *NOT_SOLVABLE_ORDERS])
def test_every_small_group_verifies(order):
    labels = small_groups([order])
    if order > 64:
        labels = [label for label in labels if not libgap.SmallGroup(*label).IsSolvableGroup()]
    assert labels
    for label in labels:
        assert verify_small_group(*label).precision is None


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("O(50)", [{"young": [1]}]),
        ("O(4)", [{"young": [1]}, {"young": [1, 1]}, {"young": [1, 1, 1, 1]}]),
        ("SO(8)", [{"young": [1]}, {"young": [1, 1, 1, 1]}]),
        ("U(2)", [{"young": [1]}, {"young": [1]}]),
        ("SU(2)", [{"dynkin": [3]}, {"dynkin": [2]}]),
        ("SU(3)", [{"dynkin": [0, 1]}, {"dynkin": [2, 0]}, {"dynkin": [1, 1]}]),
    ],
)
def test_other_lie_groups_verify(name, labels):
    group = sb.group(name)
    externals = {f"x{k}": group.irrep(**label) for k, label in enumerate(labels)}
    assert sb.CrossingSystem(group, externals).verify().precision is None


def test_a_product_of_a_lie_and_a_finite_group_verifies():
    group = sb.group("SU(2) x SmallGroup(8,4)")
    spin, finite = group.factors
    both = group.irrep(spin.vector, finite.irrep(5))
    assert both.reality == "real"
    system = sb.CrossingSystem(group, {"a": both, "b": group.irrep(spin.vector, finite.trivial)})
    assert system.verify().precision is None


@cache
def doublet_and_triplet(precision=None):
    group = sb.group("SU(2)")
    return sb.CrossingSystem(group, {"d": group.vector, "t": group.adjoint}, precision=precision)


def with_sector(system, place, **changes):
    sectors = list(system.sectors)
    sectors[place] = replace(sectors[place], **changes)
    return face_of(sb.CrossingSystem, replace(equations_of(system), sectors=tuple(sectors)))


def with_term(system, place, position, change):
    terms = list(system.sectors[place].terms)
    terms[position] = change(terms[position])
    return with_sector(system, place, terms=tuple(terms))


def negated(term):
    return replace(term, value=-term.value)


def nudged(term):
    square = Fraction(-term.value.polynomial[0], term.value.polynomial[1])
    value = Surd.of_square(
        term.value.sign, square * (1 + Fraction(1, 10**25)), term.value.precision
    )
    return replace(term, value=value)


@pytest.mark.parametrize("change", [negated, nudged])
def test_any_one_changed_term_of_the_ising_system_fails(change):
    for place, sector in enumerate(ising().sectors):
        for position in range(len(sector.terms)):
            with pytest.raises(sb.SageBootError, match="Do not use these equations"):
                with_term(ising(), place, position, change).verify()


@pytest.mark.parametrize(("precision", "change"), [(None, negated), (None, nudged), (128, nudged)])
def test_a_changed_term_fails_in_each_sector_with_pseudoreal_operators(precision, change):
    system, random = doublet_and_triplet(precision), Random(change.__name__)
    assert {s.irrep.reality if s.irrep else s.kind for s in system.sectors} == {
        *("unit", "discrete", "real", "pseudoreal")
    }
    system.verify()
    for place, sector in enumerate(system.sectors):
        mixed = [k for k, term in enumerate(sector.terms) if term.row != term.column]
        position = random.choice(mixed or range(len(sector.terms)))
        with pytest.raises(VerificationError):
            with_term(system, place, position, change).verify()


def test_other_damage_fails():
    system, data = ising(), equations_of(ising())
    last, (coefficient, value) = len(system.sectors) - 1, next(iter(data.unit_couplings.items()))
    damaged = [
        with_sector(system, 1, terms=system.sectors[1].terms[:-1]),
        with_sector(system, last, spin_parity=0),
        with_term(system, 1, 0, lambda term: replace(term, exchanged="sigma")),
        *(
            face_of(sb.CrossingSystem, replace(data, **changes))
            for changes in (
                {"signs": tuple(reversed(data.signs))},
                {"signs": (*data.signs, 1)},
                {"sectors": data.sectors[:-1]},
                {"unit_couplings": data.unit_couplings | {coefficient: -value}},
            )
        ),
    ]
    for each in damaged:
        with pytest.raises(VerificationError):
            each.verify()


def test_free_fields_alone_notice_a_wrong_sign_in_a_pseudoreal_sector():
    system = doublet_and_triplet()
    place = next(k for k, s in enumerate(system.sectors) if s.irrep == system.group.vector)
    terms = tuple(map(negated, system.sectors[place].terms))
    with pytest.raises(VerificationError, match="free fields do not solve"):
        with_sector(system, place, terms=terms).verify()


def test_each_check_of_the_tensors_can_fail():
    group = sb.group("SU(3)")
    r = group.adjoint

    def fresh():
        correlators = correlators_of({"a": r}, None)
        return correlators, correlators.ope.tensors.copies(r, r, r)

    correlators, copies = fresh()
    vector = copies[0].images[0]
    vector[min(vector)] *= 2
    with pytest.raises(VerificationError, match="not invariant"):
        tensors.invariance(correlators)

    correlators, copies = fresh()
    copies[1] = copies[0]
    with pytest.raises(VerificationError, match="not orthogonal"):
        tensors.orthogonality(correlators)
    copies.pop()
    with pytest.raises(VerificationError, match="do not span"):
        tensors.completeness(correlators)

    correlators, _ = fresh()
    correlators.ope.tensors.recoupling((r,) * 4, CROSSED)[r, 0, 0][r, 1, 1] *= -1
    with pytest.raises(VerificationError, match="identity"):
        tensors.crossing_twice(correlators)
    correlators.directions[-1].coupling[(*correlators.ope.externals * 3, 1)] = 1
    with pytest.raises(VerificationError, match="order of its operators"):
        components.three_point(correlators)
