"""The Clebsch-Gordan tensors and their symbols, as Sage matrices in orthonormal bases."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from ..common.aliases import SageExpression, SageMatrix, WholeNumber
from ..common.errors import InputError, TooLargeError
from ..common.exact import whole
from ..common.stored import stored
from ..groups.base import Group, Irrep
from ..groups.fields import Scalar, conductor
from ..groups.symbolic.families import is_symbolic
from . import symbols
from .arguments import MAX_COMPONENTS, check_group, check_irrep, checked_bits
from .four_point import FourPointTensors, Structure, structures_of

# isort: split
from sage.matrix.constructor import matrix
from sage.rings.complex_mpfr import ComplexField
from sage.rings.rational_field import QQ
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR


@stored("generators")
class Generators(NamedTuple):
    """The matrices of an irrep, as ``InvariantTensors.generators`` returns them.

    ATTRIBUTES:

    - ``raising`` -- the simple raising operators of the Lie algebra. Their adjoints lower.
    - ``discrete`` -- unitary elements, which generate the group together with the algebra.
    - ``weights`` -- the weight of each basis vector.
    """

    raising: tuple[SageMatrix, ...]
    discrete: tuple[SageMatrix, ...]
    weights: tuple[tuple[int, ...], ...]


@stored("6j symbols")
class SixJ(NamedTuple):
    """The 6j symbols of four irreps, as ``InvariantTensors.six_j`` returns them.

    ATTRIBUTES:

    - ``rows``, ``columns`` -- the ``(irrep, n, m)`` of each row and of each column: the exchanged
      irrep, and its invariant tensor with each pair.
    - ``matrix`` -- the symbols, a unitary matrix.
    """

    rows: tuple[Structure, ...]
    columns: tuple[Structure, ...]
    matrix: SageMatrix


@stored("invariant tensors")
class InvariantTensors:
    """A group's Clebsch-Gordan tensors, and its sigma, tau, omega and 6j symbols.

    All bases are orthonormal and all indices count from 0.

    INPUT:

    - ``group`` -- from ``sb.group``.
    - ``precision`` -- bits, from 32 to 16384, for entries that are complex floats. By default they
      are exact, in the symbolic ring.
    - ``max_components`` -- (default: ``1000``) irreps of a higher dimension are refused.

    OUTPUT: an object whose methods compute each tensor when it is asked for.

    EXAMPLES::

        >>> G = sb.group("SU(2)")
        >>> sb.InvariantTensors(G).pairing(G.vector)
        [ 0  1]
        [-1  0]
    """

    def __init__(
        self,
        group: Group,
        *,
        precision: WholeNumber | None = None,
        max_components: WholeNumber = MAX_COMPONENTS,
    ) -> None:
        check_group(group)
        if is_symbolic(group.theory):
            raise InputError(f"{group} has no matrices. Take a group with a number for N.")
        self._group = group
        self._precision = None if precision is None else checked_bits(precision)
        self._limit = whole(max_components, "max_components", least=1)

    def generators(self, r: Irrep) -> Generators:
        """Return the matrices of an irrep, in the basis that the tensors refer to.

        INPUT:

        - ``r`` -- an irrep of the group.

        OUTPUT: a named tuple of ``raising``, ``discrete`` and ``weights``.

        EXAMPLES::

            >>> G = sb.group("SU(2)")
            >>> sb.InvariantTensors(G).generators(G.adjoint).raising[0][0, 1]
            sqrt(2)
        """
        tensors = self._tensors(r)
        module = tensors.module(r)
        raising, discrete = (
            tuple(_matrix(tensors, r.dim, r.dim, symbols.generator(tensors, r, g)) for g in kind)
            for kind in (module.raising, module.discrete)
        )
        return Generators(raising, discrete, module.weights)

    def clebsch_gordan(self, r: Irrep, s: Irrep, t: Irrep) -> tuple[SageMatrix, ...]:
        """Return the Clebsch-Gordan coefficients, as isometries from t into r x s.

        INPUT:

        - ``r``, ``s`` -- the irreps that are multiplied.
        - ``t`` -- an irrep in their product.

        OUTPUT: a Sage matrix for each copy n of t, so none if it does not occur. ``{c|a, b}_n`` is
        at ``[n][a * s.dim + b, c]``.

        EXAMPLES::

            >>> G = sb.group("SU(2)")
            >>> sb.InvariantTensors(G).clebsch_gordan(G.vector, G.vector, G.adjoint)[0]
            [          1           0           0]
            [          0 1/2*sqrt(2)           0]
            [          0 1/2*sqrt(2)           0]
            [          0           0           1]
        """
        tensors = self._tensors(r, s, t)
        return tuple(
            _matrix(tensors, r.dim * s.dim, t.dim, symbols.clebsch_gordan(tensors, r, s, t, n))
            for n in range((r * s).get(t, 0))
        )

    def pairing(self, r: Irrep) -> SageMatrix:
        """Return the unitary matrix {a, b}_r, the invariant of r and its dual.

        INPUT:

        - ``r`` -- an irrep of the group.

        OUTPUT: a Sage matrix, with the rows of r and the columns of its dual.

        EXAMPLES::

            >>> G = sb.group("O(2)")
            >>> sb.InvariantTensors(G).pairing(G.vector)
            [0 1]
            [1 0]
        """
        tensors = self._tensors(r)
        return _matrix(tensors, r.dim, r.dim, symbols.pairing(tensors, r))

    def sigma(self, r: Irrep, s: Irrep, t: Irrep) -> tuple[int, ...]:
        """Return the sign of each invariant of r x s x t under exchange of r and s.

        INPUT:

        - ``r``, ``s``, ``t`` -- irreps of the group.

        OUTPUT: a tuple with 1 or -1 for each invariant.

        EXAMPLES::

            >>> G = sb.group("SU(3)")
            >>> sb.InvariantTensors(G).sigma(G.adjoint, G.adjoint, G.adjoint)
            (1, -1)
        """
        return tuple(copy.symmetry for copy in self._tensors(r, s, t).copies(r, s, t.dual))

    def tau(self, r: Irrep, s: Irrep, t: Irrep) -> SageMatrix:
        """Return the matrix whose columns give the invariants of s x t x r in those of r x s x t.

        INPUT:

        - ``r``, ``s``, ``t`` -- irreps of the group.

        OUTPUT: a square Sage matrix, with a row for each invariant.

        EXAMPLES::

            >>> G = sb.group("SU(3)")
            >>> sb.InvariantTensors(G).tau(G.vector, G.vector, G.vector)
            [1]
        """
        tensors = self._tensors(r, s, t)
        size = (r * s).get(t.dual, 0)
        return _matrix(tensors, size, size, symbols.tau(tensors, r, s, t) if size else ())

    def omega(self, r: Irrep, s: Irrep, t: Irrep) -> SageMatrix:
        """Return the matrix whose columns give the conjugates of the invariants of the duals.

        INPUT:

        - ``r``, ``s``, ``t`` -- irreps of the group, in whose invariants the conjugates are
          written.

        OUTPUT: a square Sage matrix, with a row for each invariant of r x s x t.

        EXAMPLES::

            >>> G = sb.group("SO(3)")
            >>> sb.InvariantTensors(G).omega(G.vector, G.trivial, G.vector)
            [1]
        """
        tensors = self._tensors(r, s, t)
        size = (r * s).get(t.dual, 0)
        return _matrix(tensors, size, size, symbols.omega(tensors, r, s, t) if size else ())

    def six_j(self, r1: Irrep, r2: Irrep, r3: Irrep, r4: Irrep) -> SixJ:
        """Return the overlaps of the invariants of (r1 r2)(r3 r4) with those of (r1 r4)(r3 r2).

        INPUT:

        - ``r1``, ``r2``, ``r3``, ``r4`` -- the irreps of the four operators.

        OUTPUT: a named tuple of the ``matrix`` and the labels of its ``rows`` and ``columns``.

        EXAMPLES::

            >>> G = sb.group("SU(2)")
            >>> sb.InvariantTensors(G).six_j(*[G.vector] * 4).matrix
            [         1/2 -1/2*sqrt(3)]
            [-1/2*sqrt(3)         -1/2]
        """
        irreps = r1, r2, r3, r4
        tensors = self._tensors(*irreps, pairs=[(r1, r2), (r1, r4)])
        rows, columns = tuple(structures_of(*irreps)), tuple(structures_of(r1, r4, r3, r2))
        entries = symbols.six_j(tensors, irreps)
        return SixJ(rows, columns, _matrix(tensors, len(rows), len(columns), entries))

    def __getstate__(self) -> dict[str, Any]:
        return {"group": self._group, "precision": self._precision, "max_components": self._limit}

    def __repr__(self) -> str:
        return f"Invariant tensors of {self._group}"

    def _tensors(
        self, *irreps: Irrep, pairs: Iterable[tuple[Irrep, Irrep]] = ()
    ) -> FourPointTensors:
        """Return the tensors of some irreps, and of what the products of ``pairs`` exchange."""
        for irrep in irreps:
            check_irrep(self._group, irrep, "Each argument")
            if irrep.dim > self._limit:
                raise TooLargeError(
                    f"{irrep} has {irrep.dim} components, and the limit is {self._limit}. "
                    f"To go ahead, use sb.InvariantTensors(G, max_components={irrep.dim})."
                )
        return FourPointTensors(irreps, [t for r, s in pairs for t in r * s], self._precision)


def _matrix(
    tensors: FourPointTensors, rows: int, columns: int, entries: Iterable[symbols.RootEntry]
) -> SageMatrix:
    precision = tensors.scalars.precision
    ring = SR if precision is None else ComplexField(precision)

    @cache
    def number(factor: Scalar, radicand: Scalar) -> Scalar:
        if precision is None:
            return _symbolic(factor, radicand)
        return ring(factor * radicand.sqrt())

    values = {(row, column): number(*value) for row, column, *value in entries}
    return matrix(ring, rows, columns, values, sparse=True)


def _symbolic(factor: Scalar, radicand: Scalar) -> SageExpression:
    if radicand not in QQ:
        return _in_roots_of_unity(factor) * _in_roots_of_unity(radicand).sqrt()
    bottom = QQ(radicand).denominator()
    return _in_roots_of_unity(factor / bottom) * SR(QQ(radicand) * bottom**2).sqrt()


def _in_roots_of_unity(value: Scalar) -> Any:
    if value in QQ:
        return SR(QQ(value))
    angle = 2 * pi * SR(-1).sqrt() / conductor(value.parent())
    return sum(c * (power * angle).exp() for power, c in enumerate(value.list()) if c)
