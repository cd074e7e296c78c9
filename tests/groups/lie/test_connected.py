from collections import Counter

import pytest
from group_checks import assert_sound_module, dense, module_of, squares_of
from sage.combinat.root_system.root_system import RootSystem
from sage.libs.gap.libgap import libgap
from sage.matrix.special import diagonal_matrix

import sage_boot as sb

MODULES = [
    ("SU(2)", "A1", [4]),
    ("SU(3)", "A2", [2, 1]),
    ("SU(3)", "A2", [2, 2]),
    ("SU(4)", "A3", [1, 0, 1]),
    ("Spin(5)", "B2", [1, 1]),
    ("Spin(7)", "B3", [0, 1, 0]),
    ("Sp(6)", "C3", [0, 0, 1]),
    ("SO(6)", "D3", [2, 0, 0]),
    ("Spin(10)", "D5", [0, 0, 0, 0, 1]),
    ("G2", "G2", [2, 0]),
    ("F4", "F4", [0, 0, 0, 1]),
    ("E6", "E6", [1, 0, 0, 0, 0, 0]),
    ("E7", "E7", [0, 0, 0, 0, 0, 0, 1]),
]


@pytest.mark.parametrize(("name", "cartan_type", "dynkin"), MODULES)
def test_modules_obey_chevalleys_relations_with_sages_cartan_matrix(name, cartan_type, dynkin):
    irrep = sb.group(name).irrep(dynkin=dynkin)
    assert_sound_module(irrep)
    module, space = module_of(irrep), RootSystem(cartan_type).ambient_space()
    highest = sum(a * space.fundamental_weight(i) for i, a in enumerate(dynkin, 1))
    assert module.dim == space.weyl_dimension(highest)
    e, f = ([dense(x, module.field) for x in side] for side in (module.raising, module.lowering))
    for i in range(len(dynkin)):
        h = diagonal_matrix([weight[i] for weight in module.weights], sparse=False)
        for j in range(len(dynkin)):
            assert e[i] * f[j] - f[j] * e[i] == (h if i == j else 0)
            cartan = space.simple_root(j + 1).scalar(space.simple_coroot(i + 1))
            assert h * e[j] - e[j] * h == cartan * e[j]


@pytest.mark.parametrize(("name", "cartan_type", "dynkin"), [MODULES[k] for k in (1, 4, 6, 9)])
def test_modules_are_gaps_highest_weight_modules(name, cartan_type, dynkin):
    algebra = libgap.SimpleLieAlgebra(cartan_type[0], len(dynkin), libgap.Rationals)
    basis = algebra.HighestWeightModule(dynkin).Basis()
    e, f, _ = (
        [basis.MatrixOfAction(x).sage() for x in side]
        for side in algebra.RootSystem().CanonicalGenerators()
    )
    module = module_of(sb.group(name).irrep(dynkin=dynkin))
    our_e, our_f = ([dense(x, module.field) for x in s] for s in (module.raising, module.lowering))
    theirs = [[our_e[0].parent()(x) for x in side] for side in (e, f)]

    def invariant(e, f):
        return (sum((k + 2) * x + y for k, (x, y) in enumerate(zip(e, f, strict=True)))).charpoly()

    assert invariant(our_e, our_f) == invariant(*theirs)


@pytest.mark.parametrize(("name", "cartan_type", "dynkin"), [*MODULES[:7], *MODULES[8:10]])
def test_products_agree_with_gaps(name, cartan_type, dynkin):
    irrep = sb.group(name).irrep(dynkin=dynkin)
    algebra = libgap.SimpleLieAlgebra(cartan_type[0], len(dynkin), libgap.Rationals)
    weights, multiplicities = algebra.DecomposeTensorProduct(dynkin, dynkin).sage()
    square = {irrep.group.irrep(dynkin=w): m for w, m in zip(weights, multiplicities, strict=True)}
    assert irrep * irrep == square
    assert (irrep * irrep.dual)[irrep.group.trivial] == 1
    for sign, half in zip((1, -1), squares_of(irrep), strict=True):
        assert 2 * sum(m * t.dim for t, m in half.items()) == irrep.dim * (irrep.dim + sign)
        assert (irrep.group.trivial in half) == (irrep.theory.indicator(irrep.label) == sign)


