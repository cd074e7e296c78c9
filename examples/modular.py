"""The largest gap above the vacuum of a modular invariant partition function, against c.

The characters are Virasoro's, times the weight that cancels their eta function, at
tau = i exp(s). With spins, the two sides have their own s, and there are no conserved currents.
"""

import argparse

import sage_boot as sb
from sage_boot import Delta, ell

# isort: split
from sage.functions.log import exp
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR

s, t = SR.var("s t")


def modular(c, spins, derivatives):
    def side(h, s):
        return exp(s / 4 - 2 * pi * exp(s) * (24 * h + 1 - c) / 24)

    def term(h, hbar):
        """With spins it has both signs of the spin."""
        both = side(h, s) * side(hbar, t) + side(hbar, s) * side(h, t)
        both = both if spins else both.subs({t: s})
        return sb.taylor(both - both.subs({s: -s, t: -t}), {s: 0, t: 0} if spins else {s: 0})

    vacuum = term(0, 0) - 2 * term(1, 0) + term(1, 1)
    operator = term((Delta + ell) / 2, (Delta - ell) / 2)
    primary = sb.Sector([operator], bound=ell, spins=None if spins else [0])
    rules = sb.SumRules([vacuum], {("primary", "all"): primary})
    return sb.Problem(rules, derivatives=derivatives)


if __name__ in ("__main__", "sage.all"):  # the second is its name under Sage 10.9's `sage`
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--derivatives", type=int, default=7, help="Lambda")
    parser.add_argument("--charges", type=int, nargs="+", default=[2, 4, 8, 12, 16, 20])
    options = parser.parse_args()

    scan = sb.Scan(lambda c, spins: modular(c, spins, options.derivatives), "modular.sqlite")
    points = {"c": options.charges, "spins": [0, 1]}
    print(curve := scan.curve(points, sb.max_gap, "primary", ..., twist=False))
    (axes := curve.plot()).legend(["Without spins", "With spins"])
    axes.set(ylabel=r"$\Delta_\mathrm{gap}$", title=rf"$\Lambda = {options.derivatives}$")
    axes.figure.savefig("modular.png", dpi=150)
    print("Drew modular.png.")
