"""The circuit that takes a block from its series at z = 0 to its Taylor table at z = 1/2.

On the diagonal ``g = z^Delta sum_n c_n z^n``. The series gives the value and three derivatives,
the diagonal equation the higher ones, and the quadratic Casimir the powers of y.
"""

from functools import cache, lru_cache
from itertools import pairwise
from math import comb

from gmpy2 import mpq

from .casimir import Casimirs, Linear, eigenvalues
from .circuit import SERIES_SUMS, AssembledCircuit, Circuit, clear_denominators
from .taylor import taylor_indices

Index = tuple[int, int]  # of a Taylor coefficient, or of a term of an operator

_DEGREE = 4  # of the diagonal equation, and so of the recurrence's coefficients
_TERMS = 4
# The inputs, in the order of `circuit_inputs`: which part of a Linear each multiplies, and the
# r of its binomial(Delta, r).
_INPUTS = [(0, r) for r in range(5)] + [(1, r) for r in range(3)] + [(2, 0)]
_ONE, _C2, _C4 = (_INPUTS.index((part, 0)) for part in range(3))


def circuit_inputs(d: mpq, spin: int, delta: mpq) -> list[int]:
    """Return the circuit's inputs at one dimension, times their common denominator."""
    binomials = [mpq(1)]
    for r in range(_DEGREE):
        binomials.append(binomials[r] * (delta - r) / (r + 1))
    c2, c4 = eigenvalues(d, spin, delta)
    return clear_denominators([*binomials, *(c2 * binomial for binomial in binomials[:3]), c4])


@lru_cache(maxsize=64)
def series_recurrence(casimirs: Casimirs) -> list[list[list[int]]]:
    """Return the recurrence ``r_0 t_n = sum_i r_i t_(n-i)`` of the terms ``t_n = c_n/2^n``.

    Entry [i][j][k] is what input k contributes to the coefficient of binomial(n, j) in r_i(n).
    """
    rationals = []
    for i in range(_TERMS):
        differences = _differences(casimirs, i, start=-i)
        scale = mpq(1 if i == 0 else -1, 2**i)
        rationals += [
            scale * differences[j + r][part] if j + r <= _DEGREE else 0
            for j in range(_DEGREE + 1)
            for part, r in _INPUTS
        ]
    entries = iter(clear_denominators(rationals))
    return [[[next(entries) for _ in _INPUTS] for _ in range(_DEGREE + 1)] for _ in range(_TERMS)]


@lru_cache(maxsize=64)
def taylor_circuit(casimirs: Casimirs, order: int) -> AssembledCircuit:
    """Return the circuit whose outputs are the coefficients at ``taylor_indices(order)``."""
    circuit = Circuit(len(_INPUTS))
    sums = circuit.series_sums(
        [
            circuit.combination([(factor, k) for k, factor in enumerate(difference)])
            for coefficient in series_recurrence(casimirs)
            for difference in coefficient
        ]
    )
    g = {(m, 0): _leading_coefficient(circuit, sums, m) for m in range(SERIES_SUMS)}

    @cache
    def times(eigenvalue: int, register: int) -> int:
        return circuit.products([(eigenvalue, register)], _ONE)

    def solve(unknown: Index, equation: dict[Index, Linear]) -> None:
        lead = equation.pop(unknown).constant
        terms = []
        for index, (constant, quadratic, quartic) in equation.items():
            if min(index) >= 0:
                terms.append((constant, g[index]))
                if quadratic:
                    terms.append((quadratic, times(_C2, g[index])))
                if quartic:
                    terms.append((quartic, times(_C4, g[index])))
        g[unknown] = circuit.combination(terms, -lead)

    operator = _diagonal_operator_at_half(casimirs)
    for m, n in taylor_indices(order):
        if n > 0:
            relation = casimirs.transverse(m, n)
            solve((m, n), {(m + i, n + j): q for (i, j), q in relation.items()})
        elif m >= _DEGREE:
            solve((m, n), _diagonal_equation(operator, m - _DEGREE))
        circuit.output(g[m, n])
    return circuit.assembled()


def _leading_coefficient(circuit: Circuit, sums: range, m: int) -> int:
    """Multiply the series by ``(2z)^Delta``; the first term carries the other ``2^-Delta``."""
    product = circuit.products([(r, sums[m - r]) for r in range(m + 1)], _ONE)
    return circuit.combination([(2**m, product)])


def _differences(casimirs: Casimirs, i: int, start: int) -> list[Linear]:
    """Return the coefficients of ``binomial(t, r)`` in ``p_i(start + t)``."""
    values = [casimirs.diagonal(start + t)[i] for t in range(_DEGREE + 1)]
    differences = []
    while values:
        differences.append(values[0])
        values = [
            Linear(*(b - a for a, b in zip(first, second, strict=True)))
            for first, second in pairwise(values)
        ]
    return differences


def _diagonal_operator_at_half(casimirs: Casimirs) -> dict[Index, Linear]:
    """Return the coefficient of each ``(z - 1/2)^s (d/dz)^r / r!``, keyed by (r, s)."""
    operator: dict[Index, Linear] = {}
    for i in range(_TERMS):
        # binomial(z d/dz, r) = z^r (d/dz)^r / r!
        for r, difference in enumerate(_differences(casimirs, i, start=0)):
            for s in range(r + i + 1):
                _add(operator, (r, s), mpq(comb(r + i, s), 2 ** (r + i - s)), difference)
    return operator


def _diagonal_equation(operator: dict[Index, Linear], power: int) -> dict[Index, Linear]:
    """Return the relation among the g[m, 0] from one power of ``z - 1/2``."""
    equation: dict[Index, Linear] = {}
    for (r, s), coefficient in operator.items():
        if s <= power:
            m = power - s + r
            _add(equation, (m, 0), comb(m, r), coefficient)
    return equation


def _add(sums: dict[Index, Linear], key: Index, factor: mpq, term: Linear) -> None:
    constant, quadratic, quartic = sums.get(key, (0, 0, 0))
    sums[key] = Linear(
        constant + factor * term.constant,
        quadratic + factor * term.quadratic,
        quartic + factor * term.quartic,
    )
