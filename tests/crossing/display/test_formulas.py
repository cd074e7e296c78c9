import re
from functools import cache

import pytest
from reference_systems import ising, o2

import sage_boot as sb
from sage_boot.crossing.face import equations_of

# isort: split
from sage_boot.common import sage as _sage  # noqa: F401

# isort: split
from sage.misc.latex import latex
from sage.modules.free_module_element import vector
from sage.symbolic.ring import SR


@cache
def tetrahedral():
    """Has complex coefficients, duals, and names that clash once they are spelt in ASCII."""
    group = sb.group("A4")
    return sb.CrossingSystem(group, {"σ'": group.irrep(2), "sigmap": group.vector})


def is_zero(expression):
    return expression.expand().is_trivial_zero()


def test_the_mixed_ising_equations_are_the_published_ones():
    system = ising()
    even, odd = system.group.irreps()
    s, e, symbol, block = "sigma", "epsilon", system.symbol, system.block
    for sign in (-1, 1):
        crossed = symbol(s, s, e) ** 2 * block(e, s, s, e, s, sign=sign) + sum(
            # The blocks carry (-1)^spin, and so does the swap of the externals.
            (-1) ** spin
            * symbol(s, e, odd, spin=spin) ** 2
            * block(e, s, s, e, odd, spin=spin, sign=sign)
            for spin in (0, 1)
        )
        direct = (
            block(s, s, e, e, sign=sign)
            + symbol(s, s, e) * symbol(e, e, e) * block(s, s, e, e, e, sign=sign)
            + symbol(s, s, even, spin=0)
            * symbol(e, e, even, spin=0)
            * block(s, s, e, e, even, spin=0, sign=sign)
        )
        assert sum(is_zero(each - direct + sign * crossed) for each in system.equations) == 1


def test_equations_can_be_substituted_into_and_simplified():
    system = tetrahedral()
    equation = system.equations[-1]
    assert equation.parent() is SR
    without = equation.subs({system.symbol(each): 0 for each in system.coefficients})
    assert str(without) == str(system.block(*["sigmap"] * 4, sign=system.signs[-1]))
    assert str(((equation**2 - 1) / (equation + 1) - equation).simplify_rational()) == "-1"


def dirac():
    group = sb.group("U(1)")
    return sb.CrossingSystem(group, {"psi": sb.primary(group.vector, spin="1/2")})


@pytest.mark.parametrize("make", [o2, tetrahedral, dirac])
def test_the_sectors_matrices_add_up_to_the_equations(make):
    system = make()
    totals = [-equation for equation in system.equations]
    for sector in system.sectors:
        beta = vector(SR, [system.symbol(each) for each in sector.coefficients] or [1])
        for k, matrix in enumerate(system.matrices(sector)):
            assert all(map(is_zero, (matrix - matrix.transpose()).list()))
            totals[k] += beta * matrix * beta
    assert all(map(is_zero, totals))


def test_symbols_are_distinct_and_can_be_read_back():
    system = tetrahedral()
    names = {str(system.symbol(each)) for each in system.coefficients}
    assert len(names) == len(system.coefficients)
    assert all(name.isascii() and name.isidentifier() for name in names)
    for expression, equation in zip(
        system.equations, equations_of(system).equations(), strict=True
    ):
        read, terms = system._symbols.read_terms(expression == 0), system._symbols.terms(equation)
        assert read.keys() == terms.keys()
        assert all(is_zero(read[key] - terms[key]) for key in terms)


def test_an_irrep_and_its_dual_have_one_block():
    system = tetrahedral()
    irrep = system.group.irrep(2)
    blocks = {str(system.block(*["σ'*"] * 4, t, spin=2)) for t in (irrep, irrep.dual)}
    assert len(blocks) == 1


