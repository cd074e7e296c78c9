"""How much true blocks and omitted spins can take away from a functional's claim.

Where a functional is negative, the claim loses its value there times the squared OPE coefficient.
The convergence of the OPE bounds that coefficient, so the loss can be set against the margin by
which the functional excludes. Only a few dimensions are tried, so this is a test and no proof.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...assembly.constraints import Continuum
from ...assembly.rows import interpolated
from ...crossing.model import BoundedChannel, Channel
from ..action import Action, clear_of_poles
from ..polynomials import first_failure
from ..zeros import dips_in, doubtful_dimensions, polynomial_matrix
from .finding import Finding
from .sign_check import SignCheck

# Several dips can add up, and a correlator can exceed one.
_SAFETY = 16
# Higher spins are not tried once an error, or all that an omitted spin can weigh, is this small.
_SMALL_ERROR, _SMALL_SIZE = 1e-3, 20
# A larger loss on one omitted spin may be the edge of a deeper one, so all of them are tried.
_SMALL_LOSS = 1e-5


class Losses(NamedTuple):
    """As shares of the margin, so that the claim fails from 1 on."""

    spins: float = 0
    poles: float = 0


def truncation_losses(found: Finding) -> Losses:
    """Return what the truncation may take away from a finding's claim, if it makes one."""
    margin = found.margin()
    return Losses() if margin is None else TruncationCheck(found.action, margin).losses()


