"""`sage-boot solve` on awkward programs whose answers are known."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import mpmath
import numpy as np
import pytest
from disguised_programs import (
    DISGUISES,
    FORMATS,
    STATUSES,
    assert_answer,
    disguised,
    known_program,
    written,
)
from sdpb_cases import full_matrix, mixed, parabola, pmp, save

from sage_boot.arithmetic import BigArray
from sage_boot.program.formats import read_program, write_program
from sage_boot.program.presolve import screening
from sage_boot.solvers import presolved

INPUTS = Path(__file__).parent / "inputs"
with mpmath.workdps(60):
    ROOT_OF_TWO = Fraction(str(mpmath.sqrt(2)))
    OPTIMUM_07 = Fraction(str(2 * mpmath.sqrt(mpmath.mpf("1563.125"))))
ANSWERS = {
    "01a": ("optimal", 2),
    "01b": ("infeasible", None),
    "02a": ("infeasible", None),
    "02b": ("feasible", 3),
    "02c": ("unbounded", None),
    "03": ("optimal", Fraction("2e-40")),
    "04a": ("feasible", 0),
    "04b": ("infeasible", None),
    "04c": ("feasible", 0),
    "04d": ("feasible", 0),
    "04e": ("feasible", 0),
    "05a": ("optimal", 2),
    "05b": ("optimal", 2),
    "06a": ("unbounded", None),
    "06b": ("infeasible", None),
    "07": ("optimal", OPTIMUM_07),
    "08": ("feasible", 5),
}


@pytest.mark.parametrize("as_directory", [False, True])
@pytest.mark.parametrize("name", ANSWERS)
def test_the_inputs_that_once_failed(solve, tmp_path, name, as_directory):
    (path,) = INPUTS.glob(f"{name}-*")
    if as_directory:
        path = write_program(read_program(path, 768), tmp_path / "sdp")
    assert_answer(solve(path), *ANSWERS[name])


@pytest.mark.slow
@pytest.mark.ci
@pytest.mark.parametrize("name", ["01a", "01b", "02b", "03", "04d", "05a"])
def test_sdpb_gets_the_presolved_program(solve, sdpb, name):
    assert_answer(solve(*INPUTS.glob(f"{name}-*"), "--solver=sdpb"), *ANSWERS[name])


def assert_satisfies(known, z):
    """Check z against the program as it was written, relative to the size of the terms."""
    assert abs(known.normalization @ z - 1) <= (abs(known.normalization) @ abs(z)) / 10**25
    for block in known.blocks:
        for x in (0, Fraction(1, 3), 1, 7, 1000):
            powers = np.array([Fraction(x) ** k for k in range(block.shape[3])])
            sizes = (abs(block) @ powers @ abs(z)).diagonal()
            sizes = np.array([mpmath.sqrt(mpmath.mpmathify(size or 1)) for size in sizes])
            matrix = np.vectorize(mpmath.mpmathify)(block @ powers @ z) / np.outer(sizes, sizes)
            assert np.linalg.eigvalsh(matrix.astype(float)).min() > -1e-12


def check_disguised(solve, folder, seed, disguises, format):
    random = Random(seed)
    known = disguised(random, known_program(random, STATUSES[seed % 4]), disguises)
    report = solve(written(known, folder, format), "--solution")
    # XML states a normalization by inequalities, and then the objective is not constant.
    if (format, known.status, report["status"]) != ("xml", "feasible", "optimal"):
        assert_answer(report, known.status, known.value)
    else:
        assert_answer(report, "optimal", known.value)
    if format in ("json", "m") and known.status in ("optimal", "feasible"):
        z = np.array([Fraction(text) for text in report["z"]])
        assert_satisfies(known, z)
        assert abs(known.objective @ z - known.value) <= (abs(known.objective) @ abs(z)) / 10**24


@pytest.mark.parametrize("seed", range(len(DISGUISES)))
def test_each_disguise_with_some_others(solve, tmp_path, seed):
    disguises = [DISGUISES[seed], *Random(seed).sample(DISGUISES, 3)]
    check_disguised(solve, tmp_path, seed, disguises, FORMATS[seed // 2 % len(FORMATS)])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 400))
def test_many_disguises(solve, tmp_path, seed):
    random = Random(-seed)
    disguises = random.sample(DISGUISES, random.randint(1, 6))
    check_disguised(solve, tmp_path, seed, disguises, random.choice(FORMATS))


def slow_seed(seed):
    reason = "an equation that hides in rounded samples leaves it undecided"
    undecided = pytest.mark.xfail(seed in (547, 586), reason=reason, strict=True)
    return pytest.param(seed, marks=[pytest.mark.slow, undecided])


@pytest.mark.parametrize("seed", [*range(400, 408), *map(slow_seed, range(408, 600))])
def test_disguises_on_the_path_of_large_programs(solve, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(presolved, "may_skip_presolve", screening.seems_regular)
    random = Random(-seed)
    disguises = random.sample(DISGUISES, random.randint(1, 4))
    check_disguised(solve, tmp_path, seed, disguises, random.choice(FORMATS))


def scalar(*polynomials):
    return [[list(polynomials)]]


def matrix(first, corner, second):
    return [[first, corner], [corner, second]]


SMALL_PROGRAMS = {
    "no variable, negative between two roots": (pmp([1], scalar([2, -3, 1])), "infeasible"),
    "no variable, a double root": (pmp([1], scalar([4, 0, -4, 0, 1])), "feasible", 1),
    "no variable, a triple root": (pmp([1], scalar([-1, 3, -3, 1])), "infeasible"),
    "no variable, a negative determinant": (
        pmp([1], matrix([[1, 0, 1]], [[0, "2.000000000000000000001"]], [[1, 0, 1]])),
        "infeasible",
    ),
    "no variable, a determinant that touches zero": (
        pmp([1], matrix([[1, 0, 1]], [[0, 2]], [[1, 0, 1]])),
        "feasible",
        1,
    ),
    "no constraint left": (pmp([0, 1], scalar([1], [0])), "unbounded"),
    "a free line, but infeasible": (pmp([0, 0, 1], scalar([-1, 0, 1], [0, 1], [0])), "infeasible"),
    "three inequalities make a point": (
        pmp([0, 1, 2], scalar([-1], [1], [0]), scalar([-2], [0], [1]), scalar([3], [-1], [-1])),
        "optimal",
        5,
    ),
    "a parabola that touches zero at x = 1.7": (
        pmp([0, 1], scalar(["2.89", 0, 1], [0, -1]), scalar(["-3.4"], [1])),
        "optimal",
        Fraction("3.4"),
    ),
    "(2 y - 1)^2 <= 12 y - 15 is a point": (
        pmp([0, 1], matrix([[1], [0]], [[-1], [2]], [[-15], [12]])),
        "optimal",
        2,
    ),
    "diag(y - 3, 3 - y) in another basis": (
        pmp([0, 1], matrix([[9], [-3]], [[15], [-5]], [[24], [-8]])),
        "optimal",
        3,
    ),
    "a disc and its tangent": (
        pmp(
            [0, 1, 2],
            matrix([[5], [1], [0]], [[0], [0], [1]], [[5], [-1], [0]]),
            scalar([-25], [3], [4]),
        ),
        "optimal",
        11,
    ),
    "a slack that hides a free variable": (
        pmp([0, 1, 0], scalar([-5, 1], [-1, -2], [-1, -3])),
        "unbounded",
    ),
    "a margin of 1e-200": (
        pmp([0, 0], scalar([1], [-1]), scalar([f"-1.{'0' * 199}1"], [1])),
        "infeasible",
    ),
    "(x^2 - 2)(x - y) changes sign unless y is the root": (
        pmp([0, 1], scalar([0, -2, 0, 1], [2, 0, -1])),
        "optimal",
        ROOT_OF_TWO,
    ),
    "the normalization cancels in one block": (
        pmp([0, 1], scalar([3, 3], ["0.9", "0.9"]), scalar([0], [-1]), normalization=[1, "0.3"]),
        "optimal",
        0,
    ),
    "an infinite bound": (pmp([0, -1], scalar(["inf"], [-1]), scalar([1], [1])), "optimal", 1),
    "a huge constant": (parabola() | {"objective": ["1e50", 1]}, "optimal", 10**50 + 4),
    "a constant that cancels": (parabola() | {"objective": ["-4e20", "1e20"]}, "optimal", 0),
    "a tiny optimum": (pmp([0, 1], scalar(["1e-60"], [-1])), "optimal", Fraction("1e-60")),
    "a huge optimum": (pmp([0, 1], scalar(["1e200", 0, 1], [0, -1])), "optimal", 2 * 10**100),
    "structure at a tiny x": (
        pmp([0, 1], scalar([1, *[0] * 7, "1e80"], [0, 0, 0, 0, "-1e40"]), scalar([5], [-1])),
        "optimal",
        2,
    ),
}


@pytest.mark.parametrize("name", SMALL_PROGRAMS)
def test_small_programs(solve, tmp_path, name):
    document, *answer = SMALL_PROGRAMS[name]
    assert_answer(solve(save(document, tmp_path / "pmp.json")), *answer)


@pytest.mark.parametrize(("gap", "digits"), [("1e-5", range(3, 8)), ("1e-20", range(18, 23))])
def test_only_digits_within_the_gap_are_printed(solve, tmp_path, gap, digits):
    report = solve(save(parabola(2), tmp_path / "pmp.json"), f"--duality-gap={gap}")
    for key in ("objective", "primal_objective"):
        printed = Decimal(report[key]).as_tuple()
        assert len(printed.digits) in digits
        assert abs(Fraction(report[key]) - 2 * ROOT_OF_TWO) <= Fraction(10) ** printed.exponent


def test_a_feasible_point_comes_back_in_the_stated_variables(solve, tmp_path):
    document = pmp([1, 2, 3], scalar([-4], [1], [0]), scalar([4], [-1], [0]), scalar([1], [0], [1]))
    report = solve(save(document, tmp_path / "pmp.json"), "--feasibility", "--solution")
    first, second = map(Fraction, report["y"])
    assert (first, report["z"]) == (4, None)
    assert second >= -1
    assert_answer(report, "feasible", 1 + 2 * first + 3 * second)


@pytest.mark.parametrize(
    "document",
    [
        pmp([0, "1e-50"], scalar(["4e30", 0, "1e30"], [0, "-1e-9"]), scalar([1], ["1e-9"])),
        pmp([0, 1], scalar([4, 0, 1], [0, -1]), scalar([2], [0])),
        mixed(),
    ],
)
def test_x_belongs_to_the_stated_samples(solve, tmp_path, document):
    path = save(document, tmp_path / "pmp.json")
    program, report = read_program(path, 512), solve(path, "--solution")
    x = BigArray.of([text for part in report["x"] for text in part], 512)
    B = BigArray.concatenate([full_matrix(block, len(program.b)) for block in program.blocks])
    assert ((x @ B) / program.b - 1).log2().max() < -70
    c = BigArray.concatenate([block.c for block in program.blocks])
    assert abs((c * x).sum().fractions() / Fraction(report["objective"]) - 1) < 1e-25


def test_a_repeated_variable_in_a_bootstrap_program(solve, shared, tmp_path):
    folder = shared / "sdpb-cases/central-charge/output/sdp"
    for path in folder.glob("*.json"):
        document = json.loads(path.read_text())
        for row in (
            [*document.get("B", []), document.get("b", [])] if "info" not in path.name else []
        ):
            row += row[3:4]
        if path.name != "normalization.json":
            save(document, tmp_path / path.name)
    assert_answer(
        solve(tmp_path), "optimal", Fraction(solve(folder, "--duality-gap=1e-40")["objective"])
    )


@pytest.mark.parametrize("name", ["sdp", "pmp.json", "pmp.xml"])
def test_one_derivative_leaves_no_variable(solve, tmp_path, name):
    """The generalised free field has this gap, so no functional exists."""
    import sage_boot as sb

    group = sb.group("Z1")
    problem = sb.Problem(
        sb.CrossingSystem(group, {"phi": group.trivial}),
        d=3,
        dimensions={"phi": "0.52"},
        spectrum={(group.trivial, 0): sb.gap(1)},
        derivatives=1,
    )
    problem.write(tmp_path / name)
    assert solve(tmp_path / name)["status"] == "infeasible"


def test_a_file_with_few_digits_gets_no_more(solve, tmp_path):
    """The samples see little of the last coefficient, on which the optimum 2 depends."""
    document = pmp([0, 1], scalar([1, 0, "1e-12", 0], [0, "-1e-6"]))
    program = read_program(save(document, tmp_path / "pmp.json"), 128)
    printed = Decimal(solve(write_program(program, tmp_path / "sdp"))["objective"])
    assert abs(printed - 2) <= Decimal(10) ** printed.as_tuple().exponent < 1e-10
