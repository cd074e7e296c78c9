"""From a system to a verdict with spinning externals, beside mixed Ising, each in a fresh process.

    python benchmarks/spinning.py
    python benchmarks/spinning.py --release FOLDER stress-tensor:11 ising-stress-tensor:7

A case is a name, and Lambda. The clock starts after Sage and GAP have started, on one thread. The
memory is that of the whole process. "Next point" is a cold solve at nearby dimensions, afterwards.
"""

import argparse
import json
import sys
import time

from cold_solves import RELEASE_HELP, environment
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


def pseudoreal_fermion(derivatives):
    G = sb.group("SU(2)")
    return sb.Problem(
        sb.CrossingSystem(G, {"psi": sb.primary(G.vector, spin="1/2")}),
        d=3,
        dimensions={"psi": "1.05"},
        spectrum={(..., 0, "even"): sb.gap(4), (..., 0, "odd"): sb.gap(3)},
        derivatives=derivatives,
    )


def ising_stress_tensor(derivatives):
    """At the published point, where sigma and epsilon are the only relevant even scalars."""
    even, odd = sb.group("Z2").irreps()
    externals = {"T": sb.primary(even, spin=2, conserved=True), "sigma": odd, "epsilon": even}
    return sb.Problem(
        sb.CrossingSystem(odd.group, externals),
        d=3,
        dimensions={"sigma": "0.518148806", "epsilon": "1.41262528"},
        spectrum={(..., 0, "even"): sb.gap(3)},
        derivatives=derivatives,
    )


# All points but the last are excluded at Lambda = 11, so the check of the truncation is timed too.
PROBLEMS = {
    "ising": lambda derivatives: ising(derivatives, epsilon="1.6"),
    "fermion": lambda derivatives: one_external(derivatives, "1/2", {"x": "1.05"}, 3, "2.4"),
    "current": lambda derivatives: one_external(derivatives, 1, {}, 6, 2),
    "stress-tensor": lambda derivatives: one_external(derivatives, 2, {}, 9, 9),
    "pseudoreal-fermion": pseudoreal_fermion,
    "ising-stress-tensor": ising_stress_tensor,
}
QUICK = ["ising:11", "fermion:11", "current:11"]


def solve_here(case, has_next):
    name, derivatives = case.split(":")
    sb.group("Z2").irreps()
    began = time.process_time()
    problem = PROBLEMS[name](int(derivatives))
    result = problem.solve()
    first, second = time.process_time() - began, ""
    if has_next and problem.dimensions:
        moved = {key: x * 1000001 / 1000000 for key, x in problem.dimensions.items()}
        problem.replace(dimensions=moved).solve()
        second = f"{time.process_time() - began - first:.1f}"
    print(json.dumps([result.verdict, result.iterations, first, second]))


def rows(cases, release, has_next):
    for case in cases:
        peer = None
        for name, folder in [("the other", release)] * bool(release) + [("this one", None)]:
            command = [sys.executable, __file__, "--here", case, *["--next"] * has_next]
            ran = measure(command, env=environment(folder) | {"SAGE_BOOT_THREADS": "1"})
            verdict, iterations, cpu, second = json.loads(ran.output.splitlines()[-1])
            ratios = f"{peer[0] / cpu:.1f}, {peer[1] / ran.peak:.1f}" if peer else ""
            peer = cpu, ran.peak
            yield [case, name, verdict, iterations, f"{cpu:.1f}", second, round(ran.peak), ratios]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="NAME:LAMBDA", help=", ".join(PROBLEMS))
    parser.add_argument("--release", metavar="FOLDER", help=RELEASE_HELP)
    parser.add_argument("--next", action="store_true", help="also solve a nearby point")
    parser.add_argument("--here", action="store_true", help="solve one case in this process")
    options = parser.parse_args()
    if options.here:
        solve_here(*options.cases, options.next)
        return
    print(machine(), end="\n\n")
    headings = ["Case", "Release", "Verdict", "Iterations", "CPU s", "Next point", "Peak MiB"]
    cases = rows(options.cases or QUICK, options.release, options.next)
    print_table([*headings, "Times less CPU, memory"], cases)


if __name__ == "__main__":
    main()
