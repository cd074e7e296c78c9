"""Sum rules with formulas whose solutions are known."""

import importlib.util
from pathlib import Path

import mpmath

import sage_boot as sb
from sage_boot import Delta, ell, z, zbar

# isort: split
from sage.functions.all import exp, gamma, hypergeometric
from sage.symbolic.ring import SR

phi, n = sb.Delta_of("phi"), SR.var("n")
F = sb.F("phi", "phi", "phi", "phi")
PLAIN = sb.SumRules([F], {("S", "even"): [F]})
FIRST_NODE = 2 - 2**0.5  # of Gauss and Laguerre's rule with two nodes


def example(name):
    path = Path(__file__).parents[1] / "examples" / f"{name}.py"
    spec = importlib.util.spec_from_file_location(name, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def k(h, x):
    return x**h * hypergeometric([h, h], [2 * h], x)


def scalars(vector, **options):
    return sb.Sector(vector, **{"bound": 0, "spins": [0]} | options)


def moments(factor=1, gap=0, **options):
    """Which measures have the first moments of exp(-x)? A positive factor changes no gap."""
    sector = scalars([sb.taylor(factor * exp(Delta * z), {z: 0})])
    rules = sb.SumRules([sb.taylor(-1 / (1 - z), {z: 0})], {("x", "even"): sector})
    return sb.Problem(rules, spectrum={("x", 0): sb.gap(gap)}, **{"derivatives": 3} | options)


def line():
    def crossed(g):
        return sb.taylor((1 - z) ** (2 * phi) * g(z) - z ** (2 * phi) * g(1 - z), {z: 0.5})

    sector = scalars([crossed(lambda x: k(Delta, x))])
    return sb.SumRules([crossed(lambda x: 1)], {("S", "even"): sector})


def four_dimensions(shift=0):
    """Dolan and Osborn's block, which for even spins is ours times 2^spin."""
    h, hbar = (Delta + shift + ell) / 2, (Delta + shift - ell) / 2 - 1
    block = z * zbar / (z - zbar) * (k(h, z) * k(hbar, zbar) - k(h, zbar) * k(hbar, z))
    return F.of(block / 2**ell)


def integral(delta, spin):
    """That of the block of d = 1 over z^2, from 0 to 1, by the Casimir equation."""
    return mpmath.gamma(2 * delta) / mpmath.gamma(delta) ** 2 / (delta * (delta - 1))


def with_integral(value=2):
    """The generalised free fermion's integral is 1 / (1 - 2 Delta_phi), so 2 at 1/4."""
    return sb.SumRules(
        [F, -value], {("S", "even"): sb.Sector([F, sb.component(integral)], bound=1)}
    )


def free_fermion():
    h = 2 * phi + 2 * n + 1
    square = 2 * gamma(h) ** 2 * gamma(h + 2 * phi - 1) / gamma(2 * h - 1)
    return {("S", 0): (h, square / (gamma(2 * phi) ** 2 * gamma(2 * n + 2)))}
