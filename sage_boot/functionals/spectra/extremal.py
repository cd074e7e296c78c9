"""The extremal functional method: the solution of crossing that saturates a bound."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, overload

import numpy as np

from ...common.aliases import Axes, PlotAxes, SageReal, WholeNumber
from ...common.errors import InputError
from ...common.exact import whole
from ...common.stored import stored
from ...common.to_sage import sage_real
from ...crossing.display.report import Fact, Report
from ...statement.aliases import ProblemType, ReturnedKey, SpectrumKey
from ...statement.statement import Statement
from ...statement.truncation import spins_text
from ..functional import Functional
from ..verdicts.finding import Finding
from .extraction import Extraction
from .operators import VALUE_BITS, ExtremalOperator, key_of, operators_at
from .plots import draw_spectrum

# The spectrum at a gap is only as extremal as the bracket is narrow, so T may lie a little above d.
_FARTHEST_STRESS_TENSOR = Fraction(1, 20)


@stored("extremal spectrum")
@dataclass(frozen=True, repr=False, eq=False)
class ExtremalSpectrum(Report, Generic[ProblemType]):
    """The operators that solve the truncated crossing equations at a bound.

    It is a sequence of operators, and ``spectrum[irrep, spin]`` has those of one sector and spin,
    by ascending dimension. The lowest ones approximate a theory that saturates the bound; the
    highest ones are artefacts of the truncation.

    ATTRIBUTES:

    - ``functional`` -- the extremal functional.
    - ``residual`` -- what the operators leave of the equations, on true blocks and relative to the
      unit.
    - ``central_charge`` -- c_T over that of one free real scalar, or None without a stress tensor.
    - ``undetermined`` -- each ``(irrep, spin)`` where the functional vanishes throughout, so that
      the bound fixes no spectrum there.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> spectrum = sb.min_central_charge(problem).spectrum()
        >>> [(operator.spin, operator.kind) for operator in spectrum]
        [(0, 'interior'), (0, 'interior'), (2, 'isolated')]
        >>> spectrum.residual < 1e-8
        True
    """

    functional: Functional[ProblemType]
    residual: float
    central_charge: SageReal | None
    undetermined: tuple[ReturnedKey, ...]
    _statement: Statement
    _operators: tuple[ExtremalOperator, ...]
    _at_infinity: tuple[ReturnedKey, ...]

    @property
    def problem(self) -> ProblemType:
        """The problem whose bound these operators saturate."""
        return self.functional.problem

    def __len__(self) -> int:
        return len(self._operators)

    def __iter__(self) -> Iterator[ExtremalOperator]:
        return iter(self._operators)

    @overload
    def __getitem__(self, key: WholeNumber) -> ExtremalOperator: ...
    @overload
    def __getitem__(self, key: slice | SpectrumKey) -> tuple[ExtremalOperator, ...]: ...
    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice) or hasattr(key, "__index__"):
            return self._operators[key]
        if not isinstance(key, tuple) or len(key) not in (2, 3):
            raise InputError(f"Ask for spectrum[irrep, spin] or for a position, not for {key!r}.")
        channel = self._statement.key(*key)
        return tuple(each for each in self if key_of(each) == channel)

    def plot(
        self, *, highest_spin: WholeNumber | None = None, axes: Axes | None = None
    ) -> PlotAxes:
        """Draw the dimensions against the spin.

        INPUT:

        - ``highest_spin`` -- the last spin to draw; by default the last one before the problem's
          list begins to skip.
        - ``axes`` -- the matplotlib Axes to draw on; by default those of a new figure.

        OUTPUT: the matplotlib Axes.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.min_central_charge(problem).spectrum().plot().figure.savefig("spectrum.png")
        """
        if highest_spin is None:
            spins = self._statement.truncation.spins
            highest_spin = next(spin for spin in spins if {spin + 1, spin + 2}.isdisjoint(spins))
        highest = whole(highest_spin, "highest_spin")
        return draw_spectrum(self._statement, [each for each in self if each.spin <= highest], axes)

    def _headline(self) -> str:
        return (
            f"Extremal spectrum: {len(self)} operators, which leave {self.residual:.1g} of crossing"
        )

    def _facts(self) -> list[Fact]:
        facts = [(where, text) for where, _, text in (repr(each).partition("  ") for each in self)]
        if self.central_charge is not None:
            facts.append(("c_T / c_T(free)", f"{float(self.central_charge):.8g}"))
        if self._at_infinity:
            facts.append(("at infinite Delta", _channels_text(self._at_infinity)))
        if self.undetermined:
            facts.append(("not determined", _channels_text(self.undetermined)))
        return [*facts, *self._statement.facts()]


def _channels_text(channels: tuple[ReturnedKey, ...]) -> str:
    spins: dict[str, list[Any]] = {}
    for label, spin, *parity in channels:
        spins.setdefault(", ".join([str(label), *parity]), []).append(spin)
    return "; ".join(f"{sector}, spins {spins_text(tuple(own))}" for sector, own in spins.items())


def spectrum_of(problem: Any, found: Finding, tolerance: Fraction) -> ExtremalSpectrum:
    """Read an optimum, which stands for a bound that is known to within ``tolerance``."""
    assert found.solution.x is not None
    statement, read = found.statement, Extraction(found.action, found.solution.x)
    operators = tuple(
        operator
        for place in sorted(read.couplings, key=lambda place: (place.key, place.delta))
        for operator in operators_at(statement, place, read.couplings[place])
    )
    return ExtremalSpectrum(
        Functional(problem, statement, found.action.z),
        read.residual,
        _central_charge(statement, operators, min(10 * tolerance, _FARTHEST_STRESS_TENSOR)),
        tuple(sorted(read.undetermined)),
        statement,
        operators,
        tuple(sorted(read.at_infinity)),
    )


def _central_charge(
    statement: Statement, operators: tuple[ExtremalOperator, ...], slack: Fraction
) -> Any:
    """Find the mixture of the conserved spin-2 singlets that obeys the Ward identities.

    Decoupled theories have one each, and their central charges then add up.
    """
    if (tensor := statement.subject.wards.stress_tensor(statement.setting)) is None:
        return None
    highest = sage_real(statement.bound(tensor.key) + slack, VALUE_BITS)
    conserved = [
        each.coefficients
        for each in operators
        if key_of(each) == tensor.key and each.delta <= highest
    ]
    named = tensor.named or {}
    couplings = named if any(named.keys() & own.keys() for own in conserved) else tensor.couplings
    wanted = {
        name: float(value)
        for name, value in couplings.items()
        if any(own.get(name) is not None for own in conserved)
    }
    if not any(wanted.values()):
        return None
    found = [[float(own.get(name) or 0) for own in conserved] for name in wanted]
    mixture = np.linalg.lstsq(found, list(wanted.values()), rcond=None)[0]
    return sage_real(Fraction(float(mixture @ mixture)) * tensor.scale, VALUE_BITS)
