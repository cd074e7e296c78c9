"""A functional on the operators of one sector, level by level.

Call E = Delta + n the level of the term w_n of a block. For each OPE coefficient, with the w_n of
its own reflection-positive block, beta gives at least ``direct * z^E - crossed * (1 - z)^E`` times
w_n, where z is beta's point. alpha can take away at most ``P(E) 2^-E`` times w_n. So from some
level on every term is positive by itself, and only the levels below it need to be summed.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from math import factorial

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from .blocks import (
    Family,
    Label,
    Series,
    family_and_power,
    normalisation,
    on_diagonal,
    power_of_v,
    quadratic_casimir,
)
from .theorem import Equations, Functional, Refusal, Sector, Term, Theorem

_HIGHEST_LEVEL = 600
# These two decide only whether a proof succeeds. Kept levels beyond the needed ones let beta
# outweigh what alpha's sum lacks, and the recurrence loses about two bits a level.
_SPARE_LEVELS, _BITS = 10, 128

Place = tuple[str, str, Family]  # a row, a column, and one of the blocks in that entry


def order_of(functional: Functional) -> int:
    return max((m + 2 * n for own in functional.derivatives.values() for m, n in own), default=0)


def beta_factors(term: Term, power: fmpq, signs: list[int], own: Functional) -> tuple[arb, arb]:
    """Return what beta makes of a term's g(z, z) and g(1 - z, 1 - z), at its point z."""
    factor, exponent = term.value.ball() * own.weights[term.equation], arb(2 * power)
    direct, crossed = arb(1 - own.point) ** exponent, arb(own.point) ** exponent
    return factor * direct, factor * crossed * signs[term.equation]


def on_unit(equations: Equations, theorem: Theorem, functional: Functional) -> arb:
    total = arb(0)
    for term in equations.unit:
        power = (theorem.dimensions[term.externals[1]] + theorem.dimensions[term.externals[2]]) / 2
        series = power_of_v(power, order_of(functional))
        for label, x in functional.derivatives.get(term.equation, {}).items():
            total += 2 * term.value.ball() * x * series[label]
        total += sum(beta_factors(term, power, equations.signs, functional))
    return total


