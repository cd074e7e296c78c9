"""The exported text is read back here. benchmarks/check_exports.py runs it through the peers."""

import re
import runpy
import sys
from collections import defaultdict
from fractions import Fraction
from types import SimpleNamespace

import pytest
from internals import builder_of, isolated_vectors
from ising_problems import EEE, EVEN, ODD, SSE, Z2, mixed, single
from reference_systems import o2
from sdpb_cases import assert_close

import sage_boot as sb
from sage_boot.arithmetic import BigArray
from sage_boot.assembly.constraints import Continuum
from sage_boot.blocks.crossing import crossing_table, unit_crossing
from sage_boot.blocks.family import BlockFamily
from sage_boot.blocks.taylor import taylor_indices
from sage_boot.problem import statement_of

SMALL = {"derivatives": 3, "spins": 5, "poles": 3, "precision": 128}
NUMBER = r'number\("([^"]+)"\)'


def read_qboot(path):
    text = re.sub(r"//.*", "", path.read_text(encoding="utf-8"))
    assert text.isascii()
    operators = {"unit": (0, 0)}
    for name, delta, spin in re.findall(rf"PrimaryOperator (\w+)\({NUMBER}, (\d+),", text):
        assert name not in operators
        operators[name] = (int(spin), Fraction(delta))
    sectors = {}
    for name, size, rest in re.findall(r'emplace_back\("(\w+)", (\d+)u(.*(?:\n.*add_op.*)*)', text):
        ranges = [
            (int(spin), *map(Fraction, re.findall(NUMBER, ends)))
            for spin, ends in re.findall(r"add_op\((\d+),(.*)", rest)
        ]
        sectors[name] = {"size": int(size), "ranges": ranges, "terms": []}
    equations = text.split("FunctionSymmetry::")[1:]
    for number, equation in enumerate(equations):
        pattern = rf'add\("(\w+)", (\d+), (\d+), {NUMBER}, (?:(\w+), )?{{(.*)}}'
        for name, row, column, value, exchanged, externals in re.findall(pattern, equation):
            term = (number, int(row), int(column), value, externals.replace(",", ""), exchanged)
            sectors[name]["terms"].append(term)
    signs = [-1 if equation.startswith("Odd") else 1 for equation in equations]
    return SimpleNamespace(operators=operators, signs=signs, sectors=sectors)


def read_cboot(path):
    import sage

    with pytest.MonkeyPatch.context() as patch:
        cboot = SimpleNamespace(context_for_scalar=lambda **settings: settings)
        patch.setitem(sys.modules, "sage.cboot", cboot)
        patch.setattr(sage, "cboot", cboot, raising=False)
        script = runpy.run_path(str(path))
    operators = {
        name: (spin, Fraction(str(delta.nearby_rational(max_denominator=10**12))))
        for name, (spin, delta) in script["OPERATORS"].items()
    }
    sectors = {
        sector["name"]: sector | {"ranges": [(spin, Fraction(x)) for spin, x in sector["gaps"]]}
        for sector in script["SECTORS"]
    }
    return SimpleNamespace(
        operators=operators, signs=script["SIGNS"], sectors=sectors, script=script
    )


def exported(problem, folder, format, **goal):
    problem.write(folder / "exported", format, **goal)
    return {"qboot": read_qboot, "cboot": read_cboot}[format](folder / "exported")


def vector_of(export, sector, problem, operator=None):
    """Sum a sector's terms into (size, size, columns), scaled like the problem's own."""
    order, bits, size = problem.derivatives, problem.precision, sector["size"]
    parts = [
        BigArray.zeros((size, size, len(taylor_indices(order, sign))), bits)
        for sign in export.signs
    ]
    for equation, row, column, value, externals, exchanged in sector["terms"]:
        a, b, c, d = (export.operators[name][1] for name in externals.split())
        arguments = ((b + c) / 2, export.signs[equation], order, bits)
        if exchanged == "unit":
            F = unit_crossing(*arguments)
        else:
            spin, delta = export.operators[exchanged] if exchanged else operator
            F = crossing_table(
                BlockFamily(statement_of(problem).d, spin, a - b, c - d), (delta,), *arguments
            )[0]
        for place in ((row, column), (column, row)):
            parts[equation][place] = parts[equation][place] + F * Fraction(value) / 2
    scales = [2 ** (m + 2 * n) for _, m, n in builder_of(problem).components]
    return BigArray.concatenate(parts, 2) / BigArray.of(scales, bits)


def assert_states(export, problem):
    builder = builder_of(problem)
    assert_close(vector_of(export, export.sectors["unit"], problem)[0, 0], builder.unit, 100)
    stated = defaultdict(list)
    for name, sector in export.sectors.items():
        stated[name.split("_")[0]] += [(sector, allowed) for allowed in sector["ranges"] or [None]]
    for constraint in builder.constraints:
        if isinstance(constraint, Continuum):
            sector, (spin, *ends) = stated["continuous"].pop(0)
            assert (spin, *ends, None)[:3] == (
                constraint.channel.spin,
                constraint.lower,
                constraint.upper,
            )
            operator = (spin, constraint.lower + Fraction(1, 3))
            ours = builder.vectors(constraint.channel, [operator[1]])[0]
        else:
            sector, operator = stated["isolated"].pop(0)
            ours = isolated_vectors(builder, constraint)
        assert_close(vector_of(export, sector, problem, operator), ours, 100)
    assert not stated["continuous"] + stated["isolated"]


