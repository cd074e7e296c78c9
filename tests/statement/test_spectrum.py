from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sage_boot as sb

ends = st.integers(0, 12)
ranges = st.tuples(ends, st.integers(1, 4) | st.none())


def spectrum_of(pieces):
    total = sb.nothing()
    for lower, length in pieces:
        total |= sb.gap(lower) if length is None else sb.interval(lower, lower + length)
    return total


@given(st.lists(ranges, max_size=5))
def test_a_union_covers_what_its_pieces_cover_in_any_order(pieces):
    union = spectrum_of(pieces)
    assert union == spectrum_of(pieces[::-1])
    for delta in (Fraction(k, 2) for k in range(40)):
        inside = any(a <= delta and (size is None or delta <= a + size) for a, size in pieces)
        assert union.covers(delta) == inside
    assert all(a[1] < b[0] for a, b in zip(union.ranges, union.ranges[1:], strict=False))


def test_a_point_outlasts_a_gap_that_covers_it():
    below, start = (sb.point(3) | sb.gap(3)).without_gap()
    assert (below, start) == (sb.point(3), 3)


def test_a_point_without_a_name_stays_beside_a_named_one():
    both = sb.point(3) | sb.point("3.0", name="T") | sb.point(3)
    assert repr(both) == "point(3) | point(3, name='T')"


def test_a_spectrum_prints_as_it_was_typed():
    spectrum = sb.gap("22/3") | sb.point(0.1, name="ε′") | sb.interval(1.41, 1.42)
    assert repr(spectrum) == "point(0.1, name='ε′') | interval(1.41, 1.42) | gap(22/3)"
    assert spectrum._latex_() == r"\{0.1\} \cup [1.41, 1.42] \cup [22/3, \infty)"


def test_an_interval_to_infinity_is_a_gap():
    assert sb.interval(3, float("inf")) == sb.gap(3)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: sb.interval(2, 1), "empty"),
        (lambda: sb.interval(2, 2), "sb.point"),
        (lambda: sb.gap(float("nan")), "finite real number"),
        (lambda: sb.gap(10**9), "at most"),
        (lambda: sb.point(3, name=3), "name"),
        (lambda: sb.gap(3) | 4, "joined"),
        (lambda: 4 | sb.gap(3), "joined"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        mistake()
