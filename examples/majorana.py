"""The largest dimension of the first parity-odd scalar in psi x psi, for a Majorana fermion.

At Lambda = 23 the bound jumps just above 1.28; compare arXiv:1508.00012.
Run it with ``python examples/majorana.py``.
"""

import argparse
from fractions import Fraction

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=23, help="Lambda")
parser.add_argument("--steps", type=int, default=20, help="values of psi, up to 1.4")
parser.add_argument("--tolerance", default="0.01", help="of each gap")
options = parser.parse_args()

G = sb.group("Z1")
system = sb.CrossingSystem(G, {"psi": sb.primary(G.trivial, spin="1/2")})


def fermion(psi):
    return sb.Problem(system, d=3, dimensions={"psi": psi}, derivatives=options.derivatives)


psis = [1 + Fraction(2 * k, 5 * options.steps) for k in range(1, options.steps + 1)]
scan = sb.Scan(fermion, "majorana.sqlite")
curve = scan.curve(
    {"psi": psis}, sb.max_gap, G.trivial, 0, parity="odd", tolerance=options.tolerance
)
print(curve)

axes = curve.plot()
axes.plot([1, 1.4], [2, 2.8], ":", color="black", label="generalised free fermion")
axes.set_ylabel(r"$\Delta_\sigma$")
axes.set_title(rf"One Majorana fermion, $\Lambda = {options.derivatives}$")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
axes.figure.savefig("majorana.png", dpi=150)
print("Drew majorana.png.")
