"""The island of the 3d O(2) model, in which s, phi and t are the only relevant scalars of
their irreps.

    python examples/o2_island.py --derivatives 11                  # the navigator's extents
    python examples/o2_island.py --derivatives 11 --scan 1000      # slices, by refinement
    python examples/o2_island.py --derivatives 25 --write o2.sdp   # one program for SDPB

Stop it whenever you like: the next run goes on from the store.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
job = parser.add_mutually_exclusive_group()
job.add_argument("--scan", type=int, metavar="POINTS", help="refine the island and draw it")
job.add_argument("--write", metavar="FOLDER", help="only write the published point for SDPB")
parser.add_argument("--along", nargs="+", default=["phi", "s", "t"], help="the extents to find")
options = parser.parse_args()

G = sb.group("O(2)")
irreps = {"s": G.trivial, "phi": G.vector, "t": G.irrep(young=[2])}
system = sb.CrossingSystem(G, irreps)


def o2(s, phi, t):
    return sb.Problem(
        system,
        d=3,
        dimensions={"s": s, "phi": phi, "t": t},
        spectrum={(irrep, 0): sb.gap(3) for irrep in irreps.values()},
        derivatives=options.derivatives,
    )


published = {"s": 1.51136, "phi": 0.519088, "t": 1.23629}  # arXiv:1912.03324
at_lambda_25 = {"s": (1.50597, 1.51547), "phi": (0.5188, 0.5199), "t": (1.234, 1.239)}
box = {"s": (1.4, 1.7), "phi": (0.51, 0.54), "t": (1.17, 1.35)}
store = "o2_island.sqlite"

if options.write:
    o2(**published).write(options.write)
    print(f"Wrote {options.write}.")
elif options.scan:
    island = sb.Scan(o2, store).refine(box, seeds=[published], points=options.scan)
    print(island)
    island.plot_slices("t", x="phi", y="s")[0].figure.savefig("o2_slices.png", dpi=150)
    island.plot("phi", "s", zoom=True).figure.savefig("o2_shadow.png", dpi=150)
    print("Drew o2_slices.png and o2_shadow.png.")
else:
    navigator = sb.Navigator(o2, box, store, solver=sb.EmbeddedSolver(duality_gap=1e-8))
    for name, extent in navigator.extents(published, options.along, tolerance=0.05).items():
        print(extent)
        print("  the thesis has {} to {} at Lambda = 25".format(*at_lambda_25[str(name)]))
    rows = navigator.results
    print(f"{len(rows)} solves took {sum(row.seconds for row in rows):.0f} s.")
