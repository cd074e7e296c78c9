"""The manual's translation from PyCFTBoot, against numbers that its commit 5a8ed19 printed."""

import math

import pytest

import sage_boot as sb


def to_their_units(delta, spin):
    """The factor in docs/exports.md, in d = 3."""
    return 4**delta * math.prod((1 + k) / (2 * (0.5 + k)) for k in range(spin))


@pytest.mark.parametrize(
    ("delta", "spin", "theirs"), [(3, 2, 0.005203820042827208), (15, 14, 3.386147105495522e-12)]
)
def test_the_normalisation_of_blocks(delta, spin, theirs):
    ours = float(sb.block_derivatives(3, delta, spin)[0, 0])
    assert ours / to_their_units(delta, spin) == pytest.approx(theirs, rel=1e-10, abs=0)


def test_a_bound_with_the_same_truncation():
    k_max, l_max, m_max, n_max = 14, 14, 1, 3
    even, odd = sb.group("Z2").irreps()
    problem = sb.Problem(
        sb.CrossingSystem(odd.group, {"sigma": odd}),
        d=3,
        dimensions={"sigma": 0.52},
        spectrum={(even, 0): sb.gap(1.3), (even, 2): sb.point(3, name="T") | sb.gap(3)},
        poles=k_max,
        spins=l_max,
        derivatives=m_max + 2 * n_max,
    )
    ours = float(sb.max_ope_coefficient(problem, ("sigma", "sigma", "T")).squared)
    assert ours * to_their_units(3, 2) == pytest.approx(18.610967304964326, rel=1e-9)
