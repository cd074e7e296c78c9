"""The labels that users give for irreps of Lie groups."""

from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.exact import exact, whole

LARGEST_LABEL = 10_000
LARGEST_CHARGE = 10**9


def check_keywords(
    group: object, position: tuple[Any, ...], labels: Mapping[str, Any], known: tuple[str, ...]
) -> None:
    """Refuse arguments of ``irrep`` that a Lie group does not take."""
    unknown = [key for key in labels if key not in known]
    if position or unknown or not labels:
        raise InputError(
            f"An irrep of {group} is named by {' or '.join(key + '=' for key in known)}"
            + (f", not by {unknown[0]}=.{suggestion(unknown[0], known)}" if unknown else ".")
        )


def _sequence(value: object, what: str) -> list[Any]:
    if isinstance(value, str | bytes | Mapping | set) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list such as [2, 1], not {value!r}.")
    return list(value)


def read_charge(value: object) -> int:
    """Return a charge."""
    if exact(value, "A charge").denominator != 1:
        raise InputError(f"A charge must be whole, not {value}. Rescale all charges so that it is.")
    return whole(value, "A charge", -LARGEST_CHARGE, LARGEST_CHARGE)


def read_dynkin(value: object, rank: int, group: object) -> tuple[int, ...]:
    """Return Dynkin labels."""
    labels = _sequence(value, "dynkin=")
    if len(labels) != rank:
        raise InputError(f"{group} has {rank} Dynkin labels, and {labels} has {len(labels)}.")
    return tuple(whole(label, "A Dynkin label", 0, LARGEST_LABEL) for label in labels)


def read_spins(value: object, rank: int, group: object) -> tuple[int, ...]:
    """Return twice the spin under each su(2)."""
    spins = list(value) if isinstance(value, list | tuple) else [value]
    if len(spins) != rank:
        raise InputError(f"{group} takes {'one spin' if rank == 1 else 'two spins'}, not {value}.")
    return tuple(whole(2 * exact(s, "A spin"), "Twice a spin", 0, LARGEST_LABEL) for s in spins)


def read_rows(value: object, signed_length: int | None = None) -> tuple[int, ...]:
    """Return a Young diagram's rows. Only a list of ``signed_length`` may hold negative ones."""
    given = _sequence(value, "young=")
    least = -LARGEST_LABEL if len(given) == signed_length else 0
    rows = [whole(row, "A row of a Young diagram", least, LARGEST_LABEL) for row in given]
    if any(upper < lower for upper, lower in pairwise(rows)):
        raise InputError(f"The rows of a Young diagram must not grow, as those of {rows} do.")
    return trimmed(rows)


def trimmed(rows: Iterable[int]) -> tuple[int, ...]:
    """Return rows without the zeros at their end."""
    kept = list(rows)
    while kept and not kept[-1]:
        kept.pop()
    return tuple(kept)


def padded(rows: tuple[int, ...], length: int, group: object) -> tuple[int, ...]:
    """Return rows with zeros added, up to the most that the group allows."""
    if len(rows) > length:
        raise InputError(f"A Young diagram of {group} has at most {length} rows, not {len(rows)}.")
    return rows + (0,) * (length - len(rows))


def differences(rows: Iterable[int]) -> tuple[int, ...]:
    """Return how far each row reaches beyond the next."""
    return tuple(upper - lower for upper, lower in pairwise(rows))


def bracketed(numbers: Iterable[int]) -> str:
    """Return ``[1,0,2]``, with a long run of zeros as ``0^20``."""
    parts = []
    for number, run in groupby(numbers):
        count = len(list(run))
        parts += [f"0^{count}"] if number == 0 and count > 8 else [str(number)] * count
    return f"[{','.join(parts)}]"
