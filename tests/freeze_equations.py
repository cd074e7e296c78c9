"""Freeze the fingerprints, descriptions, programs and pickles of each kind of system.

    python tests/freeze_equations.py tests/stored/equations_2

Commit d170376 wrote all cases but those of revision 3, whose programs were corrected after it.
Commit 5c3581b wrote those, with the option --revised. The option --tied writes the facts of
revision 4, where externals with spin have tied coefficients, and leaves their older pickles. Of the
other problems with spin it writes only the program, whose last bits differ from the release's.
"""

import gzip
import hashlib
import json
import pickle
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import typed_rules

import sage_boot as sb
from sage_boot.assembly.builder import Builder
from sage_boot.assembly.sigma import plus_sigma
from sage_boot.problem import statement_of

Z1, Z2 = sb.group("Z1"), sb.group("Z2")
EVEN, ODD = Z2.irreps()
ONE = Z1.trivial
MINUS = typed_rules.MINUS
TWICE = 2 * sb.Delta_of("phi")
SSE, EEE = ("s", "s", "e"), ("e", "e", "e")


def vector(name, spin=None, **options):
    group = sb.group(name)
    irrep = group.vector if spin is None else sb.primary(group.vector, spin=spin)
    return sb.CrossingSystem(group, {"phi": irrep}, **options)


def with_singlet(name):
    group = sb.group(name)
    return sb.CrossingSystem(group, {"phi": group.vector, "s": group.trivial})


def two_charges():
    group = sb.group("U(1) x U(1)")
    return sb.CrossingSystem(group, {"a": group.irrep("(Q[1],Q[0])"), "b": group.vector})


def charged_current():
    group = sb.group("O(2)")
    current = sb.primary(group.adjoint, spin=1, conserved=True)
    return sb.CrossingSystem(group, {"J": current, "phi": group.vector})


def shifted():
    entry = MINUS + (sb.Delta + sb.ell) / (sb.Delta + sb.ell + 1) * MINUS.shifted(delta=1, spin=1)
    return typed_rules.single(entry, bound=TWICE + sb.ell + 2, short=[TWICE + sb.ell])


SYSTEMS = {
    "single": lambda: vector("Z2"),
    "ising": lambda: sb.CrossingSystem(Z2, {"s": ODD, "e": EVEN}),
    "finite": lambda: vector("S4"),
    "complex": lambda: vector("Z3"),
    "pseudoreal": lambda: vector("SU(2)"),
    "lie": lambda: with_singlet("O(3)"),
    "two charges": two_charges,
    "numerical": lambda: vector("D5", precision=400),
    "every N": lambda: vector("O(N)"),
    "one N": lambda: system("every N").subs(N="5/2"),
    "typed": lambda: typed_rules.vector_model(Fraction(3)),
    "typed ising": typed_rules.mixed_ising,
    "derived rules": lambda: system("lie").sum_rules(),
    "shifted": shifted,
    "majorana": lambda: sb.CrossingSystem(Z1, {"phi": sb.primary(ONE, spin="1/2")}),
    "dirac": lambda: vector("U(1)", "1/2"),
    "numerical fermion": lambda: vector("Q8", "1/2", precision=100),
    "charged current": charged_current,
    "yukawa": lambda: sb.CrossingSystem(
        Z1, {"phi": sb.primary(ONE, spin="1/2"), "s": sb.primary(ONE, parity="odd")}
    ),
    "parity": lambda: sb.CrossingSystem(Z1, {"s": sb.primary(ONE, parity="odd"), "e": ONE}),
    "current": lambda: sb.CrossingSystem(Z1, {"J": sb.primary(ONE, spin=1, conserved=True)}),
}

ISING = {"s": "0.518", "e": "1.41"}
GAPS = {(EVEN, 0): sb.gap(3), (ODD, 0): sb.gap(3)}
POINT = {(EVEN, 0): sb.point("1.41", name="e") | sb.gap(3)}
PHI, PHI_S = {"phi": "0.55"}, {"phi": "0.55", "s": "1.6"}

