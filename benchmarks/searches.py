"""The CPU time of searches on the mixed Ising system.

    python benchmarks/searches.py [FOLDER] [--derivatives 11] [--jobs ends ladder curve]

FOLDER is another checkout to compare with, built in place. Each job runs in a fresh process on one
thread, and its time leaves out the imports and the derivation of the equations.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from measure import machine, measure, print_table

JOBS = {
    "ends": "The island's four ends, from (0.53, 1.45)",
    "ladder": "The ladder of even scalars",
    "curve": "That ladder at five points",
}


def run(job, derivatives):
    import sage_boot as sb

    even, odd = sb.group("Z2").irreps()
    system = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})

    def ising(sigma, epsilon):
        dimensions = {"sigma": sigma, "epsilon": epsilon}
        spectrum = {(even, 0): sb.gap(3), (odd, 0): sb.gap(3)}
        return sb.Problem(
            system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=derivatives
        )

    began = time.process_time()
    if job == "ends":
        box = {"sigma": (0.51, 0.54), "epsilon": (1.3, 1.5)}
        navigator = sb.Navigator(ising, box, workers=1)
        extents = navigator.extents({"sigma": 0.53, "epsilon": 1.45})
        answer = [end for each in extents.values() for end in (each.lower, each.upper)]
        rows = navigator.results
    else:
        across = ["1.4126"] if job == "ladder" else [f"1.412{digit}" for digit in range(4, 9)]
        rows = sb.Scan(ising, workers=1).curve(
            {"sigma": "0.518149", "epsilon": across}, sb.ladder, even, 0
        )
        answer = [rung for row in rows for rung in list(row.numbers.values())[1:]]
    seconds, text = (
        time.process_time() - began,
        " ".join(f"{float(x or 'nan'):.7g}" for x in answer),
    )
    print(json.dumps([seconds, sum(row.iterations for row in rows), text]))


def table_rows(options):
    trees = {"the other": options.release.resolve()} if options.release else {}
    trees["this one"] = Path(__file__).resolve().parents[1]
    for job in options.jobs:
        first = None
        for name, tree in trees.items():
            command = [sys.executable, Path(__file__).resolve(), tree, "--child", "--jobs", job]
            command += ["--derivatives", options.derivatives]
            with tempfile.TemporaryDirectory() as folder:
                found = measure(
                    command, folder, {"PYTHONPATH": str(tree), "SAGE_BOOT_THREADS": "1"}
                )
            seconds, iterations, answer = json.loads(found.output)
            first = first or seconds
            yield [JOBS[job], name, f"{seconds:.1f}", f"{first / seconds:.1f}", iterations, answer]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("release", type=Path, nargs="?", metavar="FOLDER")
    parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.release and not (options.release / "sage_boot" / "__init__.py").exists():
        parser.error(f"{options.release} is no checkout of sage_boot")
    if options.child:
        run(options.jobs[0], options.derivatives)
    else:
        print(machine())
        print_table(
            ["Job", "Version", "CPU s", "Speed-up", "Iterations", "Answer"], table_rows(options)
        )
