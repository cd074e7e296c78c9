import json
from fractions import Fraction

import numpy as np
import pytest

from sage_boot.arithmetic import BigArray
from sage_boot.common.errors import InputError
from sage_boot.program.sampling import Prefactor, bilinear_bases, rough_points, sample_points

PRECISION = 768


def agreeing_bits(ours, recorded):
    theirs = BigArray.of(recorded, ours.precision)
    return -((ours - theirs) / theirs).log2().max()


@pytest.mark.parametrize("case", ["1d", "1d-duplicate-poles", "central-charge"])
def test_sampling_is_the_one_that_sdpb_recorded(shared, case):
    folder = shared / "sdpb-cases" / case / "output" / "sdp"
    info = json.loads((folder / "pmp_info.json").read_text())[0]
    data = json.loads((folder / "block_data_0.json").read_text())
    recorded = info["reducedPrefactor"]
    prefactor = Prefactor(
        Fraction(recorded["base"]),
        tuple(map(Fraction, recorded["poles"])),
        Fraction(recorded["constant"]),
    )
    points = sample_points(prefactor, len(info["samplePoints"]), PRECISION)
    scalings = prefactor.values(points)
    even, odd = bilinear_bases(points, scalings)
    assert agreeing_bits(points, info["samplePoints"]) > 300
    assert agreeing_bits(scalings, info["reducedSampleScalings"]) > 300
    assert agreeing_bits(even, data["bilinear_bases_even"]) > 300
    assert agreeing_bits(odd, data["bilinear_bases_odd"]) > 300


@pytest.mark.parametrize(("zeros", "count"), [(1, 6), (2, 6), (3, 2)])
def test_poles_at_zero_get_points_of_their_own(zeros, count):
    prefactor = Prefactor(Fraction(1, 6), (Fraction(0),) * zeros + (Fraction(-1),))
    points = sample_points(prefactor, count, 128)
    assert len(points) == count
    assert points.to_float()[0] == 0
    assert (np.diff(points.to_float()) > 0).all()
    assert (prefactor.values(points).signs() > 0).all()


def test_points_of_a_short_interval_are_chebyshevs():
    points = rough_points(1.76, [-1.0, -2.0], 9, 1e-9)
    chebyshev = (1 - np.cos(np.pi * (np.arange(9) + 0.5) / 9)) / 2
    assert points / 1e-9 == pytest.approx(chebyshev, rel=1e-7)


def test_bases_stay_orthonormal_on_wildly_spread_points():
    points = BigArray.of([Fraction(1000) ** k for k in range(20)], 128)
    for basis in bilinear_bases(points, BigArray.of([1] * 20, 128)):
        error = basis @ basis.T - BigArray.identity(len(basis), 128)
        assert error.log2().max() < -120


@pytest.mark.parametrize(
    "prefactor", [Prefactor(Fraction(2)), Prefactor(Fraction(1, 2), (Fraction(1),))]
)
def test_a_prefactor_that_cannot_be_sampled_is_refused(prefactor):
    with pytest.raises(InputError, match="prefactor"):
        sample_points(prefactor, 3, 128)