def tied_ising():
    spectrum = {(EVEN, 0): sb.gap(3), (ODD, 1): sb.point("4.5", name="V") | sb.gap("16/3")}
    ratios = {SSE: "1.05", EEE: "1.53", ("sigma", "epsilon", "V"): "-0.2"}
    return mixed(spectrum=spectrum, ope_ratios=ratios, **SMALL)


def o2_problem():
    system = o2()
    dimensions = {"s": "1.51136", "phi": "0.519088", "t": "1.23629"}
    spectrum = {(irrep, 0): sb.gap(3) for irrep in system.externals.values()}
    return sb.Problem(system, d=3, dimensions=dimensions, spectrum=spectrum, **SMALL)


def complex_irreps():
    group = sb.group("Z3")
    system = sb.CrossingSystem(group, {"phi": group.irrep(2), "s": group.trivial})
    return sb.Problem(system, d="7/2", dimensions={"phi": "0.8", "s": "1.7"}, **SMALL)


@pytest.mark.parametrize("format", ["qboot", "cboot"])
@pytest.mark.parametrize("make", [tied_ising, o2_problem, complex_irreps])
def test_the_export_states_every_constraint_of_the_problem(tmp_path, make, format):
    problem = make()
    assert_states(exported(problem, tmp_path, format), problem)


def test_qboot_takes_intervals_and_cboot_refuses_them(tmp_path):
    problem = single(scalars=sb.interval("1.4", "1.5") | sb.gap(3), **SMALL)
    with pytest.raises(sb.SageBootError, match=r"finite interval from 1\.4 to 1\.5"):
        problem.write(tmp_path / "ising.py")
    assert not any(tmp_path.iterdir())
    assert_states(exported(problem, tmp_path, "qboot"), problem)


def test_the_truncation_is_carried_over(tmp_path):
    problem = single("0.8", d="3.5", derivatives=7, spins=4, poles=9, precision=200)
    script = exported(problem, tmp_path, "cboot").script
    assert script["context"] == {"epsilon": 0.75, "Lambda": 7, "Prec": 200, "nMax": 80}
    assert script["POLES"] == 9
    # The thesis's b_0 = (2 epsilon)_l / ((-2)^l (epsilon)_l)
    assert [float(script["normalisation"](spin)) for spin in range(4)] == pytest.approx(
        [1, -1, 5 / 7, -5 / 11]
    )
    problem.write(tmp_path / "ising.cpp")
    text = (tmp_path / "ising.cpp").read_text()
    for words in ("global_prec = 200;", "lambda = 7, numax = 9;", '"3.5"', "FindContradiction"):
        assert words in text


@pytest.mark.parametrize(("keyword", "direction"), [("maximize", 1), ("minimize", -1)])
def test_an_ope_bound_is_on_the_coefficient_that_was_named(tmp_path, keyword, direction):
    problem = mixed(ope_ratios={SSE: 1, EEE: 2}, **SMALL)
    export = exported(problem, tmp_path, "cboot", **{keyword: SSE})
    assert export.script["DIRECTION"] == direction
    # With lambda_sse = 1 the term of <sigma sigma sigma sigma> has the factor 1.
    terms = export.sectors[export.script["TARGET"]]["terms"]
    assert [Fraction(term[3]) for term in terms if term[4] == " ".join(["op_sigma"] * 4)] == [1]
    problem.write(tmp_path / "bound.cpp", **{keyword: SSE})
    mode = f'ExtremalOPE({str(direction > 0).lower()}, "isolated_1", "unit")'
    assert mode in (tmp_path / "bound.cpp").read_text()


@pytest.mark.parametrize("format", ["qboot", "cboot"])
def test_names_stay_text(tmp_path, format):
    names = ["σ'", "sigmap", '";exit\\']
    system = sb.CrossingSystem(Z2, dict(zip(names, (ODD, ODD, EVEN), strict=True)))
    spectrum = {(EVEN, 2): sb.point(4, name="$unit??/") | sb.gap(5)}
    dimensions = dict(zip(names, ("0.6", "0.7", "1.3"), strict=True))
    problem = sb.Problem(system, d=3, dimensions=dimensions, spectrum=spectrum, **SMALL)
    export = exported(problem, tmp_path, format)
    assert len(export.operators) == 5
    assert_states(export, problem)
    lines = (tmp_path / "exported").read_text(encoding="utf-8").splitlines()
    assert all(any(name in line for line in lines) for name in names)
    assert not any(line.endswith(("\\", "??/")) for line in lines)


def test_what_a_target_cannot_express_is_refused(tmp_path):
    for problem, name, goal, words in [
        (single("1/8", d=2, **SMALL), "a.cpp", {}, "qboot crashes at d = 2"),
        (single(3, d=6, **SMALL), "a.py", {}, "even d above 4"),
        (mixed(**SMALL), "a.cpp", {"maximize": SSE}, "Give ope_ratios="),
        (mixed(**SMALL), "a", {"format": "qbot"}, "Did you mean 'qboot'"),
    ]:
        with pytest.raises(sb.SageBootError, match=words):
            problem.write(tmp_path / name, **goal)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["main.cpp", "main.py"])
def test_only_our_own_export_is_replaced(tmp_path, name):
    single("0.51", **SMALL).write(tmp_path / name)
    single("0.52", **SMALL).write(tmp_path / name)
    assert '"0.52"' in (tmp_path / name).read_text()
    (tmp_path / name).write_text("my own work")
    with pytest.raises(sb.SageBootError, match="left alone"):
        single(**SMALL).write(tmp_path / name)
