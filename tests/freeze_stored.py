"""Freeze one of everything that a user can store, with the sage_boot that Python imports.

    python tests/freeze_stored.py NEW_FOLDER

stored/release_1 came from commit bcb35cd, with SDPB 1.0 on the PATH. ``facts.json.gz`` holds what
each object showed and answered then.
"""

import gzip
import io
import json
import os
import pickle
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import stored_scripts as scripts
from stored_scripts import EVEN, ODD, single

import sage_boot as sb


def groups():
    from sage.libs.gap.libgap import libgap
    from sage.rings.real_mpfr import RealField

    angle = 2 * RealField(300).pi() / 5
    rotation = [[angle.cos(), -angle.sin()], [angle.sin(), angle.cos()]]
    names = ["Z3", "D5", "Q8", "S4", "A4", "Hypercubic(3)", "SmallGroup(8,3)", "U(1)", "SU(3)"]
    names += ["U(2)", "SO(3)", "O(2)", "O(3)", "Spin(5)", "Sp(4)", "G2", "O(2) x Z2"]
    given = {"".join(filter(str.isalnum, name)): name for name in names} | {
        "permutations": libgap.PSL(2, 7),
        "pc": libgap.DihedralGroup(6),
        "matrices": [[[0, -1], [1, -1]], [[0, 1], [1, 0]]],
        "float_matrices": [rotation, [[1, 0], [0, -1]]],
    }
    made = {name: sb.group(source) for name, source in given.items()}
    by_number = {"SmallGroup83", "permutations", "pc"}
    irreps = {n: G.irreps()[-1] if n in by_number else G.vector for n, G in made.items()}
    return {
        **{f"group_{name}": group for name, group in made.items()},
        **{f"irrep_{name}": irrep for name, irrep in irreps.items()},
        "character_table": made["A4"].character_table(),
        "decomposition": made["SU3"].adjoint * made["SU3"].adjoint,
    }


def systems():
    O3, Z3, SU2, D5 = map(sb.group, ["O(3)", "Z3", "SU(2)", "D5"])
    mixed = sb.CrossingSystem(ODD.group, {"σ": ODD, "ε": EVEN})
    vector = sb.CrossingSystem(O3, {"v": O3.vector})
    charged = sb.CrossingSystem(Z3, {"a": Z3.irrep(2), "b": Z3.irrep(2)})
    half, tensors = SU2.vector, sb.InvariantTensors(SU2)
    return {
        "system_mixed": mixed.with_tex_names({"ε": r"\varepsilon", EVEN: r"\mathbf{1}"}),
        "system_vector": vector,
        "system_complex": charged,
        "system_irrational": sb.CrossingSystem(D5, {"v": D5.vector}),
        "system_numeric": sb.CrossingSystem(O3, {"v": O3.vector}, precision=200),
        "sectors": mixed.sectors,
        "sectors_complex": charged.sectors,
        "coefficients": charged.coefficients,
        "equations": mixed.equations,
        "equation": mixed.equations[0],
        "symbol": mixed.symbol("σ", "σ", "ε"),
        "block": mixed.block("σ", "σ", "ε", "ε", EVEN, spin=0),
        "matrices": mixed.matrices(mixed.sectors[1]),
        "numerical": vector.numerical(64),
        "verification": vector.verify(),
        "implication": mixed.implies([mixed.equations[0], mixed.block(*"σσσσ")]),
        "implication_rescaled": vector.implies(list(vector.equations), rescale=True),
        "tensors_unused": sb.InvariantTensors(SU2),
        "tensors": tensors,
        "tensors_finite": charged.tensors,
        "generators": tensors.generators(half),
        "clebsch_gordan": tensors.clebsch_gordan(half, half, SU2.adjoint),
        "six_j": tensors.six_j(half, half, half, half),
        "block_derivatives": sb.block_derivatives(3, "1.4", 0, order=2, precision=64),
    }


