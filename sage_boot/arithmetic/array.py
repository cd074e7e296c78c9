"""Arrays of arbitrary-precision floats, indexed as in NumPy."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from ctypes import addressof, c_char
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.stored import stored
from .encoding import element_type, encode, limbs_for, to_fraction, to_mpfr
from .library import SET, Matrix, load

Shape = int | Sequence[int]


@stored("array")
class BigArray:
    """An array of binary floats of at least ``precision`` bits.

    Operations release Python's global lock. With two precisions the result has the higher one.
    Slices are views, as in NumPy.
    """

    __slots__ = ("data", "precision")
    __array_ufunc__ = None  # so that NumPy's numbers defer to the operators here

    def __init__(self, data: NDArray[np.void], precision: int) -> None:
        self.data = data
        self.precision = precision

    @staticmethod
    def zeros(shape: Shape, precision: int) -> BigArray:
        return BigArray(np.zeros(shape, element_type(precision)), precision)

    @staticmethod
    def from_bytes(content: bytes, shape: Shape, precision: int) -> BigArray:
        """Read numbers in the layout of kernel/bigfloat.h."""
        data = np.frombuffer(content, element_type(precision))
        return BigArray(data.reshape(shape).copy(), precision)

    @staticmethod
    def from_decimals(texts: Sequence[str], precision: int) -> BigArray:
        result = BigArray.zeros(len(texts), precision)
        joined = "\0".join(texts).encode(errors="replace")
        if texts and joined.count(0) >= len(texts):
            raise ValueError("a number holds a null character")
        done = load().read_decimals(result.address, joined, len(texts), result.limbs)
        if done < len(texts):
            raise ValueError(f"{texts[done][:60]!r} is not a decimal number")
        return result

    @staticmethod
    def from_floats(values: NDArray[np.float64], precision: int) -> BigArray:
        """Return finite doubles. Unlike ``of``, this works in bulk."""
        result, (mantissas, exponents) = BigArray.zeros(values.shape, precision), np.frexp(values)
        head = _signs_and_exponents(result)
        head["sign"], head["exponent"] = np.sign(values), exponents
        result.data[..., None].view(np.uint64)[..., -1] = np.ldexp(abs(mantissas), 64)
        return result

    @staticmethod
    def identity(size: int, precision: int) -> BigArray:
        result = BigArray.zeros((size, size), precision)
        result[np.diag_indices(size)] = 1
        return result

    @staticmethod
    def of(values: Any, precision: int) -> BigArray:
        """Round numbers or decimal strings, alone or nested; floats count as binary."""
        if isinstance(values, BigArray):
            return values.with_precision(precision)
        if isinstance(values, list | tuple) and values and isinstance(values[0], BigArray):
            return BigArray.stack([BigArray.of(value, precision) for value in values])
        nested = np.array(values, dtype=object)
        flat = nested.ravel().tolist()
        if flat and all(isinstance(value, str) for value in flat):
            return BigArray.from_decimals(flat, precision).reshape(nested.shape)
        limbs = limbs_for(precision)
        elements = bytearray().join(
            BigArray.of(value, precision).data.tobytes()
            if isinstance(value, (str, BigArray))
            else encode(value, limbs)
            for value in flat
        )
        data = np.frombuffer(elements, element_type(precision))
        return BigArray(data.reshape(nested.shape), precision)

    @staticmethod
    def stack(arrays: Sequence[BigArray], axis: int = 0) -> BigArray:
        return _join(np.stack, arrays, axis)

    @staticmethod
    def concatenate(arrays: Sequence[BigArray], axis: int = 0) -> BigArray:
        return _join(np.concatenate, arrays, axis)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def ndim(self) -> int:
        return self.data.ndim

    @property
    def size(self) -> int:
        return self.data.size

    @property
    def limbs(self) -> int:
        return limbs_for(self.precision)

    @property
    def address(self) -> int:
        """The first element's address. Call ``contiguous`` first, and keep its result alive."""
        return _address(self.data)

    def as_matrix(self) -> Matrix:
        """Return the kernel's view of a matrix, or of a vector as a column."""
        rows, columns = (*self.shape, 1, 1)[:2]
        size = self.data.itemsize
        row_step, column_step = (*self.data.strides, size, size)[:2]
        return Matrix(self.address, rows, columns, row_step, column_step, self.precision)

    def __len__(self) -> int:
        return len(self.data)

    def __iter__(self) -> Iterator[BigArray]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self.signs())

    def __getitem__(self, index: Any) -> BigArray:
        return BigArray(np.asarray(self.data[index]), self.precision)

    def __setitem__(self, index: Any, values: Any) -> None:
        self.data[index] = BigArray.of(values, self.precision).data

    def __getstate__(self) -> dict[str, Any]:
        return {"content": self.data.tobytes(), "shape": self.shape, "precision": self.precision}

    def __repr__(self) -> str:
        return f"BigArray({self.to_float()}, precision={self.precision})"

    def reshape(self, *shape: Any) -> BigArray:
        return BigArray(self.data.reshape(*shape), self.precision)

    def transpose(self, *axes: Any) -> BigArray:
        return BigArray(self.data.transpose(*axes), self.precision)

    @property
    def T(self) -> BigArray:
        return self.transpose()

    def copy(self) -> BigArray:
        return BigArray(self.data.copy(), self.precision)

    def contiguous(self) -> BigArray:
        return self if self.data.flags.c_contiguous else self.copy()

    def with_precision(self, precision: int) -> BigArray:
        """Return these numbers at another precision; the storage is shared where it can be."""
        if limbs_for(precision) == self.limbs:
            return BigArray(self.data, precision)
        source, result = self.contiguous(), BigArray.zeros(self.shape, precision)
        load().array_convert(result.address, result.limbs, source.address, self.size, self.limbs)
        return result

    def __add__(self, other: Any) -> BigArray:
        return _binary(b"+", self, other)

    def __sub__(self, other: Any) -> BigArray:
        return _binary(b"-", self, other)

    def __rsub__(self, other: Any) -> BigArray:
        return _binary(b"-", other, self)

    def __mul__(self, other: Any) -> BigArray:
        return _binary(b"*", self, other)

    def __truediv__(self, other: Any) -> BigArray:
        return _binary(b"/", self, other)

    def __rtruediv__(self, other: Any) -> BigArray:
        return _binary(b"/", other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> BigArray:
        result = self.copy()
        _signs_and_exponents(result)["sign"][...] *= -1
        return result

    def __abs__(self) -> BigArray:
        result = self.copy()
        _signs_and_exponents(result)["sign"][...] &= 1
        return result

    def __matmul__(self, other: BigArray) -> BigArray:
        """Multiply matrices or vectors; kernel/matrix.h states the error."""
        if max(self.ndim, other.ndim) > 2 or self.shape[-1] != other.shape[0]:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        left, right = _at_common_precision(self if self.ndim == 2 else self[None], other)
        result = BigArray.zeros((len(left), *other.shape[1:]), left.precision)
        load().matrix_product(result.as_matrix(), left.as_matrix(), right.as_matrix(), SET)
        return result.reshape(self.shape[:-1] + other.shape[1:])

    def shifted(self, powers: Any) -> BigArray:
        """Return these numbers times 2 to whole powers, which broadcast as in NumPy."""
        result = self.copy()
        head = _signs_and_exponents(result)
        head["exponent"] += np.where(head["sign"], powers, 0)
        return result

    def sqrt(self) -> BigArray:
        if (self.signs() < 0).any():
            raise ValueError("square root of a negative number")
        result = self.copy()
        load().array_sqrt(result.address, result.address, self.size, self.limbs)
        return result

    def sum(self, axis: int | None = None) -> BigArray:
        data = self.data.reshape(-1) if axis is None else np.moveaxis(self.data, axis, -1)
        runs = BigArray(data, self.precision).contiguous()
        result = BigArray.zeros(runs.shape[:-1], self.precision)
        load().array_sum(result.address, runs.address, result.size, runs.shape[-1], self.limbs)
        return result

    def signs(self) -> NDArray[np.int32]:
        return _signs_and_exponents(self)["sign"].copy()

    def to_float(self) -> NDArray[np.float64]:
        return self._doubles(log2=False)

    def log2(self) -> NDArray[np.float64]:
        """Return log2 of the magnitudes, which no exponent overflows; -inf at zero."""
        return self._doubles(log2=True)

    def largest_log2(self) -> NDArray[np.float64]:
        """Return log2 of each column's largest magnitude, to within 1/2; -inf for none."""
        head = _signs_and_exponents(self)
        return np.where(head["sign"], head["exponent"] - 0.5, -np.inf).max(axis=0, initial=-np.inf)

    def fractions(self) -> Any:
        """Return the exact values, in nested lists."""
        return _map_nested(to_fraction, self.data.tolist())

    def mpfr(self) -> Any:
        """Return the exact values as gmpy2 floats, in nested lists."""
        return _map_nested(to_mpfr, self.data.tolist())

    def decimals(self) -> list[str]:
        """Return a flat list of strings that read back as the same numbers."""
        return self.decimal_bytes(b" ").decode().split()

    def decimal_bytes(self, separator: bytes | str) -> bytes:
        """Return ``decimals`` joined by ``separator``."""
        between = separator.encode() if isinstance(separator, str) else separator
        source, kernel = self.contiguous(), load()
        text = np.empty(self.size * (kernel.decimal_width(self.limbs) + len(between)), np.uint8)
        length = kernel.write_decimals(
            text.ctypes.data, source.address, self.size, between, self.limbs
        )
        return text[:length].tobytes()

    def _doubles(self, log2: bool) -> NDArray[np.float64]:
        source, result = self.contiguous(), np.empty(self.shape)
        load().array_to_doubles(result.ctypes.data, source.address, self.size, log2, self.limbs)
        return result


def _signs_and_exponents(array: BigArray) -> NDArray[np.void]:
    """Return a view with the fields "sign" and "exponent"."""
    return array.data.view(_head_type(array.data.itemsize))


@cache
def _head_type(size: int) -> np.dtype[np.void]:
    return np.dtype({"names": ["sign", "exponent"], "formats": ["<i4"] * 2, "itemsize": size})


def _at_common_precision(*operands: Any) -> list[BigArray]:
    precision = max([each.precision for each in operands if isinstance(each, BigArray)])
    return [_operand(each, precision) for each in operands]


def _operand(value: Any, precision: int) -> BigArray:
    """``BigArray.of``, but quick for the commonest operands. The result must not be changed."""
    if type(value) is BigArray and value.precision == precision:
        return value
    if type(value) in (int, Fraction):
        return _number(*value.as_integer_ratio(), precision)
    return BigArray.of(value, precision)


@lru_cache(maxsize=1024)
def _number(numerator: int, denominator: int, precision: int) -> BigArray:
    return BigArray.of(Fraction(numerator, denominator), precision)


def _join(join: Callable[..., Any], arrays: Sequence[BigArray], axis: int) -> BigArray:
    alike = _at_common_precision(*arrays)
    return BigArray(join([array.data for array in alike], axis), alike[0].precision)


def _binary(operation: bytes, left: Any, right: Any) -> BigArray:
    a, b = _at_common_precision(left, right)
    x, y = a.data, b.data
    shape = x.shape if x.shape == y.shape or not y.ndim else np.broadcast_shapes(x.shape, y.shape)
    x, y, out = _broadcast(x, shape), _broadcast(y, shape), np.empty(shape, x.dtype)
    operands = _address(x), x.size > 1, _address(y), y.size > 1
    if not load().array_binary(operation, _address(out), *operands, out.size, a.limbs):
        raise ZeroDivisionError("division of a BigArray by zero")
    return BigArray(out, a.precision)


def _broadcast(data: NDArray[np.void], shape: tuple[int, ...]) -> NDArray[np.void]:
    if data.size == 1 or data.shape == shape:
        return data if data.flags.c_contiguous else data.copy()
    return np.broadcast_to(data, shape).copy()


def _address(data: NDArray[np.void]) -> int:
    try:  # three times as fast as NumPy's own way, but only for a writable and contiguous array
        return addressof(c_char.from_buffer(data))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return data.ctypes.data


def _map_nested(function: Callable[[bytes], Any], nested: Any) -> Any:
    if isinstance(nested, list):
        return [_map_nested(function, each) for each in nested]
    return function(nested)
