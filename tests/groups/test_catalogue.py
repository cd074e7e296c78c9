import pytest
from group_checks import module_of, squares_of

import sage_boot as sb


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Z2", ["z2", " Z_2 ", "Z(2)", "C2", "ℤ₂", r"\mathbb{Z}_{2}", "CyclicGroup(2)", "O(1)"]),
        ("SmallGroup(8,3)", ["smallgroup( 8, 3 )", "Small Group [8,3]"]),
        ("SU(4)", ["su4", "S U (4)", "SU[4]"]),
        ("Sp(6)", ["USp(6)", "SP6"]),
        ("S4", ["Sym(4)", "SymmetricGroup(4)"]),
        ("Dihedral(order=10)", ["D5", "dihedral(sides = 5)"]),
        ("Q12", ["Dic3", "Dicyclic(order=12)"]),
        ("E6", ["e_6", "E(6)"]),
        ("O(2) x Z2", ["O(2)xZ2", "o2*z2", "O(2) × Z2", "O(2) X Z2", ["O(2)", "Z2"]]),
        ("Z2 x Z2 x S3", ["Z2^2 x S3", "Z2²×S3", "Z2**2*S3"]),
    ],
)
def test_names_as_people_type_them(name, spellings):
    assert str(sb.group(name)) == name
    assert {sb.group(spelling) for spelling in spellings} == {sb.group(name)}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("D8", r"Dihedral\(order=8\).*Dihedral\(order=16\)"),
        ("Dic12", r"order=12.*order=48"),
        ("B3", r"Hypercubic\(3\).*SO\(7\)"),
        ("SmalGroup(8,3)", r"Did you mean 'SmallGroup\(8,3\)'"),
        ("Spinn(10)", r"Did you mean 'Spin\(10\)'"),
        ("Z2 x hypercubc3", r"Did you mean 'Hypercubic\(3\)'"),
        ("", "Unknown group"),
        ("Z2 x", "Unknown group"),
        ("SU(3", "Unknown group"),
        ("SU(-3)", "Unknown group"),
        ("Z2;QUIT", "Unknown group"),
        ("Z2 3", "missing"),
        ("Z0", "at least 1"),
        ("SU(0)", "at least 1"),
        ("Sp(3)", r"Sp\(6\)"),
        ("E9", "exceptional"),
        ("Q6", "multiple of 4"),
        ("SmallGroup(8,6)", "from 1 to 5"),
        ("SmallGroup(1024,1)", "no groups of order 1024"),
        ("S1000000000", "limit is 5,000,000"),
        ("Z1000000000", "limit is 2,000"),
        ("SU(1000000)", "limit is 128"),
        ("O(1000000)", r"^O\(1000000\) has rank"),
        ("Z2^1000", "at most 32"),
        (None, "A group is a name"),
        (3, "A group is a name"),
    ],
)
def test_bad_names_are_refused_with_their_cause(name, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        sb.group(name)


@pytest.mark.parametrize(
    ("name", "mistake", "cause"),
    [
        ("S3", lambda G: G.irrep(0), "at least 1"),
        ("S3", lambda G: G.irrep(4), "at most 3"),
        ("S3", lambda G: G.irrep(dynkin=[1]), "position"),
        ("S3", lambda G: G.adjoint, "finite"),
        ("SmallGroup(8,3)", lambda G: G.vector, "no defining irrep"),
        ("SU(3)", lambda G: G.irreps(), "infinitely many"),
        ("SU(3)", lambda G: G.character_table(), "not finite"),
        ("SU(3)", lambda G: G.irrep(3), "named by dynkin= or young="),
        ("SU(3)", lambda G: G.irrep(dynkn=[1, 0]), "Did you mean 'dynkin'"),
        ("SU(3)", lambda G: G.irrep(dynkin=[1]), "2 Dynkin labels"),
        ("SU(3)", lambda G: G.irrep(dynkin=[-1, 0]), "at least 0"),
        ("SU(3)", lambda G: G.irrep(dynkin="10"), "must be a list"),
        ("SU(3)", lambda G: G.irrep(young=[1, 2]), "must not grow"),
        ("SU(3)", lambda G: G.irrep(young=[1] * 4), "at most 3 rows"),
        ("SU(3)", lambda G: G.irrep(young=[1], dynkin=[1, 0]), "in one way"),
        ("SU(3)", lambda G: G.vector * sb.group("SU(2)").vector, "direct product"),
        ("SU(2)", lambda G: G.irrep(spin=0.3), "whole number"),
        ("SO(3)", lambda G: G.irrep(spin=0.5), r"Spin\(3\)"),
        ("O(5)", lambda G: G.irrep(dynkin=[0, 1]), r"Spin\(5\)"),
        ("O(3)", lambda G: G.irrep(young=[2, 2]), "first two columns"),
        ("SO(4)", lambda G: G.adjoint, r"sum of \[2,0\] and \[0,2\]"),
        ("U(1)", lambda G: G.irrep(charge=0.5), "Rescale"),
        ("U(3)", lambda G: G.irrep(dynkin=[1, 0], charge=2), "1 modulo 3"),
        ("E8", lambda G: module_of(G.irrep(dynkin=[1] * 8)), "limit for matrices"),
        ("E8", lambda G: squares_of(G.irrep(dynkin=[1] * 8)), "limit"),
        ("SU(2) x SU(3)", lambda G: G.irrep(young=[1]), "one irrep for each"),
        ("SU(2) x SU(3)", lambda G: G.irrep(*(f.vector for f in G.factors[::-1])), "not of"),
    ],
)
def test_bad_irreps_are_refused_with_their_cause(name, mistake, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        mistake(sb.group(name))


def test_latex():
    group = sb.group("O(3) x Z2 x U(2) x G2")
    assert group._latex_() == (
        r"\mathrm{O}(3) \times \mathbb{Z}_{2} \times \mathrm{U}(2) \times G_2"
    )
    assert group.vector._repr_latex_() == "$(Y_{[1]}, r_{2}, Y_{[1]}, [1,0])$"


@pytest.mark.parametrize(
    "name", ["A4", "O(2)", "O(5)", "U(1)", "U(3)", "SO(40)", "O(3) x SU(3) x Z3"]
)
def test_an_irrep_is_named_by_the_text_that_it_prints_as(name):
    group = sb.group(name)
    for irrep in {**(group.vector * group.vector), **(group.vector.dual * group.vector.dual)}:
        assert group.irrep(str(irrep)) == irrep


def test_other_names_of_irreps():
    assert sb.group("SU(3)").irrep(" Fundamental* ") == sb.group("SU(3)").irrep("dynkin=0,1")
    assert sb.group("Spin(4) x Z2").irrep("(spin=[1/2, 0], 2)").dim == 2
    with pytest.raises(sb.SageBootError, match="Did you mean 'adjoint'"):
        sb.group("SU(3)").irrep("ajoint")
