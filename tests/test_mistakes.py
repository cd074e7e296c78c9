"""What users get wrong: each mistake is named before any solve, and changes no file."""

import re
import shlex
from pathlib import Path

import ising_problems
import pytest

import sage_boot as sb
from sage_boot.cli import main

# isort: split
from sage.symbolic.ring import SR

O3 = sb.group("O(3)")
SIGMAS = {"sigma": [0.52, 0.53]}


def at(sigma, gap=1):
    return ising_problems.single(sigma, sb.gap(gap), derivatives=3)


# The mistake as it would be typed, and what the message must say. It may use the names above and
# those of ising_problems; `allowed` is a result, `rows` a scan's, and notes.txt a file of theirs.
MISTAKES = [
    # Groups and irreps
    ("sb.group('D8')", "ambiguous.*order=8.*order=16"),
    ("sb.group('Smalgroup(8,3)')", r"Did you mean 'SmallGroup\(8,3\)'"),
    ("sb.group('O(2.5)')", r"Unknown group 'O\(2.5\)'. Names look like"),
    ("sb.group('Sp(3)')", r"size of its matrices.*Sp\(6\)"),
    ("sb.group('SmallGroup(8,9)')", "numbered from 1 to 5"),
    ("sb.group('S100')", "the limit is 5,000,000"),
    ("sb.group(8, 3)", r"too many positional arguments. The call is sb.group\(x\)"),
    ("Z2.irrep(0)", "at least 1, not 0"),
    ("Z2.adjoint", "finite, so it has no adjoint"),
    ("O3.irreps()", "infinitely many irreps"),
    ("O3.irrep(spin=0.5)", r"spinor.*Spin\(3\)"),
    ("O3.irrep(young=[1, 2])", "must not grow"),
    ("O3.irrep(yung=[2])", "Did you mean 'young'"),
    ("sb.group('SU(3)').irrep(dynkin=[1])", "has 2 Dynkin labels"),
    ("ODD * O3.vector", "direct product"),
    # Systems
    ("sb.CrossingSystem('Z2', {'s': ODD})", r"from sb.group\(...\), not 'Z2'"),
    ("sb.CrossingSystem(Z2, {ODD: 's'})", "name first"),
    ("sb.CrossingSystem(Z2, {'s': O3.vector})", r"one of O\(3\), but the group here is Z2"),
    ("sb.CrossingSystem(Z2, {'s*': ODD})", "marks a dual"),
    ("sb.CrossingSystem(Z2, {'s': ODD}, precision=15)", "in bits, must be at least 32"),
    ("sb.CrossingSystem(O3, {'s': O3.irrep(spin=5000)})", "10001 real components"),
    ("mixed_system().coefficient('sigma', 'sigma', 'sigma')", "symmetry makes it vanish"),
    ("mixed_system().implies([SR.var('x')])", "no OPE coefficient or block"),
    ("mixed_system().save('notes.txt')", "notes.txt exists.*left alone"),
    ("sb.CrossingSystem.load('notes.txt')", "not a system"),
    # Spectra
    ("sb.point(1.4) or sb.gap(3)", r"Join allowed dimensions with \|"),
    ("sb.point(1.4) + sb.gap(3)", r"Join allowed dimensions with \|"),
    ("sb.gap(3) | 1.4", "can be joined by .*not 1.4"),
    ("sb.gap('1,41')", "real number such as.*not '1,41'"),
    ("sb.gap(SR(2).sqrt())", r"Choose its digits, as in \(sqrt\(2\)\).n"),
    ("sb.interval(3, 2)", "Swap its ends"),
    ("sb.point(3, 'T')", r"The call is sb.point\(delta, name=...\)"),
    # Problems
    ("sb.Problem(Z2, d=3, dimensions={}, derivatives=3)", "sb.CrossingSystem, not Z2"),
    ("sb.Problem(mixed_system(), d=3, dimensions={}, Lambda=3)", "no argument 'Lambda'.*derivat"),
    ("single(spectra={})", "Did you mean 'spectrum'"),
    ("single(d=4)", "below the unitarity bound 1 for spin 0 in d = 4"),
    ("single(derivatives=1000)", "at most 99"),
    ("single(precision=53)", "in bits, must be at least 64"),
    ("single().replace(dimensions={'sgima': 0.52})", "Did you mean 'sigma'"),
    ("single().replace(system=mixed_system())", "dimension of epsilon is missing"),
    ("single().dimensions.update(sigma=0.6)", r"never changes.*problem.replace"),
    ("mixed().spectrum.__setitem__((EVEN, 2), sb.gap(4))", r"never changes.*problem.replace"),
    ("single(spectrum={EVEN: sb.gap(3)})", r"key of spectrum is \(irrep, spin\)"),
    ("single(spectrum={(EVEN, 0): 3})", r"must be sb.gap\(x\).*not 3"),
    ("single(spectrum={(ODD, 0): sb.gap(3)})", "sector r2 is not in the problem"),
    ("single(spectrum={(EVEN, 1): sb.gap(3)})", "only even spins"),
    ("single(spectrum={(EVEN, 2): sb.gap(2)})", "below the unitarity bound 3 for spin 2"),
    ("single(spectrum={(EVEN, 40): sb.gap(50)}, spins=20)", "Spin 40 is not in the problem"),
    ("vector('O(3)', 0.52, spins=range(0, 21, 2))", r"exchange odd spins in det\*Y\[1\]"),
    ("mixed(ope_ratios={SSE: 1.05})", "alone has none"),
    ("mixed(ope_ratios={'sse': 1, EEE: 1.4})", "named by its three operators"),
    # Solvers and results
    ("single().solve(sb.SDPB)", "with the brackets"),
    ("single().solve(allowed)", "solver must be .*not this Result"),
    ("mixed().solve(start=allowed)", "start has another structure"),
    ("single().solve(sb.SDPB('no such sdpb'))", "SDPB is not installed"),
    ("sb.EmbeddedSolver(duality_gap=30)", "small number such as 1e-30"),
    ("sb.EmbeddedSolver(timelimit=60)", "Did you mean 'time_limit'"),
    ("'yes' if allowed else 'no'", "write result.verdict =="),
    ("allowed != 'excluded'", "write result.verdict =="),
    ("allowed.certify()", "is allowed and has no functional"),
    # Files
    ("single().write('notes.txt')", "notes.txt exists.*left alone"),
    ("single().write('results/ising.sdp')", "there is no folder .*results"),
    ("single().write('ising.m')", "writes no .m files"),
    ("single().write('ising', format='jsn')", "Did you mean 'json'"),
    ("single(d=2).write('ising.cpp')", "qboot.*d = 2"),
    # Bounds
    ("sb.max_gap(allowed, EVEN, 0)", "must be an sb.Problem, not this Result"),
    ("sb.max_gap(single(), 'sigma', 0)", r"system.externals\['sigma'\]"),
    ("sb.max_gap(single(), EVEN, 0, bracket=(2, 1))", "from 2 to 1 is empty"),
    ("sb.max_gap(single(), EVEN, 0, tolerance=0)", "tolerance must be positive"),
    ("sb.max_gap(single(), EVEN, 0, tol=0.1)", r"no argument 'tol'.*tolerance=\.\.\."),
    ("sb.max_ope_coefficient(single(), SSE)", r"no operator 'epsilon'.*sb.point\(delta, name="),
    ("sb.max_ope_coefficient(mixed(), *SSE)", r"too many.*\(problem, coefficient,"),
    ("sb.min_ope_coefficient(mixed(spectrum={}), SSE)", "Isolate it with a gap"),
    ("sb.min_current_central_charge(single())", "no continuous symmetry of Z2"),
    ("sb.ladder(single(scalars=sb.point(1.4)), EVEN, 0)", "starts from a gap"),
    ("sb.block_derivatives(3, 0.5, 0, 0, 0, order=3, precision=100)", "pole at Delta = 0.5"),
    # Scans
    ("sb.Scan(single())", "needs a function.*not this Problem"),
    ("sb.Scan(at, 'notes.txt')", "notes.txt exists.*left alone"),
    ("sb.Scan(at, worker=2)", "Did you mean 'workers'"),
    ("sb.Scan(at).grid({'sgima': [0.52]})", "Did you mean 'sigma'"),
    ("sb.Scan(at).grid({'sigma': [0.52] * 1000, 'gap': range(1000)})", "limit of 100,000"),
    ("sb.Scan(lambda sigma: allowed).grid(SIGMAS)", "must return a Problem.*this Result"),
    ("sb.Scan(lambda sigma: at(0.52)).grid(SIGMAS)", "same problem whatever sigma is"),
    ("sb.Scan(lambda sigma: at(sgima)).grid(SIGMAS)", "Every point.*'sgima' is not defined"),
    ("sb.Scan(at).curve(SIGMAS, sb.max_gap, ODD, 0)", "Every point.*r2 is not in the problem"),
    ("sb.Scan(at).curve(SIGMAS, sb.max_gap)", "missing a required argument: 'irrep'"),
    ("sb.Scan(at).refine({'sigma': (0.53, 0.51), 'gap': (1, 2)})", "low < high"),
    ("sb.Scan(lambda x, y: at(x)).refine({'x': (1, 2), 'y': (1, 2)})", "whatever y is"),
    ("sb.Navigator(at, {'sigma': (0.51, 0.53)}).descend({'sigma': 0.6})", "outside the box"),
    ("sb.Navigator(lambda x: at(0.52), {'x': (1, 2)}).extents({'x': 1})", "whatever x is"),
    ("sb.load_scan('island.sqlite')", "no store at island.sqlite"),
    ("rows.plot('epsilon')", "no parameter 'epsilon'"),
    ("rows['sigma']", r"row.parameters\['sigma'\]"),
    ("rows.to_csv('notes.txt')", "notes.txt exists.*left alone"),
    # The command line
    ("sage-boot solve note.txt", "Did you mean 'notes.txt'"),
    ("sage-boot solve notes.txt", "not pmp.json, XML"),
    ("sage-boot solve .", "folder without control.json"),
    ("sage-boot solve notes.txt --precision ten", "precision must be a whole number"),
    ("sage-boot solve notes.txt --sdpb sdpb", "needs --solver sdpb"),
    ("sage-boot equations Z2", "add its externals"),
    ("sage-boot equations Z2 s", "NAME=IRREP"),
    ("sage-boot equations Z2 s=odd --save z2.json", "Cannot read 'odd' as an irrep of Z2"),
    ("sage-boot equations Z2 s=2 --tex t=x --save z2.json", "'t' is neither an external"),
    ("sage-boot equations Z2 s=2 --save notes.txt", "notes.txt exists.*left alone"),
]


