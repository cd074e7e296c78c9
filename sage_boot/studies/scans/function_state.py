"""A hash of a user's function and of all that it reads, to tell that it has not changed."""

import dis
import hashlib
import io
import pickle
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

# Whose functions and classes are known by their names, since what they return depends on their
# arguments alone.
_PURE_LIBRARIES = {"sage_boot", "sage", "numpy", "scipy", "gmpy2", "math", "fractions", "decimal"}
_PURE_LIBRARIES |= {"builtins", "itertools", "functools", "operator", "collections", "argparse"}
_PURE_LIBRARIES |= {"types", "copyreg", "_functools", "_operator", "_codecs"}
_IMPURE_BUILTINS = frozenset(["eval", "exec", "globals", "input", "open", "__import__"])


def state_of(function: object) -> str | None:
    """Return None if the function may read more than can be seen, such as a file or a module."""
    file = io.BytesIO()
    try:
        _ByValue(file).dump((_installation(), function))
    except Exception:  # pickling runs the code of any object
        return None
    return hashlib.sha256(file.getvalue()).hexdigest()


class _ByValue(pickle.Pickler):
    """Writes the code of a user's functions, and the values that they refer to."""

    def persistent_id(self, value: object) -> object:
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, ModuleType):
            return _checked(value.__name__)
        if isinstance(value, FunctionType) and not _is_pure(value.__module__):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            read = {name: value.__globals__.get(name) for name in _global_names(value.__code__)}
            return (
                value.__code__,
                value.__defaults__,
                value.__kwdefaults__,
                cells,
                read,
                vars(value),
            )
        if isinstance(value, FunctionType) and "<locals>" in value.__qualname__:
            return value.__qualname__, [cell.cell_contents for cell in value.__closure__ or ()]
        if hasattr(type(value), "cache_info"):  # from functools.cache
            return [value.__wrapped__]  # type: ignore[attr-defined]
        if callable(value):  # which may be pickled as a bare name
            _checked(getattr(value, "__module__", None) or "builtins")
        return None


def _global_names(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            _checked(step.argval)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            if step.argval in _IMPURE_BUILTINS:
                raise pickle.PicklingError(step.argval)
            yield step.argval
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


def _is_pure(module: str | None) -> bool:
    return str(module).partition(".")[0] in _PURE_LIBRARIES


def _checked(module: str) -> str:
    if not _is_pure(module):
        raise pickle.PicklingError(module)
    return module


@cache
def _installation() -> float:
    """Another release may make other problems of the same arguments."""
    return max(path.stat().st_mtime for path in Path(__file__).parents[2].rglob("*.py"))
