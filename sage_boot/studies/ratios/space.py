"""The OPE coefficients of the externals whose ratios a statement leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from ...assembly.builder import Builder
from ...assembly.constraints import Isolated
from ...common.errors import InputError
from ...common.exact import exact_or_rounded
from ...crossing.model import Coupling
from ...crossing.subject import NamedCoupling
from ...functionals.polynomials import exact_products
from ...functionals.verdicts.finding import Finding
from ...program.sampled import entries
from ...statement.known import Condition
from ...statement.ratios import Direction
from ...statement.statement import Statement
from .covering import Floats, Form

Coefficients = Mapping[tuple[object, ...], object]  # values, by the names that a user typed

_DIGITS = 12
# Keeps a basis from being flat where a solution has no weight.
_THINNEST = 1e-12


class RatioSpace:
    """The coefficients are ``directions @ gamma``, over the blocks that have several."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        blocks = enumerate(Builder(statement).constraints)
        self._blocks = {
            index: each
            for index, each in blocks
            if isinstance(each, Isolated) and each.size > 1
            if any(part.channel is None for part in each.parts)
        }
        self.size = sum(block.size for block in self._blocks.values())
        couplings = [each for block in self._blocks.values() for each in block.coefficients]
        self._names = list(map(self._named, couplings))
        self._directions = _diagonal([each.directions for each in self._blocks.values()])

    def trial(self, gamma: Floats) -> Statement:
        """Return the statement at one direction, with short decimals for its largest ratios."""
        short = [Fraction(f"{x:.{_DIGITS}g}") for x in gamma / gamma[abs(gamma).argmax()]]
        return self.along(short)

    def along(self, gamma: Sequence[Fraction]) -> Statement:
        values = self._directions @ np.array(gamma, object)
        ratio = {named: named.sign * x for named, x in zip(self._names, values, strict=True)}
        return replace(self.statement, trial=ratio)

    def leaders(self) -> list[tuple[Coupling, Fraction]]:
        """Return for each component of gamma a coefficient, and the multiple of it that this is."""
        rows = [int(np.flatnonzero(column)[0]) for column in self._directions.T]
        return [(self._names[row].coupling, self._directions[row, i]) for i, row in enumerate(rows)]

    def within(self, form: Floats) -> Statement:
        """Return the statement that allows any mixture on which ``form`` is not negative."""
        own = self.leaders()
        terms = tuple(
            (own[i][0], own[j][0], Fraction(form[i, j]) * len({i, j}) / (own[i][1] * own[j][1]))
            for i, j in entries(self.size)
        )
        return replace(self.statement, arc=Condition(terms, Fraction(0)))

    def factor(self, moments: Floats) -> Floats:
        """Return Cholesky's factor, starting from the coefficients of the lightest operators.

        A solution can add further operators at the externals' dimensions, but hardly any that
        couple to the lightest. So the first column is the best guess at the true direction.
        """
        dimensions = {k: x for k, (_, x) in self.statement.isolated.exchanged_externals.items()}
        weights = [sum(dimensions.get(str(x).rstrip("*"), 0) for x in n.key) for n in self._names]
        lightest = [min(weights[row] for row in np.flatnonzero(c)) for c in self._directions.T]
        order = np.argsort(np.array(lightest, float), kind="stable")
        return np.linalg.cholesky(moments[np.ix_(order, order)])[np.argsort(order)].astype(float)

    def direction_of(self, tried: Direction) -> Floats | None:
        """Return the direction nearest to another search's, if that is of these coefficients."""
        if set(tried) != {named.coupling for named in self._names}:
            return None
        values = [float(tried[named.coupling]) for named in self._names]
        return np.linalg.lstsq(self._directions.astype(float), values, rcond=None)[0]

    def checked_direction(self, coefficients: Coefficients) -> Floats:
        """Return the gamma of a user's values, which must name each free coefficient."""
        given = {
            (named := self.statement.coupling(key)).coupling: named.sign
            * exact_or_rounded(x, str(named))
            for key, x in coefficients.items()
        }
        leaders = self.leaders()
        if set(given) != {coupling for coupling, _ in leaders} or not any(given.values()):
            names = ", ".join(repr(self._named(coupling)) for coupling, _ in leaders)
            raise InputError(
                f"The start must give the OPE coefficients {names}, not all zero, or none at all."
            )
        return np.array([float(given[coupling] / factor) for coupling, factor in leaders])

    def form(self, found: Finding) -> Form:
        """Return the exact quadratic form of a trial's functional, in gamma."""
        z, matrices = found.action.z, []
        for block in self._blocks.values():
            rows = found.builder.rows_of(block)
            values = exact_products(rows.values, z[rows.columns])
            matrices.append(np.zeros((block.size,) * 2, object))
            for (row, column), value in zip(entries(block.size), values, strict=True):
                matrices[-1][row, column] = matrices[-1][column, row] = value
        return _diagonal(matrices)

    def moments(self, found: Finding) -> Floats:
        """Return ``sum gamma gamma^T`` of a solution that allows a mixture of directions.

        It lies amid all such solutions, so it shows where the allowed directions are.
        """
        x, matrices = found.solution.x, []
        if x is None or found.statement.equations is not None:
            return np.eye(self.size)
        coefficients = [getattr(each, "coefficients", None) for each in found.builder.constraints]
        own = [x[coefficients.index(block.coefficients)] for block in self._blocks.values()]
        scale = Fraction(2) ** -round(max(each.log2().max() for each in own))
        for block, values in zip(self._blocks.values(), own, strict=True):
            upper = np.zeros((block.size,) * 2)
            upper[tuple(np.transpose(entries(block.size)))] = (values * scale).to_float()
            matrices.append((upper + upper.T) / 2)
        sizes, axes = np.linalg.eigh(block_diag(*matrices))
        return axes * np.maximum(sizes, _THINNEST * abs(sizes).max()) @ axes.T

    def _named(self, coupling: Coupling) -> NamedCoupling:
        statement = self.statement
        if coupling[0] is None:
            return statement.coupling(statement.names.as_typed(coupling[1]))
        for named in (named for ratio in statement.ratios for named in ratio):
            if named.coupling == coupling:
                return named
        raise InputError(
            f"ope_ratios ties {coupling[0]} to the externals, but leaves its coefficient "
            f"{coupling[1]} free. Give its ratio too, or untie them."
        )


def _diagonal(blocks: list[Any]) -> Form:
    return block_diag(np.zeros((0, 0), object), *(np.array(each, object) for each in blocks))
