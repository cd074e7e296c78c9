"""A functional on true blocks, where its program holds only an interpolation, or nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import count, islice, pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...assembly.constraints import Continuum
from ...assembly.rows import Rows, interpolated
from ...common.progress import progress_bar
from ...common.stored import stored
from ...common.threads import threaded_map
from ...crossing.model import Channel, Key, key_text
from ...statement.aliases import ReturnedLabel
from ...statement.truncation import HIGHEST_SPIN, Truncation
from ..action import Action
from ..eigen import eigenvalues
from ..verdicts.truncation_check import TruncationCheck
from ..zeros import dips_in, doubtful_dimensions

BETWEEN, BEYOND, OMITTED = "between samples", "beyond samples", "omitted spins"

_FIRST_SPINS = 12
# Above the unitarity bound of an omitted spin: 1/256 to 512, more densely from 1/4 to 32.
_TWISTS = sorted(
    Fraction(k, 256) for k in (0, *(2**j for j in range(18)), *(96 * 2**j for j in range(7)))
)
_NEIGHBOURS = 2
_FAR_APART = 2000
# A range is first tried where it is cut into so many parts. That is all, if the true values are
# the program's to so many bits of the least eigenvalue.
_SPREAD, _AGREEING_BITS = 5, 16


@stored("violation")
@dataclass(frozen=True)
class Violation:
    """A true block on which the functional is negative.

    ATTRIBUTES:

    - ``kind`` -- where it lies: "between samples", "beyond samples" or among the "omitted spins".
    - ``irrep`` -- the block's irrep.
    - ``spin``, ``delta`` -- its spin and dimension.
    - ``depth`` -- the size of the negative eigenvalue, which is 1 for a value as large as those
      around it.
    - ``parity`` -- the block's parity, or None unless the externals come from ``sb.primary``.
    """

    kind: str
    irrep: ReturnedLabel
    spin: int
    delta: float
    depth: float
    parity: str | None = None

    def __repr__(self) -> str:
        where = key_text(Key(self.irrep, self.spin, self.parity))
        return f"{where} at Delta = {self.delta:.8g}, by {self.depth:.2g} of its size nearby"


@stored("spot checks")
@dataclass(frozen=True)
class SpotChecks:
    counts: dict[str, int]  # of the points of each kind
    omitted_spins: tuple[int, ...]
    violations: tuple[Violation, ...]  # the deepest first
    # The most that one of them can take away, as a share of the margin; None if not known.
    loss: float | None = None


class Probe(NamedTuple):
    channel: Channel
    kinds: dict[Fraction, str]  # ascending dimensions, each with its kind
    # A few of them, and how far the true values there may be from the program's for the rest to go
    # untried: the program's values at all but the first, and log2 of the errors that they allow.
    trials: Sequence[Fraction] = ()
    expected: tuple[BigArray, NDArray[np.float64]] | None = None


def range_probe(continuum: Continuum, rows: Rows, matrix: list[list[Any]], z: BigArray) -> Probe:
    """Return where to try a range, on which the program's functional is ``matrix``."""
    dips, last = dips_in(continuum, matrix), continuum.upper or rows.deltas[-1]
    deltas = doubtful_dimensions(continuum, rows, dips)
    kinds = {delta: BEYOND if delta > last else BETWEEN for delta in deltas}
    # The error is smooth, and counts most where the functional is least: at its dips and far out.
    spread = [deltas[k * len(deltas) // _SPREAD] for k in range(1, _SPREAD)]
    chosen = {deltas[1], *spread, *kinds.keys() & dips, deltas[-1]}
    trials = sorted(chosen - {deltas[0], *rows.deltas})
    values = interpolated(continuum.channel, rows, z, trials)
    least = eigenvalues(values)[:, 0]
    errors = np.where(least.signs() > 0, least.log2() - _AGREEING_BITS, -inf)
    return Probe(continuum.channel, kinds, [deltas[0], *trials], (values, errors))


def _values_apart(action: Action, channel: Channel, deltas: Sequence[Fraction]) -> BigArray:
    """Blocks that are summed side by side cost far more if their dimensions lie far apart."""
    cuts = [k for k in range(1, len(deltas)) if deltas[k] - deltas[k - 1] > _FAR_APART]
    parts = (deltas[a:b] for a, b in pairwise([0, *cuts, len(deltas)]))
    return BigArray.concatenate([action.values(channel, part) for part in parts])


def _true_values(action: Action, probe: Probe) -> tuple[Sequence[Fraction], BigArray]:
    """Return the dimensions that were tried, and the functional there."""
    if probe.expected:
        values = _values_apart(action, probe.channel, probe.trials)
        expected, errors = probe.expected
        if ((values[1:] - expected).log2().max(axis=(1, 2)) < errors).all():
            return probe.trials, values
    return list(probe.kinds), _values_apart(action, probe.channel, list(probe.kinds))


def spot_check(action: Action, ranges: Sequence[Probe], margin: Fraction | None) -> SpotChecks:
    statement = action.builder.statement
    spins = _omitted_spins(statement.truncation)
    probes = [*ranges, *_omitted_probes(action, spins)]
    all_values = threaded_map(partial(_true_values, action), probes, statement.model.allows_threads)
    counts = dict.fromkeys((BETWEEN, BEYOND, OMITTED) if spins else (BETWEEN, BEYOND), 0)
    violations, loss, is_unbounded = [], 0.0, statement.model.why_unbounded(statement.setting)
    check = None
    with progress_bar("spot checks", len(probes), "block") as bar:
        for (channel, kinds, *_), (deltas, values) in zip(probes, all_values, strict=True):
            smallest = eigenvalues(values)[:, 0]
            signs, sizes = smallest.signs(), smallest.log2()
            if margin and signs.min() < 0:
                check = check or TruncationCheck(action, margin)
                loss = max(loss, inf if is_unbounded else check.loss(channel, deltas, values))
            for i, delta in enumerate(deltas):
                counts[kind := kinds[delta]] += 1
                if signs[i] < 0:
                    nearby = sizes[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS + 1].max()
                    depth = float(np.exp2(sizes[i] - nearby))
                    key = channel.key
                    violations.append(
                        Violation(kind, key.sector, key.spin, float(delta), depth, key.parity)
                    )
            bar.update()
    violations.sort(key=lambda each: -each.depth)
    return SpotChecks(counts, spins, tuple(violations), float(loss))


def _omitted_probes(action: Action, omitted: tuple[int, ...]) -> Iterator[Probe]:
    for each in action.builder.omitted(omitted):
        deltas = [each.lower + twist for twist in _TWISTS]
        inside = (x for x in deltas if each.upper is None or x <= each.upper)
        yield Probe(each.channel, dict.fromkeys(inside, OMITTED))


def _omitted_spins(truncation: Truncation) -> tuple[int, ...]:
    kept, places = truncation.spins, set[int]()
    for start in truncation.starts:
        own = tuple(spin - start for spin in kept if 0 <= spin - start <= HIGHEST_SPIN)
        places.update(_omitted_places(own))
    return tuple(spin for spin in truncation.along_runs(sorted(places)) if spin not in kept)


def _omitted_places(spins: tuple[int, ...]) -> tuple[int, ...]:
    """Return the lowest ones, and then ever sparser pairs until well past the highest kept."""
    chosen = list(islice((spin for spin in count() if spin not in spins), _FIRST_SPINS))
    end = min(8 * max(*spins, *chosen), HIGHEST_SPIN)
    while chosen[-1] <= max([end, *spins]):
        chosen += [3 * chosen[-1] // 2 + parity for parity in (0, 1)]
    return tuple(spin for spin in chosen if spin not in spins)
