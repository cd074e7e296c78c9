"""Prove some exclusions and bounds, and check each from its file with a copy of the checker.

python benchmarks/proofs.py FOLDER [CASE ...] [--python PYTHON]

The files stay in FOLDER. PYTHON needs python-flint alone.
"""

import argparse
import shutil
import sys
import time
from pathlib import Path

from measure import machine, measure, print_table
from problems import ising, o3

import sage_boot as sb

EVEN, ODD = sb.group("Z2").irreps()


def single(d, sigma, derivatives, gap=None):
    system = sb.CrossingSystem(ODD.group, {"sigma": ODD})
    spectrum = {} if gap is None else {(EVEN, 0): sb.gap(gap)}
    return sb.Problem(
        system, d=d, dimensions={"sigma": sigma}, derivatives=derivatives, spectrum=spectrum
    )


def island():
    """Return the call that proves a point 2% of the island's length outside each of its ends."""
    box = {"sigma": ("0.517", "0.520"), "epsilon": ("1.40", "1.43")}
    navigator = sb.Navigator(lambda sigma, epsilon: ising(19, sigma, epsilon), box, workers=1)
    extents = navigator.extents({"sigma": "0.5181489", "epsilon": "1.412625"})
    print(*extents.values(), sep="\n", file=sys.stderr)
    return lambda: navigator.prove(extents, beyond="0.02")


CASES = {
    "gap": lambda: sb.max_gap(single(3, "0.5181489", 19), EVEN, 0, (1.3, 1.5), "1e-6").prove,
    "c_T": lambda: sb.min_central_charge(single(3, "0.5181489", 19, "1.412625")).prove,
    "d2": lambda: single(2, "1/8", 19, "1.0001").solve().prove,
    "d4": lambda: single(4, "1.1", 19, "2.6").solve().prove,
    "o3": lambda: o3(11).replace(dimensions={"phi": "0.51", "s": "1.6"}).solve().prove,
    "island": island,
    "ising27": lambda: ising(27, "0.5181", "1.4115").solve().prove,
}


def rows(names, folder, python):
    for name in names:
        began = time.process_time()
        prove = CASES[name]()
        solved = time.process_time()
        proof = prove()
        proved = time.process_time()
        proof.save(path := folder / f"{name}.proof")
        check = measure([python, "-m", "checker", path.name], cwd=folder, env={"PYTHONPATH": ""})
        bounds = [f"{float(bound):.9g}" for bound in proof.bounds]
        seconds = (f"{x:.0f}" for x in (solved - began, proved - solved, check.cpu))
        sizes = f"{check.peak:.0f}", f"{path.stat().st_size / 1000:.0f}"
        yield name, len(proof.theorems), *seconds, *sizes, *(bounds or [""]), float(proof.given_up)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--python", default=sys.executable)
    arguments = parser.parse_args()
    checker = Path(sb.__file__).parent / "checker"
    shutil.copytree(checker, arguments.folder / "checker", dirs_exist_ok=True)
    print(machine())
    headings = ["Case", "Theorems", "Solve CPU s", "Prove CPU s", "Check CPU s", "Check MiB"]
    print_table(
        [*headings, "File kB", "Bound", "Given up"],
        rows(arguments.cases or CASES, arguments.folder, arguments.python),
    )
