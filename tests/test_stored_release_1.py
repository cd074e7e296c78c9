"""One of everything that the first release could store still opens, and works.

freeze_stored.py made the files, which are never written again.
"""

import gzip
import io
import json
import pickle
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
import stored_scripts as scripts
from stored_scripts import EVEN, ODD, single

import sage_boot as sb

FROZEN = Path(__file__).with_name("stored") / "release_1"
FACTS = json.loads(gzip.decompress((FROZEN / "facts.json.gz").read_bytes()))
SSE = ("sigma", "sigma", "epsilon")


def opened(name):
    return pickle.loads(gzip.decompress((FROZEN / "pickles" / f"{name}.gz").read_bytes()))


def named(prefix):
    return pytest.mark.parametrize("name", [name for name in FACTS if name.startswith(prefix)])


@pytest.fixture(autouse=True)
def beside_the_stores(tmp_path, monkeypatch):
    shutil.copytree(FROZEN, tmp_path / "copy", ignore=shutil.ignore_patterns("pickles"))
    monkeypatch.chdir(tmp_path / "copy")


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(sb.EmbeddedSolver, "solve", lambda *_, **__: pytest.fail("It solved."))


def numbers_in(text):
    return Counter(re.findall(r"\d+(?:\.\d+)?(?:e-?\d+)?", text))


def assert_holds(value, facts, where):
    """Check ``value`` against its record. A printout may change its words, not its numbers."""
    if isinstance(facts, str):
        assert str(value) == facts, where
        return
    if "repr" in facts:
        assert not numbers_in(facts["repr"]) - numbers_in(repr(value)), where
    for part, parts in [("items", iter), ("keys", iter), ("values", lambda x: x.values())]:
        if part in facts:
            for position, pair in enumerate(zip(parts(value), facts[part], strict=True)):
                assert_holds(*pair, f"{where}[{position}]")
    for attribute, expected in facts.get("attributes", {}).items():
        assert_holds(getattr(value, attribute), expected, f"{where}.{attribute}")


@named("")
def test_it_shows_what_it_showed_also_when_pickled_again(name, request):
    if name.startswith("solver_sdpb"):
        request.getfixturevalue("sdpb")
    value = opened(name)
    if name == "problem_free":  # which is no longer computed above the unitarity bound
        FACTS[name]["repr"] = FACTS[name]["repr"].replace("(computed at 0.50000001)", "")
    assert_holds(value, FACTS[name], name)
    assert_holds(pickle.loads(pickle.dumps(opened(name))), FACTS[name], name)
    for rich in ("_repr_html_", "_latex_"):
        assert not hasattr(value, rich) or getattr(value, rich)()


@named("irrep_")
def test_an_irrep_belongs_to_its_group_and_multiplies(name):
    irrep, group = opened(name), opened(name.replace("irrep", "group"))
    assert irrep.group == group and hash(irrep.group) == hash(group)
    product = irrep * irrep.dual
    assert product[group.trivial] == 1
    assert sum(part.dim * times for part, times in product.items()) == irrep.dim**2


@pytest.mark.parametrize("name", ["Z3", "O2xZ2", "SU3", "pc", "matrices", "float_matrices"])
def test_an_irrep_gives_equations(name):
    irrep = opened(f"irrep_{name}")
    assert sb.CrossingSystem(opened(f"group_{name}"), {"a": irrep}).verify().checks


@named("system_")
def test_a_system_is_the_one_that_is_derived_today(name):
    system = opened(name)
    assert system == sb.CrossingSystem(
        system.group, dict(system.externals), precision=system.precision
    )
    assert system.verify().checks
    system.save("system.json")
    assert sb.CrossingSystem.load("system.json").latex_document() == system.latex_document()


def test_the_parts_of_a_system_still_fit_it():
    system = opened("system_mixed")
    assert r"\mathbf{1}" in system.latex_document()
    assert system.implies(list(opened("equations"))).missing == 0
    assert opened("equation").has(opened("symbol"))
    assert system.matrices(opened("sectors")[1]) == opened("matrices")
    assert opened("coefficients") == opened("system_complex").coefficients
    assert not opened("implication") and opened("implication_rescaled")


