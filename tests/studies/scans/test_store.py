import csv
import json
import math
import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest
from ising_problems import EVEN, mixed, single
from stand_ins import Formula, begun, disc, summary

import sage_boot as sb
from sage_boot.studies.driver.store import digest
from sage_boot.studies.scans import points

LINE = {"x": [0, 0.5], "y": 0.5}


def execute(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, values).fetchall()


@pytest.fixture
def store(tmp_path):
    return tmp_path / "my σ? #scan.sqlite"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


def test_a_second_run_does_only_what_is_missing(store, log):
    sb.Scan(disc(log=log), store, workers=1).grid(LINE)
    results = sb.Scan(disc(log=log), store, workers=1).grid({"y": "1/2", "x": [0, 0.5, 0.6]})
    assert [line[2] for line in begun(log)] == ["0", "1/2", "3/5"]
    assert results[2].reason.startswith("from 1/2 1/2")  # a checkpoint of the first run
    assert len(sb.load_scan(store)) == 3


def test_changed_assumptions_are_never_answered_from_old_rows(store, log):
    setting = {"assumption": "weak", "value": -1}
    scan = sb.Scan(lambda x: Formula((str(x),), log=log, **setting), store, workers=1)
    weak = scan.grid({"x": [1, 2]})
    setting.update(assumption="strong", value=1)
    assert len(scan.results) == 0
    strong = scan.grid({"x": [1]})
    assert [row.verdict for row in strong] == ["excluded"]
    assert summary(sb.load_scan(store)) == summary(strong)

    setting.update(assumption="weak", value=-1)
    assert summary(scan.grid({"x": [1, 2]})) == summary(weak) == summary(sb.load_scan(store))
    assert len(begun(log)) == 3


@pytest.mark.parametrize(
    "change", [{"d": 2.9}, {"derivatives": 2}, {"spins": 9}, {"scalars": sb.gap(9)}]
)
def test_a_real_problem_that_changes_is_solved_again(store, change):
    sb.Scan(lambda sigma: single(sigma, derivatives=1), store).points({"sigma": 0.52})
    changed = sb.Scan(lambda sigma: single(sigma, **{"derivatives": 1} | change), store)
    changed.points({"sigma": 0.52})
    assert execute(store, "SELECT current > 0 FROM results ORDER BY rowid") == [(0,), (1,)]


def test_an_unchanged_function_is_not_run_at_every_row_again(store, monkeypatch):
    G, odd_one_out = sb.group("Z2"), {}
    system = sb.CrossingSystem(G, {"sigma": G.vector})

    def problem(sigma):
        order = odd_one_out.get(float(sigma), 1)
        return sb.Problem(system, d=3, dimensions={"sigma": sigma}, derivatives=order, spins=2)

    def runs_for(sigma):
        checked.clear()
        sb.Scan(problem, store, workers=1).points({"sigma": sigma})
        return len(checked)

    checked, holds = [], points.Points._holds
    monkeypatch.setattr(points.Points, "_holds", lambda *x: checked.append(x) or holds(*x))
    monkeypatch.setattr(points, "_SAMPLE", 2)
    sb.Scan(problem, store, workers=1).grid({"sigma": range(1, 9)})
    assert runs_for(9) == 2 + 1 and len(sb.load_scan(store)) == 9
    odd_one_out[2.0] = 2  # which no sample holds
    assert runs_for(9) == 9 and len(sb.load_scan(store)) == 8
    assert runs_for(9) == 2 and len(sb.load_scan(store)) == 8
    execute(store, "UPDATE results SET current = 1")  # as an earlier release may leave them
    assert runs_for(9) == 2 and len(sb.load_scan(store)) == 8

    state = points.state_of(problem)
    monkeypatch.setattr(points, "state_of", lambda _: state)
    odd_one_out.update(dict.fromkeys(map(float, range(9)), 2))  # unseen, but for the sample
    assert runs_for(9) > 9 and len(sb.load_scan(store)) == 1


