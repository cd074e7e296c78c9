"""Run exported problems through the real qboot and cboot, and compare what they write with ours.

For a verdict, every number of the peer's program is compared with our blocks at the peer's own
sample points, and both programs are solved. For an OPE bound, the optima are compared.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from math import log10
from pathlib import Path

import numpy as np
from measure import print_table
from peers import QBOOT_HELP, cboot_command, qboot_command

import sage_boot as sb
from sage_boot.arithmetic import BigArray
from sage_boot.assembly.builder import Builder
from sage_boot.assembly.constraints import Continuum
from sage_boot.problem import statement_of
from sage_boot.program.formats import read_program
from sage_boot.program.formats.conventions import largest_component
from sage_boot.program.formats.polynomial_input import eliminate
from sage_boot.program.sampled import Normalization, entries
from sage_boot.solvers.solution import Status, Task

PRECISION = 312
VERDICTS = {Status.FEASIBLE: "excluded", Status.INFEASIBLE: "allowed"}
# qboot samples true blocks as we do; cboot's numbers are those of a rational approximation.
LEAST_DIGITS = {"qboot": 50, "cboot": 6}
LEAST_DIGITS_OF_OPTIMUM = 6


def cases():
    """Yield a name, a problem, the keywords of its goal, and the peers that can express it."""
    both, size = ("qboot", "cboot"), {"derivatives": 5, "spins": 10, "poles": 12}
    size["precision"] = PRECISION
    even, odd = sb.group("Z2").irreps()
    ising = sb.Problem(
        sb.CrossingSystem(odd.group, {"σ": odd, "ε": even}),
        d=3,
        dimensions={"σ": "0.5181489", "ε": "1.412625"},
        spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
        **size,
    )
    yield "Ising", ising, {}, both
    yield "Ising, displaced", ising.replace(dimensions={"ε": "1.2"}), {}, both
    spectrum = {(even, 0): sb.interval("3.7", 4) | sb.gap(6), (odd, 0): sb.gap(3)}
    yield "Ising, an interval", ising.replace(spectrum=spectrum), {}, ("qboot",)
    spectrum = ising.spectrum | {(even, 2): sb.point(3, name="T'") | sb.gap(4)}
    ratios = [
        {("σ", "σ", "ε"): "1.0518537", ("ε", "ε", "ε"): "1.532435"},
        {("σ", "σ", "T'"): "0.5181489", ("ε", "ε", "T'"): "1.412625"},
    ]
    tied = ising.replace(spectrum=spectrum, ope_ratios=ratios)
    yield "Ising, largest σσT", tied, {"maximize": ("σ", "σ", "T'")}, both
    yield "Ising, smallest σσε", tied, {"minimize": ("σ", "σ", "ε")}, both
    free = ising.replace(dimensions={"σ": "0.6", "ε": 1}, spectrum={})
    yield "a scalar at 1 in d = 3", free, {}, both
    for d, sigma, epsilon, peers in [(2, "1/8", 1, ("cboot",)), (4, "1.1", "2.2", both)]:
        dimensions, spectrum = {"σ": sigma, "ε": epsilon}, {(even, 0): sb.gap(d)}
        yield f"d = {d}", ising.replace(d=d, dimensions=dimensions, spectrum=spectrum), {}, peers

    group = sb.group("O(2)")
    externals = {"s": group.trivial, "φ": group.vector, "t": group.irrep(young=[2])}
    o2 = sb.Problem(
        sb.CrossingSystem(group, externals),
        d=3,
        dimensions={"s": "1.51136", "φ": "0.519088", "t": "1.23629"},
        spectrum={(irrep, 0): sb.gap(3) for irrep in externals.values()},
        **size,
    )
    yield "O(2)", o2, {}, both
    yield "O(2), displaced", o2.replace(dimensions={"s": "1.1"}), {}, both


def written_by(peer, command, problem, goal):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prepare, output = (qboot_command, "sdp") if peer == "qboot" else (cboot_command, "sdp.xml")
        run = [*prepare(problem, command, folder, **goal), folder / output]
        subprocess.run(run, check=True, stdout=subprocess.DEVNULL)
        return read_program(folder / output, PRECISION)


def our_samples(builder, constraint, block):
    """Return our V at the sample points of the peer's block, as (points, size, size, columns)."""
    if not isinstance(constraint, Continuum):
        rows = builder.rows(builder.constraints.index(constraint))
        wide = BigArray.zeros((len(rows.values), len(builder.components)), builder.precision)
        wide[:, rows.columns] = rows.values
        return rows.by_entry(wide).transpose((2, 0, 1, 3))
    even, odd = block.bases
    points = block.points if block.points is not None else (odd[0] / even[0]) * (odd[0] / even[0])
    a, b = constraint.lower, constraint.upper
    # qboot's Moebius map is scaled differently from ours.
    deltas = [x + a if b is None else b * (x + a) / (x + b) for x in points.fractions()]
    return builder.vectors(constraint.channel, deltas)


