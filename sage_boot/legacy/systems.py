"""The first release's pickles of systems, groups and tensors."""

from typing import Any

from ..common.stored import restore


def system(kind: type, record: dict[str, Any]) -> Any:
    return restore("system", 1, record, kind)


def equations(old: dict[str, Any]) -> Any:
    return old["_system"].equations


def invariant_tensors(old: dict[str, Any]) -> Any:
    return restore("invariant tensors", 1, {name[1:]: value for name, value in old.items()})
