"""Bands that each hold an operator of the 3d Ising model (thesis 6.1).

Run it with ``python examples/ladder.py [LAMBDA]``. The result holds at the published
dimensions of sigma and epsilon, if these are the only relevant scalars.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("derivatives", nargs="?", type=int, default=11, help="Lambda (default 11)")
parser.add_argument("--rungs", type=int, default=3, help="at most so many in each ladder")
parser.add_argument("--tolerance", default="0.001")
arguments = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
problem = sb.Problem(
    sb.CrossingSystem(G, {"sigma": odd, "epsilon": even}),
    d=3,
    dimensions={"sigma": 0.5181489, "epsilon": 1.412625},
    # The point keeps the stress tensor allowed while the gap above it moves.
    spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3), (even, 2): sb.point(3) | sb.gap(3)},
    derivatives=arguments.derivatives,
)
allowed = problem.solve()

# The thesis's table of operators below dimension 8.
published = {(even, 0): "3.82968, 6.8956, 7.2535", (even, 2): "5.50915", (odd, 0): "5.2906"}
for (irrep, spin), operators in published.items():
    ladder = sb.ladder(
        problem, irrep, spin, rungs=arguments.rungs, tolerance=arguments.tolerance, start=allowed
    )
    print(ladder, f"Published operators: {operators}\n", sep="\n", flush=True)
