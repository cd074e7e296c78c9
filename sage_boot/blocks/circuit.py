"""Straight-line programs over integers, which the kernel runs once for each dimension.

A block is linear in a few sums of its series, with rational coefficients. So the formulas stay
in Python, which lays them out once, and the kernel only multiplies by short integers.
"""

import ctypes
import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from gmpy2 import mpq

from ..arithmetic import BigArray
from ..arithmetic.library import Matrix, declare, load
from ..common.errors import TooLargeError

# The kernel's operations; kernel/circuit.c has the same numbers.
_COMBINE, _SUM_SERIES, _OUTPUT = range(3)
_NO_DIVISOR = -(2**31)
SERIES_SUMS = 4


def packed(integers: Iterable[int]) -> bytes:
    """Return each integer as its signed count of 64-bit words, followed by those words."""
    pieces = []
    for number in map(int, integers):
        size = (number.bit_length() + 63) // 64
        head = (-size if number < 0 else size) % 2**64
        pieces.append((abs(number) << 64 | head).to_bytes(8 * size + 8, "little"))
    return b"".join(pieces)


def clear_denominators(rationals: Sequence[mpq]) -> list[int]:
    """Return the rationals times their least common denominator."""
    common = math.lcm(*(int(number.denominator) for number in rationals))
    return [int(number.numerator) * (common // int(number.denominator)) for number in rationals]


class Circuit:
    """A program under construction. Its registers are numbered: constants below 0, then the
    inputs, then the result of each step.
    """

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._registers = inputs
        self._constants: dict[int, int] = {}
        self._code: list[int] = []
        self._outputs = 0

    def constant(self, value: int) -> int:
        """Return the register that holds ``value``."""
        return self._constants.setdefault(value, -1 - len(self._constants))

    def products(self, pairs: Sequence[tuple[int, int]], divisor: int = _NO_DIVISOR) -> int:
        """Sum the products of pairs of registers, and divide, rounding toward zero."""
        self._code += [_COMBINE, divisor, len(pairs)]
        for pair in pairs:
            self._code += pair
        self._registers += 1
        return self._registers - 1

    def combination(self, terms: Sequence[tuple[mpq, int]], divisor: mpq = 1) -> int:
        """Sum rational multiples of registers, and divide by a rational."""
        *factors, denominator = clear_denominators([*(factor for factor, _ in terms), divisor])
        pairs = [
            (self.constant(factor), register)
            for factor, (_, register) in zip(factors, terms, strict=True)
            if factor
        ]
        return self.products(pairs, _NO_DIVISOR if denominator == 1 else self.constant(denominator))

    def series_sums(self, differences: Sequence[int]) -> range:
        """Return the sums of ``binomial(n, k) t_n`` over all n, for k from 0 to 3.

        The terms after those that come with the inputs obey ``r_0 t_n = sum_i r_i t_(n-i)``.
        ``differences`` has the five forward differences at n = 0 of each of four quartics r_i(n).
        """
        self._code += [_SUM_SERIES, *differences]
        self._registers += SERIES_SUMS
        return range(self._registers - SERIES_SUMS, self._registers)

    def output(self, register: int) -> None:
        """Make a register the next number that the kernel returns."""
        self._code += [_OUTPUT, register]
        self._outputs += 1

    def assembled(self) -> "AssembledCircuit":
        return AssembledCircuit(
            np.array(self._code, np.int32).tobytes(),
            packed(self._constants),
            len(self._code),
            len(self._constants),
            self._inputs,
            self._registers,
            self._outputs,
        )


class AssembledCircuit(ctypes.Structure):
    """The ``circuit`` of kernel/circuit.c."""

    _fields_ = (
        ("code", ctypes.c_char_p),
        ("constants", ctypes.c_char_p),
        ("length", ctypes.c_int),
        ("constant_count", ctypes.c_int),
        ("inputs", ctypes.c_int),
        ("registers", ctypes.c_int),
        ("outputs", ctypes.c_int),
    )

    def run(self, rows: Sequence[bytes], exponents: Sequence[int], precision: int) -> BigArray:
        """Return each row's outputs, times its power of 2.

        A row packs the inputs, the number of first terms of the series, and those terms.
        """
        table = BigArray.zeros((len(rows), self.outputs), precision)
        starts = np.cumsum([0, *(len(row) // 8 for row in rows)], dtype=np.int64)
        powers = np.array(exponents, np.int64)
        if not _kernel().run_circuit(
            self, b"".join(rows), starts.ctypes.data, powers.ctypes.data, table.as_matrix()
        ):
            raise TooLargeError("A block's series needs over a million terms. Lower its dimension.")
        return table


@cache
def _kernel() -> ctypes.CDLL:
    kernel, pointer = load(), ctypes.c_void_p
    arguments = (AssembledCircuit, ctypes.c_char_p, pointer, pointer, Matrix)
    declare(kernel, {"run_circuit": (ctypes.c_bool, *arguments)})
    return kernel