class TruncationCheck:
    """A functional, with its values in units of what it may lose."""

    def __init__(self, action: Action, margin: Fraction) -> None:
        self._action, self._builder = action, action.builder
        self._by_sign = SignCheck(action, margin)
        self._log2_margin = math.log2(margin.numerator) - math.log2(margin.denominator * _SAFETY)

    def losses(self) -> Losses:
        builder, statement = self._builder, self._builder.statement
        if statement.model.is_fitted:
            return Losses(*map(float, self._by_sign.failures()))
        # The spins that a user chose may miss every channel.
        first_spins = statement.truncation.along_runs(range(4))
        every = builder.channels or tuple(statement.model.channels(statement.setting, first_spins))
        channels = [each for each in every if isinstance(each, BoundedChannel)]
        if not channels or len(channels) < len(every):
            return Losses()  # the statement's caveat says that nothing was checked
        size = float(abs(self._action.z).sum().log2()) - self._log2_margin
        distinct = {channel.vector: channel for channel in channels}.values()
        horizon = max(channel.horizon(size) for channel in distinct)
        peak = max(channel.peak_spin for channel in distinct)

        tried, doubtful, present = set[int](), set[int](), set(statement.truncation.spins)
        light = {
            tuple(each.light_spins(statement.setting, horizon)) for each in statement.model.towers
        }
        for spins, parity in product(light, (0, 1)):
            # The lowest of each parity weigh the most, so they are tried more densely.
            absent = [spin for spin in spins if spin % 2 == parity and spin not in present]
            tried.update(absent[2**k - 1] for k in range(len(absent).bit_length()))
            doubtful.update(absent)
        ranges = (c for c in builder.constraints if isinstance(c, Continuum))
        kept = [c for c in ranges if c.lower + _bounded(c.channel).level_shift < horizon]

        def on_omitted(spins: set[int]) -> float:
            omitted = builder.omitted(sorted(spins))
            return _deepest(omitted, self._size, self._omission, _SMALL_SIZE, peak)

        if _SMALL_LOSS < (spin_loss := on_omitted(tried)) < 1:
            spin_loss = max(spin_loss, on_omitted(doubtful - tried))
        error = partial(self._error, horizon=horizon)
        return Losses(spin_loss, _deepest(kept, error, self._dip, _SMALL_ERROR, peak))

    def loss(self, channel: Channel, deltas: Sequence[Fraction], values: BigArray) -> float:
        """Return the most that an operator at one of ``deltas`` can take away."""
        if self._builder.statement.model.is_fitted:
            return self._by_sign.loss(channel, deltas)
        if not isinstance(channel, BoundedChannel):
            return math.inf
        return max(0, -np.linalg.eigvalsh(self._weighted(channel, deltas, values)).min())

    def _size(self, continuum: Continuum) -> float:
        """Return how much an omitted spin could take away if the functional were negative."""
        if continuum.lower == continuum.upper:
            return math.inf  # one point costs no more to try than to screen
        rows = self._builder.rows_of(continuum)
        values = rows.by_entry(rows.samples(self._action.z) / rows.weights.reshape(-1))
        return self._largest(continuum.channel, rows.deltas, values.transpose((2, 0, 1)))

    def _omission(self, continuum: Continuum) -> float:
        if continuum.lower != continuum.upper:
            rows = self._builder.rows_of(continuum)
            if first_failure(polynomial_matrix(rows, self._action.z)) is None:
                return 0
        return self._dip(continuum)

    def _dip(self, continuum: Continuum) -> float:
        """Return the loss on true blocks, at the ends and the minima of a range."""
        deltas = [continuum.lower]
        if continuum.lower != continuum.upper:
            rows = self._builder.rows_of(continuum)
            dips = dips_in(continuum, polynomial_matrix(rows, self._action.z))
            deltas = doubtful_dimensions(continuum, rows, dips)
        return self.loss(continuum.channel, deltas, self._action.values(continuum.channel, deltas))

    def _error(self, continuum: Continuum, horizon: int) -> float:
        """Return the interpolation's error near a range's start, and where it matters most."""
        channel, rows = _bounded(continuum.channel), self._builder.rows_of(continuum)
        nodes = rows.deltas
        trials = [(3 * continuum.lower + nodes[0]) / 4, *((a + b) / 2 for a, b in pairwise(nodes))]
        while continuum.upper is None and trials[-1] + channel.level_shift < horizon:
            last = max(trials[-1], nodes[-1])
            trials.append(Fraction(math.ceil(last + abs(last + channel.level_shift) / 8 + 1)))
        # The error has the shape of the first pole that was left out, less its interpolant.
        x = np.array(trials, float)[:, None]
        poles = np.array([*rows.poles, *rows.poles[-1:]], float) - 1 / 4
        shape = np.log2(abs(x - np.array(nodes, float)) + 1e-300).sum(1)
        shape -= np.log2(abs(x - poles)).sum(1)
        shape += list(map(channel.log2_share, trials))
        deltas = sorted({trials[0], trials[shape.argmax()]})
        true = self._action.values(channel, deltas)
        error = true - interpolated(channel, rows, self._action.z, deltas)
        return self._largest(channel, deltas, error)

    def _largest(self, channel: Channel, deltas: Sequence[Fraction], values: BigArray) -> float:
        return float(abs(self._weighted(channel, deltas, values)).max())

    def _weighted(
        self, channel: Channel, deltas: Sequence[Fraction], values: BigArray
    ) -> NDArray[np.float64]:
        largest = _bounded(channel).log2_largest_coefficients(clear_of_poles(channel, deltas))
        sizes = values.log2() + largest[:, :, None] + largest[:, None, :] - self._log2_margin
        return np.copysign(np.exp2(np.minimum(sizes, 500)), values.signs())


def _bounded(channel: Channel) -> BoundedChannel:
    assert isinstance(channel, BoundedChannel)
    return channel


def _deepest(
    ranges: Iterable[Continuum],
    screen: Callable[[Continuum], float],
    loss_in: Callable[[Continuum], float],
    small: float,
    peak: float,
) -> float:
    """Return the largest loss in the ranges that a cheap screen cannot clear.

    Past the spin ``peak``, a sector is followed only until its screen is ``small``.
    """
    loss, cleared = 0.0, set()
    for each in ranges:
        sector = each.channel.vector, each.channel.spin % 2
        if loss < 1 and sector not in cleared:
            if (size := screen(each)) >= 1:
                loss = max(loss, loss_in(each))
            if (
                size < small
                and _bounded(each.channel).effective_spin >= peak
                and each.upper is None
            ):
                cleared.add(sector)
    return float(loss)
