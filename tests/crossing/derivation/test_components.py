"""Forget the symmetry: the equations of the real components have the system's row space."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest
from real_components import RealComponents, numerical_equations, rank

import sage_boot as sb
from sage_boot.crossing.derivation.ope import OperatorProducts

CASES = {
    "trivial": ("SmallGroup(1,1)", [1, 1]),
    "Z3": ("Z3", [2, 1, 3]),
    "Z4": ("Z4", [2, 3]),
    "S3": ("S3", [3, 2, 1]),
    "Q8": ("SmallGroup(8,4)", [5, 2, 1]),
    "A4": ("A4", [4, 2]),
    "7:3": ("SmallGroup(21,1)", [4]),
    "SL(2,3)": ("SmallGroup(24,3)", [4, 5]),
    "SU(2)": ("SU(2)", [{"dynkin": [1]}, {"dynkin": [2]}, {"dynkin": [0]}]),
    "no real basis in its field": ("SmallGroup(48,15)", [12, 1]),
    "U(1)": ("U(1)", [{"charge": 1}, {"charge": -2}, {"charge": 0}]),
    "O(3)": ("O(3)", [{"young": [1]}, {"young": [2]}]),
}


@cache
def setting(case):
    name, labels = CASES[case]
    group = sb.group(name)
    irreps = [group.irrep(**x) if isinstance(x, dict) else group.irrep(x) for x in labels]
    system = sb.CrossingSystem(group, dict(zip("abc", irreps, strict=False)))
    return system, RealComponents(system)


@pytest.mark.parametrize("case", CASES)
def test_row_space_is_that_of_the_trivial_group(case):
    system, components = setting(case)
    for sign in (-1, 1):
        ours, theirs = numerical_equations(system, sign), components.equations(sign)
        assert len(ours) == rank(ours) == rank(theirs) == rank(ours + theirs)


@pytest.mark.parametrize("case", CASES)
def test_ope_tensors_have_the_symmetry_of_their_spin(case):
    system, components = setting(case)
    assert set(components.couplings) == set(system.coefficients)
    for coefficient, tensor in components.couplings.items():
        if coefficient.spin_parity is None:
            assert all(np.allclose(tensor, tensor.transpose(p)) for p in permutations(range(3)))
        else:
            assert np.allclose(tensor.transpose(1, 0, 2), (-1) ** coefficient.spin_parity * tensor)


@pytest.mark.parametrize("case", ["Z3", "S3", "Q8", "A4", "SU(2)"])
def test_these_externals_appear_in_each_others_ope(case):
    assert setting(case)[0].numerical(64).discrete


def test_one_case_needs_a_square_root_outside_its_field():
    system, _ = setting("no real basis in its field")
    ope = OperatorProducts(system.externals, None)
    assert ope.scalars.field.degree() > 2 * ope.tensors.scalars.field.degree()


def combined(system, components, values):
    return sum(float(x) * components.couplings[system.coefficient(k)] for k, x in values.items())


@pytest.mark.parametrize("case", CASES)
def test_unit_couplings_give_the_two_point_function(case):
    system, components = setting(case)
    couplings = system.numerical(64).unit_couplings
    assert [name for name, _ in couplings.values()] == list(system.externals)
    assert all(value > 0 for _, value in couplings.values())
    tensor = combined(system, components, {name: value for name, (_, value) in couplings.items()})
    assert np.allclose(tensor[:, :, 0], np.eye(len(components.names)))


@pytest.mark.parametrize("case", ["SU(2)", "O(3)"])
def test_a_current_couples_as_the_generators_of_one_lie_algebra(case):
    system, components = setting(case)
    (current,) = system.numerical(64).currents
    x, y, z = combined(system, components, current.couplings).transpose(2, 0, 1)
    commutator = x @ y - y @ x
    assert np.abs(commutator).max() > 0.1
    assert np.allclose(commutator, z * np.vdot(z, commutator) / np.vdot(z, z))
    # The free fields' odd spins are delta_ac delta_bd - delta_ad delta_bc: twice a projector.
    free = np.ix_(*[components.names == current.free_field] * 2)
    assert current.free_field == "a"
    assert np.allclose([np.sum(generator[free] ** 2) for generator in (x, y, z)], 2)


def test_a_u1_current_couples_as_the_charges():
    system, _ = setting("U(1)")
    (current,) = system.numerical(64).currents
    first, second = (system.coefficient(a, a, system.group.trivial, spin=1).name for a in "ab")
    assert current.couplings.keys() == {first, second}
    assert abs(current.couplings[first]) == 1
    assert current.couplings[second] == -2 * current.couplings[first]


def test_each_part_of_the_algebra_that_acts_has_a_current():
    counts = {}
    for name in ("SO(4)", "O(4)", "U(2)", "O(2)", "S4"):
        group = sb.group(name)
        counts[name] = len(sb.CrossingSystem(group, {"v": group.vector}).numerical(64).currents)
    assert counts == {"SO(4)": 2, "O(4)": 1, "U(2)": 2, "O(2)": 1, "S4": 0}
    group = sb.group("U(2)")
    (current,) = sb.CrossingSystem(group, {"v": group.adjoint}).numerical(64).currents
    assert current.irrep == group.adjoint
