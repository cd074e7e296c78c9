"""OPE coefficients as users name them."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.exact import whole
from ..data import DUAL_MARK, Coefficient
from ..model import Key, NamedCoupling
from ..system import CrossingSystem

_EXAMPLE = '("sigma", "sigma", "epsilon")'


def typed_key(coefficient: Coefficient) -> tuple[Any, ...]:
    """Return the name of a coefficient of three externals, as a user would type it."""
    return *map(str, coefficient.operators), *filter(None, [coefficient.index, coefficient.part])


def find_coupling(system: CrossingSystem, operators: Mapping[str, Key], key: Any) -> NamedCoupling:
    """Look up three operators' names, which an index and "Re" or "Im" may follow."""
    if isinstance(key, Coefficient) and key.spin_parity is None:
        key = typed_key(key)
    if (
        not isinstance(key, tuple | list)
        or not 3 <= len(key) <= 5
        or not all(isinstance(name, str) for name in key[:3])
    ):
        raise InputError(
            f"An OPE coefficient is named by its three operators, as in {_EXAMPLE}, not by {key!r}."
        )
    names, known = list(key[:3]), [*system.externals, *operators]
    for name in names:
        if name not in operators and name.removesuffix(DUAL_MARK) not in system.externals:
            raise InputError(
                f"There is no operator {name!r}, only {', '.join(known)}.{suggestion(name, known)} "
                "An exchanged one gets its name from sb.point(delta, name=...) in the spectrum."
            )
    options: dict[str, Any] = {
        "part" if isinstance(extra, str) else "index": (
            extra if isinstance(extra, str) else whole(extra, "An OPE coefficient's index", 1)
        )
        for extra in key[3:]
    }
    key = (*names, *options.values())
    exchanged = [name for name in names if name in operators]
    if not exchanged:
        return NamedCoupling(key, (None, system.coefficient(*names, **options).name), 1)
    if len(exchanged) > 1:
        raise InputError(
            f"The OPE coefficient {key!r} is in no equation: two of its operators must be "
            "externals."
        )
    names.remove(exchanged[0])
    irrep, spin = operators[exchanged[0]]
    coefficient = system.coefficient(*names, irrep, spin=spin, **options)
    swapped = coefficient.operators[0].name != names[0].removesuffix(DUAL_MARK)
    sign = (-1) ** spin if swapped else 1
    return NamedCoupling(key, (exchanged[0], coefficient.name), sign)