@named("tensors")
def test_tensors_compute_on(name):
    group = sb.group("Z3" if name == "tensors_finite" else "SU(2)")
    irreps = [group.vector, group.vector.dual] * 2
    fresh = sb.InvariantTensors(group)
    assert opened(name).six_j(*irreps).matrix == fresh.six_j(*irreps).matrix


def test_assumptions_combine_and_state_a_problem():
    pieces = sb.point("1.42", name="epsilon") | sb.interval("3.5", 4) | sb.gap(5)
    assert opened("assumption_union") | opened("assumption_nothing") == pieces
    plain = single("0.52")
    assert plain.replace(spectrum={(EVEN, 0): opened("assumption_gap")}) == single("0.52", "1.5")
    assert plain.replace(spectrum=opened("assumptions")) == opened("problem_detailed")


@named("problem_")
def test_a_problem_is_written_and_replaced(name):
    problem = opened(name)
    problem.write("program.json", "json")
    assert problem.replace() == problem and hash(problem.replace()) == hash(problem)
    assert problem.replace(derivatives=3).derivatives == 3


def test_problems_equal_those_stated_today():
    assert opened("problem_plain") == single("0.52")
    assert opened("problem_plain").replace(derivatives=9) == single("0.52").replace(derivatives=9)
    assert opened("problem_truncated").replace(derivatives=9).poles == 5
    assert opened("problem_ope_ratios") == sb.Problem(
        sb.CrossingSystem(ODD.group, {"sigma": ODD, "epsilon": EVEN}),
        d=3,
        dimensions=opened("dimensions"),
        spectrum={(EVEN, 0): sb.gap(3), (ODD, 0): sb.gap(3)},
        ope_ratios=opened("ope_ratios"),
        derivatives=5,
    )
    assert opened("problem_detailed").solve().verdict == "allowed"


@pytest.mark.parametrize(
    "name",
    [
        *(f"result_{x}" for x in ("excluded", "ope_ratios", "some_equations", "sdpb_excluded")),
        *(name for name in FACTS if name.startswith("bound_")),
    ],
)
def test_an_exclusion_or_a_bound_is_proved(name):
    assert opened(name).certify().proved
    assert opened(name).functional()(opened(name).problem.system.group.trivial, 2, 7) is not None


@pytest.mark.parametrize("name", ["allowed", "excluded", "undecided", "some_equations"])
def test_a_result_is_a_start(name):
    stored = opened(f"result_{name}")
    cold, hot = stored.problem.solve(), stored.problem.solve(start=stored)
    assert hot.verdict == cold.verdict != "undecided"
    assert hot.iterations < cold.iterations


@pytest.mark.parametrize("name", ["allowed", "excluded"])
def test_a_result_of_sdpb_is_a_start(name, sdpb):
    stored = opened(f"result_sdpb_{name}")
    hot = stored.problem.solve(opened("solver_sdpb_set"), start=stored)
    assert hot.verdict == name and hot.iterations < stored.iterations


def test_bounds_are_starts():
    gap, charge = opened("bound_gap"), opened("bound_central_charge")
    fresh = sb.max_gap(single("0.52"), EVEN, 0, tolerance=0.01, start=gap)
    assert fresh.allowed < gap.excluded and gap.allowed < fresh.excluded
    fresh = sb.min_central_charge(single("0.52", "1.42"), start=charge)
    assert abs(fresh.value - charge.value) < 1e-20 and fresh.iterations < charge.iterations
    upper = opened("bound_ope_upper")
    solver = opened("solver_embedded_set")
    fresh = sb.max_ope_coefficient(upper.problem, SSE, solver=solver, start=upper)
    assert abs(fresh.value - upper.value) < 1e-15


def test_a_ladder_is_proved_rung_by_rung():
    ladder = opened("ladder")
    assert [certificate.proved for certificate in ladder.certify()] == [True] * len(ladder.rungs)
    assert ladder.rungs


def test_a_refuted_exclusion_is_still_refuted():
    found, stored = opened("result_too_few_spins").certify().violations[0], opened("violation")
    assert (found.kind, found.irrep, found.spin) == (stored.kind, stored.irrep, stored.spin)