def test_plain_text():
    group = sb.group("O(3)")
    assert str(sb.CrossingSystem(group, {"φ": group.vector})).splitlines() == [
        "3 crossing equations of O(3) for φ in Y[1]",
        "(1) 0 = F-(φ,φ,φ,φ; 1)",
        "      + 1/3 sum lambda(φ,φ,O:Y[]+)^2 F-(φ,φ,φ,φ; O)",
        "      + 2/15 sum lambda(φ,φ,O:Y[2]+)^2 F-(φ,φ,φ,φ; O)",
        "(2) 0 = sum lambda(φ,φ,O:det*Y[1]-)^2 F-(φ,φ,φ,φ; O)",
        "      + 3/5 sum lambda(φ,φ,O:Y[2]+)^2 F-(φ,φ,φ,φ; O)",
        "(3) 0 = F+(φ,φ,φ,φ; 1)",
        "      + 1/3 sum lambda(φ,φ,O:Y[]+)^2 F+(φ,φ,φ,φ; O)",
        "      + 1/6 sum lambda(φ,φ,O:det*Y[1]-)^2 F+(φ,φ,φ,φ; O)",
        "      - 1/6 sum lambda(φ,φ,O:Y[2]+)^2 F+(φ,φ,φ,φ; O)",
    ]


def test_text_and_latex_show_the_numbers_of_the_symbolic_form():
    system = tetrahedral()
    expected = [
        float(value)
        for equation in equations_of(system).equations()
        for value in system._symbols.terms(equation).values()
    ]
    pattern = r"(?:= |^ +)([-+]?) ?(\S*?) ?(?:sum|\(?Re|\(?Im|lambda|F)"
    found = re.findall(pattern, str(system), flags=re.MULTILINE)
    assert [float(SR(sign + (number or "1"))) for sign, number in found] == pytest.approx(expected)
    bare = re.sub(r"F\^.*?_\{[-+],", "F", latex(system))
    assert bare.count("F") == len(expected)
    assert len(re.findall(r"= -| - ", bare)) == sum(value < 0 for value in expected)


def test_numbers_without_a_short_exact_form_show_as_decimals():
    group = sb.group("O(3)")
    system = sb.CrossingSystem(group, {"v": group.vector}, precision=200)
    assert "to 200 bits" in str(system)
    assert "0.3333333333... sum" in str(system)
    assert r"0.3333333333\ldots \sum" in latex(system)


def test_a_long_system_is_cut_short_only_at_the_prompt():
    assert "more, which print(system) shows" in repr(o2())
    assert str(o2()).count(" 0 = ") == latex(o2()).count("0 &=") == 22
    assert o2()._repr_latex_().startswith(r"$$\begin{aligned}")


def test_latex_takes_the_users_names():
    system = o2()
    named = system.with_tex_names({"phi": r"$\varphi$", system.group.vector: r"\mathbf{V}"})
    assert named == system
    for tex in (latex(named), named.latex_document(), latex(named.equations[2])):
        assert r"\varphi" in tex
        assert r"\mathbf{V}" in tex
        assert r"\phi" not in tex
        assert tex.count("{") == tex.count("}")
    assert r"\varphi" not in latex(system) + latex(system.equations[2])


def test_a_symbol_with_a_superscript_can_take_a_power_in_latex():
    assert latex(o2().block("s", "s", "s", "s") ** 2) == "{F^{s s, s s}_{-, 1}}^{2}"


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda s: s.with_tex_names({"sigm": "x"}), "Did you mean 'sigma'"),
        (lambda s: s.with_tex_names({o2().group.vector: "x"}), "irrep of Z2"),
        (lambda s: s.with_tex_names({"sigma": "\theta"}), "raw string"),
        (lambda s: s.with_tex_names({"sigma": "x_{1"}), "balanced"),
        (lambda s: s.with_tex_names(["sigma"]), "dictionary"),
        (lambda s: s.block("sigma", "sigma", "sigma", "eps"), "not an external"),
        (lambda s: s.block(*["sigma"] * 4, s.group.trivial), "spin=0"),
        (lambda s: s.block(*["sigma"] * 4, "epsilon", spin=2), "scalars"),
        (lambda s: s.block(*["sigma"] * 4, sign=0), "sign must be"),
        (lambda s: s.symbol(o2().coefficients[0]), "another system"),
        (lambda s: s.matrices(s.group.trivial), "system.sectors"),
        (lambda s: s._symbols.read_terms(SR.var("y") * s.equations[0]), "no OPE coefficient"),
        (lambda s: s._symbols.read_terms(s.equations[0] + 1), "must be a number times"),
        (lambda s: s._symbols.read_terms(s.equations[0] > 0), "An equation is"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        mistake(ising())
