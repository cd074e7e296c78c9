"""Everything after the model works on a model from outside the package."""

import math
import pickle

import pytest
from toy_model import MomentProblem

import sage_boot as sb
from sage_boot.crossing.model import Model

FIRST_NODE = 2 - math.sqrt(2)


def moments(a=1, gap=0):
    spectrum = {("x", 0): sb.gap(gap)}
    return sb.Problem(MomentProblem(), d=2, dimensions={"a": a}, spectrum=spectrum, derivatives=3)


def test_it_gets_verdicts_and_a_certificate():
    assert moments(gap="0.58").solve().verdict == "allowed"
    result = pickle.loads(pickle.dumps(moments(gap="0.59").solve()))
    assert result.verdict == "excluded" and result.certify()
    assert result.functional()("x", 0, FIRST_NODE) < 0


def test_it_gets_a_gap_bound_and_its_spectrum():
    bound = sb.max_gap(moments(), "x", 0, tolerance=1e-6)
    assert bound.allowed < FIRST_NODE < bound.excluded and bound.certify()
    nodes = [float(operator.delta) for operator in bound.spectrum()]
    assert nodes == pytest.approx([FIRST_NODE, 4 - FIRST_NODE], abs=1e-4)


def test_it_gets_a_bound_on_a_coefficient():
    """The largest weight at a point is one over the sum of Laguerre's squares (Christoffel)."""
    spectrum = {("x", 0): sb.point(FIRST_NODE, name="node") | sb.gap(0)}
    bound = sb.max_ope_coefficient(moments().replace(spectrum=spectrum), ("weight", "node"))
    assert float(bound.squared) == pytest.approx(1 / (1 + (1 - FIRST_NODE) ** 2), rel=1e-6)


def test_a_model_has_few_methods():
    assert len([name for name, x in vars(Model).items() if callable(x) and name[0] != "_"]) <= 10


def test_it_is_scanned_and_navigated():
    rows = sb.Scan(moments, workers=1).grid({"a": [1, 2], "gap": [1, 2]})
    assert [row.verdict for row in rows] == ["excluded", "excluded", "allowed", "excluded"]
    navigator = sb.Navigator(moments, {"a": 1, "gap": (0.1, 1)}, workers=1)
    assert navigator.extents({"gap": 0.3})["gap"].upper == pytest.approx(FIRST_NODE, abs=1e-3)


def test_a_mistake_is_named():
    with pytest.raises(sb.SageBootError, match=r"no channel \(y, spin 0\)"):
        sb.max_gap(moments(), "y", 0)
