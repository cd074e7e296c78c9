"""The public interface: ``sb.__all__``, and every class that its calls and attributes lead to.

``python tests/public_names.py`` lists them.
"""

import ast
import inspect
import textwrap
import typing
from functools import cache, cached_property

import sage_boot as sb

# These have no underscore because other files of the package use them. They are not for users.
INTERNAL = {
    "Group": {"theory"},
    "Irrep": {"theory", "label"},
    "Spectrum": {
        *("ranges", "points", "floats", "twist"),
        *("snapped", "at", "covers", "without_gap", "lowest"),
    },
    "EmbeddedSolver": {"solve"},
    "SDPB": {"solve"},
    "Primary": {"doubled_spin"},
    "Sector": {"spectrum"},
    "Surd": {"of_square", "of_algebraic"},
}


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("sage_boot.")


def path_of(thing):
    return f"{thing.__module__}.{thing.__qualname__}"


def _is_public(cls, name):
    hidden = any(name in INTERNAL.get(base.__name__, ()) for base in cls.__mro__)
    return name == "__call__" or not (name.startswith("_") or hidden)


def _members(cls):
    """Return what a class defines, or inherits from the package's own classes."""
    bases = filter(is_ours, reversed(cls.__mro__))
    return {name: x for base in bases for name, x in vars(base).items() if _is_public(cls, name)}


def methods(cls):
    found = {name: getattr(x, "__func__", x) for name, x in _members(cls).items()}
    return {name: x for name, x in found.items() if inspect.isfunction(inspect.unwrap(x))}


def properties(cls):
    """Return the function behind each property."""
    return {
        name: x.fget if isinstance(x, property) else x.func
        for name, x in _members(cls).items()
        if isinstance(x, property | cached_property)
    }


def attributes(cls):
    """Return the type of each field or attribute of ``self``; Any if it has no annotation."""
    assigned = {
        node.attr: typing.Any
        for base in filter(is_ours, cls.__mro__)
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base))))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }
    found = assigned | typing.get_type_hints(cls)
    return {name: hint for name, hint in found.items() if _is_public(cls, name)}


def return_type(function):
    return typing.get_type_hints(function).get("return", typing.Any)


def parameters(function):
    """Return the type of each parameter; Any if it has none. Unpacked keywords count singly."""
    hints, found = typing.get_type_hints(function), {}
    for name in inspect.signature(function).parameters:
        if name not in ("self", "cls"):
            found[name] = hint = hints.get(name, typing.Any)
            if typing.get_origin(hint) is typing.Unpack:
                found |= typing.get_type_hints(*typing.get_args(hint))
    return found


def _classes_in(hint):
    cls = typing.get_origin(hint) or hint
    if inspect.isclass(cls) and is_ours(cls) and not cls.__module__.endswith(".aliases"):
        yield cls
    for part in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from _classes_in(part)


def exported():
    return [getattr(sb, name) for name in sb.__all__]


@cache
def public_classes():
    """Return the exported classes, and all that return types and attributes lead to."""
    hints = [
        x if inspect.isclass(x) else return_type(x) if inspect.isfunction(x) else type(x)
        for x in exported()
    ]
    found = set()
    while hints:
        for cls in set(_classes_in(hints.pop())) - found:
            found.add(cls)
            hints += map(return_type, (methods(cls) | properties(cls)).values())
            hints += attributes(cls).values()
            # The items of a container, and the results of its operators.
            hints += [
                x for base in getattr(cls, "__orig_bases__", ()) for x in typing.get_args(base)
            ]
            special = (vars(cls).get(name) for name in ("__iter__", "__mul__", "__add__"))
            hints += map(return_type, filter(inspect.isfunction, special))
    return sorted(found, key=path_of)


def public_calls():
    """Return, by its name, each function that users call, with its docstring."""
    calls = {}
    for x in exported():
        function = x.__init__ if inspect.isclass(x) else x
        if inspect.isfunction(function):
            calls[x.__name__] = function, inspect.getdoc(x) or ""
    for cls in public_classes():
        for function in methods(cls).values():
            calls[function.__qualname__] = function, inspect.getdoc(function) or ""
    return calls


if __name__ == "__main__":
    print(*map(path_of, public_classes()), sep="\n")
