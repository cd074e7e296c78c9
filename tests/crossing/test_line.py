"""One dimension: its blocks, its known bounds, and what it refuses."""

import pickle
from fractions import Fraction

import mpmath
import pytest
from closed_forms import real

import sage_boot as sb
from sage_boot.blocks.family import BlockFamily
from sage_boot.blocks.poles import pole_order

G = sb.group("Z2")
EVEN, ODD = G.irreps()
SINGLE = sb.CrossingSystem(G, {"phi": ODD})


def line(derivatives=3, **more):
    return sb.Problem(SINGLE, d=1, dimensions={"phi": 0.5}, derivatives=derivatives, **more)


@pytest.mark.parametrize(
    "delta, spin, a, b",
    [("1.3", 0, 0, 0), ("0.01", 1, "0.7", "-0.2"), ("90.5", 0, "-3", "3"), ("-1", 1, "1", "0.3")],
)
def test_blocks_are_hypergeometric(delta, spin, a, b):
    found = sb.block_derivatives(1, delta, spin, a, b, order=6, precision=100)
    assert list(found) == [(m, 0) for m in range(7)]
    with mpmath.workprec(300):
        x = real(delta) + mpmath.mpf(2) ** -120  # for the limit at a removable singularity

        def block(z):
            return (-1) ** spin * z**x * mpmath.hyp2f1(x - real(a), x + real(b), 2 * x, z)

        for (m, _), expected in zip(found, mpmath.taylor(block, 0.5, 6), strict=True):
            assert abs(mpmath.mpf(str(found[m, 0])) / expected - 1) < 1e-27


@pytest.mark.parametrize("a, b", [(0, 0), ("1/2", "0.3"), (1, -2), ("0.3", "0.3")])
def test_poles_are_where_the_series_diverges(a, b):
    family = BlockFamily(Fraction(1), 0, Fraction(a), Fraction(b))
    for delta in (Fraction(k, 4) for k in range(-10, 3)):
        near = sb.block_derivatives(1, delta + Fraction(1, 10**20), 0, a, b, order=0, precision=20)
        assert pole_order(family, delta) == (abs(near[0, 0]) > 1e10)
        if pole_order(family, delta):
            with pytest.raises(sb.SageBootError, match="has a pole"):
                sb.block_derivatives(1, delta, 0, a, b)


@pytest.mark.parametrize("derivatives, gap", [(3, 2.445636), (7, 2.231626), (11, 2.153356)])
def test_the_gap_of_one_scalar(derivatives, gap):
    bound = sb.max_gap(line(derivatives), EVEN, 0, (gap - 1e-6, gap + 1e-6), tolerance=1e-5)
    assert bound.certify().proved and "omitted" not in repr(bound.certify())


def test_generalised_free_fields_are_allowed_with_any_group():
    group = sb.group("O(3)")
    system = sb.CrossingSystem(group, {"phi": group.vector})
    keys = [(s.irrep, s.spin_parity) for s in system.sectors[1:]]
    problem = sb.Problem(system, d=1, dimensions={"phi": 0.7}, derivatives=9)
    for statistics in (0, 1):  # fermions have their even operators at the odd levels
        gaps = {(r, spin): sb.gap(Fraction(7, 5) + (spin ^ statistics)) for r, spin in keys}
        assert problem.replace(spectrum=gaps).solve().verdict == "allowed"
    assert problem.replace(spectrum=dict.fromkeys(keys, sb.gap(3))).solve().verdict == "excluded"


def test_a_generalised_free_field_and_its_square_are_allowed():
    system = sb.CrossingSystem(G, {"phi": ODD, "square": EVEN})
    gaps = {(EVEN, 0): sb.gap(1.2), (ODD, 0): sb.gap(0.9), (ODD, 1): sb.gap(1.9)}
    problem = sb.Problem(
        system, d=1, dimensions={"phi": 0.3, "square": 0.6}, spectrum=gaps, derivatives=7
    )
    assert problem.solve().verdict == "allowed"
    assert problem.replace(spectrum={(EVEN, 0): sb.gap(4)}).solve().verdict == "excluded"


def test_another_d_gets_its_spins_back():
    problem = pickle.loads(pickle.dumps(line(spins=20)))
    assert problem.spins == line().spins == (0, 1)
    assert problem.replace(d=3).spins == tuple(range(21)) and 1000 in line().replace(d=2).spins


@pytest.mark.parametrize(
    "mistake, message",
    [
        (lambda: line(spectrum={(EVEN, 2): sb.gap(3)}), "no spin 2 in d = 1"),
        (lambda: line(spectrum={(EVEN, 0): sb.gap(3)}).solve().functional()(EVEN, 2, 5), "no spin"),
        (lambda: line(spectrum={(EVEN, 0): sb.gap(-0.1)}), "unitarity bound 0"),
        (lambda: line(spins=[2, 4]), "spins are 0 and 1"),
        (lambda: line().replace(d=1.5), "or 1, not 1.5"),
        (lambda: sb.min_central_charge(line()), "no stress tensor"),
        (lambda: line().write("line.cpp"), "no blocks for d = 1"),
        (lambda: sb.block_derivatives(1, 3, 2), "spin is 0 or 1"),
        (lambda: sb.block_derivatives(1.5, 3, 0), "must be 1, or from 2"),
    ],
)
def test_what_a_line_lacks_is_refused(mistake, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sb.SageBootError, match=message):
        mistake()


def test_an_empty_spectrum_is_excluded_so_a_gap_needs_no_bracket():
    """The generalised free fermion has the gap 2 Delta + 1."""
    group = sb.group("Z2")
    even, odd = group.irreps()
    system = sb.CrossingSystem(group, {"phi": odd})
    line = sb.Problem(system, d=1, dimensions={"phi": 3}, derivatives=11)
    assert line.replace(spectrum={(even, 0): sb.nothing()}).solve().certify()
    bracketed = sb.max_gap(line, even, 0, bracket=(7, 40), tolerance=0.01)
    assert 7 < sb.max_gap(line, even, 0, tolerance=0.01).allowed < bracketed.excluded


def test_a_twist_gap_of_every_spin_needs_no_bracket():
    group = sb.group("Z2")
    system = sb.CrossingSystem(group, {"phi": group.irreps()[1]})
    problem = sb.Problem(system, d=3, dimensions={"phi": 0.6}, derivatives=3)
    bound = sb.max_gap(problem, ..., sb.spins_from(0), tolerance=0.05)
    assert 1.2 <= bound.excluded < 3
