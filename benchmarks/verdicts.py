"""Verdicts on seeded points, beside another checkout's. Half lie within 1e-4 of a boundary.

    python benchmarks/verdicts.py --release FOLDER

Each boundary is a bound on a scalar gap, and has a near and a far point on each side. All solves
are cold, and each of our exclusions is proved. The exit status is 1 if anything differs.
"""

import argparse
import json
import random
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path

from cold_solves import RELEASE_HELP, environment
from measure import measure, print_table

import sage_boot as sb

GROUPS = ("Z2", "Z2", "O(2)", "O(4)", "SU(3)", "S3", "mixed", "mixed")


@cache
def system(name):
    """Return the equations, and the irrep whose scalars have the gap."""
    G = sb.group("Z2" if name == "mixed" else name)
    if name == "mixed":
        return sb.CrossingSystem(G, {"phi": G.irreps()[1], "s": G.trivial}), G.irreps()[1]
    irrep = G.irreps()[-1] if name in ("Z2", "S3") else G.vector
    return sb.CrossingSystem(G, {"phi": irrep}), G.trivial


def problem(group, d, dimensions, derivatives, gap=None):
    equations, irrep = system(group)
    spectrum = {(irrep.group.trivial, 0): sb.gap(3)} if group == "mixed" else {}
    spectrum |= {(irrep, 0): sb.gap(gap)} if gap else {}
    return sb.Problem(
        equations, d=d, dimensions=dimensions, spectrum=spectrum, derivatives=derivatives
    )


def seeded_points(rng):
    """Yield four points for one boundary after another."""
    while True:
        group = rng.choice(GROUPS)
        d = 3 if group == "mixed" else rng.choice([2, 3, 3, 4])
        phi = d / 2 - 1 + rng.uniform(0.02, 0.15)
        dimensions = {"phi": f"{phi:.5f}"}
        if group == "mixed":
            dimensions["s"] = f"{2 * phi + rng.uniform(0.1, 0.3):.5f}"
        derivatives = rng.choice([7, 9, 11] if group == "mixed" else [5, 8, 11, 15, 19])
        family = {"group": group, "d": d, "dimensions": dimensions, "derivatives": derivatives}
        try:
            bound = sb.max_gap(problem(**family), system(group)[1], 0, tolerance="1e-6")
            edge = Fraction(float(bound.allowed))
        except (sb.SageBootError, TypeError, OverflowError):  # no gap is allowed, or all are
            continue
        if bound.converged:
            for side in (-1, 1):
                for distance in (10 ** rng.uniform(-5.7, -4.1), 10 ** rng.uniform(-3, -1)):
                    yield family | {"gap": f"{float(edge) + side * distance:.9f}"}


def solve_here(path, proves):
    verdicts = []
    for point in json.loads(Path(path).read_text()):
        result = problem(**point).solve()
        is_unproved = proves and result.verdict == "excluded" and not result.certify().proved
        verdicts.append("excluded, not proved" if is_unproved else result.verdict)
    print(json.dumps(verdicts))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", metavar="FOLDER", help=RELEASE_HELP)
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--here", metavar="FILE", help="solve its points in this process")
    parser.add_argument("--prove", action="store_true", help="with --here")
    arguments = parser.parse_args()
    if arguments.here:
        return solve_here(arguments.here, arguments.prove)
    if not arguments.release:
        parser.error("--release is needed")
    source = seeded_points(random.Random(arguments.seed))
    points = [next(source) for _ in range(arguments.points)]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "points.json")).write_text(json.dumps(points))
        command = [sys.executable, __file__, "--here", path]
        theirs = json.loads(measure(command, env=environment(arguments.release)).output)
        ours = json.loads(measure([*command, "--prove"], env=environment(None)).output)
    counts = Counter(zip(theirs, ours, strict=True))
    print_table(["The other", "This one", "Points"], ([*k, n] for k, n in counts.items()))
    differing = [row for row in zip(points, theirs, ours, strict=True) if row[1] != row[2]]
    for row in differing:
        print(*row)
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main())
