"""Error bars for the 3d Ising model with unique sigma and epsilon, beside arXiv:1603.04436's.

    python examples/ising_table.py 43

The assumptions are that paper's: sigma and epsilon are the only relevant scalars. It writes
ising_table_43.csv, and fails unless each range contains the value of arXiv:2411.15300, which
also used the stress tensor. Stop it whenever you like: the next run goes on from the store.
"""

import argparse
import csv
import sys

import sage_boot as sb

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("derivatives", nargs="?", type=int, default=11, help="Lambda (default 11)")
parser.add_argument("--tolerance", default="0.02", help="as a share of an error bar")
parser.add_argument("--workers", type=int, help="solves at once; by default one on each core")
options = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})
spectrum = {(even, 0): sb.gap(3), (odd, 0): sb.gap(3)}


def ising(**dimensions):
    return sb.Problem(
        system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=options.derivatives
    )


# The table of arXiv:1603.04436, at Lambda = 43, and the values of arXiv:2411.15300.
published: dict[str | tuple[str | int, ...], tuple[str, str]] = {
    "sigma": ("0.5181489(10)", "0.518148806"),
    "epsilon": ("1.412625(10)", "1.41262528"),
    ("sigma", "sigma", "epsilon"): ("1.0518537(41)", "1.05185373"),
    ("epsilon", "epsilon", "epsilon"): ("1.532435(19)", "1.53244304"),
}
best = {name: value for name, (_, value) in published.items()}
box = {"sigma": (0.51, 0.53), "epsilon": (1.35, 1.5)}

stem = f"ising_table_{options.derivatives}"
navigator = sb.Navigator(
    ising,
    box,
    f"{stem}.sqlite",
    verdict=sb.search_ope_ratios,
    solver=sb.EmbeddedSolver(checkpoint=f"{stem}_solves", checkpoint_interval=900),
    workers=options.workers,
    checkpoints=16,  # so that a second run finds every start
)
# A start inside the island, with its OPE coefficients, leaves one cold solve and no descent.
table = navigator.extents(best, list(published), tolerance=options.tolerance)
print(table)

rows: list[list[object]] = []
for name, (earlier, value) in published.items():
    low, high = (float("nan" if x is None else x) for x in (table[name].lower, table[name].upper))
    label = name if isinstance(name, str) else "lambda_" + "".join(str(each)[0] for each in name)
    rows.append([label, low, high, earlier, value, low <= float(value) <= high])
header: list[object] = [
    "quantity",
    "lower",
    "upper",
    "arXiv:1603.04436",
    "arXiv:2411.15300",
    "inside",
]
for row in [header, *rows]:
    print("".join(f"{cell!s:18}" for cell in row).rstrip())
with open(f"{stem}.csv", "w", newline="") as file:
    csv.writer(file, lineterminator="\n").writerows([header, *rows])
print(f"Wrote {stem}.csv.")
if not all(row[-1] for row in rows):
    sys.exit("A range is open, or lacks the value of arXiv:2411.15300.")
