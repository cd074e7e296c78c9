"""Checks of the groups, irreps and precisions that users pass."""

from ..common.errors import InputError
from ..common.exact import whole
from ..groups.base import Group, Irrep

MAX_COMPONENTS = 1000

_LEAST_BITS, _MOST_BITS = 32, 16384


def check_group(group: object) -> None:
    if not isinstance(group, Group):
        raise InputError(f"The first argument must be a group from sb.group(...), not {group!r}.")


def check_irrep(group: Group, irrep: object, what: str) -> None:
    if not isinstance(irrep, Irrep):
        raise InputError(
            f"{what} must be an irrep of {group}, not {irrep!r}. "
            "Use G.trivial, G.vector, G.adjoint or G.irrep(...)."
        )
    if irrep.group != group:
        raise InputError(
            f"{what} is one of {irrep.group}, but the group here is {group}. "
            "Take all irreps from that group."
        )


def checked_bits(precision: object) -> int:
    return whole(precision, "precision, in bits,", _LEAST_BITS, _MOST_BITS)
