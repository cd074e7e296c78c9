"""Error bars for the 3d O(2) model with unique s, phi and t, beside those of arXiv:1912.03324.

    python examples/o2_table.py --derivatives 19           # the three dimensions
    python examples/o2_table.py --derivatives 19 --all     # OPE coefficients and charges too

It writes o2_table_19.csv. Stop it whenever you like: the next run goes on from the store.
"""

import argparse
import csv

import sage_boot as sb

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("--derivatives", type=int, default=19, help="Lambda")
parser.add_argument("--tolerance", default="0.02", help="as a share of the island")
parser.add_argument("--all", action="store_true", help="not only the dimensions")
parser.add_argument("--workers", type=int, help="solves at once; by default one on each core")
options = parser.parse_args()

G = sb.group("O(2)")
irreps = {"s": G.trivial, "phi": G.vector, "t": G.irrep(young=[2])}
system = sb.CrossingSystem(G, irreps)
spectrum = {(irrep, 0): sb.gap(3) for irrep in [*irreps.values(), G.irrep(young=[4])]}
spectrum[G.irrep(young=[3]), 0] = sb.gap(1)


def o2(**dimensions):
    return sb.Problem(
        system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=options.derivatives
    )


published = {"phi": "0.519088", "s": "1.51136", "t": "1.23629"}
box = {"phi": (0.51, 0.54), "s": (1.4, 1.7), "t": (1.17, 1.35)}
more = [("phi", "phi", "s"), ("s", "s", "s"), "central_charge", "current_central_charge"]

stem = f"o2_table_{options.derivatives}"
navigator = sb.Navigator(
    o2,
    box,
    f"{stem}.sqlite",
    verdict=sb.search_ope_ratios,
    solver=sb.EmbeddedSolver(
        duality_gap="1e-12", checkpoint=f"{stem}_solves", checkpoint_interval=900
    ),
    workers=options.workers,
    checkpoints=24,  # so that a second run finds every start
)
table = navigator.extents(published, [*box, *more * options.all], tolerance=options.tolerance)
print(table)

with open(f"{stem}.csv", "w", newline="") as file:
    lines = csv.writer(file, lineterminator="\n")
    lines.writerow(["quantity", "lower", "upper", "arXiv:1912.03324", "inside"])
    for name, extent in table.items():
        low, high = (float("nan" if end is None else end) for end in (extent.lower, extent.upper))
        value = published.get(str(name))
        lines.writerow([name, low, high, value, value and low <= float(value) <= high])
print(f"Wrote {stem}.csv.")
