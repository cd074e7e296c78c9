"""A polynomial matrix program, known by its values at sample points (arXiv:1502.02033).

    dual:    maximise f + b.y  such that  Tr(A_p Y) + (B y)_p = c_p,  Y >= 0
    primal:  minimise f + c.x  such that  X = sum_p A_p x_p >= 0,  B^T x = b

Row p of a block stands for an entry (r, s), r <= s, of its matrix at the sample point k, in
SDPB's order: ``p = (s (s + 1) / 2 + r) * len(points) + k``.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from .sampling import Prefactor


def entries(size: int) -> list[tuple[int, int]]:
    """Return the (row, column) of a symmetric matrix, in the order of a block's rows."""
    return [(row, column) for column in range(size) for row in range(column + 1)]


@dataclass(frozen=True, eq=False)
class Guess:
    """What a block's part of a solution x may look like. A solver may start from there."""

    log2_weights: NDArray[np.float64]  # (size, points): of x on the diagonal of the matrix
    depth: float  # no weight's term is more bits than this below the largest of its sector


@dataclass(frozen=True, eq=False)
class SampledBlock:
    """One constraint: ``c - B y`` samples a matrix that is positive for all x >= 0."""

    size: int  # of the matrix
    # Each (height, points): q_i(x_k) sqrt(s_k), then the same for sqrt(x_k s_k), whose height
    # is 0 in a block with one point.
    bases: tuple[BigArray, BigArray]
    c: BigArray  # (rows,)
    B: BigArray  # (rows, len(columns))
    columns: NDArray[np.intp]  # ascending; every other column of B is exactly zero
    # The x_k and the positive s_k by which the polynomials' values are multiplied. Solving
    # needs neither, and an SDPB directory may lack them.
    points: BigArray | None = None
    scalings: BigArray | None = None
    prefactor: Prefactor | None = None  # the one that an input file named; only written back
    guess: Guess | None = None


@dataclass(frozen=True, eq=False)
class Normalization:
    """The condition ``vector . z = 1`` by which ``z[pivot]`` was eliminated, leaving y."""

    vector: BigArray
    pivot: int

    def expand(self, y: BigArray) -> BigArray:
        """Return z."""
        z = BigArray.zeros(self.vector.shape, y.precision)
        z[self._others] = y
        z[self.pivot] = (1 - (self.vector * z).sum()) / self.vector[self.pivot]
        return z

    def reduce(self, z: BigArray) -> BigArray:
        """Return y."""
        return z[self._others]

    @property
    def _others(self) -> NDArray[np.intp]:
        return np.delete(np.arange(len(self.vector)), self.pivot)


@dataclass(frozen=True)
class Estimate:
    """A search's leave to stop short of the optimum, once both sides are feasible.

    The optimum still lies between the two objectives. A solver may ignore this.
    """

    share: float  # of the smaller objective, by which the two may differ
    start_gap: float  # a hot start should go back to about this duality gap
    # Nothing is asked but to make the start feasible at its own duality gap, for the next solve.
    is_waypoint: bool = False
    # The start was made for other constants c, so its y and Y have to find their size anew.
    is_turned: bool = False
    # A later program has more blocks and variables, which move the optimum by about its own size.
    will_grow: bool = False

    def is_met(self, primal: Fraction, dual: Fraction) -> bool:
        return primal * dual > 0 and abs(primal - dual) <= self.share * min(abs(primal), abs(dual))


@dataclass(frozen=True, eq=False)
class SampledProgram:
    """The blocks and the objective ``f + b.y``."""

    precision: int  # bits
    f: BigArray  # a scalar
    b: BigArray
    # May compute each block when it is asked for: iterate once, which uses every core. Such a
    # sequence may have ``as_products()``: its blocks, in the form of factored.py where that pays.
    blocks: Sequence[SampledBlock]
    normalization: Normalization | None = None
    # Otherwise the precision is a ceiling, and a solver may work with fewer bits while they do.
    is_precision_fixed: bool = True
    estimate: Estimate | None = None
    # While it has no feasible y, a solver may call this with its count of iterations. True means
    # that the caller has found its answer another way, and the solve can end undecided.
    is_superseded: Callable[[int], bool] | None = None
    # Of the first blocks. By these a solver may take a start from a program with other blocks.
    names: Sequence[str] = ()