def test_one_changed_line_of_a_file_that_the_function_reads_hides_its_row(store, monkeypatch):
    G, table = sb.group("Z2"), str(store.with_name("gaps.txt"))
    base = sb.Problem(
        sb.CrossingSystem(G, {"s": G.vector}), d=3, dimensions={"s": 1}, derivatives=1
    )

    def problem(line):
        return base.replace(spectrum={(G.trivial, 0): sb.gap(np.loadtxt(table)[line])})

    monkeypatch.setattr(points, "_SAMPLE", 1)
    np.savetxt(table, [20, 21, 22])
    sb.Scan(problem, store, workers=1).grid({"line": [0, 1, 2]})
    for gaps, left in ([20, 1, 22], [0, 2]), ([20, 21, 1], [0, 1]):
        np.savetxt(table, gaps)
        sb.Scan(problem, store, workers=1).points({"line": 0})
        assert [row.parameters["line"] for row in sb.load_scan(store)] == left


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda x: x + {}",
        "gap = {}\nf = lambda x: [gap for _ in x]",
        "from sage_boot import gap\nf = lambda x: gap({})",
        "def f(x, gap={}): return gap",
        "f = (lambda gap: lambda x: gap)({})",
        "import types\nown = types.ModuleType('own')\nown.gap = {}\nf = lambda x: own.gap",
        "import math\ng = lambda: math.sqrt({})\nf = lambda x: g()",
        "from ising_problems import single\np = single(derivatives={})\nf = lambda x: p.replace()",
        "import sage_boot as sb\nG = sb.group('Z{}')\nf = lambda x: sb.CrossingSystem(G, x)",
        "from sage.rings.real_mpfr import create_RealNumber as R\ny = R('{}')\nf = lambda x: R(y)",
        "import functools\nf = functools.partial(lambda gap, x: gap, {})",
        "import argparse\noptions = argparse.Namespace(gap={})\nf = lambda x: options.gap",
        "import sage_boot as sb\ngap = sb.gap({})\nf = lambda x: sb.point(x) | gap",
    ],
)
def test_a_function_is_known_by_its_code_and_all_that_it_reads(source):
    def state(gap):
        exec(source.format(gap), names := {"__name__": "script"})
        return points.state_of(names["f"])

    assert state(3) == state(3) != state(4)


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda x: open('gap').read()",
        "import os\nf = lambda x: os.environ['GAP']",
        "from os import getenv\nf = lambda x: getenv('GAP')",
        "from pathlib import Path\npath = Path('gap')\nf = lambda x: path.read_text()",
        "def f(x):\n import settings\n return settings.gap",
        "class Own:\n def problem(self, x): return 3\nf = Own().problem",
        "def f(x): return f(x)",
        "import numpy as np\nf = lambda x: np.loadtxt('gap')",
        "import numpy as np\nf = lambda x: np.random.rand()",
        "from numpy import load as read\nf = lambda x: read('gap.npy')",
        "from sage.misc.persist import load as read\nf = lambda x: read('gap')",
        "import sage_boot as sb\nf = lambda x: sb.load_scan('gaps.sqlite')",
        "import sage_boot as sb\nf = lambda x: sb.CrossingSystem.load('system.json')",
        "import sage_boot as sb\ng = lambda m: m.load_scan('gaps')\nf = lambda x: g(sb)",
        "import functools\ng = functools.cache(lambda: 3)\nf = lambda x: g()",
        "gap = 3\ndef f(x):\n global gap\n gap += 1",
        "f = lambda x: undefined",
        "import functools, math\nf = functools.wraps(math.exp)(lambda x: open('gap').read())",
        "from sage.misc.cachefunc import cached_function as c\n@c\ndef g(): 3\nf = lambda x: g()",
    ],
)
def test_a_function_that_may_read_anything_is_never_known(source):
    exec(source, names := {"__name__": "script"})
    assert points.state_of(names["f"]) is None


