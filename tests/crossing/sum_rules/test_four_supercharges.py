"""The rules of examples/four_supercharges.py."""

import math
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import sage_boot as sb
from sage_boot.crossing.scalars.functions import taylor_components
from sage_boot.problem import statement_of

# isort: split
from sage.symbolic.ring import SR

SCRIPT = Path(__file__).parents[3] / "examples" / "four_supercharges.py"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(SCRIPT))


def test_the_example_is_short():
    assert len(SCRIPT.read_text().splitlines()) < 80


def crossed_identity(d, phi, delta, spin, delta12, sign):
    """F of u^(-1/2) g(Delta + 1), with Delta34 = -1, as {(m, n): coefficient} to order 3."""
    g = sb.block_derivatives(d, delta + 1, spin, delta12, -1, order=3)
    x, y = SR.var("x y")
    block = sum(c * x**m * y**n for (m, n), c in g.items())
    u, v = ((SR(1) / 2 + side * x) ** 2 - y for side in (1, -1))
    total = 2 * v ** SR(str(phi)) * block / u.sqrt()
    return [
        float(total.diff(x, m).diff(y, n).subs(x=0, y=0)) / math.factorial(m) / 2 ** (m + 2 * n)
        for m, n in taylor_components(3, sign, Fraction(d))
    ]


@pytest.mark.parametrize("d, spin", [(3, 0), (3, 1), (3, 4), (4, 0), (2, 1), (1, 0), (1, 1)])
def test_the_superblock_is_one_ordinary_block(example, d, spin):
    """arXiv:1503.02081 has u^(-1/2) g at Delta + 1, with Delta12 and Delta34 = +-1."""
    phi, delta = Fraction(11, 10), spin + d - Fraction(2, 3)
    # In d = 1 the example's bound for scalars lies below zero, among the poles.
    more = {"derivatives": 3, "spins": 4, "spectrum": {("neutral", 0): sb.gap(d)}}
    problem = sb.Problem(example["rules"], d=d, dimensions={"Phi": phi}, **more)
    statement = statement_of(problem)
    channels = statement.model.channels(statement.setting, [spin])
    [channel] = [each for each in channels if each.key[0] == "neutral"]
    orders = [((-1) ** spin, -1, -1), (1, 1, -1), (1, 1, 1)]
    for equation, (factor, delta12, sign) in enumerate(orders):
        found = sum(
            each.function.table(statement.setting, spin, [delta])[0].to_float() * float(each.factor)
            for each in channel.vector.entries
            if each.equation == equation
        )
        expected = crossed_identity(d, phi, delta, spin, delta12, sign)
        assert list(factor * found) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("phi", ["1/2", "0.6"])
def test_free_and_generalised_free_chiral_fields_are_allowed(example, phi):
    problem = example["chiral"](phi, 5).replace(
        spectrum={("neutral", 0): sb.gap(2 * Fraction(phi))}
    )
    assert problem.solve().verdict == "allowed"


def test_a_free_chiral_field_has_no_larger_gap(example):
    problem = example["chiral"]("1/2", 5).replace(spectrum={("neutral", 0): sb.gap("1.001")})
    assert problem.solve().verdict == "excluded"


@pytest.mark.slow
def test_the_bound_bends_at_the_wess_zumino_model(tmp_path):
    subprocess.run([sys.executable, SCRIPT, "--steps", "6"], cwd=tmp_path, check=True)
    rows = sb.load_scan(tmp_path / "four_supercharges.sqlite")
    before, kink, after = (float(row.numbers["excluded"]) for row in list(rows)[2:5])
    assert 1.910 < kink < 1.96 and kink - before > 2 * abs(after - kink)
