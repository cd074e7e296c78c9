"""Opens the first release's pickles, which name modules, classes and attributes that have changed.

Importing this package only installs a finder for the module paths in ``tables.py``. What a table
points to is imported when a pickle asks for it. No other part of sage_boot may rely on this one.
"""

import sys
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from ..common.stored import locate
from .tables import CONVERTERS, MOVED


class Attributes:
    """Takes the place of a class that is gone, and holds its attributes for a converter."""


def adopt(kind: str, target: Any, attributes: dict[str, Any]) -> None:
    """Fill an empty object of a stored class from the attributes that the first release pickled."""
    if kind in CONVERTERS:
        attributes = vars(locate(CONVERTERS[kind])(attributes))
    vars(target).update(attributes)


def _moved(path: str, name: str) -> Any:
    if name not in MOVED.get(path, ()):
        raise AttributeError(f"module 'sage_boot.{path}' has no attribute {name!r}")
    return locate(MOVED[path][name])


class _OldModules:
    """Finds each old path, as today's module or else an empty one, and adds the names it lost."""

    def find_spec(self, name: str, folders: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, path = name.partition(".")
        if package != "sage_boot":
            return None
        if path not in MOVED and not any(old.startswith(f"{path}.") for old in MOVED):
            return None
        spec: Any = PathFinder.find_spec(name, folders)
        if spec is None or spec.loader is None:  # a folder that is left over has no loader
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        spec.loader.create_module = self.create_module
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = partial(_moved, spec.name.removeprefix("sage_boot."))
        return module

    def exec_module(self, module: ModuleType) -> None:
        pass


sys.meta_path.insert(0, _OldModules())
