"""The part of Mathematica's syntax in which programs are saved. Nothing is executed.

That is numbers, polynomials in x, lists, associations, and heads with arguments.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...common.errors import FileError
from ...common.flint import arb, ctx, fmpq
from .fields import rational, read_input

# Such as 1.5`200.*^-7, with a mark of precision or accuracy and an exponent.
_NUMBER = r"(\d+\.?\d*|\.\d+)(?:``?(?:(?<=``)-)?[\d.]*)?(?:\s*\*\^([-+]?\d+))?"
_TOKEN = re.compile(rf'\s*({_NUMBER}|[A-Za-z$][\w$`]*|"[^"]*"|<\||\|>|->|\(\*|\S|\Z)', re.ASCII)
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_HIGHEST_DEGREE, _EXPONENT_DIGITS, _MOST_BITS = 1000, 5, 400_000
_IRRATIONAL_BITS = 4400
_ONE = fmpq(1)

Terms = dict[int, fmpq]  # a polynomial's coefficients by power, none of them zero


@dataclass(frozen=True)
class Call:
    """``head[arguments]``; an association has the head "Association" and pairs as arguments."""

    head: str
    arguments: list[Any]


def parse(path: Path) -> Any:
    """Return the file's one expression, which may follow ``name =``."""
    parser = _Parser(path)
    try:
        return parser.file()
    except RecursionError:
        raise FileError(f"{path} is nested too deeply to be an input of SDPB.") from None


