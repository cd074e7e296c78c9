"""A system as versioned JSON data, for files and pickles. Reading it needs no group theory."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

from gmpy2 import mpz

from ..common.files import PathLike
from ..common.stored import check_version
from ..groups.base import Group, Irrep
from ..groups.storage import describe_group, describe_irrep, restore_group, restore_irrep
from .data import Coefficient, ExactSector, Operator, SystemData
from .display.notation import TexNames, checked_tex_names
from .records import Format
from .sectors import Current, Sector, Term
from .surd import Surd

FORMAT = "sage_boot crossing system"
VERSION = 1

Record = dict[str, Any]
System = TypeVar("System")


def describe_subject(data: SystemData, tex_names: TexNames) -> Record:
    """Return all of a record but the equations."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "group": describe_group(data.group),
        "externals": [[name, describe_irrep(irrep)] for name, irrep in data.externals],
        "tex_names": [
            [describe_irrep(key) if isinstance(key, Irrep) else key, tex]
            for key, tex in tex_names.items()
        ],
    }


def describe_system(data: SystemData, tex_names: TexNames) -> Record:
    """Return a system as plain data. Each distinct number is written once, in ``numbers``."""
    numbers: dict[Surd, int] = {}

    def number(value: Surd) -> int:
        return numbers.setdefault(value, len(numbers))

    def couplings(values: dict[Coefficient, Surd]) -> list[Any]:
        return [[describe_coefficient(each), number(value)] for each, value in values.items()]

    def sector(each: ExactSector) -> Record:
        return {
            "kind": each.kind,
            "irrep": None if each.irrep is None else describe_irrep(each.irrep),
            "spin_parity": each.spin_parity,
            "coefficients": list(map(describe_coefficient, each.coefficients)),
            "terms": [
                [t.equation, t.row, t.column, number(t.value), list(t.externals), t.exchanged]
                for t in each.terms
            ],
        }

    return {
        **describe_subject(data, tex_names),
        **({} if data.n is None else {"N": str(data.n)}),
        "precision": data.precision,
        "signs": list(data.signs),
        "sectors": list(map(sector, data.sectors)),
        "unit_couplings": couplings(data.unit_couplings),
        "currents": [
            [describe_irrep(current.irrep), current.free_field, couplings(current.couplings)]
            for current in data.currents
        ],
        # As text, since JSON readers round or refuse long integers.
        "numbers": [
            [value.sign, [str(mpz(c)) for c in value.polynomial], value.root, value.precision]
            for value in numbers
        ],
    }


def describe_coefficient(coefficient: Coefficient) -> list[Any]:
    operators = [[o.name, describe_irrep(o.irrep), o.is_dual] for o in coefficient.operators]
    return [operators, coefficient.spin_parity, coefficient.index, coefficient.part]


def restore_system(record: Record) -> tuple[SystemData, TexNames]:
    """Return what ``describe_system`` described."""
    externals = restore_externals(record)
    group = externals[0][1].group
    numbers = [
        Surd(sign, tuple(int(mpz(c)) for c in polynomial), root, precision)
        for sign, polynomial, root, precision in record["numbers"]
    ]

    def couplings(pairs: list[Any]) -> dict[Coefficient, Surd]:
        return {restore_coefficient(group, *each): numbers[k] for each, k in pairs}

    def sector(each: Record) -> ExactSector:
        return Sector(
            tuple(restore_coefficient(group, *parts) for parts in each["coefficients"]),
            tuple(
                Term(equation, row, column, numbers[k], tuple(externals), exchanged)
                for equation, row, column, k, externals, exchanged in each["terms"]
            ),
            None if each["irrep"] is None else restore_irrep(group, each["irrep"]),
            each["spin_parity"],
        )

    data = SystemData(
        group,
        externals,
        record["precision"],
        tuple(record["signs"]),
        tuple(map(sector, record["sectors"])),
        couplings(record["unit_couplings"]),
        tuple(
            Current(restore_irrep(group, label), couplings(pairs), free_field)
            for label, free_field, pairs in record["currents"]
        ),
        Fraction(record["N"]) if "N" in record else None,
    )
    return data, restore_tex_names(data, record)


def restore_externals(record: Record) -> tuple[tuple[str, Irrep], ...]:
    check_version("This system", record["version"], VERSION)
    group = restore_group(record["group"])
    return tuple((name, restore_irrep(group, label)) for name, label in record["externals"])


def restore_tex_names(data: SystemData, record: Record) -> TexNames:
    tex_names = {
        key if isinstance(key, str) else restore_irrep(data.group, key): tex
        for key, tex in record["tex_names"]
    }
    return checked_tex_names(data, tex_names)


def restore_coefficient(group: Group, operators: list[Any], *rest: Any) -> Coefficient:
    a, b, c = (Operator(name, restore_irrep(group, r), is_dual) for name, r, is_dual in operators)
    return Coefficient((a, b, c), *rest)


def _format() -> Format:
    return Format(FORMAT, VERSION, "system", "CrossingSystem")


def check_target(path: PathLike) -> None:
    """Refuse a path that ``write_system`` would refuse, before a system is derived for it."""
    _format().check_target(path)


def write_system(record: Record, path: PathLike) -> None:
    _format().write(record, path)


def read_system(path: PathLike, restore: Callable[[Record], System]) -> System:
    """Return the system in a file, as ``restore`` makes it from its record."""
    return _format().read(path, restore)
