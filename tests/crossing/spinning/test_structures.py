"""Three-point structures against the published counts, and against explicit correlators."""

from fractions import Fraction

import numpy as np
import pytest

from sage_boot.crossing.spinning.functions import PairStructures, norms
from sage_boot.crossing.spinning.pairs import ExternalPair
from sage_boot.crossing.spinning.structures import structures


def equal_pair(spin, delta, exchanged, parity):
    return structures(ExternalPair((spin, spin), (Fraction(delta),) * 2, parity, 1), 2 * exchanged)


@pytest.mark.parametrize(
    "spin, delta, counts",
    [  # parity even and odd, for the spins 0 to 5: arXiv:1508.00012, 1705.04278 and 1708.05718
        (1, "1.2", [(1, 1), (0, 1), (2, 1), (0, 1), (2, 1), (0, 1)]),
        (2, 2, [(1, 1), (0, 0), (2, 1), (0, 1), (2, 1), (0, 1)]),
        (4, 3, [(1, 1), (0, 0), (1, 1), (0, 0), (2, 1), (0, 1)]),
    ],
)
def test_counts(spin, delta, counts):
    for exchanged, wanted in [*enumerate(counts), (1000, counts[4]), (999, counts[5])]:
        found = (equal_pair(spin, delta, exchanged, parity) for parity in (1, -1))
        assert tuple(sum(s.only_at is None for s in own) for own in found) == wanted


def test_three_stress_tensors_have_the_boson_the_fermion_and_an_odd_structure():
    found = (equal_pair(4, 3, 2, parity) for parity in (1, -1))
    assert [sum(not s.is_singular for s in own) for own in found] == [2, 1]


def test_free_fermions_emit_no_stress_tensor_from_currents_of_one_helicity():
    # Their <JJT> has the two-point structure of the currents as a factor (arXiv:1104.4317).
    boson, rest = sorted(equal_pair(2, 2, 2, 1), key=lambda own: own.is_fermionic)
    assert boson(Fraction(3))[2, 2] == -rest(Fraction(3))[2, 2] != 0
    assert (boson.ward, rest.ward) == (2, None)


def test_a_free_fermion_has_only_its_mass_term_and_currents():
    found = {
        (spin, parity): [s.only_at for s in own]
        for spin in range(6)
        for parity in (1, -1)
        if (own := equal_pair(1, 1, spin, parity))
    }
    assert found == {(0, -1): [2], (2, 1): [3], (4, 1): [5]}


def test_a_current_turns_a_scalar_only_into_one_of_its_own_dimension():
    pair = ExternalPair((2, 0), (Fraction(2), Fraction(7, 10)), 1, 0)
    assert [s.only_at for s in structures(pair, 0)] == [Fraction(7, 10)]


@pytest.mark.parametrize("spins", [(1, 0), (1, 1), (2, 1)])
def test_blocks_are_reflection_positive_and_have_the_poles_that_are_claimed(spins):
    family = PairStructures(ExternalPair(spins, (Fraction(27, 10), Fraction(13, 5)), -1, 0))
    for spin in range(sum(spins) % 2, 5, 2):
        own = family.load(spin)
        bound = Fraction(spin + (1 if spin < 2 else 2), 2)
        deltas = [bound + Fraction(x) for x in (2**-30, 2**-20, 0.75, 1, 1.25, 30)]
        matrices = norms(family, range(len(own)), Fraction(spin, 2), deltas).to_float()
        assert np.linalg.eigvalsh(matrices.transpose(2, 0, 1)).min() > 0
        growth = [matrices[k, k, 0] / matrices[k, k, 1] for k in range(len(own))]
        assert growth == pytest.approx([1024 if s.is_singular else 1 for s in own], rel=0.02)
