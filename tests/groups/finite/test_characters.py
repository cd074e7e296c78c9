import hashlib
import random

import pytest
from group_checks import assert_represents, assert_sound_module, module_of, squares_of

import sage_boot as sb
from sage_boot.groups.fields import conductor
from sage_boot.groups.finite import gap
from sage_boot.groups.finite.gap import libgap


def fingerprint(group):
    """Changes if an irrep's position, its character or its matrices do."""
    modules = [module_of(r) for r in group.irreps()]
    data = group.character_table().values, [(m.norms, m.discrete) for m in modules]
    return hashlib.sha256(repr(data).encode()).hexdigest()[:12]


# GAP 4.12 and 4.16 list the irreps of the first five in different orders.
PINNED = {
    "SmallGroup(12,3)": "62ee8ce5be9d",
    "SmallGroup(21,1)": "4dfd78489f5e",
    "SmallGroup(24,12)": "670ca0e6c1ff",
    "SmallGroup(48,48)": "085a7932198e",
    "SmallGroup(384,5602)": "cbaf37c73a72",
    "SmallGroup(120,5)": "ba4faa1c3d42",
    "SmallGroup(168,42)": "a14036044bab",
    "Hypercubic(3)": "ca208146bacb",
    "Q12": "b817dead2c3e",
}


@pytest.mark.parametrize("name", PINNED)
def test_irreps_and_bases_are_the_same_under_every_gap(name):
    assert fingerprint(sb.group(name)) == PINNED[name]


def test_order_does_not_depend_on_gaps_order_of_classes():
    group = sb.group("SmallGroup(48,48)")
    shuffled = libgap.SmallGroup(48, 48)
    identity, *others = libgap.ConjugacyClasses(libgap.SmallGroup(48, 48))
    random.Random(1).shuffle(others)
    pcgs, source = shuffled.FamilyPcgs(), identity.ActingDomain().FamilyPcgs()
    elements = [
        pcgs.PcElementByExponents(source.ExponentsOfPcElement(c.AsList()[-1 + int(c.Size())]))
        for c in (identity, *others)
    ]
    shuffled.SetConjugacyClasses([shuffled.ConjugacyClass(g) for g in elements])
    assert shuffled.Irr().List(libgap.ValuesOfClassFunction) != group.theory.table["characters"]
    assert gap.call("Table", shuffled)["characters"] == group.theory.table["characters"]


def test_the_doublet_of_the_dihedral_group_is_fifth():
    assert [r.dim for r in sb.group("SmallGroup(8,3)").irreps()] == [1, 1, 1, 1, 2]


@pytest.mark.parametrize(
    "name",
    [
        *("Z1", "Z6", "Q8", "Q12", "D5", "A5", "S5", "Hypercubic(3)", "SmallGroup(1,1)"),
        *("SmallGroup(21,1)", "SmallGroup(24,3)", "SmallGroup(32,50)", "SmallGroup(120,5)"),
    ],
)
def test_matrices_are_unitary_representations_with_the_right_character(name):
    for irrep in sb.group(name).irreps():
        assert_sound_module(irrep)
        assert_represents(irrep)


@pytest.mark.slow
@pytest.mark.parametrize("order", [*range(1, 65), 120, 168, 180, 240, 300, 336, 360])
def test_every_irrep_of_the_sweep_is_built(order):
    for number in range(1, int(libgap.NrSmallGroups(order)) + 1):
        if order <= 64 or not libgap.SmallGroup(order, number).IsSolvableGroup():
            for irrep in sb.group(f"SmallGroup({order},{number})").irreps():
                assert_sound_module(irrep)
                assert_represents(irrep)


@pytest.mark.parametrize(
    ("name", "conductors"),
    [("S5", {1}), ("Hypercubic(4)", {1}), ("A5", {1, 5}), ("Q8", {1, 4}), ("Z6", {1, 3})],
)
def test_fields_are_small(name, conductors):
    assert {conductor(module_of(r).field) for r in sb.group(name).irreps()} == conductors


def test_the_subgroup_lattice_also_gives_a_pair():
    table = sb.group("A5").theory.table
    character = table["characters"][4]
    pair = gap.call("PairFromLattice", table, character)
    assert gap.call("Trace", table, character, pair, table["group"].One()) == 1


def test_only_the_irreps_asked_for_are_built(monkeypatch):
    group, calls, call = sb.group("S8"), [], gap.call
    monkeypatch.setattr(gap, "call", lambda *given: calls.append(given) or call(*given))
    assert module_of(group.vector).dim == 7
    assert [r.dim for r in group.vector * group.vector] == [1, 7, 20, 21]
    assert [given[2] for given in calls if given[0] == "Representation"] == [group.vector.label]


