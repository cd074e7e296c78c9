"""A system in Sage's symbolic ring: a symbol for each OPE coefficient and for each block.

A symbol that names an irrep stands for every operator in it: the sum over them is implied.
"""

import re
from operator import eq, pow
from typing import Any

from ...common.aliases import SageMatrix
from ...common.errors import InputError, suggestion
from ...groups.base import Irrep
from ..equations import ConformalBlock, Equation, Equations, ExactSector
from ..operators import Coefficient, Operator
from ..sectors import SPIN_PARITIES
from .names import distinct, identifier
from .notation import Notation

# isort: split
from sage.matrix.constructor import matrix
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

Expression = Any  # Sage's symbolic ring has no stubs, and mixes with Python's numbers
Product = tuple[tuple[Coefficient, ...], ConformalBlock]
Terms = dict[Product, Expression]


def _irrep_identifier(irrep: Irrep) -> str:
    text = str(irrep).replace(", ", "x").replace("-", "m").replace("^", "t")
    return re.sub(r"[^A-Za-z0-9_]", "", text.replace(",", "_"))


class Symbols:
    """The symbols of one system, whose names are plain ASCII and never clash."""

    def __init__(self, data: Equations, notation: Notation) -> None:
        self._data, self._notation = data, notation
        self._parameters = {"N"} if data.has_symbol_n else set()
        self._words = distinct(data.names, identifier, "{}v{}".format)
        self._meanings: dict[str, Coefficient | ConformalBlock] = {}
        self._spellings: dict[Coefficient | ConformalBlock, tuple[str, str]] = {}
        # These go first, so that no name depends on the order in which symbols are asked for.
        self._order = {each: k for k, each in enumerate(data.coefficients)}
        for coefficient in self._order:
            self.symbol(coefficient)
        for sector in data.sectors:
            for term in sector.terms:
                self.symbol(data.monomial(sector, term).block)

    def symbol(self, meaning: Coefficient | ConformalBlock) -> Expression:
        if meaning not in self._spellings:
            if isinstance(meaning, ConformalBlock):
                name, tex = self._block_name(meaning), self._notation.block(meaning)
            else:
                name, tex = self._coefficient_name(meaning), self._notation.coefficient(meaning)
                tex = rf"\left({tex}\right)" if meaning.part else tex
            while name in self._meanings:
                name += "_"
            self._meanings[name] = meaning
            self._spellings[meaning] = name, f"{{{tex}}}"  # braces let it take a power
        # Sage keeps one TeX name for each symbol, and another system may have set it since.
        name, tex = self._spellings[meaning]
        return SR.symbol(name, latex_name=tex)

    def _word(self, operator: Operator, spin_parity: int | None) -> str:
        if operator.name is None:
            parity = "" if spin_parity is None else "_" + SPIN_PARITIES[spin_parity]
            return f"O{_irrep_identifier(operator.irrep)}{parity}"
        return self._words[operator.name] + "bar" * operator.is_dual

    def _coefficient_name(self, coefficient: Coefficient) -> str:
        words = (self._word(each, coefficient.spin_parity) for each in coefficient.operators)
        head = f"{coefficient.part or ''}_lambda{coefficient.index or ''}".lstrip("_")
        return "_".join([head, *words])

    def _block_name(self, block: ConformalBlock) -> str:
        if isinstance(block.exchanged, Irrep):
            exchanged = self._word(Operator(None, block.exchanged), block.spin_parity)
        else:
            exchanged = "1" if block.exchanged is None else self._words[block.exchanged]
        words = (self._words[name] for name in block.externals)
        return "_".join([block.side or ("Fp" if block.sign > 0 else "Fm"), *words, exchanged])

    def terms(self, equation: Equation) -> Terms:
        """Return the number in front of each product of coefficients and a block."""
        found: Terms = {}
        for multiple, value, coefficients, block in equation:
            key = coefficients, block
            found[key] = found.get(key, SR(0)) + value.symbolic() * multiple
        return found

    def expression(self, equation: Equation) -> Expression:
        """Return the side of an equation that is equal to zero."""
        products = [
            value.mul(*map(self.symbol, coefficients), self.symbol(block))
            for (coefficients, block), value in self.terms(equation).items()
        ]
        return SR(0).add(*products)

    def matrices(self, sector: ExactSector) -> tuple[SageMatrix, ...]:
        """Return a sector's symmetric matrix in each equation."""
        size = max(1, len(sector.coefficients))
        found = [matrix(SR, size, size) for _ in self._data.signs]
        for term in sector.terms:
            block = self._data.monomial(sector, term).block
            places = {(term.row, term.column), (term.column, term.row)}
            for place in places:
                entry = term.value.symbolic() * term.multiple / len(places)
                found[term.equation][place] += entry * self.symbol(block)
        return tuple(found)

    def read_terms(self, given: object) -> Terms:
        """Return a user's expression, or equation, in the form of ``terms``."""
        try:
            expression = None if isinstance(given, str | bool) else SR(given)
        except (TypeError, ValueError):
            expression = None
        if expression is None or (expression.is_relational() and expression.operator() is not eq):
            raise InputError(
                "An equation is an expression in system.symbol(...) and system.block(...), "
                f"not {given!r}."
            )
        if expression.is_relational():
            expression = expression.lhs() - expression.rhs()
        found: Terms = {}
        for product in _operands(expression.expand(), add_vararg):
            if not product.is_trivial_zero():
                key, value = self._read_product(product)
                found[key] = found.get(key, SR(0)) + value
        return found

    def _read_product(self, product: Expression) -> tuple[Product, Expression]:
        value, meanings = SR(1), []
        for factor in _operands(product, mul_vararg):
            if set(map(str, factor.variables())) <= self._parameters:
                value *= factor
                continue
            is_square = factor.operator() is pow and str(factor.operands()[1]) == "2"
            name = str(factor.operands()[0] if is_square else factor)
            if name not in self._meanings:
                raise InputError(
                    f"{name}, in the term {product}, is no OPE coefficient or block of this "
                    f"system.{suggestion(name, self._meanings)}"
                )
            meanings += [self._meanings[name]] * (1 + is_square)
        blocks = [each for each in meanings if isinstance(each, ConformalBlock)]
        coefficients = [each for each in meanings if isinstance(each, Coefficient)]
        if len(blocks) != 1 or len(coefficients) != (0 if blocks[0].exchanged is None else 2):
            raise InputError(
                f"The term {product} must be a number times either a block of the unit operator, "
                "or two OPE coefficients and one block."
            )
        return (tuple(sorted(coefficients, key=self._order.__getitem__)), blocks[0]), value


def _operands(expression: Expression, operation: object) -> list[Expression]:
    return list(expression.operands()) if expression.operator() is operation else [expression]
