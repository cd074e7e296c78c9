"""The largest dimension of the first long scalar in N = 4 super Yang-Mills, against c.

The rules are those of Beem, Rastelli and van Rees, arXiv:1304.1803. The free correlator solves
them. Its twists 0 and 2, less the Konishi tower, are the short multiplets of any coupling.
"""

import argparse
from fractions import Fraction

import sage_boot as sb
from sage_boot import z, zbar

F, u, v = sb.F("O", "O", "O", "O"), z * zbar, (1 - z) * (1 - zbar)


def twists(x, y, c):
    """The terms of (x - y) x y times the correlator whose block in y has the weight 1 or 2."""
    k1, k2 = (lambda x: -(1 - x).log()), (lambda x: 6 * ((x - 2) * (1 - x).log() / x - 2))
    first = x**2 * (1 + 1 / (1 - x) ** 2 + 1 / (1 - x) / c)
    second = x * ((2 * x - 1) / (1 - x) ** 2 - 1 - 1 / c) - first / 2
    konishi = (x + x / (1 - x) - 2 * k1(x)) / c
    return first * k1(y) + (second - konishi) * k2(y) - (2 + 1 / c) * k2(x) * k1(y)


def n4(c, derivatives):
    short = u * (twists(z, zbar, c) - twists(zbar, z, c)) / (z - zbar)
    free = u**2 * (1 + 1 / v**2 + 1 / v / c)
    long = sb.Sector([F.shifted(delta=4)], bound=sb.ell + 2)
    rules = sb.SumRules([F.of(short - free)], {("long", "even"): long})
    return sb.Problem(rules, d=4, dimensions={"O": 4}, derivatives=derivatives)


if __name__ in ("__main__", "sage.all"):  # the second is its name under Sage 10.9's `sage`
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
    parser.add_argument("--steps", type=int, default=9, help="groups SU(N), from N = 2")
    options = parser.parse_args()

    charges = [Fraction(n * n - 1, 4) for n in range(2, 2 + options.steps)]
    scan = sb.Scan(lambda c: n4(c, options.derivatives), "n4.sqlite")
    print(curve := scan.curve({"c": charges}, sb.max_gap, "long", 0))
    axes = curve.plot()
    axes.set(xscale="log", ylabel=r"$\Delta_0$", title=rf"$\Lambda = {options.derivatives}$")
    axes.figure.savefig("n4.png", dpi=150)
    print("Drew n4.png.")
