"""Every derived system has a beta, which the checker finds positive on each OPE coefficient."""

from fractions import Fraction

import pytest

import sage_boot as sb
from sage_boot.theorems.equations import covered_equations, equations_record
from sage_boot.theorems.second_point import positive_weights

# isort: split
from sage_boot.checker.levels import SectorAction
from sage_boot.checker.reading import read_equations
from sage_boot.checker.theorem import Functional, Theorem
from sage_boot.common.flint import ctx, fmpq


def derived(name, *irreps):
    G = sb.group(name)
    return sb.CrossingSystem(G, {f"a{i}": pick(G) for i, pick in enumerate(irreps)})


def number(index):
    return lambda G: G.irrep(index)


def vector(G):
    return G.vector


def trivial(G):
    return G.trivial


SYSTEMS = {
    "three singlets": lambda: derived("Z2", trivial, trivial, number(2)),
    "complex coefficients": lambda: derived("Z3", number(2), number(2)),
    "a multiplicity": lambda: derived("A4", number(4), number(2)),
    "pseudoreal": lambda: derived("SU(2)", vector, lambda G: G.adjoint),
    "irrational": lambda: derived("A5", number(2), number(4)),
    "an adjoint": lambda: derived("SU(3)", lambda G: G.adjoint, vector),
    "O(2)": lambda: derived("O(2)", trivial, vector, lambda G: G.irrep(young=[2])),
    "no integer": lambda: derived("O(N)", trivial, vector).subs(N="5/2"),
    "a million": lambda: derived("O(N)", trivial, vector).subs(N=10**6),
}


@pytest.mark.parametrize("name", SYSTEMS)
@ctx.workprec(500)
def test_beta_is_positive_on_heavy_operators(name):
    equations = covered_equations(SYSTEMS[name]())
    weights = positive_weights(equations, range(len(equations.signs)))
    exact = [fmpq(*Fraction(x).as_integer_ratio()) for x in weights]
    beta = Functional({}, fmpq(15, 16), exact, [])
    dimensions = {name: fmpq(3 + 40 * i, 5) for i, name in enumerate(equations.names)}
    theorem = Theorem(fmpq(3), dimensions, [], {}, [], [], [beta], None)
    read = read_equations(equations_record(equations))
    for sector in read.sectors:
        action = SectorAction(read, theorem, beta, sector)
        assert action.rows == list(sector.pairs) and 3 <= action.level < 60
