"""The functional that a solve found, acting on true conformal blocks."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Any, Generic

from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix

from ..arithmetic import BigArray
from ..assembly.builder import Builder
from ..common.aliases import Axes, Number, NumberPair, PlotAxes, SageMatrix, SageReal
from ..common.errors import InputError
from ..common.exact import whole
from ..common.stored import stored
from ..common.to_sage import sage_real
from ..crossing.display.report import Fact, Report
from ..crossing.model import Key
from ..solvers.solution import Status
from ..statement.aliases import ProblemType, SectorLabel, Spin
from ..statement.checks import unitary
from ..statement.statement import Statement
from ..statement.truncation import HIGHEST_SPIN
from .action import Action
from .plots import draw_functional
from .verdicts.finding import Finding


def checked_proof(found: Finding | None) -> Finding:
    """Return ``found`` if it has a functional that excludes or bounds something."""
    if found is None:
        raise InputError("Nothing was excluded, so there is no functional.")
    if not found.has_functional or found.solution.status is Status.UNBOUNDED:
        raise InputError(
            f"This result is {found.verdict} and has no functional: only an exclusion or a "
            "finite bound has one."
        )
    return found


@stored("functional")
class Functional(Report, Generic[ProblemType]):
    """A linear functional on the crossing equations. Call it with an irrep, a spin and a dimension.

    ATTRIBUTES:

    - ``problem`` -- the problem that it was found for.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.gap(3)})
        >>> alpha = problem.solve().functional()
        >>> alpha(even, 0, 1.4) < 0 < alpha(even, 0, 3)
        True
    """

    problem: ProblemType

    def __init__(self, problem: ProblemType, statement: Statement, z: BigArray) -> None:
        self.problem, self._statement, self._z = problem, statement, z

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "statement": self._statement, "z": self._z}

    @cached_property
    def _action(self) -> Action:
        return Action(Builder(self._statement), self._z)

    @property
    def unit(self) -> SageReal:
        """The value on the unit operator.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> float(problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().functional().unit)
            1.0
        """
        return self._real(self._action.unit)

    @property
    def components(self) -> dict[tuple[int, ...], SageReal]:
        """The factor of each Taylor coefficient, by ``(equation, m, n)``.

        It multiplies the coefficient of ``(x - 1/2)^m y^n`` in ``system.equations[equation]``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> list(sb.min_central_charge(problem).functional().components)
            [(0, 1, 0), (0, 3, 0), (0, 1, 1)]
        """
        scales = self._statement.model.components(self._statement.setting)
        pairs = zip(self._action.builder.components, self._z.fractions(), strict=True)
        return {k: self._real(z * scales[k[0]][k[1:]]) for k, z in pairs if k[1:]}

    def __call__(
        self, irrep: SectorLabel, spin: Spin, delta: Number, *, parity: str | None = None
    ) -> SageReal | SageMatrix:
        """Return the value on one operator, from true conformal blocks.

        INPUT:

        - ``irrep`` -- the irrep of the exchanged operators.
        - ``spin`` -- its spin, up to 1000, also one that the problem omits.
        - ``delta`` -- its dimension, from the unitarity bound upwards.
        - ``parity`` -- ``"even"`` or ``"odd"``, if the externals come from ``sb.primary``.

        OUTPUT: a Sage real where the sector has one OPE coefficient, and else a symmetric matrix,
        whose rows ``coefficients`` names.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.min_central_charge(problem).functional()(even, 2, 3) > 0
            True
        """
        key, statement, action = self._key(irrep, spin, parity), self._statement, self._action
        delta = unitary(statement, key, delta, "The dimension")
        blocks = [
            [[self._real(value) for value in row] for row in values.fractions()[0]]
            for values in (action.values(channel, [delta]) for channel in action.channels(key))
        ]
        whole_matrix = block_diagonal_matrix(list(map(matrix, blocks)), subdivide=False)
        return whole_matrix[0, 0] if whole_matrix.nrows() == 1 else whole_matrix

    def coefficients(
        self, irrep: SectorLabel, spin: Spin, *, parity: str | None = None
    ) -> tuple[str, ...]:
        """Return the names of the OPE coefficients that the rows of a value stand for.

        INPUT:

        - ``irrep`` -- the irrep of the exchanged operators.
        - ``spin`` -- their spin, up to 1000.
        - ``parity`` -- ``"even"`` or ``"odd"``, if the externals come from ``sb.primary``.

        OUTPUT: a tuple of names, in the order of the rows.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.min_central_charge(problem).functional().coefficients(even, 0)
            ('lambda(sigma,sigma,O:r1+)',)
        """
        channels = self._action.channels(self._key(irrep, spin, parity))
        return tuple(name for channel in channels for name in channel.vector.coefficients)

    def plot(
        self,
        irrep: SectorLabel,
        spin: Spin,
        *,
        parity: str | None = None,
        between: NumberPair | None = None,
        axes: Axes | None = None,
    ) -> PlotAxes:
        """Draw the eigenvalues of the functional against the dimension.

        INPUT:

        - ``irrep`` -- the irrep of the exchanged operators.
        - ``spin`` -- their spin, up to 1000.
        - ``parity`` -- ``"even"`` or ``"odd"``, if the externals come from ``sb.primary``.
        - ``between`` -- the range ``(low, high)`` of dimensions; by default the first 12 above the
          unitarity bound.
        - ``axes`` -- the matplotlib Axes to draw on; by default those of a new figure.

        OUTPUT: the matplotlib Axes. Save them with ``axes.figure.savefig(path)``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> axes = sb.min_central_charge(problem).functional().plot(even, 0, between=(1, 5))
            >>> axes.get_xlim()
            (...1.0..., ...5.0...)
        """
        return draw_functional(self._action, self._key(irrep, spin, parity), between, axes)

    def _key(self, irrep: SectorLabel, spin: Spin, parity: str | None) -> Key:
        key = self._statement.subject.names.key(Key(irrep, spin, parity))
        whole(int(key.spin), "A spin", most=HIGHEST_SPIN)
        self._statement.subject.domain.check_spin(self._statement.d, key.spin)
        return key

    def _real(self, value: Fraction) -> SageReal:
        return sage_real(value, self._statement.setting.precision)

    def _headline(self) -> str:
        return f"Functional with {len(self._z)} components, {float(self.unit):.10g} on the unit"

    def _facts(self) -> list[Fact]:
        return self._statement.facts()