def typo(x, y):
    raise NameError("name 'sistem' is not defined")


def closed_pool():
    with ThreadPoolExecutor(1) as pool:
        return pool


@pytest.mark.parametrize(
    "call",
    [
        lambda store: sb.Scan(typo, store, checkpoints=0).grid(LINE),
        lambda store: sb.Scan(typo, store).refine({"x": (0, 1), "y": (0, 1)}),
        lambda store: sb.Navigator(typo, {"x": (0, 1), "y": 0.5}, store).descend({"x": 0}),
        lambda store: sb.Scan(lambda x, y: disc(assumption="new")(0, y), store).grid(LINE),
        lambda store: sb.Scan(disc(assumption="new"), store).curve(LINE, sb.max_gap, "no", 0),
        lambda store: sb.Scan(disc(assumption="new"), store, executor=closed_pool()).grid(LINE),
    ],
)
def test_a_refused_run_leaves_its_store_as_it_was(store, call):
    def files():
        return {path: path.read_bytes() for path in store.parent.rglob("*") if path.is_file()}

    sb.Scan(disc(), store, workers=1).grid(LINE)
    before = files()
    with pytest.raises(sb.SageBootError):
        call(store)
    assert len(sb.Scan(typo, store).results) == 0
    assert files() == before and len(sb.load_scan(store)) == 2


def test_a_run_that_makes_no_problem_hides_no_row(store):
    sb.Scan(disc(), store, workers=1).grid(LINE)
    with pytest.warns(UserWarning, match="sistem"):
        sb.Scan(typo, store).points({"x": 1, "y": 1})
    assert [row.verdict for row in sb.load_scan(store)] == ["excluded", "allowed", "failed"]


def test_an_optimum_that_was_found_roughly_is_found_again(store):
    def charge(**settings):
        solver = sb.EmbeddedSolver(**settings)
        scan = sb.Scan(lambda sigma: single(sigma, derivatives=3), store, solver=solver)
        (row,) = scan.curve({"sigma": 0.52}, sb.min_central_charge)
        return row

    true = sb.min_central_charge(single("0.52", derivatives=3)).value
    rough = charge(duality_gap=0.01)
    assert abs(rough.numbers["value"] - true) > 1e-8
    with pytest.warns(UserWarning, match="failed"):
        charge(max_iterations=1)
    assert sb.load_scan(store)[0].numbers == rough.numbers
    fine = charge()
    assert abs(fine.numbers["value"] - true) < 1e-20
    assert charge(duality_gap=0.01).seconds == fine.seconds and len(sb.load_scan(store)) == 1


def test_a_verdict_needs_no_duality_gap(store):
    def seconds(**settings):
        solver = sb.EmbeddedSolver(**settings)
        scan = sb.Scan(lambda sigma: single(sigma, derivatives=1), store, solver=solver)
        gap = scan.curve({"sigma": 0.52}, sb.max_gap, EVEN, 0, tolerance=1)
        return [row.seconds for row in gap + scan.points({"sigma": 0.52})]

    assert seconds(duality_gap=0.01) == seconds()


def test_a_checkpoint_that_cannot_be_written_or_removed_stops_no_scan(store):
    scan = sb.Scan(disc(), store, workers=1, checkpoints=1)
    scan.points({"x": 0, "y": 0})
    (path,) = store.parent.glob("*.checkpoints/*")
    path.unlink()
    path.parent.rmdir()
    path.parent.touch()
    with pytest.warns(UserWarning, match="Cannot write a checkpoint"):
        assert [row.verdict for row in scan.grid(LINE)] == ["excluded", "allowed"]


NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#define WRAP(name) int name(int fd, int cmd, ...) { \\
    va_list a; va_start(a, cmd); void *p = va_arg(a, void *); va_end(a); \\
    if (cmd == F_SETLK || cmd == F_SETLKW || cmd == F_GETLK) { errno = CODE; return -1; } \\
    return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, #name))(fd, cmd, p); }
