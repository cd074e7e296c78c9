"""The six ends of the O(2) island, and its slices: ``python o2_ends.py 25``."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(sys.argv[0]).parent))  # which Sage 10.9's `sage` leaves out

from common import SOLVER, orders, parser, write

import sage_boot as sb

PUBLISHED = {"phi": "0.519088", "s": "1.51136", "t": "1.23629"}  # arXiv:1912.03324
THESIS = {"phi": (0.5188, 0.5199), "s": (1.50597, 1.51547), "t": (1.234, 1.239)}
BOX = {"phi": (0.51, 0.54), "s": (1.4, 1.7), "t": (1.17, 1.35)}

arguments = parser(__doc__, 25)
arguments.add_argument("--tolerance", default="0.02", help="as a share of the island")
arguments.add_argument("--points", type=int, default=100, help="at most, for each end")
arguments.add_argument(
    "--slices", nargs="*", default=[], metavar="T", help="the thesis has 1.234, 1.235, ..., 1.239"
)
options = arguments.parse_args()
order = options.derivatives
store = f"o2_island_{order}.sqlite"

G = sb.group("O(2)")
irreps = {"s": G.trivial, "phi": G.vector, "t": G.irrep(young=[2])}
system = sb.CrossingSystem(G, irreps)


def o2(phi, s, t):
    return sb.Problem(
        system,
        d=3,
        dimensions={"s": s, "phi": phi, "t": t},
        spectrum={(irrep, 0): sb.gap(3) for irrep in irreps.values()},
        derivatives=order,
    )


navigator = sb.Navigator(o2, BOX, store, solver=SOLVER)
climbed = orders(order, 19, 6)
# One order at a time, so that each is written as it comes. The lower ones replay from the store.
for count, reached in enumerate(climbed, 1):
    found = navigator.climb(
        PUBLISHED, climbed[:count], tolerance=options.tolerance, points=options.points
    )
    extents = found[reached]
    print(f"Lambda = {reached}", *extents.values(), sep="\n")
    write(
        f"o2_ends_{reached}.csv",
        ["operator", "lower", "upper", "thesis lower", "thesis upper"],
        [[name, own.lower, own.upper, *THESIS[str(name)]] for name, own in extents.items()],
    )
print(f"The last order's solves took {sum(row.seconds for row in navigator.results):.0f} s.")

lines = []
for t in options.slices:
    plane = sb.Navigator(o2, BOX | {"t": t}, store, solver=SOLVER)
    try:
        curve = plane.boundary(PUBLISHED | {"t": t}, resolution=0.05, points=options.points).curve
    except sb.SageBootError as error:
        print(f"No slice at t = {t}. {error}")
        continue
    lines += [point.values() for point in curve]
    write(f"o2_slices_{order}.csv", list(BOX), lines)
