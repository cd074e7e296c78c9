"""A singlet and a doublet of the dihedral group of order 8, from the group to two verdicts.

This is the opening example of arXiv:2006.04173. Run it with ``python examples/d8.py``.
"""

import sage_boot as sb

G = sb.group("SmallGroup(8,3)")
singlet, doublet = G.irrep(1), G.irrep(5)
print(G.character_table(), end="\n\n")

system = sb.CrossingSystem(G, {"e": singlet, "v": doublet})
print(system, system.verify(), sep="\n\n", end="\n\n", flush=True)

# The O(2) model has this symmetry, and its next singlet and doublet lie above these gaps.
problem = sb.Problem(
    system,
    d=3,
    dimensions={"e": 1.51136, "v": 0.519088},
    spectrum={(singlet, 0): sb.gap(3), (doublet, 0): sb.gap(2)},
    derivatives=7,
)
at_the_model = problem.solve()
print(at_the_model, end="\n\n", flush=True)
print(problem.replace(dimensions={"e": 1.7}).solve(start=at_the_model))