class SectorAction:
    """``rows`` are the coefficients that the functional sees. The tail starts at ``level``."""

    def __init__(
        self, equations: Equations, theorem: Theorem, functional: Functional, sector: Sector
    ) -> None:
        self._d, self._point, self._order = theorem.d, functional.point, order_of(functional)
        dimensions, sign = theorem.dimensions, (-1) ** sector.parity
        self._own = {
            row: family_and_power([dimensions[x] for x in (a, b, b, a)])[0]
            for row, (a, b) in sector.pairs.items()
        }
        self._direct: dict[str, arb] = defaultdict(arb)
        self._crossed: dict[str, arb] = defaultdict(arb)
        direct: dict[Place, arb] = defaultdict(arb)
        crossed: dict[Place, arb] = defaultdict(arb)
        on_f: dict[tuple[Place, fmpq], dict[Label, arb]] = defaultdict(lambda: defaultdict(arb))
        for term in sector.terms:
            derivatives = functional.derivatives.get(term.equation, {})
            if derivatives or functional.weights[term.equation] != 0:
                family, power = family_and_power([dimensions[x] for x in term.externals])
                place = min(term.row, term.column), max(term.row, term.column), family
                near, far = beta_factors(term, power, equations.signs, functional)
                direct[place] += sign * near
                crossed[place] += sign * far
                # F has the coefficients of 2 v^k g whose m has the equation's parity.
                factor, factors = 2 * sign * term.value.ball(), on_f[place, power]
                for label, x in derivatives.items():
                    factors[label] += factor * x
        self._q = self._along_diagonal(on_f)
        self.rows = [row for row in sector.pairs if any(row in place[:2] for place in direct)]
        self._bounds: dict[str, arb_poly] = defaultdict(arb_poly)
        # By Cauchy and Schwarz, each term is at most the mean of those of its row and its column.
        for place, q in self._q.items():
            for row in set(place[:2]):
                is_own = place == (row, row, self._own[row])
                self._direct[row] += direct[place] if is_own else -abs(direct[place])
                self._crossed[row] += abs(crossed[place])
                self._bounds[row] += _bound_at_level(q)
        self.level = max(map(self._first_positive_level, self.rows), default=0)

    def _along_diagonal(
        self, on_f: dict[tuple[Place, fmpq], dict[Label, arb]]
    ) -> dict[Place, list[arb_poly]]:
        """Return the q_m for which alpha takes z^E to ``2^-E sum q_m(c2) binomial(E, m)``."""
        on_g: dict[Place, dict[Label, arb]] = defaultdict(lambda: defaultdict(arb))
        for (place, power), factors in on_f.items():
            series, total = power_of_v(power, self._order), on_g[place]
            for (m, n), factor in factors.items():
                for i, j in ((i, j) for i in range(m + 1) for j in range(n + 1)):
                    total[i, j] += factor * series[m - i, n - j]
        return {
            place: [
                q * 2**m for m, q in enumerate(on_diagonal(self._d, place[2], own, self._order))
            ]
            for place, own in on_g.items()
        }

    def _first_positive_level(self, row: str) -> int:
        direct, crossed, bound = self._direct[row], self._crossed[row], self._bounds[row]
        if not direct > 0:
            raise Refusal(f"The weights at the functional's point are not positive on {row}.")
        growth, decay = arb(2 * self._point), arb(2 - 2 * self._point)
        for level in range(int(self._d.ceil()), _HIGHEST_LEVEL + 1):
            # From a level that meets the first condition, P(E) / growth^E only falls.
            is_falling = level * growth.log() >= max(self._order, bound.degree())
            if is_falling and direct * growth**level > crossed * decay**level + bound(level):
                return level
        raise Refusal(f"The proof is too large: {row} needs levels above {_HIGHEST_LEVEL}.")

    def has_pole(self, row: str, spin: int, delta: fmpq) -> bool:
        return Series(self._d, spin, delta, [self._own[row]]).poles[self._own[row]] > 0

    def at(self, rows: list[str], spin: int, delta: fmpq) -> list[list[arb]]:
        """Return a matrix below the functional's on one operator, for rows without a pole."""
        sums, denominator = self._sums(rows, spin, delta, at_origin=True)
        scale = normalisation(self._d, spin) * arb(2) ** -arb(delta) / denominator[0]
        return [[scale * entry[0] for entry in row] for row in sums]

    def from_on(self, rows: list[str], spin: int, lowest: fmpq) -> list[list[arb_poly]]:
        """Return the same at ``Delta = lowest + x``, each row times a factor that is positive."""
        return self._sums(rows, spin, lowest, at_origin=False)[0]

    def _sums(
        self, rows: list[str], spin: int, lowest: fmpq, at_origin: bool
    ) -> tuple[list[list[arb_poly]], arb_poly]:
        places = [place for place in self._q if place[0] in rows and place[1] in rows]
        families = list(dict.fromkeys(place[2] for place in places))
        series = Series(self._d, spin, lowest, families)
        sources = [families.index(place[2]) for place in places]
        levels = max(self.level - int(lowest.floor()), 0) + _SPARE_LEVELS
        sums, denominator = [arb_poly() for _ in places], arb_poly([1])
        with ctx.workprec(_BITS + 4 * self._order + 2 * levels):
            weights = [self._weights(place, spin, lowest, at_origin) for place in places]
            for divisor, numerators in islice(series.levels(at_origin), levels):
                if at_origin:
                    denominator *= divisor
                for i, source in enumerate(sources):
                    sums[i] = sums[i] * divisor + numerators[source] * next(weights[i])
        matrix = [[arb_poly() for _ in rows] for _ in rows]
        for (first, second, family), total in zip(places, sums, strict=True):
            for row, column in {(first, second), (second, first)}:
                # A row is multiplied by the power of x that clears the pole of its own block.
                power = series.poles[self._own[row]] - series.poles[family]
                if power < 0:
                    raise Refusal(f"The pole of {row} is worse off the diagonal than on it.")
                matrix[rows.index(row)][rows.index(column)] += total.left_shift(power)
        return matrix, denominator

    def _weights(
        self, place: Place, spin: int, lowest: fmpq, at_origin: bool
    ) -> Iterator[arb_poly]:
        """Yield what multiplies ``2^-Delta w_n``: all of alpha, and a lower bound on beta."""
        x = fmpq_poly([] if at_origin else [0, 1])
        c2 = arb_poly(quadratic_casimir(self._d, spin, lowest + x))
        q, binomials = [each(c2) for each in self._q[place]], [arb_poly([1])]
        for m in range(self._order):
            binomials.append(binomials[m] * arb_poly((lowest + x - m) / (m + 1)))
        # Pascal's rule takes these differences from one level to the next.
        differences = [
            sum(map(arb_poly.__mul__, q[k:], binomials), arb_poly()) for k in range(len(q))
        ]
        direct, crossed, row = arb_poly(), arb(0), place[0]
        growth, decay = arb(2 * self._point), arb(2 - 2 * self._point)
        if place == (row, row, self._own[row]):
            # growth^x is at least the start of its Taylor series, and decay^x at most 1.
            taylor = arb_poly([growth.log() ** k / factorial(k) for k in range(self._order + 1)])
            direct = taylor(arb_poly(x)) * (self._direct[row] * growth ** arb(lowest))
            crossed = self._crossed[row] * decay ** arb(lowest)
        halved = arb(1)
        while True:
            yield (differences[0] + direct - crossed) * halved
            differences[:-1] = map(arb_poly.__add__, differences, differences[1:])
            direct, crossed, halved = direct * growth, crossed * decay, halved / 2


def _bound_at_level(q: list[arb_poly]) -> arb_poly:
    """Return P. At levels from d and from m, |c2| <= E^2 and |binomial(E, m)| <= E^m / m!."""
    total = arb_poly()
    for m, polynomial in enumerate(q):
        sizes = arb_poly([x.abs_upper() / factorial(m) for x in polynomial.coeffs()])
        total += sizes(arb_poly([0, 0, 1])).left_shift(m)
    return total
