import pytest
from published_equations import ising_equations, o2_equations
from reference_systems import ising, o2

import sage_boot as sb

# isort: split
from sage.symbolic.ring import SR


def test_ising_has_the_row_space_of_the_thesis():
    answer = ising().implies(ising_equations(ising()))
    assert answer.follows == (True,) * 5
    assert answer.missing == 0


def test_o2_has_the_row_space_and_the_normalisation_of_the_thesis():
    answer = o2().implies(o2_equations(o2()), rescale=True)
    assert answer.follows == (True,) * 22
    assert answer.missing == 0
    assert all(factor == -1 for factor in answer.factors.values())


def renormalised(system, equations):
    factors = {c: SR(k + 2).sqrt() * (-1) ** k for k, c in enumerate(system.coefficients)}
    changes = {system.symbol(c): system.symbol(c) * factor for c, factor in factors.items()}
    return [equation.subs(changes) for equation in equations], factors


def test_other_normalisations_are_found():
    equations, factors = renormalised(ising(), ising_equations(ising()))
    assert not any(ising().implies(equations).follows)
    answer = ising().implies(equations, rescale=True)
    assert answer
    assert all((answer.factors[c] * factor) ** 2 == 1 for c, factor in factors.items())


@pytest.mark.parametrize("wrong", [0, 6, 13])
def test_the_one_wrong_equation_is_named(wrong):
    equations = o2_equations(o2())
    equations[wrong] -= 2 * equations[wrong].operands()[0]
    answer = o2().implies(equations, rescale=True)
    assert not answer
    assert (answer.failures, answer.missing) == ((wrong,), 1)
    assert f"equations[{wrong}] does not follow" in repr(answer)


def test_the_residual_is_the_mistake():
    system = ising()
    extra = system.symbol("sigma", "sigma", "epsilon") ** 2 * system.block(
        *["sigma"] * 4, "epsilon"
    )
    answer = system.implies([sum(system.equations) + extra / 3])
    assert (answer.residuals[0] - extra / 3).is_trivial_zero()


def test_one_equation_leaves_factors_free_but_positive():
    group = sb.group("O(3)")
    system = sb.CrossingSystem(group, {"v": group.vector})
    for weight in (-1000, SR(1) / 1000, 1000):
        equations, _ = renormalised(system, [system.equations[0] + weight * system.equations[1]])
        assert system.implies(equations, rescale=True)
    unit = system.block(*"vvvv")
    assert not system.implies([unit], rescale=True)


def test_decimals_relations_and_numeric_mode():
    group = sb.group("Z2")
    for precision in (None, 100):
        system = sb.CrossingSystem(group, ising().externals, precision=precision)
        equations = ising_equations(system)
        assert system.implies(0.1 * equations[3] == -equations[0])
        assert system.implies(renormalised(system, equations)[0], rescale=True)
        assert not system.implies(equations[0] + system.block(*["sigma"] * 4) / 10**20)


@pytest.mark.parametrize("number", ["pi", "sqrt(-2)", "I"])
def test_numbers_must_be_real_and_algebraic(number):
    with pytest.raises(sb.SageBootError, match="real"):
        ising().implies([SR(number) * ising().equations[0]])