def test_a_functional_is_evaluated_and_drawn():
    alpha, again = opened("functional"), opened("result_excluded").functional()
    assert alpha(EVEN, 0, "1.2") == again(EVEN, 0, "1.2") < 0 < alpha(EVEN, 0, 3)
    assert alpha.plot(EVEN, 0, between=(1, 5)).lines


@pytest.mark.parametrize(
    ("bound", "name"), [("bound_central_charge", "spectrum"), ("bound_gap", "spectrum_of_gap")]
)
def test_a_bound_gives_the_spectrum_that_it_gave(bound, name):
    found, stored = opened(bound).spectrum()[EVEN, 0][0], opened(name)[EVEN, 0][0]
    assert abs(found.delta - stored.delta) < 1e-10
    assert abs(found.coefficient("sigma", "sigma") - stored.coefficient("sigma", "sigma")) < 1e-10
    assert opened(name).plot().has_data()


def test_an_operator_has_its_coefficient():
    operator = opened("operator")
    assert [operator.coefficient("sigma", "sigma")] == list(operator.coefficients.values())


@named("error_")
def test_an_error_is_caught_as_before(name):
    with pytest.raises(sb.SageBootError, match=r"\w"):
        raise opened(name)


@pytest.mark.parametrize("name", ["grid", "gap_curve", "ladder_curve", "loaded_scan"])
def test_scan_results_are_joined_and_exported(name):
    rows = opened(name) + opened("unsettled_rows")
    rows.to_csv("rows.csv")
    assert len(Path("rows.csv").read_text().splitlines()) == 1 + len(opened(name)) + 2


def test_scan_results_are_drawn():
    assert opened("refined").plot().has_data() and opened("gap_curve").plot().has_data()


@pytest.mark.parametrize("pickled", [False, True])
def test_a_store_answers_its_script_without_a_solve(pickled, no_solver):
    for name, answer in scripts.scan_script(opened("scan") if pickled else scripts.scan()).items():
        assert_holds(answer, FACTS[name], name)


def test_a_navigator_answers_its_stored_points_without_a_solve(no_solver):
    navigator, rows = scripts.navigator(), sb.load_scan("navigator.db")
    assert [navigator.evaluate(row).seconds for row in rows] == [row.seconds for row in rows] != []


def test_a_descent_goes_on_from_its_stored_start():
    stored = [row.seconds for row in sb.load_scan("navigator.db")]
    path = scripts.navigator().descend({"gap": 1.9})
    assert path[0].seconds in stored and path[-1].verdict == "allowed"


def test_a_navigator_finds_the_end_that_it_found():
    assert (
        abs(scripts.navigator().extents({"gap": 1.9})["gap"].upper - opened("extent").upper) < 1e-4
    )


def test_a_store_is_loaded_without_its_script():
    assert_holds(sb.load_scan("scan.db"), FACTS["loaded_scan"], "scan.db")


def test_the_checkpoints_of_a_scan_start_its_next_point():
    point = {"sigma": "0.535", "gap": "2.001"}
    (hot,), (cold,) = scripts.scan().points([point]), scripts.scan("new.db").points([point])
    assert hot.verdict == cold.verdict == "excluded" and hot.iterations < cold.iterations


def test_the_checkpoint_of_a_navigator_starts_its_next_point():
    point = {"gap": opened("extent").upper + 1e-4}
    hot, cold = scripts.navigator().evaluate(point), scripts.navigator("new.db").evaluate(point)
    assert hot.verdict == cold.verdict == "excluded" and hot.iterations < cold.iterations


def test_a_solve_resumes_from_its_checkpoint():
    assert list(Path("checkpoints").iterdir())
    assert scripts.checkpointed_script().verdict == "excluded"
    assert not list(Path("checkpoints").iterdir())


@named("")
def test_a_new_pickle_names_no_class_of_the_package(name):
    named_globals = []

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named_globals.append((module, name))
            return super().find_class(module, name)

    value = opened(name)
    Recorder(io.BytesIO(pickle.dumps(value))).load()
    ours = {each for each in named_globals if each[0].startswith("sage_boot")}
    # An error names its class, as in any library.
    assert ours <= {("sage_boot.common.stored", "restore")} or isinstance(value, Exception)
