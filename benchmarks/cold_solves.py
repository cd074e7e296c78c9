"""Cold solves at default settings, from the problem to its answer.

    python benchmarks/cold_solves.py ising:19 ising:27 o2:19
    python benchmarks/cold_solves.py --release FOLDER o2:25 ising:19:c_T

A case is a function of problems.py, Lambda, and c_T if the central charge is to be bounded. Each
solve has a process of its own.
"""

import argparse
import json
import sys
import time
from pathlib import Path

from measure import machine, measure, print_table

RELEASE_HELP = "another checkout of sage_boot to compare with, built in place"


def environment(release):
    """Return what makes a process import the release in this folder, or ours for None."""
    folder = Path(release or Path(__file__).parent.parent).resolve()
    if not (folder / "sage_boot").is_dir():
        raise SystemExit(f"{folder} holds no folder sage_boot.")
    return {"PYTHONPATH": str(folder)}


def solve(case, release=None, **variables):
    """Return the answer, the iterations, the wall and CPU seconds, and the peak MiB."""
    run = measure([sys.executable, __file__, "--here", case], env=environment(release) | variables)
    return *json.loads(run.output), run.peak


def solve_here(case):
    import problems

    import sage_boot as sb

    name, derivatives, *is_bound = case.split(":")
    problem = getattr(problems, name)(int(derivatives))
    wall, cpu = time.perf_counter(), time.process_time()
    result = sb.min_central_charge(problem) if is_bound else problem.solve()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    answer = f"{float(result.value):.10f}" if is_bound else result.verdict
    print(json.dumps([answer, result.iterations, wall, cpu]))


def rows(cases, release):
    for case in cases:
        peer = None
        for name, folder in [("the other", release)] * bool(release) + [("this one", None)]:
            verdict, iterations, wall, cpu, peak = solve(case, folder)
            ratio, peer = f"{peer / cpu:.1f}" if peer else "", cpu
            yield [case, name, verdict, iterations, f"{wall:.1f}", f"{cpu:.1f}", round(peak), ratio]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="+", metavar="NAME:LAMBDA")
    parser.add_argument("--release", metavar="FOLDER", help=RELEASE_HELP)
    parser.add_argument("--here", action="store_true", help="solve one case in this process")
    arguments = parser.parse_args()
    if arguments.here:
        solve_here(*arguments.cases)
        return
    print(machine(), end="\n\n")
    headings = ["Case", "Release", "Answer", "Iterations", "Wall s", "CPU s", "Peak MiB"]
    print_table([*headings, "Times less CPU"], rows(arguments.cases, arguments.release))


if __name__ == "__main__":
    main()
