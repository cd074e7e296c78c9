"""The largest dimension of the first O(N) singlet in d = 3, from N = 1.5 to 10.

The equations are derived once. Between the integers no unitary theory is implied.
Run it with ``python examples/on_singlet.py``.
"""

import argparse
from fractions import Fraction

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=7, help="Lambda")
parser.add_argument("--phi", default="0.52", help="the dimension of the vector")
parser.add_argument("--steps", type=int, default=17, help="steps from N = 1.5 to 10")
options = parser.parse_args()

G = sb.group("O(N)")
family = sb.CrossingSystem(G, {"phi": G.vector})
print(family)


def vector(N):
    system = family.subs(N=N)
    return sb.Problem(system, d=3, dimensions={"phi": options.phi}, derivatives=options.derivatives)


values = [Fraction(3, 2) + Fraction(17 * k, 2 * options.steps) for k in range(options.steps + 1)]
scan = sb.Scan(vector, "on_singlet.sqlite")
curve = scan.curve({"N": values}, sb.max_gap, G.trivial, 0, bracket=(1, 3), tolerance=1e-3)
print(curve)

axes = curve.plot()
axes.set_ylabel(r"$\Delta_S$")
axes.set_title(rf"$O(N)$, $\Delta_\phi = {options.phi}$, $\Lambda = {options.derivatives}$")
axes.figure.savefig("on_singlet.png", dpi=150)
print("Drew on_singlet.png.")
