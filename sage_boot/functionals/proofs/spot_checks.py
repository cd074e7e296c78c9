"""A functional on true blocks, where its program holds only an interpolation, or nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice
from math import inf

import numpy as np

from ...assembly.constraints import Continuum
from ...common.progress import progress_bar
from ...common.stored import stored
from ...common.threads import threaded_map
from ...crossing.model import Channel, Key, key_text
from ...statement.aliases import ReturnedLabel
from ...statement.truncation import HIGHEST_SPIN, Truncation
from ..action import Action
from ..eigen import eigenvalues
from ..verdicts.truncation_check import TruncationCheck
from ..zeros import doubtful_dimensions

BETWEEN, BEYOND, OMITTED = "between samples", "beyond samples", "omitted spins"

_FIRST_SPINS = 12
# Above the unitarity bound of an omitted spin: 1/256 to 512, more densely from 1/4 to 32.
_TWISTS = sorted(
    Fraction(k, 256) for k in (0, *(2**j for j in range(18)), *(96 * 2**j for j in range(7)))
)
_NEIGHBOURS = 2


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


Probe = tuple[Channel, dict[Fraction, str]]  # ascending dimensions, each with its kind


def spot_check(action: Action, margin: Fraction | None) -> SpotChecks:
    statement = action.builder.statement
    spins = _omitted_spins(statement.truncation)
    probes = list(_probes(action, spins))
    all_values = threaded_map(lambda probe: action.values(probe[0], list(probe[1])), probes)
    counts = dict.fromkeys((BETWEEN, BEYOND, OMITTED) if spins else (BETWEEN, BEYOND), 0)
    violations, loss, is_unbounded = [], 0.0, statement.model.why_unbounded(statement.setting)
    with progress_bar("spot checks", len(probes), "block") as bar:
        for (channel, kinds), values in zip(probes, all_values, strict=True):
            smallest = eigenvalues(values)[:, 0]
            signs, sizes = smallest.signs(), smallest.log2()
            if margin and signs.min() < 0:
                check = TruncationCheck(action, margin)
                loss = max(loss, inf if is_unbounded else check.loss(channel, list(kinds), values))
            for i, (delta, kind) in enumerate(kinds.items()):
                counts[kind] += 1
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


def _probes(action: Action, omitted: tuple[int, ...]) -> Iterator[Probe]:
    builder = action.builder
    for each, rows in zip(builder.constraints, builder.all_rows(), strict=True):
        if isinstance(each, Continuum):
            deltas, last = doubtful_dimensions(each, rows, action.z), each.upper or rows.deltas[-1]
            yield each.channel, {delta: BEYOND if delta > last else BETWEEN for delta in deltas}
    for each in builder.omitted(omitted):
        deltas = [each.lower + twist for twist in _TWISTS]
        yield each.channel, {x: OMITTED for x in deltas if each.upper is None or x <= each.upper}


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
