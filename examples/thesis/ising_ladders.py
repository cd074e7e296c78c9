"""Three ladders across the Ising island: ``python ising_ladders.py 27``.

A ladder is a chain of solves, so several cores do best with one process for each ``--ladders``.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(sys.argv[0]).parent))  # which Sage 10.9's `sage` leaves out

from common import EVEN, ISING_BOX, ISING_POINT, ODD, SOLVER, ising, orders, parser, write

import sage_boot as sb

SIGMA = "0.518149"
# For each ladder: its sector, its spin, and the thesis's number of rungs and stable values.
LADDERS = {
    "even_scalars": (EVEN, 0, 6, [3.83, 7.0, 8.5, 12]),
    "even_spin_2": (EVEN, 2, 6, [5.51, 7.2, 9.3, 12.5]),
    "odd_scalars": (ODD, 0, 5, [5.31, 7.0, 9.8, 12.5]),
}

arguments = parser(__doc__, 27)
arguments.add_argument("--points", type=int, default=5, help="across the island")
arguments.add_argument("--tolerance", default="0.001", help="of a rung")
arguments.add_argument("--ladders", nargs="*", choices=LADDERS, default=list(LADDERS))
options = arguments.parse_args()
order, count = options.derivatives, options.points

line = ISING_BOX | {"sigma": SIGMA}
navigator = sb.Navigator(ising(order), line, f"ising_line_{order}.sqlite", solver=SOLVER)
start = {"epsilon": ISING_POINT["epsilon"]}
extent = navigator.climb(start, orders(order, 11, 8), tolerance=0.01)[order]["epsilon"]
print(extent, flush=True)
inside = navigator.results.allowed.span("epsilon")
low, high = extent.lower or inside[0], extent.upper or inside[1]
across = [round(float(low + (high - low) * (2 * k + 1) / (2 * count)), 9) for k in range(count)]

# The point keeps the stress tensor allowed while the gap above it moves.
problem = ising(order, {(EVEN, 2): sb.point(3) | sb.gap(3)})
for name in options.ladders:
    irrep, spin, rungs, _ = LADDERS[name]
    scan, lines = sb.Scan(problem, f"ising_{name}_{order}.sqlite", workers=1), []
    for epsilon in across:
        grid = {"sigma": [float(SIGMA)], "epsilon": [epsilon]}
        [row] = scan.curve(grid, sb.ladder, irrep, spin, rungs=rungs, tolerance=options.tolerance)
        print(name, row, f"{row.iterations} iterations, {row.seconds:.0f} s", sep="\n")
        # An undecided row's rungs still hold, though one may be higher than the tolerance asks.
        if not row.numbers:
            raise SystemExit(f"{name} at {epsilon}: {row.reason}")
        lines += [[epsilon, rung, value] for rung, value in row.numbers.items()]
        write(f"ising_ladders_{name}_{order}.csv", ["epsilon", "rung", "delta"], lines)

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
