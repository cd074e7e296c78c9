"""The numbers that tensors are computed in: exact ones, or floats whose sums can be exactly 0."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, reduce
from itertools import count
from operator import add

from ..common.aliases import SageNumber
from ..common.errors import SageBootError
from ..groups.fields import Field, Scalar, common_field, convert, cyclotomic_field

# isort: split
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalFieldElement


class Scalars:
    """A field that is closed under complex conjugation, and its addition.

    Exact and numeric mode differ in this class alone: floats whose sum cancels in half of their
    bits add up to exactly zero. No threshold is absolute, so tensors may have any scale.
    """

    def __init__(self, field: Field, precision: int | None = None) -> None:
        self.field = field
        self.zero, self.one = field(0), field(1)
        self.is_exact: bool = field.is_exact()
        self.conjugate: Callable[[Scalar], Scalar] = _conjugation(field)
        self.add = add if self.is_exact else self._cancelling_add
        self._half_bits = 0 if self.is_exact else int(field.precision()) // 2
        # The bits that results are good to.
        self.precision = (
            None if self.is_exact else min(self._half_bits, precision or self._half_bits)
        )

    def lift(self, value: Scalar) -> Scalar:
        """Return a number of a smaller field as one of this."""
        return convert(value, self.field)

    def equal(self, x: Scalar, y: Scalar) -> bool:
        return not self.add(x, -y)

    def sum(self, values: Iterable[Scalar]) -> Scalar:
        return reduce(self.add, values, self.zero)

    def real_part(self, value: Scalar) -> Scalar:
        return self.add(value, self.conjugate(value)) / 2

    def inconsistency(self) -> SageBootError:
        """Return the error for tensors that contradict the characters."""
        advice = (
            "Please report this as a bug."
            if self.is_exact
            else "Raise precision=, or give the group's matrices with more digits."
        )
        return SageBootError(f"The invariant tensors disagree with the characters. {advice}")

    def _cancelling_add(self, x: Scalar, y: Scalar) -> Scalar:
        total = x + y
        return total if abs(total) << self._half_bits > abs(x) else self.zero


class ExtendedScalars(Scalars):
    """Scalars with the imaginary unit, and with the square roots of some positive numbers.

    A real irrep's real vectors need such a root unless its matrices were chosen well.
    """

    def __init__(self, base: Scalars, radicands: Iterable[Scalar]) -> None:
        super().__init__(common_field([base.field, cyclotomic_field(4)]), base.precision)
        self._cyclotomic = self.field
        self._inclusions: list[Callable[[Scalar], Scalar]] = []
        self._generator = QQbar(self.field.gen()) if self.is_exact else None
        self._roots: dict[Scalar, Scalar] = {}
        for radicand in radicands:
            if radicand not in self._roots:
                value = self.lift(radicand)
                root = self.square_root(value) or self._adjoin_root(value)
                self._roots[radicand] = root
        self.imaginary_unit = self.lift(cyclotomic_field(4).gen())

    def lift(self, value: Scalar) -> Scalar:
        value = convert(value, self._cyclotomic)
        for inclusion in self._inclusions:
            value = inclusion(value)
        return value

    def root(self, radicand: Scalar) -> Scalar:
        """Return the square root of a radicand that was given at the start."""
        return self._roots[radicand]

    def square_root(self, value: Scalar) -> Scalar | None:
        """Return the positive square root of a positive value, if the field has it."""
        if not self.is_exact:
            return value.sqrt()
        if value.is_rational() and QQ(value).is_square():
            return self.field(QQ(value).sqrt())
        is_square, root = value.is_square(root=True)
        return root * self.sign(root) if is_square else None

    def sign(self, value: Scalar) -> int:
        """Return the sign of a real value that is not zero."""
        if not self.is_exact:
            return int(value.real().sign())
        return next(int(x.center().sign()) for x in self.enclosures(value) if not x.contains_zero())

    def enclosures(self, value: Scalar) -> Iterator[RealIntervalFieldElement]:
        """Yield ever narrower intervals around the real part of an exact value."""
        for doublings in count():
            intervals = ComplexIntervalField(64 << doublings)
            yield intervals(value.polynomial()(intervals(self._generator))).real()

    def algebraic(self, value: Scalar) -> SageNumber:
        """Return an exact value as a complex algebraic number."""
        return QQbar(value.polynomial()(self._generator))

    def _adjoin_root(self, value: Scalar) -> Scalar:
        x = PolynomialRing(self.field, "x").gen()
        # Sage's extensions want a polynomial with whole coefficients.
        scale = value.denominator()
        relative = self.field.extension(x**2 - value * scale**2, "root")
        field = relative.absolute_field("theta")
        to_relative, from_relative = field.structure()
        constant, linear = to_relative(field.gen()).list()
        conjugate = from_relative(relative([self.conjugate(constant), self.conjugate(linear)]))
        self._generator = (
            self.algebraic(constant) + self.algebraic(linear) * scale * self.algebraic(value).sqrt()
        )
        inclusion = self.field.hom([from_relative(relative(self.field.gen()))], check=False)
        self._inclusions.append(inclusion)
        self._roots = {radicand: inclusion(root) for radicand, root in self._roots.items()}
        self.field, self.zero, self.one = field, field(0), field(1)
        self.conjugate = _memoised(field.hom([conjugate], check=False))
        return from_relative(relative.gen()) / scale


def _conjugation(field: Field) -> Callable[[Scalar], Scalar]:
    if field is QQ or field is AA:
        return lambda x: x
    if not field.is_exact() or field.degree() == 2:
        return lambda x: x.conjugate()
    return _memoised(field.hom([1 / field.gen()], check=False))


def _memoised(automorphism: Callable[[Scalar], Scalar]) -> Callable[[Scalar], Scalar]:
    # Applying an automorphism costs as much as dozens of products, and few values recur often.
    cached = lru_cache(maxsize=1 << 14)(automorphism)
    return lambda x: x if x.is_rational() else cached(x)
