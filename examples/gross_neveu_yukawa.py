"""Error bars for the Gross-Neveu-Yukawa model of 4 Majorana fermions, with unique externals.

It writes gross_neveu_yukawa_11.csv, beside the values of arXiv:2210.02492. Stop it whenever you
like: the next run goes on from the store.
"""

import argparse
import csv

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
parser.add_argument("--tolerance", default="0.1", help="as a share of an error bar")
parser.add_argument("--workers", type=int, default=1, help="solves at once, each with its memory")
options = parser.parse_args()

G = sb.group("O(4)")
psi, sigma = sb.primary(G.vector, spin="1/2"), sb.primary(G.trivial, parity="odd")
system = sb.CrossingSystem(G, {"psi": psi, "sigma": sigma, "epsilon": G.trivial})
spectrum = {
    (G.trivial, 0, "even"): sb.gap(3),  # sigma and epsilon are the only relevant singlets
    (G.trivial, 0, "odd"): sb.gap(3),
    (G.irrep(young=[2]), 0, "odd"): sb.gap(2),  # the traceless mass term
    (G.vector, 0.5, "even"): sb.gap(2),  # sigma^2 psi
    (G.vector, 0.5, "odd"): sb.gap("3.5"),  # sigma^3 psi, since sigma psi is a descendant
}


def yukawa(**dimensions):
    return sb.Problem(
        system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=options.derivatives
    )


published = {"psi": "1.04356", "sigma": "0.7578", "epsilon": "1.899"}
box = {"psi": (1.02, 1.08), "sigma": (0.6, 0.9), "epsilon": (1.3, 2.4)}

stem = f"gross_neveu_yukawa_{options.derivatives}"
navigator = sb.Navigator(
    yukawa, box, f"{stem}.sqlite", verdict=sb.search_ope_ratios, workers=options.workers
)
table = navigator.extents(published, tolerance=options.tolerance)
print(table)

with open(f"{stem}.csv", "w", newline="") as file:
    lines = csv.writer(file, lineterminator="\n")
    lines.writerow(["quantity", "lower", "upper", "arXiv:2210.02492", "inside"])
    for name, value in published.items():
        ends = table[name].lower, table[name].upper
        low, high = (float("nan" if end is None else end) for end in ends)
        lines.writerow([name, low, high, value, low <= float(value) <= high])
print(f"Wrote {stem}.csv.")
