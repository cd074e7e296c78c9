"""Seeded scans over wide boxes, and descents from random starts: none of their solves may stall.

    python benchmarks/stalls.py
    python benchmarks/stalls.py --points 20 --descents 3 --derivatives 9

A scan passes if no point is undecided, and none takes more than three times the iterations of the
median cold solve. A descent passes if it ends at an allowed point, or at one that is lower than
its neighbours. The exit status is 1 if any fails.
"""

import argparse
import random
import statistics
import sys
import warnings
from dataclasses import dataclass

from measure import print_table

import sage_boot as sb

MOST_TIMES_MEDIAN = 3
NEIGHBOUR = 0.01  # of the box


@dataclass(frozen=True)
class Mixed:
    """A scalar phi in an irrep and a singlet s, as the only relevant scalars of their kinds."""

    system: object
    spectrum: dict
    box: dict

    def problem(self, derivatives):
        return lambda phi, s: sb.Problem(
            self.system,
            d=3,
            dimensions={"phi": phi, "s": s},
            spectrum=self.spectrum,
            derivatives=derivatives,
        )

    def random_points(self, count, generator):
        return [
            {name: round(generator.uniform(*ends), 6) for name, ends in self.box.items()}
            for _ in range(count)
        ]


def mixed(name):
    G = sb.group(name)
    irrep = G.vector if name.startswith("O") else G.irreps()[-1]
    spectrum = {(G.trivial, 0): sb.gap(3), (irrep, 0): sb.gap(3)}
    if name.startswith("O"):
        spectrum[G.trivial, 2] = sb.point(3) | sb.gap(4)
        spectrum[G.adjoint, 1] = sb.point(2) | sb.gap(3)
    system = sb.CrossingSystem(G, {"phi": irrep, "s": G.trivial})
    return Mixed(system, spectrum, {"phi": (0.505, 0.6), "s": (1.1, 2.2)})


SYSTEMS = ("Z2", "O(4)", "S3")


def scan(name, derivatives, points, cold_points, seed):
    """Return the rows of a scan with hot starts, and the median iterations of its first, cold."""
    case = mixed(name)
    chosen = case.random_points(points, random.Random(f"{seed} {name}"))
    problem = case.problem(derivatives)
    cold = sb.Scan(problem, workers=1, checkpoints=0).points(chosen[:cold_points])
    rows = sb.Scan(problem, workers=1).points(chosen)
    return rows, statistics.median(row.iterations for row in cold)


def descent(name, derivatives, seed):
    """Return the rows of a descent, and what it ends at: "allowed", "minimum" or "neither"."""
    case = mixed(name)
    (start,) = case.random_points(1, random.Random(f"{seed} {name} descent"))
    navigator = sb.Navigator(case.problem(derivatives), case.box, workers=1)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        path = navigator.descend(start)
    if path[-1].verdict == "allowed":
        return path, "allowed"
    end = {key: float(value) for key, value in path[-1].parameters.items()}
    neighbours = (
        end | {key: moved}
        for key, (low, high) in case.box.items()
        for sign in (-1, 1)
        if low <= (moved := end[key] + sign * NEIGHBOUR * (high - low)) <= high
    )
    values = (navigator.evaluate(point).numbers["navigator"] for point in neighbours)
    is_lowest = all(value >= path[-1].numbers["navigator"] for value in values)
    return path, "minimum" if is_lowest else "neither"


def scan_table(arguments, failures):
    for name in SYSTEMS if arguments.points else ():
        rows, median = scan(
            name, arguments.derivatives, arguments.points, arguments.cold, arguments.seed
        )
        counts = [row.iterations for row in rows]
        slow = [row for row in rows if row.iterations > MOST_TIMES_MEDIAN * median]
        failures += [*slow, *rows.undecided]
        verdicts = map(len, (rows.allowed, rows.excluded, rows.undecided))
        yield [name, *verdicts, median, statistics.median(counts), max(counts), len(slow)]


def descent_table(arguments, failures):
    for index in range(arguments.descents):
        name = SYSTEMS[index % len(SYSTEMS)]
        path, end = descent(name, arguments.derivatives, arguments.seed + index)
        failures += [path[-1]] * (end == "neither")
        yield [name, end, len(path), sum(row.iterations for row in path)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--derivatives", type=int, default=13)
    parser.add_argument("--points", type=int, default=100, help="for each of the three systems")
    parser.add_argument("--cold", type=int, default=21, help="how many are also solved cold")
    parser.add_argument("--descents", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments, failures = parser.parse_args(), []
    headings = ["Allowed", "Excluded", "Undecided", "Median cold", "Median", "Most", "Too slow"]
    print_table(["Group", *headings], scan_table(arguments, failures))
    print()
    print_table(["Group", "Ends at", "Points", "Iterations"], descent_table(arguments, failures))
    for row in failures:
        print(f"\nFailed: {row}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