def solves():
    O3 = sb.group("O(3)")
    sse, eee = ("sigma", "sigma", "epsilon"), ("epsilon",) * 3
    plain, gapped = single("0.52"), single("0.52", 2)
    pieces = sb.point("1.42", name="epsilon") | sb.interval("3.5", 4) | sb.gap(5)
    detailed = plain.replace(
        spectrum={(EVEN, 0): pieces, (EVEN, 2): sb.point(3, name="T") | sb.gap(4)}
    )
    isolated = plain.replace(spectrum={(EVEN, 0): sb.point("1.42", name="epsilon") | sb.gap(3)})
    mixed = sb.Problem(
        sb.CrossingSystem(ODD.group, {"sigma": ODD, "epsilon": EVEN}),
        d=3,
        dimensions={"sigma": "0.52", "epsilon": "1.8"},
        spectrum={(EVEN, 0): sb.gap(3), (ODD, 0): sb.gap(3)},
        derivatives=5,
    )
    tied = mixed.replace(dimensions={"epsilon": "1.42"}, ope_ratios={sse: 1, eee: "1.4569"})
    vector = sb.Problem(
        sb.CrossingSystem(O3, {"v": O3.vector}), d=3, dimensions={"v": "0.52"}, derivatives=5
    )
    truncated = plain.replace(spins=[0, 2, 4, 6, 8, 20], poles=5, precision=200, d="2.5")
    too_few = single("0.52", "1.3").replace(derivatives=7, spins=4).solve()
    excluded = gapped.solve()
    gap = sb.max_gap(plain, EVEN, 0, tolerance=0.01)
    charge = sb.min_central_charge(single("0.52", "1.42"))
    upper = sb.max_ope_coefficient(isolated, sse)
    ladder = sb.ladder(isolated, EVEN, 0, tolerance=0.1)
    spectrum, refuted = charge.spectrum(), too_few.certify()
    small = plain.replace(derivatives=3)
    return {
        "assumption_gap": sb.gap("1.5"),
        "assumption_interval": sb.interval(2, "2.5"),
        "assumption_point": sb.point(3, name="T"),
        "assumption_nothing": sb.nothing(),
        "assumption_union": pieces,
        "problem_plain": plain,
        "problem_detailed": detailed,
        "problem_ope_ratios": tied,
        "problem_truncated": truncated,
        "problem_vector": vector.replace(spectrum={(O3.adjoint, 1): sb.point(2) | sb.gap(3)}),
        "problem_free": single("0.5"),
        "problem_with_ward_identity": charge.problem,
        "dimensions": tied.dimensions,
        "ope_ratios": tied.ope_ratios,
        "assumptions": detailed.spectrum,
        "result_allowed": plain.solve(),
        "result_excluded": excluded,
        "result_undecided": gapped.solve(sb.EmbeddedSolver(max_iterations=2)),
        "result_some_equations": mixed.solve(),
        "result_ope_ratios": tied.replace(derivatives=7, dimensions={"sigma": "0.505"}).solve(),
        "result_too_few_spins": too_few,
        "result_optimum": charge.last,
        "result_sdpb_allowed": small.solve(sb.SDPB()),
        "result_sdpb_excluded": single("0.52", 3).replace(derivatives=3).solve(sb.SDPB()),
        "result_sdpb_undecided": small.solve(sb.SDPB(max_iterations=2)),
        "bound_gap": gap,
        "bound_ope_upper": upper,
        "bound_ope_lower": sb.min_ope_coefficient(isolated, sse),
        "bound_central_charge": charge,
        "bound_current_central_charge": sb.min_current_central_charge(vector),
        "bound_sdpb": sb.min_central_charge(small, solver=sb.SDPB()),
        "unbounded_gap": sb.max_gap(small.replace(derivatives=1), EVEN, 0),
        "ladder": ladder,
        "certificate": excluded.certify(),
        "certificate_optimum": upper.certify(),
        "certificate_violated": refuted,
        "certificates_of_ladder": ladder.certify(),
        "violation": refuted.violations[0],
        "functional": excluded.functional(),
        "functional_optimum": charge.functional(),
        "spectrum": spectrum,
        "spectrum_of_gap": gap.spectrum(),
        "operator": spectrum[EVEN, 0][0],
        "solver_embedded": sb.EmbeddedSolver(),
        "solver_embedded_set": sb.EmbeddedSolver(
            duality_gap="1e-20", max_iterations=300, time_limit=600, checkpoint="saved"
        ),
        "solver_sdpb": sb.SDPB(),
        "solver_sdpb_set": sb.SDPB(
            launcher="env", folder="scratch", time_limit=600, options={"stepLengthReduction": 0.6}
        ),
    }