@pytest.fixture(scope="module")
def names():
    solved = {"allowed": at(0.52).solve(), "rows": sb.Scan(at, workers=1).grid(SIGMAS)}
    return vars(ising_problems) | solved | {"SR": SR, "O3": O3, "SIGMAS": SIGMAS, "at": at}


@pytest.fixture
def no_long_work(monkeypatch):
    """Every solve and every written program computes its blocks here."""

    def refuse(*_):
        pytest.fail("A conformal block was computed before the mistake was noticed.")

    monkeypatch.setattr("sage_boot.assembly.rows.Samples.table", refuse)


def test_long_work_would_be_noticed(no_long_work):
    with pytest.raises(pytest.fail.Exception):
        at(0.52).solve()


@pytest.mark.parametrize(("typed", "cause"), MISTAKES, ids=[typed for typed, _ in MISTAKES])
def test_mistake_is_named(typed, cause, names, no_long_work, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("notes.txt").write_text("mine")
    if typed.startswith("sage-boot"):
        assert main(shlex.split(typed)[1:]) == 1
        printed, message = capsys.readouterr()
        assert printed == ""
    else:
        with pytest.raises(sb.SageBootError) as refusal:
            eval(typed, names)
        message = str(refusal.value)
    assert re.search(cause, message), message
    assert len(message.splitlines()) == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"notes.txt": "mine"}
