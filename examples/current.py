"""The allowed gaps of the parity-even and parity-odd scalars in J x J, for a conserved current.

Compare arXiv:1705.04278, at Lambda = 23. Run it with ``python examples/current.py``.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
parser.add_argument("--points", type=int, default=150, help="the number of solves")
options = parser.parse_args()

G = sb.group("Z1")
system = sb.CrossingSystem(G, {"J": sb.primary(G.trivial, spin=1, conserved=True)})


def gaps(even, odd):
    spectrum = {(G.trivial, 0, "even"): sb.gap(even), (G.trivial, 0, "odd"): sb.gap(odd)}
    return sb.Problem(
        system, d=3, dimensions={}, spectrum=spectrum, derivatives=options.derivatives
    )


scan = sb.Scan(gaps, "current.sqlite")
region = scan.refine({"even": (0.5, 8), "odd": (0.5, 12)}, points=options.points)
print(region)

axes = region.plot()
for name, marker, even, odd in [
    ("free boson", "o", 1, 7),
    ("free fermion", "s", 4, 2),
    ("generalised free", "^", 4, 5),
]:
    axes.plot(even, odd, marker, color="black", label=name)
axes.set_xlabel(r"$\Delta_+$")
axes.set_ylabel(r"$\Delta_-$")
axes.set_title(rf"One current, $\Lambda = {options.derivatives}$")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
axes.figure.savefig("current.png", dpi=150)
print("Drew current.png.")
