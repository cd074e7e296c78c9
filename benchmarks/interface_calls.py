"""What interface.py times: its two sets of inputs, and one or more uses of each public call.

A key of CALLS is the call's name, and then perhaps a comma and what is special about this use.
"value = " in front keeps the result for later calls, which take it as a parameter. An entry without
a call's name only prepares a value.
"""

import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import sage_boot as sb
from sage_boot.problem import statement_of
from sage_boot.studies.driver.records import Answer
from sage_boot.studies.driver.store import Store

INPUTS = {
    "small": {
        "finite_name": "D5",
        "lie_name": "SO(5)",
        "diagrams": {"v": [1]},  # the externals of the Lie group, and of O(N)
        "count": 2,  # of singlets, in the system that has many equations
        "N": 5,
        "is_mixed": False,
        "order": 5,  # of the bounds; one solve has 4 more
        "proof_order": 5,
        "fermions": "Z2",
        "island": (30, 7, 0.1),  # N, Lambda and the tolerance
        "side": 3,  # of a grid that is solved
        "stored_side": 6,  # of a grid that is only stored
        "pieces": 3,
    },
    "large": {
        "finite_name": "S6",
        "lie_name": "SO(7)",
        "diagrams": {"s": [], "v": [1], "t": [2]},
        "count": 6,
        "N": 4,
        "is_mixed": True,
        "order": 9,
        "proof_order": 7,
        "fermions": "O(4)",
        "island": (24, 9, 0.1),
        "side": 7,
        "stored_side": 100,
        "pieces": 100,
    },
}
EPSILON = ("phi", "phi", "s")
BOX = {"phi": (0.501, 0.53), "s": (1.5, 2.5), "t": (1, 1.2)}
START = {"phi": 0.51, "s": 1.8, "t": 1.1}


def python(*arguments):
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def command(*arguments):
    python("-m", "sage_boot.cli", *arguments)


def with_diagrams(G, diagrams, **options):
    externals = {name: G.irrep(young=rows) for name, rows in diagrams.items()}
    return sb.CrossingSystem(G, externals, **options)


def vector_model(N, is_mixed):
    """Return a function from Lambda and the dimensions to a problem with one relevant singlet."""
    G = sb.group(f"O({N})")
    system = sb.CrossingSystem(G, {"phi": G.vector} | ({"s": G.trivial} if is_mixed else {}))

    def problem(order, phi="0.519", s="1.667"):
        scalars = sb.gap(3) if is_mixed else sb.point(s, name="s") | sb.gap(3)
        dimensions = {"phi": phi} | ({"s": s} if is_mixed else {})
        spectrum = {(G.trivial, 0): scalars} | ({(G.vector, 0): sb.gap(3)} if is_mixed else {})
        return sb.Problem(system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=order)

    return problem


def island_model(N, order):
    G = sb.group(f"O({N})")
    system = sb.CrossingSystem(G, {"phi": G.vector})

    def problem(phi, s, t):
        spectrum = {
            (G.trivial, 0): sb.point(s, name="s") | sb.gap(3.5),
            (G.irrep(young=[2]), 0): sb.point(t, name="t") | sb.gap(2.8),
            (G.trivial, 2): sb.point(3) | sb.gap(4.5),
            (G.adjoint, 1): sb.point(2) | sb.gap(3.5),
        }
        return sb.Problem(
            system, d=3, dimensions={"phi": phi}, spectrum=spectrum, derivatives=order
        )

    return problem


def gap_model():
    G = sb.group("Z2")
    system = sb.CrossingSystem(G, {"phi": G.vector})
    return lambda phi, gap: sb.Problem(
        system, d=3, dimensions={"phi": phi}, spectrum={(G.trivial, 0): sb.gap(gap)}, derivatives=5
    )


def spaced(low, high, count):
    return [Fraction(low) + (Fraction(high) - Fraction(low)) * k / count for k in range(count)]


def filled_store(function, side):
    """Return a scan whose store has one solved row, and an invented disc of allowed points."""
    scan = sb.Scan(function, "filled.sqlite", workers=1)
    scan.points({"phi": "0.61", "gap": 1})
    store = Store("filled.sqlite", create=False)
    [solved] = store.records()
    for i, phi in enumerate(spaced("0.51", "0.6", side)):
        for j, gap in enumerate(spaced(1, 2, side)):
            is_inside = abs(complex(i, j) / side - (0.5 + 0.5j)) < 0.3
            row = {
                "key": f"{i} {j}",
                "point": {"phi": phi, "gap": gap},
                "assumptions": statement_of(function(phi, gap)).description,
                "answer": Answer("allowed" if is_inside else "excluded"),
            }
            store.add(replace(solved, **row))
    return scan


