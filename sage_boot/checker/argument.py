"""The contradiction: a functional gives zero on the equations, yet is positive on their terms."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from .levels import SectorAction, on_unit
from .positivity import first_doubt, positive_minors
from .theorem import (
    EXTERNALS,
    INVERSE_ROOT,
    Coupling,
    Covering,
    Equations,
    Functional,
    Pair,
    Refusal,
    Sector,
    Theorem,
    unitarity_bound,
)

_BITS = 768
_MOST_ROWS = 10  # a determinant costs 2^rows products

Direction = dict[Coupling, arb]  # the OPE coefficients, as multiples of one free real number


class NotPositive(Refusal):
    """In a continuous sector, ``place`` has its position, the spin and Delta."""

    def __init__(self, where: str, place: tuple[int, int, fmpq] | None = None) -> None:
        super().__init__(f"The functional is not shown to be positive on {where}.")
        self.place = place


def verify(equations: Equations, theorem: Theorem) -> None:
    """Return only if the theorem is true."""
    arguments = [Argument(equations, theorem, each) for each in theorem.functionals]
    covered = theorem.covering.couplings if theorem.covering else []
    forms = [each.isolated_form(covered) for each in arguments]
    if theorem.covering:
        check_covering(theorem.covering, forms)
    for each in arguments:
        each.check_spectrum()


class Argument:
    """One functional. Its value on the equations is a sum of the three parts that are checked here:

    a positive constant, a quadratic form in the OPE coefficients of the externals and the named
    operators, and a term for every other operator.
    """

    @ctx.workprec(_BITS)
    def __init__(self, equations: Equations, theorem: Theorem, functional: Functional) -> None:
        self._equations, self._theorem, self._functional = equations, theorem, functional
        self._multiples = list(zip(functional.multipliers, theorem.inequalities, strict=True))
        known = sum(y * inequality.at_least for y, inequality in self._multiples)
        if not on_unit(equations, theorem, functional) + known > 0:
            raise NotPositive("the unit operator")
        self.actions = [SectorAction(equations, theorem, functional, s) for s in equations.sectors]

    @ctx.workprec(_BITS)
    def isolated_form(self, covered: list[Coupling]) -> list[list[arb]]:
        """Return the form in the ``covered`` coefficients, and check that the rest is positive."""
        if {name for name, _ in covered} - {EXTERNALS, *self._theorem.single_operators()}:
            raise Refusal("The covering has a coefficient that several operators may share.")
        form, vanishing = self._form_in_couplings()
        free = [each for each in self._directions(form) if not each.keys() & vanishing]

        def entry(left: Direction, right: Direction) -> arb:
            pairs = product(left.items(), right.items())
            return sum((x * y * form[a, b] for (a, x), (b, y) in pairs if (a, b) in form), arb(0))

        own = [each for coupling in covered for each in free if coupling in each]
        rest = [each for each in free if not each.keys() & set(covered)]
        if not len(own) == len(covered) == len(free) - len(rest):
            raise Refusal("The coefficients of the covering are not independent.")
        if not all(entry(left, right).is_zero() for left in own for right in rest):
            raise Refusal("The covering lacks a coefficient that mixes with its own.")
        # Each is measured by the coefficient that the covering names.
        own = [
            {k: x / each[c] for k, x in each.items()} for c, each in zip(covered, own, strict=True)
        ]
        rest = [each for each in rest if not all(entry(each, other).is_zero() for other in rest)]
        matrix = [[entry(left, right) for right in rest] for left in rest]
        if (count := positive_minors(matrix)) < len(rest):
            raise NotPositive(next(iter(rest[count]))[0] or "the exchanged externals")
        return [[entry(left, right) for right in own] for left in own]

    def _form_in_couplings(self) -> tuple[dict[tuple[Coupling, Coupling], arb], set[Coupling]]:
        """Return a lower bound on the isolated operators, and the coefficients that must vanish."""
        form: dict[tuple[Coupling, Coupling], arb] = defaultdict(arb)
        vanishing: set[Coupling] = set()
        for sector, action in zip(self._equations.sectors, self.actions, strict=True):
            for name, spin, delta in self._isolated_in(sector):
                coupled = self._coupled(sector, action, spin, delta)
                vanishing |= {(name, row) for row in sector.pairs if row not in coupled}
                rows = [row for row in action.rows if row in coupled]
                matrix = action.at(rows, spin, delta) if rows else []
                for (i, row), (j, column) in product(enumerate(rows), repeat=2):
                    form[(name, row), (name, column)] += matrix[i][j]
        for multiplier, (name, products, _) in self._multiples:
            for factor, first, second in products:
                form[(name, first), (name, second)] -= multiplier * factor / 2
                form[(name, second), (name, first)] -= multiplier * factor / 2
        return dict(form), vanishing

    def _isolated_in(self, sector: Sector) -> Iterator[tuple[str, int, fmpq]]:
        if sector.exchanged:
            yield EXTERNALS, 0, self._theorem.dimensions[sector.exchanged]
        for name, (irrep, spin, delta, _) in self._theorem.operators.items():
            if (irrep, spin % 2) == (sector.irrep, sector.parity):
                yield name, spin, delta

    def _directions(self, form: dict[tuple[Coupling, Coupling], arb]) -> list[Direction]:
        """Return one for each ratio, Ward identity, and coefficient that neither of these fixes."""
        theorem, d = self._theorem, self._theorem.d
        directions = [{k: arb(x) for k, x in ratio.items() if x != 0} for ratio in theorem.ratios]
        conserved = {name: each.charge for name, each in theorem.operators.items() if each.charge}
        for name, key in conserved.items():
            irrep, spin, couplings = self._equations.charges[key]
            pairs, direction = self._equations.pairs_of(irrep, spin), {(name, INVERSE_ROOT): arb(1)}
            for row, factor in couplings.items():
                delta = theorem.dimensions[pairs[row][0]]
                square = delta**2 * d / (d - 1) if spin == 2 else d / 2 - 1
                if not (value := factor.ball() * arb(square).sqrt()).is_zero():
                    direction[name, row] = value
            directions.append(direction)
        in_ratio = {coupling for ratio in theorem.ratios for coupling in ratio}
        for coupling in dict.fromkeys(first for first, _ in form):
            if coupling not in in_ratio and coupling[0] not in conserved:
                directions.append({coupling: arb(1)})
        return directions

    def _coupled(self, sector: Sector, action: SectorAction, spin: int, delta: fmpq) -> list[str]:
        """Return the coefficients that no null state makes vanish, for an operator like this."""
        return [
            row
            for row, pair in sector.pairs.items()
            if delta in (self._partners(pair, spin) or [delta])
            and not action.has_pole(row, spin, delta)
        ]

    def _partners(self, pair: Pair, spin: int) -> list[fmpq]:
        """Return the two dimensions that a free field's equation of motion leaves; else none."""
        if not set(pair) & set(self._theorem.free_fields()):
            return []
        total = self._theorem.dimensions[pair[0]] + self._theorem.dimensions[pair[1]]
        return [total + spin, total - spin - self._theorem.d + 2]

    def check_spectrum(self) -> None:
        """Check each allowed operator below its sector's level. The others are positive anyway."""
        for spin in range(max((action.level for action in self.actions), default=0)):
            for index, sector in enumerate(self._equations.sectors):
                if sector.irrep and sector.parity == spin % 2:
                    for lower, upper in self._ranges(sector.irrep, spin, self.actions[index].level):
                        self.check_range(index, spin, lower, upper)

    def _ranges(self, irrep: str, spin: int, level: int) -> Iterator[tuple[fmpq, fmpq]]:
        bound = unitarity_bound(self._theorem.d, spin)
        ranges: list[tuple[fmpq, fmpq | None]] = [(bound, None)]
        for rule in self._theorem.spectrum:
            last = spin if rule.last is None else rule.last
            if rule.irrep == irrep and rule.first <= spin <= last:
                ranges = rule.ranges + ([] if rule.twist is None else [(spin + rule.twist, None)])
        for lower, upper in ranges:
            lower, upper = (
                max(lower, bound),
                fmpq(level) if upper is None or upper > level else upper,
            )
            if lower <= upper:
                yield lower, upper

    @ctx.workprec(_BITS)
    def check_range(self, index: int, spin: int, lower: fmpq, upper: fmpq) -> None:
        sector, action = self._equations.sectors[index], self.actions[index]
        if len(action.rows) > _MOST_ROWS:
            raise Refusal(
                f"The proof is too large: {sector.irrep} has {len(action.rows)} OPE coefficients, "
                f"and the limit is {_MOST_ROWS}."
            )

        def failure(delta: fmpq) -> NotPositive:
            where = f"({sector.irrep}, spin {spin}) at Delta = {float(delta):.9g}"
            return NotPositive(where, (index, spin, delta))

        partners = {row: self._partners(sector.pairs[row], spin) for row in action.rows}
        points = {x for own in partners.values() for x in own if lower <= x <= upper}
        for delta in sorted(points | {lower} if lower == upper else points):
            rows = [x for x in self._coupled(sector, action, spin, delta) if x in action.rows]
            if rows and positive_minors(action.at(rows, spin, delta)) < len(rows):
                raise failure(delta)
        if lower < upper and (rows := [row for row in action.rows if not partners[row]]):
            doubt = first_doubt(action.from_on(rows, spin, lower), upper - lower)
            if doubt is not None:
                raise failure(lower + doubt)


