"""The Taylor coefficients of a formula in no, one or two variables, to a guaranteed precision.

Arb has series in one variable. With two, the terms of degree n along the ray ``t (1, u)`` are a
polynomial of degree n in u, so a few rays give them all. One ray more than that needs shows
whether the function has a Taylor series at all.
"""

from bisect import bisect
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from ...arithmetic import BigArray
from ...arithmetic.encoding import encode_dyadic, limbs_for
from ...common.flint import arb, arb_mat, arb_series, ctx, fmpq
from ..canonical import Tree
from .evaluation import Shared, exactly, steps_of, working
from .series import Scalar, Singular, TooShort, Value, coefficients, constant_term, regular

Label = tuple[int, ...]

_MOST_GROWTH = 8  # of the working precision, where terms cancel
_MOST_SPARE_TERMS = 64
_OPERATOR = frozenset(["Delta", "ell"])


class NoSeries(ArithmeticError):
    """The function is finite along every ray, but the rays do not fit together."""


@dataclass(frozen=True)
class Expansion:
    """The coefficients of ``labels`` around a point.

    If it ``is_symmetric``, the variables differ from the point by ``(x + sqrt(y)) / 2`` and
    ``(x - sqrt(y)) / 2``, and a label (m, n) stands for ``x^m y^n``.
    """

    point: tuple[tuple[str, Tree], ...] = ()
    labels: tuple[Label, ...] = ((0,),)
    is_symmetric: bool = False

    @cached_property
    def _degrees(self) -> list[int]:
        return [sum(label) + label[-1] * self.is_symmetric for label in self.labels]

    @cached_property
    def _slopes(self) -> list[fmpq]:
        """The u of each ray. Of several none is 0 or 1, on which 0/0 would have no limit."""
        order = max(self._degrees)
        if len(self.point) < 2:
            return [fmpq(0)]
        if self.is_symmetric:
            return [fmpq(2 * k + 3, 2 ** order.bit_length()) for k in range(order // 2 + 2)]
        scale = 2 ** (order.bit_length() + 2)
        return [fmpq(8 * (2 * k - order) + 3, scale) for k in range(order + 2)]

    def row(self, tree: Tree, numbers: Mapping[str, Fraction], precision: int) -> BigArray:
        """Raise ``Singular`` or ``NoSeries`` if no working precision gives the coefficients.

        Raise ``OverflowError`` if one is too large or too small for a ``BigArray``.
        """
        first = precision + 96 + 4 * max(self._degrees)
        bits, spare = first, _spare_terms.get((tree, self), 0)
        while bits <= _MOST_GROWTH * first and spare <= _MOST_SPARE_TERMS:
            try:
                with working(bits, max(self._degrees) + 1 + spare):
                    found = self._rounded(self._balls(tree, numbers), precision, bits > first)
                if found is not None:
                    _spare_terms[tree, self] = spare
                    return found
            except TooShort:
                spare = 2 * spare + 1
                continue
            except Singular:
                if bits > first:
                    raise
            bits *= 2
        raise Singular

    def _balls(self, tree: Tree, numbers: Mapping[str, Fraction]) -> list[arb]:
        symbols, steps, count = exactly(numbers), steps_of(tree), max(self._degrees) + 1
        centre = [constant_term(regular(steps_of(at).value(symbols))) for _, at in self.point]
        of_rays = Shared(frozenset(name for name, _ in self.point), {})
        others = tuple(each for each in numbers.items() if each[0] not in _OPERATOR)
        of_operators = _shared_by_operators((steps, self, others, ctx.prec, ctx.cap))
        series = []
        for slope in self._slopes:
            own = of_operators.setdefault(slope, Shared(_OPERATOR, {}))
            value = steps.value(symbols | self._ray(centre, slope), own, of_rays)
            series.append(coefficients(regular(value), count))
        if not all(x.is_finite() for each in series for x in each):
            raise Singular
        if len(series) == 1:
            return [series[0][degree] for degree in self._degrees]
        power = 1 + self.is_symmetric
        terms = _from_rays(tuple(x**power for x in self._slopes), ctx.prec) * arb_mat(series)
        for degree in range(count):
            if not all(
                terms[k, degree].contains(0) for k in range(degree // power + 1, len(series))
            ):
                raise NoSeries
        return [terms[n, degree] for (_, n), degree in zip(self.labels, self._degrees, strict=True)]

    def _ray(self, centre: Sequence[Scalar], slope: fmpq) -> dict[str, Value]:
        steps = ((1 + slope) / 2, (1 - slope) / 2) if self.is_symmetric else (fmpq(1), slope)
        return {
            name: arb_series([arb(start), arb(step)])
            for (name, _), start, step in zip(self.point, centre, steps, strict=False)
        }

    def _rounded(self, balls: list[arb], precision: int, may_vanish: bool) -> BigArray | None:
        """Return None unless each ball is precise, or is zero by the measure of its neighbours."""
        is_zero = [ball.contains(0) for ball in balls]
        others = [k for k, zero in enumerate(is_zero) if not zero]
        if any(balls[k].rel_accuracy_bits() < precision for k in others):
            return None
        for k in (k for k, zero in enumerate(is_zero) if zero):
            near = others[max(bisect(others, k) - 1, 0) :][:2]
            noise = arb((1, -ctx.prec // 2)) if may_vanish else arb(0)
            if near:
                noise = min(abs(balls[j].mid()) for j in near) * arb((1, -precision))
            if balls[k].rad() > noise:
                return None
        limbs, pairs = limbs_for(precision), zip(balls, is_zero, strict=True)
        parts = ((0, 0) if zero else x.mid().man_exp() for x, zero in pairs)
        content = b"".join(encode_dyadic(int(m), int(e), limbs) for m, e in parts)
        return BigArray.from_bytes(content, len(balls), precision)


# How many further terms a formula's divisions used up the last time. No value depends on that.
_spare_terms: dict[tuple[Tree, Expansion], int] = {}


@lru_cache(maxsize=32)
def _shared_by_operators(key: Hashable) -> dict[fmpq, Shared]:
    return {}


@lru_cache(maxsize=16)
def _from_rays(nodes: tuple[fmpq, ...], bits: int) -> arb_mat:
    """Return the matrix that takes a polynomial's values to its coefficients."""
    with ctx.workprec(bits + 8 * len(nodes)):
        return arb_mat([[x**k for k in range(len(nodes))] for x in nodes]).inv()