def drawn(axes):
    (axes[0] if isinstance(axes, list) else axes).figure.savefig("picture.png")


def union(parts):
    first, *others = parts
    for each in others:
        first |= each
    return first


def first_term(system):
    return system.sectors[-1].terms[-1]


def written(problem, path):
    problem.write(path)
    return path


def saved(value, path):
    value.save(path)
    return path


def rows_of(problem, irrep):
    sectors = problem.system.sum_rules().sectors
    return sectors[str(irrep), "even"].coefficients


def truncated(pieces):
    G = sb.group("Z1")
    system = sb.CrossingSystem(G, {"phi": G.trivial})
    problem = sb.Problem(system, d=3, dimensions={"phi": 0.53}, derivatives=5 if pieces < 9 else 11)
    problem = problem.replace(spectrum={(G.trivial, 0): sb.gap(1.4)})
    return system, sb.min_central_charge(problem).spectrum()


_FIRST_USE = "import sage_boot as sb; G = sb.group('Z2'); "
_FIRST_SYSTEM = _FIRST_USE + "S = sb.CrossingSystem(G, {'s': G.vector}); "
_FIRST_SOLVE = _FIRST_SYSTEM + "sb.Problem(S, d=3, dimensions={'s': 1}, derivatives=3).solve()"

_START_UP = {
    "import sage_boot": lambda: python("-c", "import sage_boot"),
    "A process, up to its first group": lambda: python("-c", _FIRST_USE),
    "A process, up to its first verdict": lambda: python("-c", _FIRST_SOLVE),
}