def test_the_square_of_the_248(monkeypatch):
    adjoint = sb.group("E8").adjoint
    with monkeypatch.context() as patch:  # characters need no matrices
        patch.setattr(adjoint.theory, "module", None)
        symmetric, antisymmetric = squares_of(adjoint)
    assert [t.dim for t in symmetric] == [1, 3875, 27000]
    assert [t.dim for t in antisymmetric] == [248, 30380]
    assert Counter(module_of(adjoint).weights)[(0,) * 8] == 8


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *((name, 1) for name in ("U(1)", "SU(2)", "Sp(6)", "G2", "F4", "E6")),
        *((f"O({n})", 1) for n in range(2, 9)),
        *((name, 2) for name in ("U(4)", "SO(4)", "Z3 x SU(2) x O(4)")),
    ],
)
def test_currents_generators_transform_as_the_top_of_the_adjoint(name, count):
    group = sb.group(name)
    vector = group.vector
    field = module_of(vector).field
    assert len(group.theory.algebras) == count
    for algebra in group.theory.algebras:
        generators = [dense(x, field) for x in group.theory.generators(algebra, vector.label)]
        top = group.theory.top(algebra.adjoint)
        for x in generators:
            assert x and all(dense(e, field).commutator(x) == 0 for e in module_of(vector).raising)
        for g, on_top in zip(module_of(vector).discrete, top.discrete, strict=True):
            g = dense(g, field)
            for x, column in zip(generators, on_top, strict=True):
                assert g * x * ~g == sum(field(c) * generators[k] for k, c in column.items())
        weights = module_of(vector).weights
        for x, weight in zip(generators, top.weights, strict=True):
            for i, j in x.nonzero_positions():
                assert tuple(a - b for a, b in zip(weights[i], weights[j], strict=True)) == weight


@pytest.mark.parametrize(
    ("name", "one", "other", "dimension"),
    [
        ("SU(2)", {"spin": 1.5}, {"young": [4, 1]}, 4),
        ("SU(3)", {"young": [2, 1]}, {"dynkin": [1, 1]}, 8),
        ("SU(3)", {"young": [1, 1, 1]}, {"young": []}, 1),
        ("U(3)", {"young": [1, 0, -1]}, {"dynkin": [1, 1], "charge": 0}, 8),
        ("U(3)", {"young": [1, 1, 1]}, {"charge": 3}, 1),
        ("U(2)", {"spin": "1/2"}, {"young": [1]}, 2),
        ("U(1)", {"young": [-2]}, {"charge": -2}, 1),
        ("SO(2)", {"spin": -3}, {"charge": -3}, 1),
        ("O(2)", {"charge": -2}, {"young": [2]}, 2),
        ("O(2)", {"associate": True}, {"young": [1, 1]}, 1),
        ("SO(3)", {"spin": 2}, {"young": [2, 1]}, 5),
        ("O(3)", {"spin": 2, "associate": True}, {"young": [2, 1]}, 5),
        ("SO(4)", {"spin": (1, 0)}, {"young": [1, -1]}, 3),
        ("O(4)", {"spin": (1, 0)}, {"young": [1, 1], "associate": True}, 6),
        ("SO(5)", {"young": [1, 1]}, {"dynkin": [0, 2]}, 10),
        ("SO(8)", {"young": [1, 1, 1, 1]}, {"dynkin": [0, 0, 0, 2]}, 35),
        ("O(8)", {"young": [1, 1, 1, 1]}, {"dynkin": [0, 0, 2, 0]}, 70),
        ("Sp(6)", {"young": [1, 1]}, {"dynkin": [0, 1, 0]}, 14),
    ],
)
def test_labels_name_the_same_irrep(name, one, other, dimension):
    group = sb.group(name)
    assert group.irrep(**one) == group.irrep(**other)
    assert group.irrep(**one).dim == dimension


def test_charges_make_irreps_of_the_unitary_group_complex():
    group = sb.group("U(2)")
    assert (group.vector.reality, group.adjoint.reality) == ("complex", "real")
    assert group.vector * group.vector.dual == {group.trivial: 1, group.adjoint: 1}
    assert squares_of(group.vector)[1] == {group.irrep(charge=2): 1}
