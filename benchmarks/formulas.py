"""Gap bounds from rules that are not sums of conformal blocks, each in a fresh process.

    python benchmarks/formulas.py
    python benchmarks/formulas.py n4:27 ordinary:27

A case is a name, and Lambda. The clock starts after Sage has started, on one thread.
"""

import argparse
import json
import sys
import time
from fractions import Fraction
from pathlib import Path
from runpy import run_path

from measure import machine, measure, print_table

import sage_boot as sb

EXAMPLES = Path(__file__).parents[1] / "examples"


def ordinary(derivatives):
    """One correlator in d = 4, typed as N = 4 is."""
    F = sb.F("O", "O", "O", "O")
    rules = sb.SumRules([F], {("S", "even"): [F]})
    return sb.Problem(rules, d=4, dimensions={"O": "1.1"}, derivatives=derivatives)


def bounds():
    n4, modular = (run_path(str(EXAMPLES / f"{name}.py"))[name] for name in ("n4", "modular"))
    return {
        "modular": lambda order: sb.max_gap(modular(12, False, order), "primary", 0),
        "modular-spins": lambda order: sb.max_gap(
            modular(12, True, order), "primary", ..., twist=False
        ),
        "n4": lambda order: sb.max_gap(n4(Fraction(3, 4), order), "long", 0),
        "n4-spin-2": lambda order: sb.max_gap(n4(Fraction(3, 4), order), "long", 2),
        "ordinary": lambda order: sb.max_gap(ordinary(order), "S", 0),
    }


CASES = ["modular:11", "modular:99", "modular-spins:7", "modular-spins:11", "n4-spin-2:11"]
CASES += [f"{name}:{order}" for order in (11, 17, 27) for name in ("n4", "ordinary")]


def solve_here(case):
    name, order = case.split(":")
    find, began = bounds()[name], time.process_time()
    bound = find(int(order))
    print(json.dumps([float(bound.allowed), float(bound.excluded), time.process_time() - began]))


def rows(cases):
    for case in cases:
        ran = measure([sys.executable, __file__, "--here", case], env={"SAGE_BOOT_THREADS": "1"})
        allowed, excluded, cpu = json.loads(ran.output.splitlines()[-1])
        yield [case, f"{allowed:.5f}", f"{excluded:.5f}", f"{cpu:.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="NAME:LAMBDA", help=", ".join(CASES))
    parser.add_argument("--here", action="store_true", help="solve one case in this process")
    options = parser.parse_args()
    if options.here:
        solve_here(*options.cases)
        return
    print(machine(), end="\n\n")
    print_table(["Case", "Allowed", "Excluded", "CPU s"], rows(options.cases or CASES))


if __name__ == "__main__":
    main()