class _Parser:
    def __init__(self, path: Path) -> None:
        self.path, self.source = path, read_input(path)
        self.text = self.source.replace("\\\n", "")  # Mathematica breaks long lines anywhere
        self.end, self.token, self.in_prefactor = 0, "", False
        self._take()

    def file(self) -> Any:
        if re.match(r"\s*=", self.text[self.end : self.end + 100]):
            self._take()
            self._take()
        value = self._sum()
        self._accept(";")
        if self.token:
            raise self._unexpected("the end of the file")
        return value

    def _take(self) -> str:
        taken = self.token
        while (match := _TOKEN.match(self.text, self.end)) and match[1] == "(*":
            depth = 0
            for mark in _COMMENT_MARK.finditer(self.text, match.start(1)):
                depth, self.end = depth + (1 if mark[0] == "(*" else -1), mark.end()
                if not depth:
                    break
            else:
                raise self._error("a comment is not closed")
        assert match
        self.match, self.token, self.end = match, match[1], match.end()
        return taken

    def _accept(self, token: str) -> bool:
        return self.token == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(repr(token))

    def _sum(self) -> Any:
        total = self._product()
        while self.token in ("+", "-"):
            total = self._polynomial(total)
            for power, value in self._polynomial(self._product()).items():
                if coefficient := total.pop(power, 0) + value:
                    total[power] = self._bounded(coefficient)
        return (total, self._sum()) if self._accept("->") else total

    def _product(self) -> Any:
        value = self._signed()
        while self.token in ("*", "/", "(") or self.token[:1].isalnum():
            if self._accept("/"):
                value = self._times(value, self._power_of(self._signed(), {0: -_ONE}))
            else:
                self._accept("*")
                value = self._times(value, self._signed())
        return value

    def _signed(self) -> Any:
        if self.token in ("+", "-"):
            sign = 1 if self._take() == "+" else -1
            return {k: sign * value for k, value in self._polynomial(self._signed()).items()}
        base = self._atom()
        return self._power_of(base, self._signed()) if self._accept("^") else base

    def _atom(self) -> Any:
        token, mantissa, exponent = self.match.groups()
        if mantissa:
            if len((exponent or "").lstrip("+-0")) > _EXPONENT_DIGITS:
                raise self._error(f"an exponent has more than {_EXPONENT_DIGITS} digits")
            self._take()
            value = rational(f"{mantissa}e{exponent or 0}")
            return {0: value} if value else {}
        if self._accept("x"):
            return {1: _ONE}
        if self._accept("("):
            value = self._sum()
            self._expect(")")
            return value
        if self._accept("{"):
            return self._sequence("}")
        if self._accept("<|"):
            return Call("Association", self._sequence("|>"))
        if len(token) > 1 and token.startswith('"'):
            return self._take()[1:-1]
        if token in ("SDP", "PositiveMatrixWithPrefactor", "DampedRational", "Association"):
            self._take()
            self._expect("[")
            self.in_prefactor = token == "DampedRational"
            arguments = self._sequence("]")
            self.in_prefactor = False
            return Call(token, arguments)
        if self.in_prefactor and token in ("E", "Exp", "Sqrt"):
            return self._irrational()
        raise self._unexpected("a number, a polynomial in x or a list")

    def _irrational(self) -> Terms:
        with ctx.workprec(_IRRATIONAL_BITS):
            name, e = self._take(), {0: arb.const_e().mid().fmpq()}
        if name == "E":
            return e
        self._expect("[")
        argument = self._sum()
        self._expect("]")
        return (
            self._power_of(e, argument)
            if name == "Exp"
            else self._power_of(argument, {0: _ONE / 2})
        )

    def _sequence(self, closing: str) -> list[Any]:
        items = [] if self.token == closing else [self._sum()]
        while self._accept(","):
            items.append(self._sum())
        self._expect(closing)
        return items

    def _times(self, left: Any, right: Any) -> Terms:
        left, right = self._polynomial(left), self._polynomial(right)
        if max(left, default=0) + max(right, default=0) > _HIGHEST_DEGREE:
            raise self._error(f"a degree is above the limit of {_HIGHEST_DEGREE}")
        terms: Terms = {}
        for j, a in left.items():
            for k, b in right.items():
                terms[j + k] = self._bounded(terms.get(j + k, 0) + a * b)
        return {power: value for power, value in terms.items() if value}

    def _power_of(self, base: Any, exponent: Any) -> Terms:
        base, exponent = self._polynomial(base), self._polynomial(exponent)
        power = exponent.get(0, 0 * _ONE)
        if any(exponent) or abs(power) > 10**_EXPONENT_DIGITS:
            raise self._error("an exponent is too large, or is not a number")
        if power.denominator != 1 and self.in_prefactor and list(base) == [0] and base[0] > 0:
            self._bounded(base[0], abs(power))
            with ctx.workprec(_IRRATIONAL_BITS):
                return {0: (arb(base[0]) ** arb(power)).mid().fmpq()}
        if power.denominator != 1 or (power < 0 and list(base) != [0]):
            raise self._error("this power or quotient is not a polynomial in x; write decimals")
        if max(base, default=0) * power > _HIGHEST_DEGREE:
            raise self._error(f"a degree is above the limit of {_HIGHEST_DEGREE}")
        for value in base.values():
            self._bounded(value, abs(power))
        if len(base) <= 1 and power:
            return {k * int(power): value ** int(power) for k, value in base.items()}
        result = {0: _ONE}
        for _ in range(int(power)):
            result = self._times(result, base)
        return result

    def _bounded(self, value: fmpq, power: fmpq | int = 1) -> fmpq:
        if (value.height_bits() - 1) * power > _MOST_BITS:
            raise self._error("a number has too many digits")
        return value

    def _polynomial(self, value: Any) -> Terms:
        if not isinstance(value, dict):
            raise self._error("only numbers and polynomials can be added and multiplied")
        return value

    def _unexpected(self, expected: str) -> FileError:
        found = repr(self.token[:40]) if self.token else "the end of the file"
        error = self._error(f"expected {expected}, not {found}")
        if self.token[:1].isalpha():
            return FileError(f"{error} No code is run: save the evaluated SDP[...] with Put.")
        return error

    def _error(self, problem: str) -> FileError:
        line, left = 1, self.end
        for piece in self.source.split("\\\n"):
            line, left = line + piece.count("\n", 0, left), left - len(piece)
            if left <= 0:
                break
            line += 1
        return FileError(f"{self.path}, line {line}: {problem}.")
