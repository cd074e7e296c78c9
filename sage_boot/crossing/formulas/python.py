"""A user's Python function in sum rules: frozen, named by a hash, and found again by that name.

An expression holds only the name. So a saved file has no code, and a pickle carries the function.
"""

import dis
import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from functools import lru_cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType

import cloudpickle
import numpy as np

from ...common.errors import InputError, brief
from ...common.exact import as_fraction, exact
from ...common.to_sage import sage_rational

# The dimensions and spins at which a function is tried, and the first further argument there.
_PROBES = tuple((Fraction(twist, 16) + spin, spin) for spin in (0, 1, 2) for twist in (53, 187))
_FURTHER = Fraction(19, 16)
_PROBED_DIGITS = Context(prec=9)
_DEEPEST = 12

Pickled = tuple[tuple[tuple[str, ...], bytes, int], ...]  # each with its identity, and ``further``


@dataclass(frozen=True, eq=False)
class PythonFunction:
    name: str
    code_hash: str  # of its code, and of the data and the user's functions that it reads
    value_hash: str  # of some values, which is the same under every version of Python
    pickled: bytes  # as it was when the user gave it
    further: int  # the number of its arguments after Delta and the spin
    function: Callable[..., object]

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.name, self.code_hash, self.value_hash


_known: dict[tuple[str, ...], PythonFunction] = {}


