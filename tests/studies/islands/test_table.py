"""The printed, typeset and exported table, made of ends that are given."""

import csv
import pickle
import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ising_problems import EVEN, ODD, mixed
from matplotlib.mathtext import MathTextParser

import sage_boot as sb
from sage_boot.common.errors import FileError
from sage_boot.problem import statement_of
from sage_boot.studies.islands.assumptions import assumptions
from sage_boot.studies.islands.extent import End, Extent
from sage_boot.studies.islands.rounding import with_error
from sage_boot.studies.islands.symbols import Symbol
from sage_boot.studies.islands.table import Extents
from sage_boot.studies.parameters import Box, as_point

WALL, STALLED = End("not found: a wall", at_wall=True), End("not found: it stalled")
SSE = ("sigma", "sigma", "epsilon")


def table_of(ranges, facts=(("d", "3"),)):
    def end(x):
        return x if isinstance(x, End) else End("found", {"x": Fraction(x)}, Fraction(x))

    extents = [(name, Extent(name, *map(end, ends))) for name, ends in ranges.items()]
    return Extents(extents, facts, {"x": "sigma"})


TABLE = table_of(
    {
        "x": ("0.5181479", "0.5181499"),
        SSE: ("1.0518496", "1.0518578"),
        "central_charge": (STALLED, "0.95"),
        "gap": ("0", WALL),
    }
)


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        ("0.5181479", "0.5181499", "0.5181489(10)"),
        ("1.40402", "1.43331", "1.419(15)"),
        ("-0.0301", "-0.01", "-0.020(11)"),
        ("-0.0994", "0.0994", "0.00(10)"),
        ("3.9", "6.5", "5.2(1.3)"),
        ("100", "1300.5", "700(601)"),
        ("1/3", "2/3", "0.50(17)"),
        ("2", "2", "2(0)"),
    ],
)
def test_a_range_is_written_as_papers_do(lower, upper, text):
    assert with_error(Fraction(lower), Fraction(upper)) == text


@settings(derandomize=True, deadline=None)
@given(st.fractions(-1000, 1000), st.fractions("1/10", 10), st.integers(-40, 3))
def test_the_printed_range_contains_the_found_one_and_little_more(lower, size, power):
    upper = lower + size * Fraction(10) ** power
    value, error = map(Decimal, re.fullmatch(r"(.+)\((.+)\)", with_error(lower, upper)).groups())
    if error.as_tuple().exponent == 0:
        error = error.scaleb(value.as_tuple().exponent)
    value, error = Fraction(value), Fraction(error)
    assert value - error <= lower and upper <= value + error
    assert 2 * error < Fraction(6, 5) * (upper - lower)


def test_it_prints_its_values_its_open_ends_and_its_assumptions():
    assert [" ".join(line.split()) for line in repr(TABLE).splitlines()] == [
        "Ranges over an island",
        "x 0.5181489(10) 0.5181479 to 0.5181499",
        "lambda(sigma, sigma, epsilon) 1.0518537(41) 1.0518496 to 1.0518578",
        "central_charge ? to 0.95",
        "gap 0 to ?",
        "Open ends",
        "central_charge, lower end not found: it stalled",
        "gap, upper end not found: a wall",
        "Assumptions",
        "d 3",
        "search local, so another island is not ruled out",
    ]


def test_it_is_a_dict_of_extents_also_when_pickled():
    for table in (TABLE, pickle.loads(pickle.dumps(TABLE))):
        assert list(table) == ["x", SSE, "central_charge", "gap"]
        assert (table["gap"].lower, table["gap"].upper) == (0, None)
        assert (repr(table), table._latex_()) == (repr(TABLE), TABLE._latex_())


def test_it_typesets_the_symbols_of_a_paper():
    tex, page = TABLE._latex_(), TABLE._repr_html_()
    assert r"{\Delta_{\sigma}} & 0.5181489(10)" in tex
    assert r"\lambda_{\sigma\,\sigma\,\epsilon}" in tex and r"c_{T}^{\mathrm{free}}" in tex
    assert "Δ<sub>σ</sub></th><td>0.5181489(10)" in page
    assert all("it stalled" in text and "local" in text for text in (tex, page))


