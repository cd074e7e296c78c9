"""Is the Ising island at Lambda = 43 longer than arXiv:1603.04436's because of its truncation?

    python examples/ising_tip.py upper

It solves one point near a tip that ising_table.py finds, outside that paper's error bars. The
spins are those customary at this order, which end at 88, and there are twice our usual poles.
"""

import argparse

import sage_boot as sb

# The two dimensions, and lambda_sse / lambda_eee.
POINTS = {
    "lower": ("0.518147768891", "1.41261273586", "0.68640404184"),
    "upper": ("0.518150157210", "1.412637168093", "0.686380898343"),
}

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("tip", choices=POINTS)
sigma, epsilon, ratio = POINTS[parser.parse_args().tip]

G = sb.group("Z2")
even, odd = G.irreps()
problem = sb.Problem(
    sb.CrossingSystem(G, {"sigma": odd, "epsilon": even}),
    d=3,
    dimensions={"sigma": sigma, "epsilon": epsilon},
    ope_ratios={("sigma", "sigma", "epsilon"): ratio, ("epsilon", "epsilon", "epsilon"): 1},
    spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
    derivatives=43,
    spins=[*range(65), 67, 68, 71, 72, 75, 76, 79, 80, 83, 84, 87, 88],
    poles=24,
)
print(problem.solve(sb.EmbeddedSolver(checkpoint="ising_tip_solves", checkpoint_interval=900)))