def studies():
    def fails_above_two(gap):
        return single("0.52", gap if gap < 2 else "no number")

    scan, navigator = scripts.scan(), scripts.navigator()
    found = scripts.scan_script(scan) | scripts.navigator_script(navigator)
    scripts.checkpointed_script(max_iterations=3)
    hasty = sb.Scan(fails_above_two, solver=sb.EmbeddedSolver(max_iterations=1), workers=1)
    with warnings.catch_warnings(action="ignore"):
        unsettled = hasty.grid({"gap": ["1.5", 3]})
    return found | {
        "scan": scan,
        "loaded_scan": sb.load_scan("scan.db"),
        "unsettled_rows": unsettled,
        "row": found["grid"][0],
        "gap_row": found["gap_curve"][0],
        "extent": found["extents"]["gap"],
    }


def errors():
    mistakes = {
        "error_input": lambda: sb.gap("no number"),
        "error_call": lambda: sb.EmbeddedSolver(no_such_option=1),
        "error_file": lambda: sb.CrossingSystem.load("absent.json"),
        "error_too_large": lambda: sb.CrossingSystem(
            ODD.group, {"a": ODD, "b": ODD}, max_equations=1
        ),
        "error_base": lambda: sb.min_central_charge(
            single("0.52"), solver=sb.EmbeddedSolver(max_iterations=1)
        ),
    }
    raised = {}
    for name, mistake in mistakes.items():
        try:
            mistake()
        except sb.SageBootError as error:
            raised[name] = error
    return raised


def facts(value, depth=3):
    """Return what ``value`` holds, in JSON's types: its items, public attributes, or text."""
    found = {}
    is_ours = type(value).__module__.startswith("sage_boot")
    if isinstance(value, Mapping):
        found["values"] = [facts(item, depth) for item in value.values()]
        found["keys"] = [facts(key, 0) for key in value]
    elif isinstance(value, Sequence) and not isinstance(value, str):
        found["items"] = [facts(item, depth) for item in value]
    elif not is_ours:
        return str(value)
    if is_ours and " at 0x" not in repr(value):
        found["repr"] = repr(value).replace(str(Path.cwd()), ".")
    if is_ours and depth:
        found["attributes"] = {}
        for name in dir(value):
            try:
                attribute = print if name.startswith("_") else getattr(value, name)
            except sb.SageBootError:  # such as the adjoint of a finite group
                continue
            if type(attribute).__name__ not in ("method", "builtin_function_or_method"):
                found["attributes"][name] = facts(attribute, depth - 1)
    return found


class Portable(pickle.Pickler):
    """Writes a path in the current folder so that it opens as one in the reader's."""

    def reducer_override(self, value):
        if isinstance(value, Path) and value.is_absolute():
            return Path.absolute, (value.relative_to(Path.cwd()),)
        return NotImplemented


def main(folder):
    Path(folder).mkdir()
    os.chdir(folder)
    Path("pickles").mkdir()
    recorded = {}
    for name, value in (groups() | systems() | solves() | studies() | errors()).items():
        try:
            Portable(stream := io.BytesIO(), protocol=4).dump(value)
            opened = pickle.loads(stream.getvalue())
        except Exception as error:
            print(f"{name} does not pickle: {error!r}")
            continue
        Path("pickles", f"{name}.gz").write_bytes(gzip.compress(stream.getvalue(), mtime=0))
        recorded[name] = facts(opened)
    Path("facts.json.gz").write_bytes(gzip.compress(json.dumps(recorded).encode(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
