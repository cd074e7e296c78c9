"""Seeded islands: plain solves at random points just beyond their ends must all be excluded.

    python benchmarks/enclosures.py [--islands 20] [--points 2] [--seed 1]

The exit status is 1 if such a point is not excluded, or if an end is missing though the box does
not stop it.
"""

import argparse
import random
import sys
from fractions import Fraction

from measure import print_table

import sage_boot as sb

even, odd = sb.group("Z2").irreps()
LINE = sb.CrossingSystem(odd.group, {"s": odd})
MIXED = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})


def on_a_line(s, spectrum, derivatives):
    return sb.Problem(
        LINE, d=1, dimensions={"s": s}, derivatives=derivatives, spectrum={(even, 0): spectrum}
    )


def ising(draw):
    """The 3d Ising island, with random gaps that the model satisfies."""
    spectrum = {
        (even, 0): sb.gap(draw(3.3, 3.75)),
        (odd, 0): sb.gap(draw(3.5, 4.8)),
        (even, 2): sb.point(3) | sb.gap(draw(4.3, 5.3)),
    }

    def problem(x, y):
        dimensions = {"sigma": x, "epsilon": y}
        return sb.Problem(MIXED, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=11)

    return problem, {"x": (0.505, 0.56), "y": (1.2, 1.7)}, {"x": 0.5181489, "y": 1.412625}


def crescent(draw):
    """Two operators below a gap in one dimension. The island has thin, bent horns."""
    s, gap = draw(0.45, 0.55), draw(6.8, 7.2)

    def problem(x, y):
        return on_a_line(s, sb.point(x) | sb.point(y) | sb.gap(gap), 7)

    return problem, {"x": (0.1, 2.7), "y": (2.8, 6.5)}, {"x": 1.8, "y": 4}


def lobes(draw):
    """A gap that depends on x and y, so that the island is slanted and has two lobes."""
    edge = sb.max_gap(on_a_line(0.5, sb.gap(0.1), 3), even, 0, tolerance=1e-9).allowed
    neck, tilt, slant, thin = draw(0.5, 0.9), draw(-0.15, 0.15), draw(-0.3, 0.3), draw(2, 12)

    def problem(x, y):
        x, y = Fraction(str(x)), Fraction(str(y))
        shape = neck * (2 * x**2 - 1) ** 2 + tilt * x + thin * (y - slant * x) ** 2
        gap = Fraction(str(edge)) + (21 * shape / (20 + shape) - 1) / 2
        return on_a_line(0.5, sb.gap(gap), 3)

    return problem, {"x": (-2, 2), "y": (-2, 2)}, {"x": draw(-1, 1), "y": draw(-0.5, 0.5)}


def beyond(table, name, side, generator):
    """Return a point just beyond an end, moved a random way towards or away from another."""
    extent = table[name]
    tip, bound = (extent.lowest, extent.lower) if side < 0 else (extent.highest, extent.upper)
    tips = [end for each in table.values() for end in (each.lowest, each.highest) if end]
    other, share = (
        generator.choice(tips),
        generator.choice([-1, 1]) * 10 ** generator.uniform(-4, 0),
    )
    point = {key: float(x + share / 4 * (other[key] - x)) for key, x in tip.items()}
    size = max(abs(float(end[name] - bound)) for end in tips)
    return point | {name: float(bound) + side * size * generator.uniform(0, 1e-4)}


def table_rows(options, failures):
    for index in range(options.islands):
        kind = (crescent, lobes, ising, crescent, lobes)[index % 5]
        generator = random.Random(options.seed + index)
        problem, box, start = kind(
            lambda low, high, own=generator: Fraction(f"{own.uniform(low, high):.3f}")
        )
        table, verdicts = sb.Navigator(problem, box, workers=1).extents(start), []
        ends = [
            (name, side)
            for name, extent in table.items()
            for side, end in ((-1, extent.lower), (1, extent.upper))
            if end is not None
        ]
        for name, side in ends * options.points:
            point = beyond(table, name, side, generator)
            if all(low <= point[key] <= high for key, (low, high) in box.items()):
                verdicts.append(problem(**point).solve().verdict)
                failures += [f"Island {index} at {point}"] * (verdicts[-1] != "excluded")
        at_walls = sum(str(extent).count("edge of the box") for extent in table.values())
        failures += [f"Island {index}: {table}"] * (len(ends) + at_walls < 4)
        yield [index, kind.__name__, len(ends), at_walls, len(verdicts), verdicts.count("excluded")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--islands", type=int, default=20)
    parser.add_argument("--points", type=int, default=2, help="beyond each end")
    parser.add_argument("--seed", type=int, default=1)
    options, failures = parser.parse_args(), []
    headings = ["Island", "Kind", "Ends found", "At the box", "Points beyond", "Excluded"]
    print_table(headings, table_rows(options, failures))
    for failure in failures:
        print(f"\nFailed: {failure}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