WRAP(fcntl) WRAP(fcntl64)
"""
WITHOUT_LOCKS = """
import sage_boot as sb
from stand_ins import disc
print(sb.Scan(disc()).points({"x": 0, "y": 0})[0].verdict)
sb.Scan(disc(), "a.sqlite")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it needs LD_PRELOAD")
@pytest.mark.parametrize("code", ["ENOLCK", pytest.param("ENOSYS", marks=pytest.mark.slow)])
def test_a_file_system_without_locks_is_named_at_once(tmp_path, code):
    library = tmp_path / "no_locks.so"
    build = ["cc", "-shared", "-fPIC", f"-DCODE={code}", "-xc", "-", "-o", library, "-ldl"]
    subprocess.run(build, input=NO_LOCKS, text=True, check=True)
    own = os.environ | {"LD_PRELOAD": str(library), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", WITHOUT_LOCKS]
    run = subprocess.run(command, env=own, cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "excluded\n"
    assert "/a.sqlite: its file system has no locks" in run.stderr
    assert list(tmp_path.iterdir()) == [library]


def test_a_row_holds_the_exact_parameters_assumptions_and_settings(store):
    sigma = "0.518148900000000000000000000000001"
    solver = sb.EmbeddedSolver(max_iterations=321)
    sb.Scan(lambda sigma: single(sigma, derivatives=1), store, solver=solver).points(
        {"sigma": sigma}
    )
    columns = "parameters, assumptions, solver, verdict, seconds"
    ((parameters, assumptions, settings, verdict, seconds),) = execute(
        store, f"SELECT {columns} FROM results"
    )
    assert json.loads(parameters) == json.loads(assumptions)["dimensions"] == {"sigma": sigma}
    assert "321" in settings and verdict == "allowed" and seconds > 0


def test_undecided_points_wait_for_another_solver_or_a_retry(store, log):
    def count(**options):
        problem = Formula(("1",), math.nan, log=log)
        sb.Scan(lambda x: problem, store, **options).points({"x": 1})
        return len(begun(log))

    patient = sb.EmbeddedSolver(max_iterations=9999)
    assert [count(), count(), count(retry=True), count(solver=patient)] == [1, 1, 2, 3]


def test_a_failed_point_is_tried_again_and_its_row_replaced(store):
    with pytest.warns(UserWarning, match="out of luck"):
        sb.Scan(disc(fate="raise"), store, workers=1).grid(LINE)
    sb.Scan(disc(), store, workers=1).grid(LINE)
    assert [row.verdict for row in sb.load_scan(store)] == ["excluded", "allowed"]


def test_checkpoints_are_pruned_and_other_files_left_alone(store):
    folder = store.with_name(store.name + ".checkpoints")
    folder.mkdir()
    (folder / "mine.checkpoint").write_text("precious")
    sb.Scan(disc(), store, workers=1, checkpoints=3).grid({"x": range(9), "y": 0})
    assert len(list(folder.iterdir())) == 4
    sb.Scan(disc(), store, checkpoints=0).points({"x": 0, "y": 0})
    assert [path.read_text() for path in folder.iterdir()] == ["precious"]


def test_a_damaged_checkpoint_costs_only_a_cold_start(store):
    scan = sb.Scan(disc(), store)
    scan.points({"x": 0, "y": 0})
    (path,) = store.parent.glob("*.checkpoints/*")
    path.write_bytes(path.read_bytes()[:-9])
    assert scan.points({"x": 1, "y": 0})[0].reason.startswith("from None")


@pytest.mark.parametrize("kind", ["text", "empty", "database", "folder"])
def test_a_file_that_is_not_our_store_is_left_alone(store, kind):
    if kind == "database":
        execute(store, "CREATE TABLE results (key)")
    elif kind == "folder":
        store.mkdir()
    else:
        store.write_text("notes" if kind == "text" else "")
    before = store.is_file() and store.read_bytes()
    with pytest.raises(sb.SageBootError, match="left alone"):
        sb.Scan(disc(), store)
    with pytest.raises(sb.SageBootError, match="not the store"):
        sb.load_scan(store)
    assert (store.is_file() and store.read_bytes()) == before
    assert list(store.parent.iterdir()) == [store]


def test_missing_newer_and_damaged_stores_are_named(store):
    with pytest.raises(sb.SageBootError, match="no store"):
        sb.load_scan(store)
    assert not store.exists()
    sb.Scan(disc(), store, workers=1).grid(LINE)
    execute(store, "UPDATE results SET parameters = 'oops'")
    with pytest.raises(sb.SageBootError, match="damaged row"):
        sb.load_scan(store)
    execute(store, "PRAGMA user_version = 2")
    with pytest.raises(sb.SageBootError, match=r"version 2.*Upgrade"):
        sb.Scan(disc(), store)
    store.write_bytes(store.read_bytes()[:200])
    with pytest.raises(sb.SageBootError, match="Cannot use the store"):
        sb.load_scan(store)


def test_csv_has_every_row_and_replaces_only_its_own_kind(tmp_path):
    results = sb.Scan(disc(assumption='a, "b"'), workers=1).grid({"x": ["1/3", 0.9], "y": 0.5})
    path = tmp_path / "out.csv"
    results[:1].to_csv(path)
    results.to_csv(path)
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["x"], row["verdict"]) for row in rows] == [("1/3", "allowed"), ("0.9", "excluded")]
    assert json.loads(rows[0]["assumptions"])["system"] == 'a, "b"'

    path.write_text("x,y\n1,2\n")
    with pytest.raises(sb.SageBootError, match="left alone"):
        results.to_csv(path)


