"""Three ladders across the Ising island: ``sage -python ising_ladders.py 27``."""

from pathlib import Path

from common import EVEN, ISING_BOX, ISING_POINT, ODD, SOLVER, ising, orders, parser, write

import sage_boot as sb

SIGMA = "0.518149"
# For each ladder: its sector, its spin, and the thesis's number of rungs and stable values.
LADDERS = {
    "even scalars": (EVEN, 0, 6, [3.83, 7.0, 8.5, 12]),
    "even spin 2": (EVEN, 2, 6, [5.51, 7.2, 9.3, 12.5]),
    "odd scalars": (ODD, 0, 5, [5.31, 7.0, 9.8, 12.5]),
}

arguments = parser(__doc__, 27)
arguments.add_argument("--points", type=int, default=5, help="across the island")
arguments.add_argument("--tolerance", default="0.001", help="of a rung")
options = arguments.parse_args()
order, count = options.derivatives, options.points
store = f"ising_ladders_{order}.sqlite"

line = ISING_BOX | {"sigma": SIGMA}
navigator = sb.Navigator(ising(order), line, store, solver=SOLVER)
start = {"epsilon": ISING_POINT["epsilon"]}
extent = navigator.climb(start, orders(order, 11, 8), tolerance=0.01)[order]["epsilon"]
print(extent, flush=True)
inside = navigator.results.allowed.span("epsilon")
low, high = extent.lower or inside[0], extent.upper or inside[1]
across = [round(float(low + (high - low) * (2 * k + 1) / (2 * count)), 9) for k in range(count)]

# The point keeps the stress tensor allowed while the gap above it moves.
scan = sb.Scan(ising(order, {(EVEN, 2): sb.point(3) | sb.gap(3)}), store, workers=1)
lines = []
for name, (irrep, spin, rungs, _) in LADDERS.items():
    grid = {"sigma": [float(SIGMA)], "epsilon": across}
    rows = scan.curve(grid, sb.ladder, irrep, spin, rungs=rungs, tolerance=options.tolerance)
    print(name, rows, f"Iterations: {[row.iterations for row in rows]}", sep="\n")
    lines += [
        [name, row.parameters["epsilon"], rung, value]
        for row in rows
        for rung, value in row.numbers.items()
    ]
    write(f"ising_ladders_{order}.csv", ["ladder", "epsilon", "rung", "delta"], lines)

# Next to the island's boundary, little but one solution of crossing is left.
if not Path(table := f"ising_spectrum_{order}.csv").exists():
    spectrum = sb.min_central_charge(ising(order)(SIGMA, inside[1])).spectrum()
    compared = [
        [name, source, delta]
        for name, (irrep, spin, _, stable) in LADDERS.items()
        for source, deltas in (
            ("thesis", stable),
            ("extremal", [each.delta for each in spectrum[irrep, spin] if each.delta > 3]),
        )
        for delta in deltas
    ]
    write(table, ["ladder", "source", "delta"], compared)