@ctx.workprec(_BITS)
def check_covering(covering: Covering, forms: list[list[list[arb]]]) -> None:
    """Check that on each direction some form is not negative.

    That holds on a cone if a positive sum of the forms has no negative entry between its edges.
    """
    size, basis = len(covering.couplings), fmpq_mat(covering.basis)
    if basis.det() == 0:
        raise Refusal("The basis of the covering is singular.")
    edges = [fmpq_mat(size, 1, [basis[i, j] for i in range(size)]) for j in range(size)]
    # A direction and its opposite are one, so half of the orthants do.
    signs = product((1, -1), repeat=size - 1)
    cones = [[s * edge for s, edge in zip((1, *own), edges, strict=True)] for own in signs]
    for step in covering.steps:
        if not cones:
            raise Refusal("The covering has more steps than cones.")
        cone = cones.pop()
        if isinstance(step, tuple):
            middle = (cone[step[0]] + cone[step[1]]) / 2
            cones += [[*cone[:k], middle, *cone[k + 1 :]] for k in step]
            continue
        total = sum((arb_mat(forms[k]) * arb(x) for k, x in step.items()), arb_mat(size, size))
        rows = arb_mat([edge.entries() for edge in cone])
        if sum(step.values()) == 0 or not all(
            x >= 0 for x in (rows * total * rows.transpose()).entries()
        ):
            raise NotPositive("some ratios of the externals' OPE coefficients")
    if cones:
        raise Refusal("The covering leaves out some ratios.")