_GROUPS = {
    "lie = group, Lie": lambda lie_name: sb.group(lie_name),
    "finite = group, finite": lambda finite_name: sb.group(finite_name),
    "product = group, product": lambda finite_name, N: sb.group(f"SU({N}) x {finite_name}"),
    "irreps = Group.irreps": lambda finite: finite.irreps(),
    "Group.character_table": lambda finite: finite.character_table(),
    "heavy = Group.irrep": lambda lie, count: lie.irrep(young=[count // 2 + 1, 1]),
    "Irrep.__mul__, Lie": lambda heavy: heavy * heavy,
    "Irrep.__mul__, finite": lambda irreps: [r * s for r in irreps for s in irreps],
    "tensors = InvariantTensors": lambda lie: sb.InvariantTensors(lie),
    "r =": lambda lie, is_mixed: lie.irrep(young=[2]) if is_mixed else lie.vector,
    "InvariantTensors.generators": lambda tensors, r: tensors.generators(r),
    "InvariantTensors.pairing": lambda tensors, r: tensors.pairing(r),
    "InvariantTensors.clebsch_gordan": lambda tensors, r, lie: tensors.clebsch_gordan(
        r, r, lie.adjoint
    ),
    "InvariantTensors.sigma": lambda tensors, r, lie: tensors.sigma(r, r, lie.adjoint),
    "InvariantTensors.tau": lambda tensors, r, lie: tensors.tau(r, r, lie.adjoint),
    "InvariantTensors.omega": lambda tensors, r, lie: tensors.omega(r, r, lie.adjoint),
    "InvariantTensors.six_j": lambda tensors, r: tensors.six_j(r, r, r, r),
    "InvariantTensors.six_j, finite": lambda finite, irreps: sb.InvariantTensors(finite).six_j(
        *[min((r for r in irreps if r.dim > 1), key=lambda r: r.dim)] * 4
    ),
}

_EQUATIONS = {
    "system = CrossingSystem, Lie": lambda lie, diagrams: with_diagrams(lie, diagrams),
    "CrossingSystem, rounded": lambda lie, diagrams: with_diagrams(lie, diagrams, precision=200),
    "CrossingSystem, finite": lambda finite: sb.CrossingSystem(
        finite, {"s": finite.trivial, "v": finite.vector}
    ),
    "many = CrossingSystem, many singlets": lambda finite, count: sb.CrossingSystem(
        finite, {f"a{k}": finite.trivial for k in range(count)}
    ),
    "family = CrossingSystem, every N": lambda diagrams: with_diagrams(sb.group("O(N)"), diagrams),
    "operator = primary": lambda fermions: sb.primary(sb.group(fermions).vector, spin="1/2"),
    "spinning = CrossingSystem, spin": lambda fermions, operator: sb.CrossingSystem(
        sb.group(fermions), {"psi": operator}
    ),
    "CrossingSystem.verify": lambda system: system.verify(),
    "CrossingSystem.verify, many singlets": lambda many: many.verify(),
    "CrossingSystem.verify, every N": lambda family: family.verify(),
    "CrossingSystem.verify, spin": lambda spinning: spinning.verify(),
    "equations = CrossingSystem.equations, all": lambda system: list(system.equations),
    "CrossingSystem.equations, many singlets": lambda many: list(many.equations),
    "CrossingSystem.implies": lambda system, equations: system.implies(equations),
    "CrossingSystem.implies, rescaled": lambda system, equations: system.implies(
        equations, rescale=True
    ),
    "CrossingSystem.implies, many singlets": lambda many: many.implies(list(many.equations)),
    "CrossingSystem.subs": lambda family: family.subs(N="13/2"),
    "CrossingSystem.block": lambda system, lie: system.block(*"vvvv", lie.trivial, spin=0),
    "coefficient = CrossingSystem.coefficient": lambda system, lie: system.coefficient(
        "v", "v", lie.adjoint, spin=1
    ),
    "CrossingSystem.symbol": lambda many: many.symbol("a0", "a1", "a1"),
    "CrossingSystem.matrices": lambda many: list(map(many.matrices, many.sectors)),
    "CrossingSystem.numerical": lambda many: many.numerical(1000),
    "CrossingSystem.tex_name": lambda system, lie: system.tex_name(lie.vector),
    "CrossingSystem.with_tex_names": lambda many: many.with_tex_names({"a0": r"\alpha"}),
    "CrossingSystem.__repr__, many singlets": lambda many: str(many),
    "CrossingSystem.__repr__, every N": lambda family: str(family),
    "EquationsFace.latex_document": lambda many: many.latex_document(),
    "system_file = EquationsFace.save": lambda many: saved(many, "system.json"),
    "EquationsFace.load": lambda system_file: sb.CrossingSystem.load(system_file),
    "term =": first_term,
    "sector =": lambda system: system.sectors[-1],
    "named =": lambda coefficient: coefficient.operators[0],
    "surd =": lambda term: term.value,
    "Surd.algebraic": lambda surd: surd.algebraic(),
    "Surd.fraction": lambda surd: surd.fraction(2000),
    "Surd.rational": lambda surd: surd.rational(),
    "Surd.real": lambda surd: surd.real(2000),
    "Surd.symbolic": lambda surd: surd.symbolic(),
}

_SUM_RULES = {
    "rules = CrossingSystem.sum_rules": lambda many: many.sum_rules(),
    "SumRules.replace": lambda rules: rules.replace(exchanged=None),
    "typed = SumRules.sectors": lambda rules: rules.sectors,
    "exchanged = SumRules.exchanged": lambda rules: rules.exchanged,
    "SumRules": lambda rules, typed, exchanged: sb.SumRules(rules.unit, typed, exchanged=exchanged),
    "blocks = F": lambda pieces: [sb.F("a", "b", "b", f"c{k}") for k in range(pieces)],
    "Delta_of": lambda pieces: [sb.Delta_of(f"c{k}") for k in range(pieces)],
    "Formula.shifted": lambda blocks: sum(blocks).shifted(delta=1, spin=1),
    "own = Sector": lambda blocks: sb.Sector(blocks, bound=sb.ell + sb.d),
    "Sector.replace": lambda own: own.replace(spins=[0, 2]),
    "Formula.of": lambda blocks: [each.of(sb.z * sb.zbar) for each in blocks],
    "taylor": lambda pieces: [sb.taylor(sb.z ** (sb.Delta + k), {sb.z: 1}) for k in range(pieces)],
    "component": lambda pieces: [sb.component(lambda x, _, k=k: x**k) for k in range(pieces)],
}

_PROBLEMS = {
    "block_derivatives": lambda order: sb.block_derivatives(
        3, "7.3", 4, "0.4", "-0.2", order=5 * order, precision=100 * order
    ),
    "gap": lambda pieces: [sb.gap(3 + k) for k in range(pieces)],
    "point": lambda pieces: union([sb.point(3 + k) for k in range(pieces)]),
    "interval": lambda pieces: union([sb.interval(k + 3, k + 3.5) for k in range(pieces)]),
    "twist_gap": lambda: sb.twist_gap(1.1),
    "nothing": lambda: sb.nothing(),
    "spins_from": lambda: sb.spins_from(4),
    "EmbeddedSolver": lambda: sb.EmbeddedSolver(),
    "sdpb = SDPB": lambda: sb.SDPB(),
    "model =": vector_model,
    "problem = Problem": lambda model, order: model(order),
    "singlet =": lambda problem: problem.system.group.trivial,
    "Problem, many singlets": lambda many: sb.Problem(
        many,
        d=3,
        dimensions={name: 1 + k / 8 for k, name in enumerate(many.externals)},
        derivatives=3,
    ),
    "outside = Problem.replace": lambda problem: problem.replace(dimensions={"phi": "0.505"}),
    "deep =": lambda model, order: model(order + 4, "0.505"),
    "result = Problem.solve, excluded": lambda deep: deep.solve(),
    "certificate = Result.certify": lambda result: result.certify(),
    "Result.citations": lambda result: result.citations(),
    "Problem.solve, allowed": lambda model, order: model(order + 4).solve(),
    "Problem.solve, spin": lambda spinning, order: sb.Problem(
        spinning, d=3, dimensions={"psi": 1.1}, derivatives=order
    ).solve(),
    "alpha = Result.functional": lambda result: result.functional(),
    "Functional.__call__": lambda alpha, singlet: alpha(singlet, 6, 9.5),
    "Functional.coefficients": lambda alpha, singlet: alpha.coefficients(singlet, 0),
    "Functional.plot": lambda alpha, singlet: drawn(alpha.plot(singlet, 0)),
    # With a heavier s, which is too heavy for these orders, no solver decides the file.
    "filed =": lambda model, order: model(order + 2, "0.505", "1.4"),
    "directory = Problem.write, SDPB's directory": lambda filed: written(filed, "program.sdp"),
    "json = Problem.write, JSON": lambda filed: written(filed, "program.json"),
    "xml = Problem.write, XML": lambda filed: written(filed, "program.xml"),
    "Problem.write, qboot": lambda outside: outside.write("program.cpp"),
    "Problem.write, cboot": lambda outside: outside.write("program.py"),
}

_BOUNDS = {
    "open_ended =": lambda problem, singlet: problem.replace(spectrum={(singlet, 0): sb.gap(1)}),
    "largest = max_gap": lambda open_ended, singlet: sb.max_gap(
        open_ended, singlet, 0, tolerance=0.01
    ),
    "GapBound.spectrum": lambda largest: largest.spectrum(),
    "steps = ladder": lambda problem, singlet: sb.ladder(
        problem, singlet, 0, rungs=2, tolerance=0.1
    ),
    "Ladder.certify": lambda steps: steps.certify(),
    "max_ope_coefficient": lambda problem: sb.max_ope_coefficient(problem, EPSILON),
    "min_ope_coefficient": lambda problem: sb.min_ope_coefficient(problem, EPSILON),
    "charge = min_central_charge": lambda problem: sb.min_central_charge(problem),
    "min_current_central_charge": lambda problem: sb.min_current_central_charge(problem),
    "Bound.certify": lambda charge: charge.certify(),
    "Bound.functional": lambda charge: charge.functional(),
    "Evidence.citations": lambda charge: charge.citations(),
    "spectrum = Optimum.spectrum": lambda charge: charge.spectrum(),
    "lightest =": lambda spectrum, singlet: spectrum[singlet, 0][0],
    "ExtremalOperator.coefficient": lambda lightest: lightest.coefficient("phi", "phi"),
    "ExtremalSpectrum.plot": lambda spectrum: drawn(spectrum.plot()),
    "pair =": lambda N: vector_model(N, True),
    "search_ope_ratios, allowed": lambda pair, order: sb.search_ope_ratios(pair(order)),
    "search = search_ope_ratios, excluded": lambda pair, order: sb.search_ope_ratios(
        pair(order + 2, "0.512")
    ),
    "covering = RatioSearch.certify": lambda search: search.certify(),
    "check_solution": lambda problem, singlet: sb.check_solution(
        problem, {(singlet, 0): [(2, [1] * len(rows_of(problem, singlet)))]}
    ),
    "seed =": truncated,
    "solution = truncated_crossing": lambda seed: sb.truncated_crossing(
        seed[0], 3, {"phi": 0.5305}, seed[1]
    ),
    "solved =": lambda solution: solution.operators[0],
}

_PROOFS = {
    "claim =": lambda model, proof_order: model(proof_order, "0.505").solve(),
    "proof = Result.prove": lambda claim: claim.prove(),
    "proof_file = Proof.save": lambda proof: saved(proof, "point.proof"),
    "load_proof": lambda proof_file: sb.load_proof(proof_file),
    "Proof.verify_equations": lambda proof, claim: proof.verify_equations(claim.problem.system),
    "least =": lambda N, order: sb.min_central_charge(vector_model(N, False)(order)),
    "Evidence.prove": lambda least: least.prove(),
}

_SCANS = {
    "function =": gap_model,
    "scan = Scan": lambda function: sb.Scan(function, "scan.sqlite", workers=1),
    "grid =": lambda side: {"phi": spaced("0.51", "0.6", side), "gap": spaced("1.2", "2.4", side)},
    "rows = Scan.grid": lambda scan, grid: scan.grid(grid),
    "Scan.grid, again": lambda scan, grid, rows: scan.grid(grid),
    "Scan.grid, two workers": lambda function, grid: sb.Scan(function, workers=2).grid(grid),
    "Scan.prove": lambda scan, rows, side: scan.prove(rows.excluded[: side // 2]),
    "Scan.curve": lambda function, grid: sb.Scan(lambda phi: function(phi, 1), workers=1).curve(
        {"phi": grid["phi"]}, sb.max_gap, sb.group("Z2").trivial, 0, tolerance=0.01
    ),
    "Scan.refine": lambda function, side: sb.Scan(function, workers=1).refine(
        {"phi": (0.51, 0.6), "gap": (1, 3)}, points=side**2
    ),
    "filled =": lambda function, stored_side: filled_store(function, stored_side),
    "Scan.points, in a full store with a new function": lambda filled: filled.points(
        {"phi": 0.61, "gap": 1}
    ),
    "Scan.points, one more in a full store": lambda filled: filled.points({"phi": 0.62, "gap": 1}),
    "results = Scan.results": lambda filled: filled.results,
    "row =": lambda results: results[0],
    "load_scan": lambda filled: sb.load_scan("filled.sqlite"),
    "ScanResults.span": lambda results: results.allowed.span("gap"),
    "ScanResults.is_closed": lambda results: results.is_closed(),
    "ScanResults.plot": lambda results: drawn(results.plot()),
    "ScanResults.to_csv": lambda results: results.to_csv("rows.csv"),
}

_NAVIGATOR = {
    "navigator = Navigator": lambda island: sb.Navigator(
        island_model(*island[:2]), BOX, "island.sqlite", workers=1
    ),
    "Navigator.evaluate": lambda navigator: navigator.evaluate(START),
    "path = Navigator.descend": lambda navigator: navigator.descend(START),
    "table = Navigator.extents": lambda navigator, path, island: navigator.extents(
        path[-1], tolerance=island[2]
    ),
    "Extents.to_csv": lambda table: table.to_csv("table.csv"),
    "curve = Navigator.boundary": lambda navigator, path, island: navigator.boundary(
        path[-1], ["phi", "s"], resolution=5 * island[2]
    ),
    "line =": lambda function: sb.Navigator(function, {"phi": 0.53, "gap": (1, 3)}, workers=1),
    "Navigator.climb": lambda line, order: line.climb({"gap": 2}, [order, order + 4]),
    "end =": lambda line: line.extents({"gap": 2}),
    "Navigator.prove": lambda line, end: line.prove(end),
    "found =": lambda navigator, table, curve: navigator.results,
    "IslandResults.is_closed": lambda found: found.is_closed(),
    "IslandResults.plot": lambda found: drawn(found.plot("phi", "s")),
    "IslandResults.plot_shadows": lambda found: drawn(found.plot_shadows()),
    "ScanResults.plot_slices": lambda found: drawn(found.plot_slices("t")),
}

_COMMANDS = {
    "sage-boot --version": lambda: command("--version"),
    "sage-boot doctor": lambda: command("doctor"),
    "sage-boot equations": lambda lie_name, diagrams: command(
        "equations", lie_name, *(f"{name}=Y{rows}" for name, rows in diagrams.items()), "--verify"
    ),
    "sage-boot equations, saved": lambda system_file: command("equations", system_file),
    "sage-boot solve, SDPB's directory": lambda directory: command("solve", directory),
    "sage-boot solve, JSON": lambda json: command("solve", json),
    "sage-boot solve, XML": lambda xml: command("solve", xml),
    "sage-boot check": lambda proof_file: command("check", proof_file),
}

CALLS = _START_UP | _GROUPS | _EQUATIONS | _SUM_RULES | _PROBLEMS | _BOUNDS | _PROOFS
CALLS |= _SCANS | _NAVIGATOR | _COMMANDS