def agreeing_digits(peer, problem, program):
    """Return the digits to which the worst sample agrees, up to its one free positive factor."""
    builder = Builder(statement_of(problem))
    # Neither peer scales its columns as we do, and cboot's F lacks a factor 2. Both eliminate
    # the largest component of the unit.
    scales = BigArray.of([2 ** (m + 2 * n) for _, m, n in builder.components], PRECISION)
    scales = scales / (2 if peer == "cboot" else 1)
    unit = builder.unit * scales
    normalization = Normalization(unit, largest_component(unit))
    continuous = [c for c in builder.constraints if isinstance(c, Continuum)]
    isolated = [c for c in builder.constraints if not isinstance(c, Continuum)]
    constraints = isolated + continuous
    if peer == "qboot":  # which sorts the sectors by name
        numbers = {c.channel.vector: None for c in continuous}
        names = {key: str(number) for number, key in enumerate(numbers, 1)}
        constraints = sorted(continuous, key=lambda c: names[c.channel.vector]) + isolated
    worst = -np.inf
    for constraint, block in zip(constraints, program.blocks, strict=True):
        samples = our_samples(builder, constraint, block) * scales
        theirs = BigArray.zeros((len(block.c), len(unit)), PRECISION)
        theirs[:, 0], theirs[:, 1 + block.columns] = block.c, -block.B
        for k, sample in enumerate(samples):
            rows = BigArray.stack([sample[r, s] for r, s in entries(block.size)])
            c, slopes = eliminate(rows, normalization)
            ours = BigArray.concatenate([c.reshape((-1, 1)), slopes], 1)
            other = theirs[k :: len(samples)]
            factor = abs((ours * other).sum() / (ours * ours).sum())
            worst = max(worst, (ours * factor - other).log2().max() - other.log2().max())
    return -worst * log10(2)


def compare(peer, command, problem, goal):
    """Return our answer, the peer's, the digits that agree, and whether that is enough."""
    program, solver = written_by(peer, command, problem, goal), sb.EmbeddedSolver(duality_gap=1e-12)
    if not goal:
        ours = problem.solve().verdict
        theirs = VERDICTS.get(solver.solve(program, Task.FEASIBILITY).status, "undecided")
        digits = agreeing_digits(peer, problem, program)
        return ours, theirs, digits, ours == theirs != "undecided" and digits >= LEAST_DIGITS[peer]
    with tempfile.TemporaryDirectory() as folder:
        problem.write(Path(folder, "sdp"), **goal)
        own = read_program(Path(folder, "sdp"), PRECISION)
    ours, theirs = (solver.solve(each, Task.OPTIMUM).dual_objective for each in (own, program))
    digits = -log10(abs(theirs / ours - 1) + 1e-12)
    return f"{float(ours):.10f}", f"{float(theirs):.10f}", digits, digits >= LEAST_DIGITS_OF_OPTIMUM


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qboot", metavar="COMMAND", help=QBOOT_HELP)
    parser.add_argument("--cboot", metavar="COMMAND", help="a Python that imports sage.cboot")
    parser.add_argument("--only", metavar="REGEX", default="", help="cases whose name matches")
    arguments = parser.parse_args()
    if not (arguments.qboot or arguments.cboot):
        parser.error("give --qboot, --cboot or both")
    outcomes = []

    def rows():
        for name, problem, goal, peers in cases():
            for peer in peers:
                if re.search(arguments.only, name) and (command := getattr(arguments, peer)):
                    ours, theirs, digits, agrees = compare(peer, command, problem, goal)
                    outcomes.append(agrees)
                    yield name, peer, ours, theirs, f"{digits:.0f}", "yes" if agrees else "NO"

    print_table(["Case", "Peer", "Ours", "Theirs", "Digits", "Agrees"], rows())
    sys.exit(0 if outcomes and all(outcomes) else 1)


if __name__ == "__main__":
    main()
