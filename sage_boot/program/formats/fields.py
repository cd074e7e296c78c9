"""A value in an input file that knows where it is, so that every error can say so."""

import json
import re
import sys
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...arithmetic import BigArray
from ...common.errors import FileError, suggestion
from ...common.exact import as_fraction
from ...common.files import read_text
from ...common.flint import fmpq, fmpz

# Five digits of exponent are far beyond any bootstrap program, and cheap to convert.
_DECIMAL = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?0*\d{1,5})?", re.ASCII)
_MOST_EXPONENT_BITS = 300_000
_COUNT = re.compile(r"[-+]?\d{1,9}", re.ASCII)
_SHOWN_CHARACTERS = 40
# SDPB has no infinity, and reads the largest double in its place.
_LARGEST = str(int(sys.float_info.max))
_INFINITIES = {"inf": _LARGEST, "+inf": _LARGEST, "-inf": "-" + _LARGEST}


Numeral = str | fmpq  # a decimal's text, or a fraction of Mathematica's


def rational(number: Numeral) -> fmpq:
    if not isinstance(number, str):
        return number
    mantissa, _, exponent = number.lower().lstrip("+").partition("e")
    whole, _, places = mantissa.partition(".")
    digits, power = fmpz(whole + places), int(exponent or 0) - len(places)
    return fmpq(digits * _ten_to(power)) if power >= 0 else fmpq(digits, _ten_to(-power))


@lru_cache(maxsize=1024)
def _ten_to(power: int) -> fmpz:
    return fmpz(10) ** power


@dataclass(frozen=True)
class Field:
    """Nested dictionaries and lists whose numbers are still the file's text, or exact rationals."""

    value: Any
    file: Path
    name: str = ""

    def error(self, problem: str) -> FileError:
        return FileError(f"{self.file}: {self.name or 'the file'} {problem}.")

    def __getitem__(self, key: str) -> "Field":
        field = self.get(key)
        if field is None:
            raise self.error(f"lacks the field {key!r}")
        return field

    def get(self, key: str) -> "Field | None":
        members = self._members()
        if key not in members:
            return None
        return Field(members[key], self.file, f"{self.name}.{key}" if self.name else key)

    def allow_only(self, keys: Collection[str]) -> None:
        """Refuse other keys, as SDPB does: a mistyped optional one would change the program."""
        for key in self._members():
            if key not in keys:
                hint = suggestion(key, keys) or f" Its fields are {', '.join(keys)}."
                raise FileError(f"{self.error(f'has the unknown field {key!r}')}{hint}")

    def items(self, count: int | None = None) -> list["Field"]:
        return [
            Field(item, self.file, f"{self.name}[{index}]")
            for index, item in enumerate(self._list(count))
        ]

    def count(self, least: int | None = 1) -> int:
        if not isinstance(self.value, str | fmpq) or not _COUNT.fullmatch(f"{self.value}".strip()):
            raise self._expected("a whole number")
        if least is not None and int(self.value) < least:
            raise self._expected(f"at least {least}")
        return int(self.value)

    def decimal(self) -> Numeral:
        if isinstance(self.value, fmpq):
            return self.value
        if isinstance(self.value, str) and self.value.strip() in _INFINITIES:
            return _INFINITIES[self.value.strip()]
        if not isinstance(self.value, str) or not _DECIMAL.fullmatch(self.value.strip()):
            raise self._expected("a decimal number such as -1.5e-3")
        return self.value.strip()

    def fraction(self) -> Fraction:
        return as_fraction(rational(self.decimal()))

    def decimals(self) -> list[Numeral]:
        texts = self._list(None)
        if all(isinstance(text, str) and _DECIMAL.fullmatch(text) for text in texts):
            return texts
        return [item.decimal() for item in self.items()]

    def vector(self, precision: int, count: int | None = None) -> BigArray:
        values = _plain_decimals(self._list(count), precision)
        return BigArray.of(self.decimals(), precision) if values is None else values

    def matrix(self, precision: int, rows: int, columns: int) -> BigArray:
        if columns == 0 and self._list(rows) == [[""]] * rows:  # as we write B with no variable
            return BigArray.zeros((rows, 0), precision)
        for index, length in enumerate(self.lengths(rows)):
            if length != columns:
                raise self.items()[index].error(f"has {length} entries where {columns} are needed")
        return self.padded(precision, columns)

    def lengths(self, count: int | None = None) -> list[int]:
        """Return the lengths of a list of lists."""
        if not all(isinstance(row, list) for row in self._list(count)):
            return [len(row.decimals()) for row in self.items()]
        return list(map(len, self.value))

    def padded(self, precision: int, columns: int) -> BigArray:
        """Return a list of lists as a matrix, with zeros at the ends of short rows."""

        def flat(rows: list[list[Numeral]]) -> list[Numeral]:
            return list(chain.from_iterable(row + zeros[len(row) :] for row in rows))

        zeros = ["0"] * columns
        values = _plain_decimals(flat(self.value), precision)
        if values is None:
            values = BigArray.of(flat([row.decimals() for row in self.items()]), precision)
        return values.reshape((len(self.value), columns))

    def rationals(self) -> list[fmpq]:
        return list(map(rational, self.decimals()))

    def _members(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self._expected("an object {...}")
        return self.value

    def _list(self, count: int | None) -> list[Any]:
        if not isinstance(self.value, list):
            raise self._expected("a list")
        if count is not None and len(self.value) != count:
            raise self.error(f"has {len(self.value)} entries where {count} are needed")
        return self.value

    def _expected(self, kind: str) -> FileError:
        if isinstance(self.value, dict | list):
            shown = "an object" if isinstance(self.value, dict) else "a list"
        else:
            shown = json.dumps(self.value, ensure_ascii=False, default=str)
        if len(shown) > _SHOWN_CHARACTERS:
            shown = shown[:_SHOWN_CHARACTERS] + "..."
        return self.error(f"must be {kind}, not {shown}")


def _plain_decimals(texts: list[Numeral], precision: int) -> BigArray | None:
    """Let the kernel check the numbers as it reads them. After None, ``decimals`` has to."""
    try:
        values = BigArray.from_decimals(cast(list[str], texts), precision)
    except (TypeError, ValueError):
        return None
    sizes = values.reshape((1, -1)).largest_log2()
    return values if (abs(sizes[np.isfinite(sizes)]) < _MOST_EXPONENT_BITS).all() else None


def read_input(path: Path) -> str:
    text = read_text(path)
    if not text or text.isspace():
        raise FileError(f"{path} is empty.")
    return text


def load_json(path: Path) -> Field:
    """Parse a file. Numbers may be quoted or bare, and neither kind passes through a double."""

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        unique = {}
        for key, value in pairs:
            if key in unique:
                raise FileError(f"{path}: the field {key!r} appears twice in one object.")
            unique[key] = value
        return unique

    try:
        value = json.loads(
            read_input(path),
            object_pairs_hook=members,
            parse_float=str,
            parse_int=str,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        raise FileError(f"{path} is not valid JSON{_after_key(error)}: {error}.") from None
    except RecursionError:
        raise FileError(f"{path} is nested too deeply to be an input of SDPB.") from None
    return Field(value, path)


def _after_key(error: json.JSONDecodeError) -> str:
    """Name the last field that began before a syntax error."""
    colon = error.doc.rfind(":", 0, error.pos)
    key = re.search(r'"(\w+)"\s*$', error.doc[max(colon - 100, 0) : max(colon, 0)])
    return f" in or after the field {key[1]!r}" if key else ""
