"""The theorem that every ratio is excluded, for true blocks and every spin."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...common.errors import ProofError
from ...functionals.verdicts.finding import Finding
from ...solvers.solution import Solver
from ...theorems.assumptions import coupling_record
from ...theorems.equations import Record
from ...theorems.prover import Proved, Prover
from .covering import Covering, Cuts, Floats
from .space import RatioSpace

_MOST_FURTHER_CUTS = 50


def proved_covering(
    space: RatioSpace, findings: Sequence[Finding], basis: Floats, solver: Solver | None
) -> Proved:
    """A proved functional cuts other ratios than the search's did, so the cones are found again."""
    prover = Prover(space.statement, solver)
    with suppress(ProofError):  # most functionals hold as they are
        return _covered(prover, space, findings, Cuts(basis), is_checked=False)
    return _covered(prover, space, findings, Cuts(basis), is_checked=True)


def _covered(
    prover: Prover, space: RatioSpace, findings: Sequence[Finding], cuts: Cuts, is_checked: bool
) -> Proved:
    couplings = [coupling for coupling, _ in space.leaders()]
    scales = np.diag(np.array([scale for _, scale in space.leaders()], object))
    theorems: list[Record] = []
    waiting = list(findings)
    while waiting and len(theorems) < len(findings) + _MOST_FURTHER_CUTS:
        theorem, form = prover.cut(waiting.pop(), couplings, is_checked)
        theorems.append(theorem)
        cuts.add(scales @ np.array(form, object) @ scales)
        left = None if waiting else cuts.next_direction()
        if isinstance(left, np.ndarray):
            waiting.append(prover.solved(space.trial(left), findings[-1]))
        elif left is not None:
            record: Record = {
                "coefficients": list(map(coupling_record, couplings)),
                "basis": [list(map(str, row)) for row in scales @ np.array(left.basis, object)],
                "steps": _steps(left),
            }
            return prover.covered([theorems[index] for index in left.needed], record)
    raise ProofError("No proof: the functionals are not shown to be positive on every ratio.")


def _steps(covering: Covering) -> list[Record]:
    needed = covering.needed
    return [
        {"halve": [edge + 1 for edge in step]}
        if isinstance(step, tuple)
        else {"add": [[needed.index(k) + 1, str(x)] for k, x in step.items()]}
        for step in covering.steps
    ]
