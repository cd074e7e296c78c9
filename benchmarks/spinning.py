"""From a system to a verdict with spinning externals, beside mixed Ising, each in a fresh process.

The clock starts after Sage and GAP have started. The memory is that of the whole process.
"""

import argparse
import json
import sys
import time

from measure import machine, measure, print_table
from problems import ising

import sage_boot as sb


def one_external(derivatives, spin, dimensions, even, odd):
    G = sb.group("Z1")
    external = sb.primary(G.trivial, spin=spin, conserved=not dimensions)
    return sb.Problem(
        sb.CrossingSystem(G, {"x": external}),
        d=3,
        dimensions=dimensions,
        spectrum={(G.trivial, 0, "even"): sb.gap(even), (G.trivial, 0, "odd"): sb.gap(odd)},
        derivatives=derivatives,
    )


# Each point is excluded at Lambda = 11, so that the check of the truncation is timed too.
PROBLEMS = {
    "ising": lambda derivatives: ising(derivatives, epsilon="1.6"),
    "fermion": lambda derivatives: one_external(derivatives, "1/2", {"x": "1.05"}, 3, "2.4"),
    "current": lambda derivatives: one_external(derivatives, 1, {}, 6, 2),
    "stress-tensor": lambda derivatives: one_external(derivatives, 2, {}, 9, 9),
}
QUICK = ["ising", "fermion", "current"]


def solve(name, derivatives):
    sb.group("Z2").irreps()
    began = time.process_time()
    result = PROBLEMS[name](derivatives).solve()
    print(json.dumps([result.verdict, result.iterations, time.process_time() - began]))


def row(name, derivatives):
    ran = measure([sys.executable, __file__, "--alone", "--derivatives", derivatives, name])
    verdict, iterations, seconds = json.loads(ran.output.splitlines()[-1])
    return [name, str(derivatives), verdict, str(iterations), f"{seconds:.1f}", f"{ran.peak:.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"of {', '.join(PROBLEMS)}; by default the first three"
    )
    parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
    parser.add_argument("--alone", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.alone:
        solve(options.names[0], options.derivatives)
    else:
        print(machine())
        headings = ["Problem", "Λ", "Verdict", "Iterations", "CPU s", "Peak MiB"]
        names = options.names or QUICK
        print_table(headings, (row(name, options.derivatives) for name in names))
