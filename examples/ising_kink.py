"""The largest dimension of the first scalar in sigma x sigma, in d = 3.

The bound has a kink at the Ising model. Run it with ``python examples/ising_kink.py``.
"""

import argparse
from fractions import Fraction

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=19, help="Lambda")
parser.add_argument("--steps", type=int, default=25, help="values of sigma, up to 0.55")
options = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd})


def single(sigma):
    return sb.Problem(system, d=3, dimensions={"sigma": sigma}, derivatives=options.derivatives)


sigmas = [Fraction(1, 2) + Fraction(k, 20 * options.steps) for k in range(1, options.steps + 1)]
scan = sb.Scan(single, "ising_kink.sqlite")
curve = scan.curve({"sigma": sigmas}, sb.max_gap, even, 0, bracket=(1, 2), tolerance=1e-3)
print(curve)

axes = curve.plot()
axes.plot(0.5181489, 1.412625, "*", color="black", markersize=9, label="3d Ising")
axes.set_ylabel(r"$\Delta_\epsilon$")
axes.set_title(rf"One correlator, $\Lambda = {options.derivatives}$")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
axes.figure.savefig("ising_kink.png", dpi=150)
print("Drew ising_kink.png.")
