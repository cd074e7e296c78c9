"""Sail from outside into the island of the 3d Ising model, and then to its four ends.

Run it with ``python examples/ising_navigator.py``.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
options = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})
problem = sb.Problem(
    system,
    d=3,
    dimensions={"sigma": 0.53, "epsilon": 1.45},
    spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
    derivatives=options.derivatives,
)

navigator = sb.Navigator(
    lambda **dimensions: problem.replace(dimensions=dimensions),
    {"sigma": (0.51, 0.54), "epsilon": (1.3, 1.5)},
    "ising_navigator.sqlite",
)
path = navigator.descend(problem.dimensions)
print(path, end="\n\n", flush=True)
for extent in navigator.extents(problem.dimensions).values():
    print(extent)
print(f"{len(navigator.results)} solves in all.")

axes = navigator.results.plot()
steps = [[float(row.parameters[name]) for row in path] for name in ("sigma", "epsilon")]
axes.plot(*steps, color="black", linewidth=0.7, label="descent")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
axes.figure.savefig("ising_navigator.png", dpi=150)
print("Drew ising_navigator.png.")
