from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from sage_boot.studies.ratios.covering import Covering, Cuts


def cap(centre, cosine):
    """A form that is not negative within some angle of a direction."""
    unit = np.array(centre) / np.linalg.norm(centre)
    return np.vectorize(Fraction, otypes=[object])(
        np.outer(unit, unit) - cosine**2 * np.eye(len(unit))
    )


def cuts_of(forms):
    cuts = Cuts(np.eye(len(forms[0])))
    for form in forms:
        cuts.add(form)
    return cuts


@pytest.mark.parametrize("size", [2, 3, 4])
def test_caps_on_the_axes_cover_all_just_when_they_reach_the_diagonal(size):
    wide, narrow = ([cap(axis, size**-0.5 + x) for axis in np.eye(size)] for x in (-1e-6, 1e-6))
    covering = cuts_of(wide).next_direction()
    assert covering.holds(wide) and not covering.holds(narrow)
    left = cuts_of(narrow).next_direction()
    assert abs(left) / np.linalg.norm(left) == pytest.approx(size**-0.5, abs=1e-5)


@pytest.mark.parametrize("size", [2, 3])
def test_cutting_each_direction_that_is_left_ends_in_a_proof(size):
    forms = [cap(np.eye(size)[0], 0.9)]
    while not isinstance(found := cuts_of(forms).next_direction(), Covering):
        forms.append(cap(found, 0.9))
    assert found.holds(forms)
    assert not replace(found, steps=found.steps[:-1]).holds(forms)
    assert not replace(found, basis=(found.basis[0],) * size).holds(forms)
    directions = np.random.default_rng(1).normal(size=(1000, size))
    values = np.einsum("na,kab,nb->kn", directions, np.array(forms, float), directions)
    assert values.max(axis=0).min() >= 0


def test_a_covering_needs_only_the_forms_that_it_names():
    forms = [cap(centre, 0.5) for centre in np.random.default_rng(0).normal(size=(30, 3))]
    covering = cuts_of(forms).next_direction()
    assert len(covering.needed) < 15
    useless = -np.eye(3, dtype=object)
    assert covering.holds([x if k in covering.needed else useless for k, x in enumerate(forms)])


def test_the_next_direction_is_in_the_middle_of_a_needle():
    axes = np.linalg.qr(np.random.default_rng(2).normal(size=(4, 4)))[0]
    widths = np.array([1e-2, 1e-5, 1e-5])
    forms = [
        np.vectorize(Fraction, otypes=[object])(
            np.outer(axis, axis) - width**2 * np.outer(axes[0], axes[0])
        )
        for axis, width in zip(axes[1:], widths, strict=True)
    ]
    along, *across = axes @ cuts_of(forms).next_direction()
    assert (abs(np.array(across) / along) < widths / 10).all()
