"""A hash of a user's function and of all that it reads, to tell that it has not changed.

Only what is listed here is known to depend on nothing else. A function that meets anything more,
such as a file, a cache or a class of the user's, has no hash.
"""

import builtins
import dis
import hashlib
import pickle
import sys
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

# By package: the classes whose pickles say all about their instances.
_VALUES = {
    "builtins": "NoneType ellipsis bool int float str range",
    "decimal": "Decimal",
    "fractions": "Fraction",
    "numpy": "float64 int64",
    "sage": "Integer Rational RealNumber RealLiteral RationalField_with_category",
    "sage_boot": "Problem Spectrum SpinRange CrossingSystem SumRules Group Irrep Primary",
}
# The functions and classes whose results depend on their arguments alone, as all of math's do.
_CALLS = {
    "builtins": "abs all any dict enumerate float int len list map max min range round sorted str "
    "sum tuple zip",
    "decimal": "Decimal",
    "fractions": "Fraction",
    "sage": "Integer Rational create_RealNumber",
    "sage_boot": "Problem gap twist_gap interval point nothing spins_from CrossingSystem group "
    "primary",
}
_ATTRIBUTE_STEPS = ("LOAD_ATTR", "LOAD_METHOD")
# Other code of ours may make other problems of the same arguments.
_INSTALLATION = [
    sys.version,
    *sorted(path.stat().st_mtime_ns for path in Path(__file__).parents[2].rglob("*.py")),
]


class _Opaque(Exception):
    """What this gives may change unseen."""


def state_of(function: object) -> str | None:
    """Return the hash, or None if the function may read more than a hash can hold."""
    try:
        return hashlib.sha256(repr((_INSTALLATION, _content(function))).encode()).hexdigest()
    except (_Opaque, RecursionError, AttributeError, ValueError):  # the last two: unbound names
        return None


def _content(value: Any) -> object:
    kind = type(value)
    if _is_listed(kind, _VALUES):
        return pickle.dumps(value), getattr(value, "literal", None)
    if _is_listed(value, _CALLS) or getattr(value, "__module__", None) == "math":
        # A wrapper of the user's may bear the same name.
        if getattr(sys.modules[value.__module__], value.__qualname__) is not value:
            raise _Opaque
        return value.__module__, value.__qualname__
    parts: list[object]
    if kind in (tuple, list, frozenset):
        parts = list(value)
    elif kind is dict:
        parts = list(value.items())
    elif _is_listed(kind, {"argparse": "Namespace"}):
        parts = [vars(value)]
    elif kind is partial:
        parts = [value.func, value.args, value.keywords, vars(value)]
    elif kind is FunctionType:
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        read = list(_globals_read(value.__code__, vars(builtins) | value.__globals__))
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, read]
    elif kind is CodeType:
        parts = [value.co_code.hex(), value.co_exceptiontable.hex(), value.co_consts]
        parts += [value.co_names, value.co_varnames, value.co_argcount, value.co_flags]
    else:
        raise _Opaque
    return kind.__name__, list(map(_content, parts))


def _is_listed(value: object, names: dict[str, str]) -> bool:
    package = str(getattr(value, "__module__", None)).partition(".")[0]
    return getattr(value, "__qualname__", None) in names.get(package, "").split()


def _globals_read(code: CodeType, names: dict[str, object]) -> Iterator[object]:
    """Yield the value of each global name, or for a module that of the attribute after it."""
    for step, following in pairwise(dis.get_instructions(code)):
        if step.opname == "LOAD_GLOBAL" and step.argval in names:
            value = names[step.argval]
            is_module = isinstance(value, ModuleType) and following.opname in _ATTRIBUTE_STEPS
            yield getattr(value, following.argval) if is_module else value
        # Any other use of a name may import, assign, open a file or reach a private part.
        elif step.opcode in dis.hasname and (
            step.opname not in _ATTRIBUTE_STEPS or step.argval == "load" or step.argval[0] == "_"
        ):
            raise _Opaque
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner, names)
