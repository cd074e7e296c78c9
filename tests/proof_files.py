"""Proofs as the data of their files, to be edited and checked again."""

import json
from functools import cache

import sage_boot as sb
from sage_boot.problem import finding_of
from sage_boot.theorems.prover import _SHARES, Prover

# isort: split
from sage_boot.checker.argument import verify
from sage_boot.checker.reading import contents
from sage_boot.checker.theorem import Refusal

EVEN, ODD = sb.group("Z2").irreps()


@cache
def z2_system(*names):
    return sb.CrossingSystem(ODD.group, dict(zip(names, (ODD, EVEN), strict=False)))


def single(d=3, sigma="0.52", derivatives=5, **more):
    system = z2_system("sigma")
    return sb.Problem(system, d=d, dimensions={"sigma": sigma}, derivatives=derivatives, **more)


def mixed(sigma, epsilon, derivatives=7, d=3, **more):
    more.setdefault("spectrum", {(EVEN, 0): sb.gap(d), (ODD, 0): sb.gap(d)})
    dimensions, system = {"sigma": sigma, "epsilon": epsilon}, z2_system("sigma", "epsilon")
    return sb.Problem(system, d=d, dimensions=dimensions, derivatives=derivatives, **more)


def record_of(proof):
    return json.loads(json.dumps(proof._record()))


def refusal(record):
    """Why the checker refuses this, or None if it verifies it."""
    try:
        equations, theorems = contents(record)
        for theorem in theorems:
            verify(equations, theorem)
    except Refusal as error:
        return str(error)
    return None


def unchecked_records(result, shares=_SHARES):
    """The solver's own functional as it is, with each amount of beta."""
    finding = finding_of(result)
    prover = Prover(finding.statement, None)
    for theorem in prover._theorems(finding.statement, finding, shares):
        head = {"format": "sage_boot proof", "version": 1, "checksum": ""}
        yield head | {"equations": prover._record, "theorems": [theorem]}
