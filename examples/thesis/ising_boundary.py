"""The island of the 3d Ising model, as a closed curve: ``python ising_boundary.py 27``."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(sys.argv[0]).parent))  # which Sage 10.9's `sage` leaves out

from common import ISING_BOX, ISING_POINT, SOLVER, ising, orders, parser, write

import sage_boot as sb

arguments = parser(__doc__, 27)
arguments.add_argument("--resolution", default="0.02", help="as a share of the island's half-width")
options = arguments.parse_args()
order, box = options.derivatives, ISING_BOX
store = f"ising_island_{order}.sqlite"

# A rough island at a lower order is the box.
if lower := orders(order, 11, 8)[:-1]:
    rough = sb.Navigator(ising(order), box, store, solver=SOLVER)
    extents = rough.climb(ISING_POINT, lower, tolerance=0.05)[lower[-1]]
    box = dict(box)
    for name, (least, most) in box.items():
        low, high = float(extents[name].lower or least), float(extents[name].upper or most)
        box[name] = round(low - (high - low) / 10, 9), round(high + (high - low) / 10, 9)

navigator = sb.Navigator(ising(order), box, store, solver=SOLVER)
island = navigator.boundary(ISING_POINT, resolution=options.resolution)
print(island)
print("The island is closed." if island.is_closed() else "The island is not closed.")
write(f"ising_island_{order}.csv", list(box), [point.values() for point in island.curve])
