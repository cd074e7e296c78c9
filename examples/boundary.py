"""The largest dimension of the first boundary operator of a scalar phi in d = 3.

The rules are those of Liendo, Rastelli and van Rees, arXiv:1210.4258. That the bulk channel's
coefficients are positive is an assumption, which holds for Neumann's condition. Here phi has no
one-point function, and the bulk scalars start at the free value 1.
"""

import argparse
from fractions import Fraction

import sage_boot as sb
from sage_boot import Delta, d

# isort: split
from sage.functions.hypergeometric import hypergeometric
from sage.symbolic.ring import SR

xi, phi = SR.var("xi"), sb.Delta_of("phi")
bulk = xi ** (Delta / 2) * hypergeometric([Delta / 2, Delta / 2], [Delta + 1 - d / 2], -xi)
wall = xi**-Delta * hypergeometric([Delta, Delta + 1 - d / 2], [2 * Delta + 2 - d], -1 / xi)
rules = sb.SumRules(
    unit=[sb.taylor(xi**-phi, {xi: 1})],
    sectors={
        ("bulk", "even"): sb.Sector([sb.taylor(xi**-phi * bulk, {xi: 1})], spins=[0]),
        ("boundary", "even"): sb.Sector([-sb.taylor(wall, {xi: 1})], spins=[0], bound=(d - 3) / 2),
    },
)


def boundary(phi, derivatives):
    bulk = {("bulk", 0): sb.gap(1)}
    return sb.Problem(rules, d=3, dimensions={"phi": phi}, spectrum=bulk, derivatives=derivatives)


if __name__ in ("__main__", "sage.all"):  # the second is its name under Sage 10.9's `sage`
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
    parser.add_argument("--steps", type=int, default=8, help="values of Delta_phi, from 1/2 to 1")
    options = parser.parse_args()

    points = [Fraction(options.steps + k, 2 * options.steps) for k in range(options.steps + 1)]
    scan = sb.Scan(lambda phi: boundary(phi, options.derivatives), "boundary.sqlite")
    print(curve := scan.curve({"phi": points}, sb.max_gap, "boundary", 0))
    axes = curve.plot()
    axes.plot([0.5, 1], [0.5, 1], "--", color="black", label="Generalised free, Neumann")
    axes.set(ylabel=r"$\hat\Delta$", title=rf"$\Lambda = {options.derivatives}$")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.figure.savefig("boundary.png", dpi=150)
    print("Drew boundary.png.")