def registered(function: Callable[..., object], further: int) -> PythonFunction:
    """Return a frozen copy of a function of Delta, the spin and so many further numbers."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    name = re.sub(r"\W", "", name.encode("ascii", "ignore").decode()) or "function"
    code_hash, pickled = _hash(_described(function, ())), _by_value(function, name)
    copy = pickle.loads(pickled)
    value_hash = _value_hash(copy, name, further)
    found = PythonFunction(name, code_hash, value_hash, pickled, further, copy)
    return _known.setdefault(found.identity, found)


def pickle_all(identities: Iterable[tuple[str, ...]]) -> Pickled:
    """Return those functions that this session has, for a pickle."""
    known = filter(None, map(_found, sorted(set(identities))))
    return tuple((each.identity, each.pickled, each.further) for each in known)


def unpickle_all(functions: Pickled) -> None:
    """What a function imports may have changed since it was pickled, so it is tried again."""
    for identity, pickled, further in (each for each in functions if each[0] not in _known):
        name, code_hash, value_hash = identity
        function = pickle.loads(pickled)
        if _value_hash(function, name, further) != value_hash:
            raise InputError(
                f"The Python function {name} now has other values than when its sum rules were "
                "made. Make them again."
            )
        _known[identity] = PythonFunction(name, code_hash, value_hash, pickled, further, function)


def _found(identity: tuple[str, ...]) -> PythonFunction | None:
    """Another version of Python compiles the same function to other code."""
    alike = (each for each in _known.values() if each.identity[::2] == identity[::2])
    return _known.get(identity) or next(alike, None)


def function_named(identity: tuple[str, ...]) -> PythonFunction:
    if (found := _found(identity)) is None:
        raise InputError(
            f"These sum rules need the Python function {identity[0]}, and a saved file holds no "
            f"code. Define it as it was, and call sb.component({identity[0]}) as before."
        )
    return found


@lru_cache(maxsize=2**15)
def python_value(identity: tuple[str, ...], *arguments: Fraction) -> Fraction:
    return _value(function_named(identity).function, identity[0], *arguments)


def _value(function: Callable[..., object], name: str, *arguments: Fraction) -> Fraction:
    delta, spin, *further = arguments
    place = f"The Python function {name}, at Delta = {float(delta):.12g} and spin {spin},"
    try:
        value = function(sage_rational(delta), int(spin), *map(sage_rational, further))
    except Exception as error:
        advice = " Compute with mpmath, whose numbers do not overflow."
        raise InputError(
            f"{place} raised {type(error).__name__}: {str(error).rstrip('.')}."
            + advice * isinstance(error, OverflowError)
        ) from error
    try:
        return number_from(value)
    except (InputError, TypeError, ValueError, ArithmeticError):
        raise InputError(f"{place} is {brief(value)}, and no finite real number.") from None


def number_from(value: object) -> Fraction:
    """Binary numbers are taken as they are, since they lie far outside the range of decimals."""
    if hasattr(value, "numerical_approx") and hasattr(value, "operands"):
        value = value.numerical_approx(256)
    if hasattr(value, "exact_rational"):
        return as_fraction(value.exact_rational())
    if hasattr(value, "_mpf_") and value._mpf_[3] >= 0:
        negative, mantissa, exponent, _ = value._mpf_
        return (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)
    return exact(value, "A value")


def _value_hash(function: Callable[..., object], name: str, further: int) -> str:
    values, failures = [], []
    for delta, spin in _PROBES:
        try:
            others = (_FURTHER + k for k in range(further))
            value = _value(function, name, delta, Fraction(spin), *others)
            values.append(
                str(_PROBED_DIGITS.divide(value.numerator, value.denominator).normalize())
            )
        except InputError as error:  # it need not hold at every spin
            values.append("")
            failures.append(error)
    if len(failures) == len(_PROBES) and isinstance(failures[0].__cause__, TypeError | NameError):
        raise failures[0]
    return _hash(iter(values))


def _hash(texts: Iterator[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="replace")).hexdigest()[:20]


def _by_value(function: Callable[..., object], name: str) -> bytes:
    """Pickle the code itself, so that no later change reaches it and a worker needs no file."""
    module = inspect.getmodule(getattr(function, "func", function))
    with ExitStack() as stack:
        is_registered = module and module.__name__ in cloudpickle.list_registry_pickle_by_value()
        if module and not is_registered and not _is_library(module.__name__):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(function))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"The Python function {name} must be fit to send to workers, but {error}. Open "
                "files and connections inside it."
            ) from None


def _is_library(module: str | None) -> bool:
    path = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    top = (module or "").partition(".")[0]
    return top in {*sys.stdlib_module_names, "sage", "sage_boot"} or "-packages" in path


def _described(value: object, within: tuple[int, ...]) -> Iterator[str]:
    """Yield texts that change whenever code or data does, but not when it moves in its file."""
    yield type(value).__name__
    if id(value) in within or len(within) > _DEEPEST:
        return
    parts: Sequence[object] = ()
    if isinstance(value, CodeType):
        yield value.co_code.hex()
        parts = value.co_names, value.co_consts
    elif isinstance(value, FunctionType | type) and _is_library(value.__module__):
        yield f"{value.__module__}.{value.__qualname__}"
    elif isinstance(value, FunctionType):
        names = sorted(set(_names_in(value.__code__)))
        read = [value.__globals__.get(name) for name in names]
        read += [cell.cell_contents for cell in value.__closure__ or ()]
        # Of the user's own modules, only what the code names counts.
        own = [x for x in read if isinstance(x, ModuleType) and not _is_library(x.__name__)]
        read += [vars(module).get(name) for module in own for name in names]
        parts = value.__code__, value.__defaults__, value.__kwdefaults__, read
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, partial):
        parts = value.func, value.args, value.keywords
    elif isinstance(value, MethodType):
        parts = value.__func__, value.__self__
    elif isinstance(value, type):
        parts = [each for _, each in sorted(vars(value).items()) if callable(each)]
    elif isinstance(value, np.ndarray):
        parts = value.ravel().tolist()
    elif isinstance(value, Mapping):
        parts = list(value.items())
    elif isinstance(value, list | tuple):
        parts = value
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    elif hasattr(value, "__wrapped__"):
        parts = [value.__wrapped__]
    elif not _is_library(type(value).__module__):
        parts = type(value), getattr(value, "__dict__", None)
    else:
        yield re.sub(r" at 0x\w+", "", repr(value))
    for part in parts:
        yield from _described(part, (*within, id(value)))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from (each.argval for each in dis.get_instructions(code) if each.opcode in dis.hasname)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
