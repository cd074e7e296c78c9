"""The O(2) system {s, phi, t}, each job in a fresh process that also derives the equations.

python benchmarks/o2.py
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import HEADINGS, machine, measure, print_table
from problems import o2


def solve(**moved):
    result = o2(11, **moved).solve()
    return f"{result.verdict} in {result.iterations} iterations"


def write():
    with tempfile.TemporaryDirectory() as folder:
        o2(25).write(Path(folder, "sdp"))
        return f"{sum(path.stat().st_size for path in Path(folder).glob('*/*')) / 1e9:.1f} GB"


JOBS = {
    "published": ("Solve the published point, Lambda = 11", solve),
    "displaced": ("Solve it with s at 1.4, cold", lambda: solve(s="1.4")),
    "write": ("Write it for SDPB, Lambda = 25", write),
}


def row(job):
    run = measure([sys.executable, __file__, "--only", job])
    return [JOBS[job][0], run.output.strip(), *run.cells()]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=JOBS, help="run one job in this process")
    if job := parser.parse_args().only:
        print(JOBS[job][1]())
        return
    print(machine(), end="\n\n")
    print_table(["Job", "Outcome", *HEADINGS], map(row, JOBS))


if __name__ == "__main__":
    main()
