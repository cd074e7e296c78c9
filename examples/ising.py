"""The 3d Ising model: its crossing equations, a point that they allow and one that they exclude.

Run it with ``python examples/ising.py``.
"""

import sage_boot as sb

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})
system.verify()
print(system, end="\n\n", flush=True)

# sigma and epsilon are the only relevant scalars.
problem = sb.Problem(
    system,
    d=3,
    dimensions={"sigma": 0.5181489, "epsilon": 1.412625},
    spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
    derivatives=11,
)
solver = sb.EmbeddedSolver(progress=True)

at_the_model = problem.solve(solver)
print(at_the_model, end="\n\n", flush=True)

displaced = problem.replace(dimensions={"epsilon": 1.44})
print(displaced.solve(solver, start=at_the_model))
