"""What the scripts for section 6 of Go's thesis (arXiv:2006.04173) share.

Each keeps its solves in a store in the current folder, so it goes on where it was stopped, and
writes each result as a small CSV file, from which figures.py draws.
"""

import argparse
import csv
from functools import cache
from pathlib import Path

import sage_boot as sb

# The navigator shrinks with the island, so its solves must be free to go this far.
SOLVER = sb.EmbeddedSolver(duality_gap="1e-30")
ISING_POINT = {"sigma": "0.5181489", "epsilon": "1.412625"}  # arXiv:1603.04436
ISING_BOX = {"sigma": (0.51, 0.54), "epsilon": (1.3, 1.5)}
EVEN, ODD = sb.group("Z2").irreps()


def parser(description, derivatives):
    made = argparse.ArgumentParser(description=description)
    made.add_argument("derivatives", type=int, help=f"Lambda; the thesis has {derivatives}")
    return made


@cache
def ising_system():
    return sb.CrossingSystem(ODD.group, {"sigma": ODD, "epsilon": EVEN})


def ising(derivatives, spectrum=None):
    """Return the problem in which sigma and epsilon are the only relevant scalars."""
    spectrum = {(EVEN, 0): sb.gap(3), (ODD, 0): sb.gap(3)} | (spectrum or {})
    return lambda sigma, epsilon: sb.Problem(
        ising_system(),
        d=3,
        dimensions={"sigma": sigma, "epsilon": epsilon},
        spectrum=spectrum,
        derivatives=derivatives,
    )


def orders(derivatives, lowest, step):
    """Return the orders through which to climb."""
    return [*range(lowest, derivatives, step), derivatives]


def write(name, header, rows):
    draft = Path(f".{name}.part")
    with draft.open("w", newline="") as file:
        cells = (
            [x if isinstance(x, str | None) else f"{float(x):.10g}" for x in row] for row in rows
        )
        csv.writer(file, lineterminator="\n").writerows([header, *cells])
    draft.replace(name)
    print(f"Wrote {name}.", flush=True)
