"""What a user asks for, checked before any long work starts."""

import re
from collections.abc import Mapping

from ...common.errors import InputError, TooLargeError
from ...groups.base import Group, Irrep
from ...groups.symbolic.families import is_symbolic
from ...tensors.arguments import check_group, check_irrep
from ..operators import DUAL_MARK, with_duals
from ..primary import Primary, primary
from .counting import equation_counts

MAX_EQUATIONS = 1000

_HIGHEST_SPIN = 2  # that is tested against free fields
_LONGEST_NAME = 64
_RESERVED = re.compile(r"[\s,:()\[\]]")


def checked_externals(group: Group, externals: object) -> dict[str, Irrep]:
    """Return the externals as a dictionary from names to irreps of the group."""
    check_group(group)
    if not isinstance(externals, Mapping) or not externals:
        raise InputError(
            "The externals must be a dictionary from at least one name to its irrep, such as "
            f"{{'phi': G.vector}}, not {externals!r}."
        )
    irreps = {name: x.irrep if isinstance(x, Primary) else x for name, x in externals.items()}
    for name, irrep in irreps.items():
        check_name(name)
        check_irrep(group, irrep, f"The irrep of {name!r}")
    return {str(name): irrep for name, irrep in irreps.items()}


def checked_primaries(group: Group, externals: Mapping[str, Irrep | Primary]) -> dict[str, Primary]:
    """Return every external as a primary if any is one, and else nothing."""
    if not any(isinstance(each, Primary) for each in externals.values()):
        return {}
    if is_symbolic(group.theory):
        raise InputError(f"Externals from sb.primary need a number for N in {group}.")
    primaries = {str(k): x if isinstance(x, Primary) else primary(x) for k, x in externals.items()}
    for name, each in primaries.items():
        if each.spin > _HIGHEST_SPIN or (each.conserved and each.spin.denominator > 1):
            raise InputError(
                f"{name} has spin {each.spin}{' and is conserved' * each.conserved}. An external's "
                f"spin must be at most {_HIGHEST_SPIN}, and that of a conserved one 1 or 2."
            )
    return primaries


def check_size(externals: Mapping[str, Irrep], max_components: int, max_equations: int) -> None:
    """Refuse a system beyond the limits, from dimensions and characters alone."""
    components = sum(operator.irrep.dim for operator in with_duals(externals))
    if not is_symbolic(next(iter(externals.values())).theory) and components > max_components:
        raise TooLargeError(
            f"These externals have {components} real components, and the limit is "
            f"{max_components}. To go ahead, pass max_components={components}."
        )
    # Each pair of externals has an equation; this spares counting an absurd system.
    equations, qualifier = len(externals) * (len(externals) + 1) // 2, "at least "
    if equations <= max_equations:
        equations, qualifier = sum(equation_counts(externals).values()), ""
    if equations > max_equations:
        raise TooLargeError(
            f"This system has {qualifier}{equations} equations, and the limit is {max_equations}. "
            "To go ahead, raise max_equations=."
        )


def check_name(name: object) -> None:
    if not isinstance(name, str):
        raise InputError(
            f"An external's name must be text, not {name!r}. Write {{'phi': irrep}}, name first."
        )
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or _RESERVED.search(name):
        raise InputError(
            f"{name!r} cannot name an external. Use 1 to {_LONGEST_NAME} printable characters, "
            "without spaces, commas, colons, parentheses or square brackets."
        )
    if name.endswith(DUAL_MARK):
        raise InputError(
            f"{name!r} cannot name an external, since a final {DUAL_MARK} marks a dual. "
            "Duals are added by themselves."
        )