def test_its_csv_has_exact_ends_and_tells_why_one_is_open(tmp_path):
    for _ in range(2):  # the second time, it has to know its own file
        TABLE.to_csv(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        rows = [list(row.values()) for row in csv.DictReader(file)]
    assert [row[:7] for row in rows[:1] + rows[2:]] == [
        ["x", "0.5181489", "0.0000010", "0.5181479", "0.5181499", "found", "found"],
        ["central_charge", "", "", "", "0.95", "not converged", "found"],
        ["gap", "", "", "0", "", "found", "edge of the box"],
    ]
    assert all("local" in row[7] and row[8] == "d: 3" for row in rows)
    (tmp_path / "notes.csv").write_text("name,value\n")
    with pytest.raises(FileError):
        TABLE.to_csv(tmp_path / "notes.csv")
    assert (tmp_path / "notes.csv").read_text() == "name,value\n"


@pytest.mark.parametrize("name", ["=1+1", "@x", r"\input{a}", "a&b%$", "<b>x</b>", "}^^_"])
def test_a_name_stays_text(name, tmp_path):
    table = table_of({name: (-2, -1), (name, name, name): (1, WALL)}, [(name, name)])
    table.to_csv(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert row["name"].lstrip("'") == name and row["lower"] == "-2"
    assert not row["name"].startswith(("=", "@")) and not row["assumptions"].startswith(("=", "@"))
    plain = table_of({"a": (-2, -1), ("a", "a", "a"): (1, WALL)}, [("a", "a")])
    bare, usual = (re.sub(r"\\[^a-z]", "", each._latex_()) for each in (table, plain))
    assert r"\input" not in bare and "%" not in bare and bare.count("$") % 2 == 0
    assert bare.count("{") == bare.count("}") and bare.count("&") == usual.count("&")
    assert table._repr_html_().count("<") == plain._repr_html_().count("<")
    for key in table:
        MathTextParser("path").parse(f"${Symbol.of(key, {}).tex()}$")


def described(problem, box, inside, others=()):
    def statement_at(point):
        return statement_of(problem(**point))

    return assumptions(statement_at, Box.read(box), as_point(inside), list(map(as_point, others)))


def test_assumptions_have_the_parameters_in_place_of_their_values():
    def problem(s, e, x, fixed):
        spectrum = {
            (EVEN, 0): sb.point(x, name="e2") | sb.gap(fixed),
            (ODD, 0): sb.gap(2 * s - e / 2 + 3),
            (ODD, 1): sb.gap(2 + s * e),
            (ODD, 2): sb.gap(max(x, 4)),
            (ODD, 3): sb.gap(5) if x < 4 else sb.nothing(),
        }
        return mixed().replace(dimensions={"sigma": s, "epsilon": e}, spectrum=spectrum)

    box = {"s": (0.51, 0.6), "e": (1, 3), "x": (3, 5), "fixed": 6}
    inside = {"s": 0.6, "e": 3, "x": 3, "fixed": 6}  # at walls, and equal to each other and to d
    facts = dict(described(problem, box, inside, [inside | {"x": 4.5}]))
    assert (facts["d"], facts["sigma"], facts["epsilon"]) == ("3", "s, in r2", "e, in r1")
    assert facts["(r1, spin 0)"] == "point(x, name='e2') | gap(6)"
    assert facts["(r2, spin 0)"] == "gap(2*s - 0.5*e + 3)"
    assert facts["(r2, spin 1)"] == "gap(f(s, e))"
    assert facts["(r2, spin 2)"] == "gap(f(s, e, x))"
    assert re.fullmatch(r"gap\(5\) at s = .*otherwise elsewhere", facts["(r2, spin 3)"])


def test_a_function_that_refuses_other_points_is_described_at_one():
    def problem(s):
        return mixed().replace(dimensions={"sigma": {Fraction("0.52"): s}[s]})

    facts = dict(described(problem, {"s": (0.51, 0.6)}, {"s": 0.52}))
    assert (facts["at"], facts["sigma"]) == ("s = 0.52", "0.52, in r2")
