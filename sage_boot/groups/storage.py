"""Groups and irreps as plain data, which is read back without starting GAP."""

from typing import Any

from ..common.stored import KINDS, check_version
from .base import Group, Irrep, irrep_of
from .catalogue import lie_group
from .finite.families import FamilyGroup
from .finite.gap_groups import PcGroup, PermutationGroup, SmallGroup
from .finite.matrix_group import MatrixGroup
from .products import direct_product
from .symbolic.families import symbolic_group
from .theory import Label

# This also versions the order of a finite group's irreps, and the basis of every irrep.
VERSION = KINDS["group"][0]

_KINDS: dict[str, Any] = {
    "small": SmallGroup,
    "family": FamilyGroup,
    "permutations": PermutationGroup,
    "pc": PcGroup,
    "matrices": MatrixGroup,
    "lie": lie_group,
    "symbolic": symbolic_group,
}


def describe_group(group: Group) -> dict[str, Any]:
    """Return JSON data that is the same for equal groups."""
    return {"version": VERSION, **group.__getstate__()}


def restore_group(data: dict[str, Any]) -> Group:
    """Return the group that ``describe_group`` described."""
    check_version("This group", data["version"], VERSION)
    return group_of(data["factors"])


def group_of(factors: list[dict[str, Any]]) -> Group:
    return Group(direct_product([_restore_factor(**factor) for factor in factors]))


def _restore_factor(kind: str, irreps: Any = None, **arguments: Any) -> Any:
    factor = _KINDS[kind](**arguments)
    if kind not in ("lie", "symbolic"):
        factor.summary = [tuple(facts) for facts in irreps]
    return factor


def describe_irrep(irrep: Irrep) -> Any:
    """Return JSON data that names an irrep within its group."""
    return _nested(irrep.label, list)


def restore_irrep(group: Group, label: Any) -> Irrep:
    """Return the irrep that ``describe_irrep`` described."""
    return irrep_of(group, _nested(label, tuple))


def _nested(label: Label, container: type) -> Any:
    if isinstance(label, list | tuple):
        return container(_nested(part, container) for part in label)
    return int(label)