@pytest.mark.parametrize(
    ("name", "identifier", "dimension", "reality"),
    [
        ("Z5", [5, 1], 1, "complex"),
        ("D3", [6, 1], 2, "real"),
        ("Dihedral(order=8)", [8, 3], 2, "real"),
        ("Dihedral(sides=8)", [16, 7], 2, "real"),
        ("Q8", [8, 4], 2, "pseudoreal"),
        ("Dic3", [12, 1], 2, "pseudoreal"),
        ("Q16", [16, 9], 2, "pseudoreal"),
        ("S2", [2, 1], 1, "real"),
        ("S4", [24, 12], 3, "real"),
        ("A4", [12, 3], 3, "real"),
        ("A6", [360, 118], 5, "real"),
        ("Hypercubic(1)", [2, 1], 1, "real"),
        ("Hypercubic(3)", [48, 48], 3, "real"),
        ("Hypercubic(4)", [384, 5602], 4, "real"),
    ],
)
def test_named_families(name, identifier, dimension, reality):
    group = sb.group(name)
    assert group.theory.table["group"].IdGroup().sage() == identifier
    assert (group.vector.dim, group.vector.reality) == (dimension, reality)
    values = group.character_table().values[group.irreps().index(group.vector)]
    assert values.count(dimension) == 1, "the defining irrep is faithful"


def test_charges_of_a_cyclic_group_add():
    group = sb.group("Z12")
    assert group.irrep(charge=1) == group.vector
    assert group.irrep(charge=5) * group.irrep(charge=-3) == {group.irrep(charge=14): 1}
    assert len({group.irrep(charge=q) for q in range(12)}) == 12


def test_multiplicities_and_squares_of_a4():
    one, omega, omega_bar, triplet = sb.group("A4").irreps()
    assert omega.dual == omega_bar
    assert triplet * triplet == {one: 1, omega: 1, omega_bar: 1, triplet: 2}
    assert squares_of(triplet) == ({one: 1, omega: 1, omega_bar: 1, triplet: 1}, {triplet: 1})


@pytest.mark.parametrize(
    ("code", "dimensions"),
    [
        ("PSL(2,7)", [1, 3, 3, 6, 7, 8]),
        ("SL(2,3)", [1, 1, 1, 2, 2, 2, 3]),
        ("DihedralGroup(10)", [1, 1, 2, 2]),
        ("SylowSubgroup(SmallGroup(24,12), 2)", [1, 1, 1, 1, 2]),
        ("DihedralGroup(IsFpGroup, 6)", [1, 1, 2]),
        ("Group([[0,1],[1,0]], [[E(3),0],[0,E(3)^2]])", [1, 1, 2]),
        ("AutomorphismGroup(SmallGroup(4,2))", [1, 1, 2]),
        ("Group(())", [1]),
    ],
)
def test_groups_from_libgap(code, dimensions):
    irreps = sb.group(libgap.eval(code)).irreps()
    assert [r.dim for r in irreps] == dimensions
    assert_represents(irreps[-1])


def test_a_library_group_from_libgap_keeps_its_name():
    assert sb.group(libgap.SmallGroup(8, 3)) == sb.group("SmallGroup(8,3)")
    assert sb.group(libgap.SmallGroup(60, 5)) == sb.group("SmallGroup(60,5)")


def test_groups_from_sage():
    from sage.groups.abelian_gps.abelian_group import AbelianGroup
    from sage.groups.matrix_gps.finitely_generated import MatrixGroup
    from sage.groups.matrix_gps.linear import SL
    from sage.groups.perm_gps.permgroup import PermutationGroup
    from sage.groups.perm_gps.permgroup_named import SymmetricGroup
    from sage.matrix.constructor import matrix

    def dimensions(group):
        return [r.dim for r in sb.group(group).irreps()]

    assert dimensions(SymmetricGroup(4)) == [1, 1, 2, 3, 3]
    assert dimensions(PermutationGroup([[("a", "b", "c")], [("a", "b")]])) == [1, 1, 2]
    assert dimensions(SL(2, 3)) == [1, 1, 1, 2, 2, 2, 3]
    assert dimensions(AbelianGroup([2, 2])) == [1, 1, 1, 1]
    triangle = MatrixGroup([matrix([[0, -1], [1, -1]]), matrix([[0, 1], [1, 0]])])
    assert sb.group(triangle).vector.dim == 2


@pytest.mark.parametrize("code", ["FreeGroup(2)", "Group([[1,1],[0,1]])", "Integers", "(1,2)"])
def test_gap_objects_that_are_no_finite_group_are_refused(code):
    with pytest.raises(sb.SageBootError):
        sb.group(libgap.eval(code))


def test_character_table_in_latex():
    table = sb.group("Z3").character_table()
    assert r"r_{2} & 1 & \zeta_{3} & -\zeta_{3} - 1 & \text{complex} \\" in table._latex_()
    assert table._repr_latex_().count(r"\\") == 5
