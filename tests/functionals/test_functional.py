import io
from functools import cache

import numpy as np
import pytest
from ising_problems import EVEN, single
from matplotlib.figure import Figure

import sage_boot as sb


@cache
def bound():
    return sb.min_central_charge(single("0.52", sb.gap("1.4"), derivatives=3))


@pytest.mark.parametrize(("spin", "delta"), [(0, "1.7"), (2, 3), (300, 350)])
def test_values_are_the_components_on_the_taylor_coefficients(spin, delta):
    alpha = bound().functional()
    g = sb.block_derivatives(3, delta, spin, order=3, precision=100)
    k = 0.52
    v = {(0, 0): 1, (1, 0): -4 * k, (2, 0): 4 * k * (2 * k - 1), (0, 1): -4 * k}
    v |= {(3, 0): -16 * k * (2 * k - 1) * (k - 1) / 3, (1, 1): 16 * k * (k - 1)}
    crossing = {
        (m, n): 2 * 4**-k * sum(g[i, j] * v.get((m - i, n - j), 0) for i, j in g) for m, n in g
    }
    expected = sum(z * crossing[m, n] for (_, m, n), z in alpha.components.items())
    on_unit = sum(z * 2 * 4**-k * v[m, n] for (_, m, n), z in alpha.components.items())
    assert alpha(EVEN, spin, delta) / alpha.unit == pytest.approx(float(expected / on_unit))


def test_a_pole_at_the_unitarity_bound_gives_a_huge_value():
    assert abs(bound().functional()(EVEN, 0, "0.5")) > 1e15


def test_the_plot_of_a_functional_dips_at_its_zeros():
    spectrum = sb.min_central_charge(single("0.52", sb.gap("1.4"), derivatives=7)).spectrum()
    axes = spectrum.functional.plot(EVEN, 0, axes=Figure().add_subplot())
    positive, negative = axes.lines
    assert negative.get_label() == "negative"
    assert negative.get_xdata()[np.isfinite(negative.get_ydata())].max() <= 1.4
    dips = positive.get_xdata()[positive.get_ydata() < axes.get_ylim()[0]]
    zeros = [float(each.delta) for each in spectrum[EVEN, 0] if each.kind == "interior"]
    assert zeros and all(np.isclose(dips, zero, atol=1e-12).any() for zero in zeros)
    axes.figure.savefig(io.BytesIO())


def test_the_plot_of_a_spectrum_has_every_operator():
    spectrum = bound().spectrum()
    axes = spectrum.plot(highest_spin=1000, axes=Figure().add_subplot())
    drawn = axes.collections[0].get_offsets().tolist()
    assert drawn == [[each.spin, float(each.delta)] for each in spectrum]
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$\ell$", r"$\Delta$")
    axes.figure.savefig(io.BytesIO())


def test_a_functional_is_plotted_at_a_spin_beyond_the_range_of_doubles():
    axes = bound().functional().plot(EVEN, 800, axes=Figure().add_subplot())
    assert np.nanmin(axes.lines[0].get_ydata()) > 0
    assert "10^{300}" in axes.get_ylabel()
