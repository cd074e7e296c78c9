"""Cutting a range of dimensions into pieces, on each of which a polynomial stands in for V.

A half-line is one piece if all components grow alike. The polynomial is then exact, or has poles
below the range that mimic the true ones. Anything else becomes intervals of doubling length, which
are halved until they are accurate, and a last piece on which V is divided by its largest
component. The functional is then checked on the true functions.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice, pairwise
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...common.errors import InputError
from ...program.sampling import real, real_context
from ..grids import Grid, grid_at, sample_nodes
from ..model import Entry, Setting
from .functions import is_python
from .growth import InverseGrowth, growth_of

_FINEST = 20  # more ``poles`` than this gain nothing
_STRETCH_SPIN = 2  # a polynomial in Delta and the spin has roots as large as the spin
_NEAREST_POLE = 1 / 2
_FAR = 16
_MOST_HALVINGS, _MOST_PIECES = 24, 256
_NOISE_BITS = 20  # an error below this that halving does not shrink is a function's own
_FIRST_TAIL, _LAST_TAIL = 16, 256
# Where the last piece is tried, in multiples of its start. None is in step with a period.
_TAIL_TRIALS = (Fraction(65, 64), Fraction(139, 64), Fraction(277, 64))
# The bits of the distances at which a half-line is tried far out. Costly functions get the first.
_FAR_BITS = (8, 10, 12, 14, 17, 20, 24, 32, 48, 64, 128)
_FARTHEST_FIT, _FARTHEST_COSTLY = 2**20, 2**13  # of the landmarks that are fitted, or are tried


@dataclass(frozen=True, eq=False)
class TrueVector:
    """A channel's V, with a column for each component of each entry of its matrices."""

    setting: Setting
    spin: int
    entries: tuple[Entry, ...]
    landmarks: frozenset[Fraction] = frozenset()
    is_cheap: bool = False  # at huge dimensions too

    def __call__(self, deltas: Sequence[Fraction]) -> BigArray:
        return BigArray.concatenate(list(self._by_place(deltas).values()), 1)

    def marks_in(self, lower: Fraction, upper: Fraction | None) -> list[Fraction]:
        """Return the landmarks of a range, and a place between any two."""
        marks = sorted(self.landmarks)
        marks = sorted([*marks, *((a + b) / 2 for a, b in pairwise(marks))])
        end = lower + (math.inf if self.is_cheap else _FARTHEST_COSTLY) if upper is None else upper
        return self._until_failure([x for x in marks if lower < x <= end], OverflowError)

    def far_from(self, lower: Fraction) -> list[Fraction]:
        """Return ever further dimensions, for as long as V can be computed."""
        bits = _FAR_BITS if self.is_cheap else _FAR_BITS[:1]
        return self._until_failure([math.floor(lower) + 2**k + Fraction(5, 16) for k in bits])

    def _until_failure(self, deltas: list[Fraction], cause: type = object) -> list[Fraction]:
        for k, delta in enumerate(deltas):
            try:
                self([delta])
            except InputError as error:
                if not isinstance(error.__cause__, cause):
                    raise
                return deltas[:k]
        return deltas

    def deficits(self, lags: Mapping[int, int], delta: Fraction) -> dict[int, int]:
        """Return half of the powers of Delta that each row's diagonal lacks, given its columns'."""
        places = [x[:2] for x, own in self._by_place([delta]).items() for _ in range(own.size)]
        least: dict[int, int] = {}
        for (row, column), lag in ((places[k], lag) for k, lag in lags.items()):
            if row == column:
                least[row] = min(lag, least.get(row, lag))
        return {row: lag // 2 for row, lag in least.items() if lag > 1 and 0 in least.values()}

    def _by_place(self, deltas: Sequence[Fraction]) -> dict[tuple[int, ...], BigArray]:
        table = cache(lambda function: function.table(self.setting, self.spin, tuple(deltas)))
        places: dict[tuple[int, ...], list[BigArray]] = defaultdict(list)
        for row, column, equation, function, factor in self.entries:
            places[row, column, equation].append(table(function) * factor)
        return {place: sum(rest, first) for place, (first, *rest) in places.items()}


def norms(values: BigArray) -> BigArray:
    """Return the length of each row, or where that is zero the largest of them."""
    found = (values * values).sum(1).sqrt()
    found[found.signs() == 0] = found[found.log2().argmax()] or 1
    return found


@dataclass(frozen=True, eq=False)
class Piece:
    """On it, V is a polynomial through its values at the nodes, over the other two factors."""

    vector: TrueVector
    lower: Fraction
    upper: Fraction | None
    nodes: tuple[Fraction, ...]  # in the program's variable
    inverse_decay: Callable[[Any], Any]
    poles: tuple[Fraction, ...] = ()
    deficits: Mapping[int, int] = field(default_factory=dict)  # as a channel's
    is_guess: bool = False  # a last piece that is not accurate

    @cached_property
    def deltas(self) -> list[Fraction]:
        if self.upper is None:
            return [self.lower + x for x in self.nodes]
        return [self.lower + (self.upper - self.lower) * x / (1 + x) for x in self.nodes]

    @cached_property
    def values(self) -> BigArray:
        return self.vector(self.deltas)

    @cached_property
    def grid(self) -> Grid:
        """Its scalings give every row of the program the length 1."""
        with real_context(self.values.precision):
            weights = BigArray.of(list(map(self._weight, self.deltas)), self.values.precision)
        degree = 0 if self.upper is None else len(self.nodes) - 1
        return grid_at(self.nodes, 1 / (norms(self.values) * weights), degree)

    def _weight(self, delta: Fraction) -> Any:
        x = real(delta)
        return self.inverse_decay(x) * math.prod(x - real(pole) for pole in self.poles)

    def accuracy(self, trials: Sequence[Fraction], scales: NDArray[np.float64]) -> float:
        """Return the fewest correct bits at some dimensions, in the largest scaled column there."""
        precision, true = self.values.precision, self.vector(trials)
        # The rows of a product's factors must be of one size.
        sizes, true_sizes = norms(self.values), norms(true)
        with real_context(precision):
            nodes = list(map(real, self.deltas))

            def scale(delta: Fraction, size: Any) -> Any:
                x = real(delta)
                zeros = math.prod(x - node for node in nodes if node != x)
                return zeros / (self._weight(delta) * size)

            own = list(zip(map(scale, self.deltas, sizes.mpfr()), nodes, strict=True))
            wanted = zip(map(scale, trials, true_sizes.mpfr()), map(real, trials), strict=True)
            rule = [[at / (weight * (x - node)) for weight, node in own] for at, x in wanted]
        largest = gmpy2.exp2(2 * precision)
        if not all(abs(x) < largest for row in rule for x in row):
            return -math.inf
        rule = [[x if abs(x) * largest > 1 else 0 for x in row] for row in rule]
        found = BigArray.of(rule, precision) @ (self.values / sizes[:, None])
        true = true / true_sizes[:, None]
        errors, leading = (((x.log2() - scales).max(1)) for x in (found - true, true))
        is_wrong = errors > -np.inf
        return float((leading[is_wrong] - errors[is_wrong]).min(initial=precision))

    def trials(self) -> list[Fraction]:
        """Return dimensions between the nodes and beyond them, and the landmarks."""
        lower, upper, last = self.lower, self.upper, self.deltas[-1]
        found = [(a + b) / 2 for a, b in pairwise([lower, *self.deltas]) if a != b]
        if upper is None:  # on which the functions are formulas, and these places are costly
            found = [*found[: -1 : max(1, len(found) // 3)], *found[-1:]]
        found.append(4 * last - 3 * lower if upper is None else (last + 3 * upper) / 4)
        marks = (x for x in self.vector.marks_in(lower, upper) if x < lower + _FARTHEST_FIT)
        return sorted({*found, *marks} - {*self.deltas})

    def doubtful(self) -> list[Fraction]:
        far = self.vector.far_from(self.lower) if self.upper is None else []
        return self.vector.marks_in(self.lower, self.upper) + far

    def scales(self, end: Fraction | None = None) -> NDArray[np.float64]:
        """Return log2 of each column's largest share at a node, or a landmark up to ``end``."""
        values = self.values
        if marks := self.vector.marks_in(self.lower, end):
            values = BigArray.concatenate([values, self.vector(marks)])
        shares = (values.log2() - norms(values).log2()[:, None]).max(0)
        return np.where(np.isfinite(shares), shares, 0)


class Cutter:
    """Cuts the ranges of one channel, given its bound and the order of each of its poles."""

    def __init__(
        self, vector: TrueVector, bound: Fraction, poles: Mapping[Fraction, int], name: str
    ) -> None:
        self._vector, self._bound, self._poles, self._name = vector, bound, poles, name
        self._order, self._spin = vector.setting.order, vector.spin
        self._quality = min(vector.setting.poles, _FINEST)
        self._bits = min(12 + 4 * self._quality, vector.setting.precision // 2)
        self._scales: NDArray[np.float64] | None = None  # from the first interval
        self._end: Fraction | None = None

    def pieces(self, lower: Fraction, upper: Fraction | None) -> list[Piece]:
        """Where V is zero throughout, there is none."""
        whole, self._end = None, upper
        if upper is None and not any(is_python(each.function) for each in self._vector.entries):
            with suppress(InputError):  # far out it may overflow; nearer, intervals say why
                whole = self._half_line(lower)
        pieces = [whole] if whole else list(islice(self._in_parts(lower, upper), _MOST_PIECES + 1))
        if len(pieces) > _MOST_PIECES:
            raise InputError(
                f"A term of {self._name} changes too fast: {_MOST_PIECES} polynomials follow it "
                f"only up to Delta = {float(pieces[-1].lower):.7g}. Divide a positive factor "
                "that oscillates out of the sector."
            )
        return [each for each in pieces if each.is_guess or each.values.signs().any()]

    def _poles_below(self, lower: Fraction, reach: Fraction | float) -> tuple[Fraction, ...]:
        near = sorted((x for x in self._poles if 0 <= lower - x < reach), reverse=True)
        return tuple(x for x in near for _ in range(self._poles[x]))

    def _half_line(self, lower: Fraction) -> Piece | None:
        origin, known = Fraction(math.floor(self._bound) - 1), self._poles_below(lower, math.inf)
        reach = self._order + 2 * self._spin + abs(origin) + 2 * (lower - origin) + 8
        spacing = 2 ** int(reach).bit_length()
        growth = growth_of(self._vector, origin, spacing, self._order)
        if growth is None:
            return None
        # Rounded, so that nearby problems share their points.
        speed = 2 ** (round(2 * math.log2(max(1, abs(float(growth.inverse.rate))))) / 2)
        rate = speed / (1 + self._spin / _STRETCH_SPIN)

        deficits = self._vector.deficits(growth.lags, origin + 4 * spacing)

        # A solution often has an operator just at a gap. So the half-line starts a little
        # early, and has a node at the gap.
        leeway = Fraction(1, 2 ** (self._vector.setting.precision // 4))
        leeway *= not self._poles_below(lower, 2 * leeway)
        start = max(lower - leeway, min(lower, self._bound))

        def piece(near: Sequence[Fraction], far_count: int) -> Piece:
            count = growth.degree + len(known) + len(near) + 1
            below = (*[Fraction(0)] * len(known), *(-x for x in near))
            nodes = sample_nodes(rate, below, count, None)
            if near and leeway:
                nodes = leeway, *nodes[1:]
            # Each far pole mirrors a far node, which keeps the error small out to infinity.
            far = [
                Fraction(math.ceil(nodes[-1] * _FAR ** ((k + 1) / far_count)))
                for k in range(far_count)
            ]
            poles = (*known, *(lower - x for x in (*near, *(x / 4 for x in far))))
            return Piece(self._vector, start, None, (*nodes, *far), growth.inverse, poles, deficits)

        if growth.may_be_exact:
            exact = piece((), 0)
            if exact.accuracy(exact.trials(), exact.scales()) > self._vector.setting.precision // 3:
                return exact
        found = piece(self._mimicking_poles(), self._quality)
        is_accurate = found.accuracy(found.trials(), found.scales()) > 3 * self._quality
        return found if is_accurate else None

    def _mimicking_poles(self) -> list[Fraction]:
        """Return their distances below a range: near it, and on to where Delta + spin is 0."""
        quality, spin = self._quality, self._spin
        distances = list(np.geomspace(_NEAREST_POLE, 16, 2 * quality - 2))
        if spin:
            centre = float(abs(self._bound)) + spin
            distances += list(centre + np.geomspace(1, 8, quality // 2))
            distances += list(np.geomspace(16, 16 + 4 * centre, spin.bit_length())[1:])
        return [Fraction(round(x * 256), 256) for x in distances]

    def _in_parts(self, lower: Fraction, upper: Fraction | None) -> Iterator[Piece]:
        """Cuts stay where they are when a gap moves, so only the first piece is new."""
        origin, reach = Fraction(math.floor(self._bound)), 2
        while origin + reach * Fraction(7, 8) <= lower:
            reach *= 2
        marks = (x - origin for x in self._vector.marks_in(lower, upper))
        late = max((2 * x for x in marks if x < _FARTHEST_FIT), default=0)
        start, last = lower, max(_LAST_TAIL * (1 + self._spin // 8), 2 * reach, late)
        while upper is None or origin + reach * Fraction(5, 4) < upper:
            yield from self._halved(start, start := origin + reach)
            may_end = upper is None and reach >= _FIRST_TAIL
            if may_end and (tail := self._tail(origin, reach, is_last=reach >= last)):
                yield tail
                return
            reach *= 2
        yield from self._halved(start, upper)

    def _halved(
        self, lower: Fraction, upper: Fraction, depth: int = 0, before: float = -math.inf
    ) -> Iterator[Piece]:
        poles = self._poles_below(lower, upper - lower)
        nodes = sample_nodes(2.0**-20, (), self._order + 2 * self._quality + 5, Fraction(1))
        piece = Piece(self._vector, lower, upper, nodes, InverseGrowth(lower, 0), poles)
        # A steep exponential is divided out. The samples do not depend on that.
        sizes, deltas, k = norms(piece.values).log2(), piece.deltas, (len(nodes) - 1) // 2
        rate = (sizes[-1] - sizes[k]) * math.log(2) / float(deltas[-1] - deltas[k])
        piece = replace(piece, inverse_decay=InverseGrowth(lower, float(rate)))
        if self._scales is None:
            self._scales = piece.scales(self._end)
        bits = piece.accuracy(piece.trials(), self._scales)
        if bits >= self._bits or _NOISE_BITS < bits < before + 3:
            yield piece
        elif depth < _MOST_HALVINGS:
            middle = (lower + upper) / 2
            yield from self._halved(lower, middle, depth + 1, bits)
            yield from self._halved(middle, upper, depth + 1, bits)
        elif lower == self._bound and bits > _NOISE_BITS / 2:  # such as a square root there
            yield piece
        else:
            raise InputError(
                f"A term of {self._name} has a pole, a jump or noise near Delta = "
                f"{float(lower):.7g}, where operators are allowed. It must be smooth there, and "
                "accurate to 7 digits."
            )

    def _tail(self, origin: Fraction, reach: int, is_last: bool) -> Piece | None:
        """Return the rest of the half-line, as a polynomial in 1 / Delta, if that is accurate."""
        assert self._scales is not None
        start, vector, scales = origin + reach, self._vector, self._scales
        further = *vector.marks_in(start, None), *vector.far_from(start)
        trials = sorted({*(origin + reach * x for x in _TAIL_TRIALS), *further})
        largest = int((self._vector(trials)[-1].log2() - self._scales).argmax())

        def piece(nodes: Sequence[Fraction]) -> tuple[float, Piece]:
            weight = _OverColumn(self._vector, largest, origin, len(nodes) - 1)
            found = Piece(self._vector, start, None, tuple(nodes), weight)
            return found.accuracy(trials, scales), found

        bits, found = piece([Fraction(reach, 2)])
        # What falls off exponentially is soon below the tolerance, and powers never are.
        if reach >= 2 * _FIRST_TAIL and bits < self._bits / 3:
            shares = sample_nodes(2.0**-20, (), 2 * self._quality + 1, Fraction(1))
            nodes = [Fraction(round(2**16 * reach * 7 * x / (8 + x)), 2**16) for x in shares]
            if (finer := piece(nodes))[0] > max(bits, _NOISE_BITS / 2):
                bits, found = finer
        if bits < self._bits and not is_last:
            return None
        return replace(found, is_guess=bits < _NOISE_BITS)


@dataclass(frozen=True)
class _OverColumn:
    """``(Delta - origin)^power``, over the size of one true component unless that is zero."""

    vector: TrueVector
    column: int
    origin: Fraction
    power: int

    def __call__(self, delta: Any) -> Any:
        exactly = Fraction(*map(int, delta.as_integer_ratio()))
        size = abs(self.vector([exactly])[0, self.column].mpfr())
        return (delta - real(self.origin)) ** self.power / (size or 1)