# The system, the dimensions, other arguments of a problem, and whether to bound c_T.
PROBLEMS = {
    "single": ("single", PHI, {"spectrum": {(EVEN, 0): sb.interval(1, 2) | sb.gap(3)}}, True),
    "twist": ("single", PHI, {"spectrum": {(..., sb.spins_from(4)): sb.twist_gap("1.02")}}, True),
    "line": ("single", PHI, {"d": 1, "spectrum": {(EVEN, 0): sb.gap(4)}}, False),
    "fractional d": ("single", {"phi": "0.8"}, {"d": "3.5"}, True),
    "free": ("ising", {"s": "0.5", "e": 1}, {}, False),
    "ratios": ("ising", ISING, {"spectrum": GAPS, "ope_ratios": {SSE: 1, EEE: "1.46"}}, True),
    "known": (
        "single",
        {"phi": "0.518"},
        {"spectrum": POINT, "central_charge": (0.9, 1), "ope_values": {("phi", "phi", "e"): 1.05}},
        False,
    ),
    "degenerate": (
        "ising",
        ISING,
        {
            "spectrum": {(EVEN, 0): sb.point("1.41", name="x") | sb.gap(3)},
            "ope_values": {("s", "s", "x"): 0.5},
        },
        False,
    ),
    "finite": ("finite", PHI, {}, True),
    "complex": ("complex", PHI, {}, True),
    "pseudoreal": ("pseudoreal", PHI, {}, True),
    "lie": ("lie", PHI_S, {"current_central_charge": (0.8, 1)}, False),
    "two charges": (
        "two charges",
        {"a": "0.55", "b": "0.6"},
        {"current_central_charge": {1: (1, 3), 2: (1, 3)}, "derivatives": 1},
        False,
    ),
    "numerical": ("numerical", PHI, {}, True),
    "one N": ("one N", PHI, {}, True),
    "typed": ("typed", PHI, {"spectrum": {("S", 0): sb.gap("1.5")}}, True),
    "typed on a line": ("typed", PHI, {"d": 1}, False),
    "typed ising": ("typed ising", ISING, {"ope_ratios": {SSE: 1, EEE: "1.46"}}, False),
    "typed and free": ("typed ising", {"s": "0.5", "e": 1}, {}, False),
    "derived rules": ("derived rules", PHI_S, {}, False),
    "shifted": ("shifted", {"phi": "0.7"}, {}, False),
    "majorana": ("majorana", {"phi": "1.02"}, {"spectrum": {(ONE, 0, "odd"): sb.gap(2)}}, True),
    "free fermion": ("majorana", {"phi": 1}, {}, False),
    "dirac": ("dirac", {"phi": "1.1"}, {"current_central_charge": (0.5, 2), "spins": 3}, False),
    "yukawa": ("yukawa", {"phi": "1.1", "s": "0.7"}, {"spins": 3}, False),
    "parity": ("parity", ISING, {"spins": 4}, False),
    "current": ("current", {}, {"central_charge": 2, "spins": 4}, False),
}


@cache
def system(name):
    return SYSTEMS[name]()


def problem(name):
    kind, dimensions, options, _ = PROBLEMS[name]
    return sb.Problem(system(kind), dimensions=dimensions, **{"d": 3, "derivatives": 3} | options)


def description(stated):
    return json.loads(json.dumps(statement_of(stated).description))


def program_hash(stated):
    """A hash of every number in the program, and in the navigator's normalisation."""
    builder = Builder(statement_of(stated))
    arrays = [builder.unit, plus_sigma(builder, None, Fraction(1))]
    digest = hashlib.sha256(repr(builder.components).encode())
    for block in builder.program().blocks:
        digest.update(repr(block.columns.tolist()).encode())
        arrays += [block.c, block.B, block.points, block.scalings]
    for array in arrays:
        digest.update(array.contiguous().data.tobytes())
    return digest.hexdigest()


def freeze(folder, is_revised):
    folder.mkdir(exist_ok=True)
    facts, objects = {}, {}
    for name in () if is_revised else SYSTEMS:
        own = objects[f"system {name}"] = system(name)
        facts[f"system {name}"] = {"fingerprint": own.fingerprint}
        if name in ("lie", "every N", "one N", "typed ising", "shifted"):
            own.save(folder / f"{name.replace(' ', '_')}.json")
    for name, (*_, has_bound) in PROBLEMS.items():
        if (name in ("degenerate", "two charges", "shifted")) != is_revised:
            continue
        stated = objects[f"problem {name}"] = problem(name)
        own = {"description": description(stated), "program": program_hash(stated)}
        if has_bound:
            bound = sb.min_central_charge(stated)
            own["central charge"] = float(bound.value)
            if name in ("typed", "majorana"):
                objects[f"spectrum {name}"] = bound.spectrum()
                objects[f"certificate {name}"] = bound.certify()
        facts[f"problem {name}"] = own
    if not is_revised:
        objects["equations"] = system("ising").equations
        objects["numerical system"] = system("lie").numerical(100)
        objects["sectors"] = system("complex").sectors
        objects["typed sectors"] = dict(system("shifted").sectors)
        objects["verification"] = system("ising").verify()
    stem = "revised" if is_revised else "released"
    write_facts(folder / f"{stem}.json", facts)
    pickles = {name: pickle.dumps(each) for name, each in objects.items()}
    (folder / f"{stem}.pickles.gz").write_bytes(gzip.compress(pickle.dumps(pickles), mtime=0))


def freeze_tied(folder):
    facts = {
        f"problem {name}": {"description": description(stated), "program": program_hash(stated)}
        for name in ("yukawa", "parity")
        for stated in [problem(name)]
    }
    for name in ("majorana", "free fermion", "dirac", "current"):
        facts[f"problem {name}"] = {"program": program_hash(problem(name))}
    write_facts(folder / "tied.json", facts)


def write_facts(path, facts):
    lines = (f" {json.dumps(name)}: {json.dumps(own)}" for name, own in facts.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    if "--tied" in sys.argv:
        freeze_tied(Path(sys.argv[1]))
    else:
        freeze(Path(sys.argv[1]), "--revised" in sys.argv)
