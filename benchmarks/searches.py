"""The CPU time of searches on the mixed Ising system.

    python benchmarks/searches.py [FOLDER] [--derivatives 11] [--jobs ends ladder curve]

FOLDER is another checkout, built in place, or an installed copy, to compare with. One that cannot
move OPE coefficients by itself gets them as parameters of the table, and a tolerance of 0.05.

Each job runs in a fresh process on one
thread, and its time leaves out the imports and the derivation of the equations.
"""

import argparse
import inspect
import json
import sys
import tempfile
import time
from pathlib import Path

from measure import machine, measure, print_table

JOBS = {
    "ends": "The island's four ends, from an allowed point",
    "table": "The table of six quantities",
    "ladder": "The ladder of even scalars",
    "rung": "Its third rung alone, from a cold start",
    "curve": "That ladder at five points",
}
SSE, EEE = ("sigma", "sigma", "epsilon"), ("epsilon", "epsilon", "epsilon")
PUBLISHED = {"sigma": "0.5181489", "epsilon": "1.412625"}  # arXiv:1603.04436
SECOND_RUNG = "6.9776"  # at Lambda = 27
BOX = {"sigma": (0.51, 0.54), "epsilon": (1.3, 1.5)}


def run(job, derivatives):
    import sage_boot as sb

    even, odd = sb.group("Z2").irreps()
    system = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})

    def ising(sigma, epsilon, gaps=(), **known):
        dimensions = {"sigma": sigma, "epsilon": epsilon}
        spectrum = {(even, 0): sb.gap(3), (odd, 0): sb.gap(3), **dict(gaps)}
        return sb.Problem(
            system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=derivatives, **known
        )

    def gapped(sigma, epsilon, second, **known):
        gaps = {
            (even, 0): sb.point(second) | sb.gap(6),
            (even, 2): sb.point(3, name="T") | sb.gap(4),
        }
        return ising(sigma, epsilon, gaps, **known)

    def with_values(sigma, epsilon, second, sse, eee, c_T):
        return gapped(sigma, epsilon, second, ope_values={SSE: sse, EEE: eee}, central_charge=c_T)

    def table():
        box, start = BOX | {"second": (3, 5)}, PUBLISHED | {"second": "3.82968"}
        if "verdict" in inspect.signature(sb.Navigator).parameters:
            navigator = sb.Navigator(gapped, box, verdict=sb.search_ope_ratios, workers=1)
            return navigator.extents(start, [*box, SSE, EEE, "central_charge"])
        box |= {"sse": (1, 1.1), "eee": (1.4, 1.7), "c_T": (0.9, 1)}
        start |= {"sse": "1.0518537", "eee": "1.532435", "c_T": "0.946534"}
        return sb.Navigator(with_values, box, workers=1).extents(start, tolerance=0.05)

    began = time.process_time()
    if job in ("ends", "table"):
        found = (
            table() if job == "table" else sb.Navigator(ising, BOX, workers=1).extents(PUBLISHED)
        )
        answer = [end for each in found.values() for end in (each.lower, each.upper)]
    elif job == "rung":
        above_two = {(even, 0): sb.interval(3, SECOND_RUNG) | sb.gap(7)}
        answer = sb.ladder(ising(**PUBLISHED, gaps=above_two), even, 0, rungs=1).rungs
    else:
        across = ["1.4126"] if job == "ladder" else [f"1.412{digit}" for digit in range(4, 9)]
        rows = sb.Scan(ising, workers=1).curve(
            {"sigma": "0.518149", "epsilon": across}, sb.ladder, even, 0
        )
        answer = [rung for row in rows for rung in list(row.numbers.values())[1:]]
    seconds = time.process_time() - began
    print(json.dumps([seconds, " ".join(f"{float(x or 'nan'):.8g}" for x in answer)]))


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
            seconds, answer = json.loads(found.output)
            first = first or seconds
            yield [JOBS[job], name, f"{seconds:.1f}", f"{first / seconds:.1f}", answer]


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
        print_table(["Job", "Version", "CPU s", "Speed-up", "Answer"], table_rows(options))
