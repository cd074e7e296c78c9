"""How heavy the lightest even and the lightest odd scalar in T x T can be, in any 3d CFT.

arXiv:1708.05718 has 7.0 and 11.78, at Lambda = 19. Run ``python examples/stress_tensor.py``.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=7, help="Lambda")
parser.add_argument("--tolerance", default="0.05", help="of each bound")
options = parser.parse_args()

G = sb.group("Z1")
system = sb.CrossingSystem(G, {"T": sb.primary(G.trivial, spin=2, conserved=True)})
problem = sb.Problem(system, d=3, dimensions={}, derivatives=options.derivatives)

for parity in ("even", "odd"):
    bound = sb.max_gap(problem, G.trivial, 0, tolerance=options.tolerance, parity=parity)
    print(bound, flush=True)
