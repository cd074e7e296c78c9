"""The check of a functional where no theorem bounds an operator's term.

The functional must then be positive on the true functions. Where it is not, as at the double zeros
of an optimum, the equations themselves may bound the terms: a second functional that is strictly
positive is added, and what that costs on the unit is the loss. Only some dimensions and spins are
tried, so this is a test and no proof.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arithmetic import BigArray
from ...assembly.constraints import Continuum
from ...assembly.goals import Goal
from ...assembly.sigma import trace_of_rows
from ...crossing.model import Channel
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Status, Task
from ...statement.truncation import HIGHEST_SPIN
from ..action import Action
from ..eigen import eigenvalues
from ..zeros import dips_in, doubtful_dimensions, polynomial_matrix

# The shares of the margin that are given up in turn, for more of the second functional.
_SHARES = [Fraction(1, 2**bits) for bits in (40, 24, 12, 6, 2)]
_SPIN_STEP = 1.5  # from one omitted spin that is tried to the next


class Probe(NamedTuple):
    channel: Channel
    vectors: BigArray  # the true ones, as (dimensions, size, size, columns)


class SignCheck:
    def __init__(self, action: Action, margin: Fraction) -> None:
        self._action, self._builder, self._margin = action, action.builder, margin

    def failures(self) -> tuple[bool, bool]:
        """Return whether the claim fails on omitted spins, and whether on those that are kept."""
        ranges = [each for each in self._builder.constraints if isinstance(each, Continuum)]
        kept = [self._probe(each, is_dense=True) for each in ranges]
        if math.isinf(self._share(kept)):
            return False, True
        omitted = self._builder.in_pieces(self._builder.omitted(self._omitted_spins()))
        others = [self._probe(each, is_dense=False) for each in omitted]
        return math.isinf(self._share([*kept, *others])), False

    def loss(self, channel: Channel, deltas: Sequence[Fraction]) -> float:
        """Return the share of the margin that makes up for these operators."""
        return self._share([Probe(channel, self._action.vectors(channel, deltas))])

    def _share(self, probes: Sequence[Probe]) -> float:
        if all(_is_positive(each, self._action.z) for each in probes):
            return 0
        for share in _SHARES if self._second is not None else ():
            z = self._with_second(share)
            if all(_is_positive(each, z) for each in probes):
                return float(share)
        return math.inf

    def _with_second(self, share: Fraction) -> BigArray:
        assert self._second is not None
        cost = abs(Action(self._builder, self._second).unit) or self._margin
        return self._action.z + self._second * (share * self._margin / cost)

    @cached_property
    def _second(self) -> BigArray | None:
        """A functional that is well inside the positive ones, whatever it gives the unit."""
        builder = self._builder
        rows = tuple(builder.all_rows())
        program = builder.program(Goal(trace_of_rows(rows, len(builder.components))), rows=rows)
        found = EmbeddedSolver(progress=False).solve(program, Task.FEASIBILITY)
        return found.z if found.status is Status.FEASIBLE else None

    def _probe(self, continuum: Continuum, is_dense: bool) -> Probe:
        deltas = [continuum.lower]
        if continuum.lower != continuum.upper:
            rows = self._builder.rows_of(continuum)
            dips = dips_in(continuum, polynomial_matrix(rows, self._action.z))
            deltas = doubtful_dimensions(continuum, rows, dips)
            if not is_dense:
                deltas = sorted({deltas[0], *set(dips).intersection(deltas), deltas[-1]})
            deltas = sorted({*deltas, *continuum.channel.doubtful_dimensions()})
        return Probe(continuum.channel, self._action.vectors(continuum.channel, deltas))

    def _omitted_spins(self) -> list[int]:
        """Return the first after every spin that is kept, then sparse ones, and the doubtful."""
        statement = self._builder.statement
        cut = statement.truncation
        every = {*range(cut.starts[-1] + min(cut.highest_spin, HIGHEST_SPIN) + 1)}.union(*cut.lists)

        def tried(spins: Sequence[int]) -> Iterator[int]:
            following = 0.0
            for spin in spins:
                if spin in cut.spins:
                    following = 0
                elif spin >= following:
                    following = spin * _SPIN_STEP
                    yield spin

        runs = {tuple(key.spin for key in t.keys(sorted(every))) for t in statement.model.towers}
        doubtful = set(statement.model.doubtful_spins(statement.setting)).difference(cut.spins)
        return sorted(doubtful.union(*map(tried, runs)))


def _is_positive(probe: Probe, z: BigArray) -> bool:
    """Each row is measured by the terms on its diagonal, whose rounding is forgiven."""
    terms, rows = probe.vectors * z, np.arange(probe.vectors.shape[1])
    sizes = abs(terms[:, rows, rows]).sum(axis=2).sqrt()
    sizes[sizes.signs() == 0] = 1
    least = eigenvalues(terms.sum(axis=3) / (sizes[:, :, None] * sizes[:, None, :]))[:, 0]
    return bool(((least.signs() >= 0) | (least.log2() < -z.precision * 7 / 8)).all())