@pytest.mark.parametrize(
    "name", ["=A1", "+A1", "-A1", "@SUM(A1)", "\t=A1", "\r=A1", "\n=A1", " =A1", "'=A1", "-1"]
)
def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path, name):
    def problem(**point):
        if point["x"] > 0:
            raise type(name, (Exception,), {})("failed")
        return disc()(point["x"], point[name])

    with pytest.warns(UserWarning, match="failed"):
        results = sb.Scan(problem, workers=1).grid({name: -0.5, "x": [-2, 1]})
    for _ in range(2):  # the second time, it has to know its own file
        results.to_csv(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        solved, failed = csv.DictReader(file)
    assert (solved[f"'{name}"], solved["x"], solved["verdict"]) == ("-0.5", "-2", "excluded")
    assert failed["reason"] == f"'{name}: failed"


def test_long_results_print_their_ends():
    results = sb.Scan(disc(), workers=1).grid({"x": range(20), "y": 0})
    lines = repr(results).splitlines()
    assert lines[0] == "20 points: 20 excluded" and len(lines) == 15
    assert lines[-1].split() == ["19", "0", "excluded"]
    assert results._repr_html_().count("<tr>") == 14


def as_an_earlier_release_stored(store, verdict):
    """Its keys and assumptions had no revision, and here its verdicts are made false."""
    columns = "key, parameters, question, assumptions"
    for key, *texts in execute(store, f"SELECT {columns} FROM results"):
        point, question, assumed = map(json.loads, texts)
        assumed = {name: x for name, x in assumed.items() if not name.startswith("revision")}
        old = digest({name: str(Fraction(x)) for name, x in point.items()}, question, [assumed])
        change = "key = ?, assumptions = ?, verdict = ?, current = 1"
        values = old, json.dumps(assumed), verdict, key
        execute(store, f"UPDATE results SET {change} WHERE key = ?", *values)


def test_an_exclusion_by_a_hidden_assumption_is_withheld_and_then_replaced(store):
    def problem(value):
        dimensions = {"sigma": 0.52, "epsilon": 1.4}
        values = {("sigma", "sigma", "s"): value, ("epsilon", "epsilon", "s"): 1}
        spectrum = {(EVEN, 0): sb.point(2.5, name="s") | sb.gap(1)}
        stated = {"dimensions": dimensions, "spectrum": spectrum, "ope_values": values}
        return sb.Problem(mixed().system, d=3, derivatives=1, **stated)

    scan = sb.Scan(problem, store)
    scan.points({"value": 0.1})
    as_an_earlier_release_stored(store, "excluded")
    with pytest.warns(UserWarning, match="1 of the rows"):
        (row,) = sb.load_scan(store)
    assert row.verdict == "undecided" and "earlier release found this excluded" in row.reason
    assert len(scan.results) == 0
    assert scan.points({"value": 0.1})[0].verdict == "allowed"
    assert [row.verdict for row in sb.load_scan(store)] == ["allowed"]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("is_curve", [False, True])
def test_an_earlier_row_of_typed_rules_is_doubted_until_its_script_runs(store, is_curve):
    minus = sb.F(*"ssss")
    rules = sb.SumRules([minus], {("S", "even"): sb.Sector([minus], spins=[0, 2, 4])})

    def run():
        spectrum = {} if is_curve else {("S", 0): sb.gap(1)}
        stated = {"d": 3, "derivatives": 1, "spectrum": spectrum}
        scan = sb.Scan(lambda s: sb.Problem(rules, dimensions={"s": s}, **stated), store)
        if is_curve:
            return scan.curve({"s": 0.52}, sb.max_gap, "S", 0, tolerance=0.5)
        return scan.points({"s": 0.52})

    right = summary(run())
    as_an_earlier_release_stored(store, "unbounded" if is_curve else "excluded")
    with pytest.warns(UserWarning, match="1 of the rows.*typed sum rules"):
        sb.load_scan(store)
    assert summary(run()) == summary(sb.load_scan(store)) == right


@pytest.mark.filterwarnings("error::UserWarning")
def test_no_irrep_is_taken_for_a_typed_sector(store):
    spectrum = {(EVEN, 0): sb.gap(1), (..., sb.spins_from(4)): sb.twist_gap(1)}
    scan = sb.Scan(lambda sigma: single(sigma, derivatives=1).replace(spectrum=spectrum), store)
    scan.points({"sigma": 0.52})
    as_an_earlier_release_stored(store, "excluded")
    ((text,),) = execute(store, "SELECT assumptions FROM results")
    assumed = json.loads(text)
    for name in ["O(2)", "O(3)", "U(1)", "U(3)", "SU(30)", "Sp(4)", "S_N", "O(2) x Z2 x SU(2)"]:
        vector = sb.group(name).vector
        vector = vector[0] if isinstance(vector, list | tuple) else vector
        irreps = [vector, *(vector * vector), *(vector * vector.dual)]
        assumed["spectrum"] += [[str(irrep), 0, "gap(1)"] for irrep in irreps]
    execute(store, "UPDATE results SET assumptions = ?", json.dumps(assumed))
    assert len(sb.load_scan(store)) == 1


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("beside_the_stress_tensor", [False, True])
def test_a_bound_is_found_again_only_if_a_hidden_assumption_touched_it(
    store, beside_the_stress_tensor
):
    def problem(sigma):
        spectrum = {(EVEN, 2): sb.point(3) | sb.gap(3.5)} if beside_the_stress_tensor else {}
        return single(sigma, derivatives=3).replace(spectrum=spectrum)

    scan = sb.Scan(problem, store)
    scan.curve({"sigma": 0.52}, sb.min_central_charge)
    as_an_earlier_release_stored(store, "unbounded")
    (row,) = scan.curve({"sigma": 0.52}, sb.min_central_charge)
    assert row.verdict == ("bounded" if beside_the_stress_tensor else "unbounded")
    assert summary(sb.load_scan(store)) == summary(scan.results) == summary([row])
