"""Equations as versioned JSON data, for files and pickles. Reading them needs no group theory.

Version 1 held derived systems of scalars. Version 2 adds fields, each only where it is needed.
Version 3 is only for sum rules with a term that is no rational multiple of a conformal block.
"""

from fractions import Fraction
from typing import Any

from gmpy2 import mpz

from ..common.stored import check_version
from ..groups.base import Group, Irrep
from ..groups.storage import describe_group, describe_irrep, restore_group, restore_irrep
from .canonical import Tree
from .display.notation import TexNames, checked_tex_names
from .equations import Equations, ExactSector, StressTensor, Tie
from .operators import Coefficient, Operator
from .primary import Primary
from .records import Format, Record
from .sectors import USUAL_SPECTRUM, Current, Sector, SectorSpectrum, Term
from .surd import Surd

VERSION = 2
SYSTEM = Format("sage_boot crossing system", VERSION, "system", "CrossingSystem")
RULES = Format("sage_boot sum rules", 3, "set of sum rules", "SumRules")


def describe_externals(data: Equations, tex_names: TexNames) -> Record:
    """Return all of a record but the equations."""
    return {
        "format": (RULES if data.is_typed else SYSTEM).name,
        "version": RULES.version if data.has_formulas else VERSION,
        "group": None if data.is_typed else describe_group(data.group),
        "externals": [[name, _describe_label(irrep)] for name, irrep in data.externals],
        "tex_names": [[_describe_label(key), tex] for key, tex in tex_names.items()],
    }


def describe_equations(data: Equations, tex_names: TexNames) -> Record:
    """Return equations as plain data. Each distinct number is written once, in ``numbers``."""
    numbers: dict[Surd | Tree, int] = {}

    def number(value: Surd) -> int:
        return numbers.setdefault(value, len(numbers))

    def couplings(values: dict[Coefficient, Surd]) -> list[Any]:
        return [[describe_coefficient(each), number(value)] for each, value in values.items()]

    def term(t: Term[Surd]) -> list[Any]:
        more = [str(t.delta_shift), t.spin_shift, t.side] if t.is_shifted or t.side else []
        return [t.equation, t.row, t.column, number(t.value), list(t.externals), t.exchanged, *more]

    def sector(each: ExactSector) -> Record:
        return {
            "kind": each.kind,
            "irrep": _describe_label(each.irrep),
            "spin_parity": each.spin_parity,
            "coefficients": list(map(describe_coefficient, each.coefficients)),
            "terms": list(map(term, each.terms)),
        } | ({} if each.spectrum == USUAL_SPECTRUM else {"spectrum": list(each.spectrum)})

    def tie(each: Tie) -> list[Any]:
        tensors = map(describe_coefficient, (each.source, each.target))
        return [list(each.externals), *tensors, number(each.value)]

    unusual = {
        "N": data.n is not None and str(data.n),
        "primaries": [[str(each.spin), each.parity, each.conserved] for each in data.primaries],
        "stress_tensor": list(data.stress_tensor or ()),
        "not_unitary": not data.is_unitary,
    }
    return {
        **describe_externals(data, tex_names),
        **{name: value for name, value in unusual.items() if value},
        "precision": data.precision,
        "signs": list(data.signs),
        "sectors": list(map(sector, data.sectors)),
        "unit_couplings": couplings(data.unit_couplings),
        "currents": [
            [describe_irrep(current.irrep), current.free_field, couplings(current.couplings)]
            for current in data.currents
        ],
        **({"ties": list(map(tie, data.ties))} if data.primaries else {}),
        # As text, since JSON readers round or refuse long integers.
        "numbers": [
            [x.sign, [str(mpz(c)) for c in x.polynomial], x.root, x.precision]
            if isinstance(x, Surd)
            else {"function": x}
            for x in numbers
        ],
    }


def describe_coefficient(coefficient: Coefficient) -> list[Any]:
    operators = [[o.name, _describe_label(o.irrep), o.is_dual] for o in coefficient.operators]
    return [operators, coefficient.spin_parity, coefficient.index, coefficient.part]


def restore_equations(record: Record) -> Equations:
    """Return what ``describe_equations`` described."""
    externals = restore_externals(record)
    group = None if record["group"] is None else externals[0][1].group
    numbers: list[Any] = [
        frozen(x["function"])
        if isinstance(x, dict)
        else Surd(x[0], tuple(int(mpz(c)) for c in x[1]), *x[2:])
        for x in record["numbers"]
    ]

    def couplings(pairs: list[Any]) -> dict[Coefficient, Surd]:
        return {restore_coefficient(group, *each): numbers[k] for each, k in pairs}

    def term(t: list[Any]) -> Term[Surd]:
        more: list[Any] = [Fraction(t[6]), *t[7:]] if t[6:] else []
        return Term(t[0], t[1], t[2], numbers[t[3]], tuple(t[4]), t[5], *more)

    def sector(each: Record) -> ExactSector:
        return Sector(
            tuple(restore_coefficient(group, *parts) for parts in each["coefficients"]),
            tuple(map(term, each["terms"])),
            _restore_label(group, each["irrep"]),
            each["spin_parity"],
            SectorSpectrum(*frozen(each.get("spectrum", ()))),
        )

    def tie(names: list[str], source: list[Any], target: list[Any], value: int) -> Tie:
        tensors = restore_coefficient(group, *source), restore_coefficient(group, *target)
        return Tie(frozen(names), *tensors, numbers[value])

    n, tensor = Fraction(record["N"]) if "N" in record else None, record.get("stress_tensor")
    spins = zip(externals, record.get("primaries", ()), strict=False)
    return Equations(
        externals,
        tuple(record["signs"]),
        tuple(map(sector, record["sectors"])),
        record["precision"],
        tuple(Primary(irrep, Fraction(spin), *rest) for (_, irrep), (spin, *rest) in spins),
        couplings(record["unit_couplings"]),
        tuple(
            Current(_restore_label(group, label), couplings(pairs), free_field)
            for label, free_field, pairs in record["currents"]
        ),
        tensor and StressTensor(*frozen(tensor)),
        n,
        "not_unitary" not in record and (n is None or n.denominator == 1),
        tuple(tie(*each) for each in record.get("ties", ())),
    )


def restore_externals(record: Record) -> tuple[tuple[str, Irrep], ...]:
    newest = RULES.version if record["format"] == RULES.name else VERSION
    check_version("This system", record["version"], newest)
    group = None if record["group"] is None else restore_group(record["group"])
    return tuple((name, _restore_label(group, label)) for name, label in record["externals"])


def restore_tex_names(data: Equations, record: Record) -> TexNames:
    tex_names = {
        key if isinstance(key, str) else restore_irrep(data.group, key): tex
        for key, tex in record["tex_names"]
    }
    return checked_tex_names(data, tex_names)


def restore_coefficient(group: Group | None, operators: list[Any], *rest: Any) -> Coefficient:
    restored = (Operator(name, _restore_label(group, r), is_dual) for name, r, is_dual in operators)
    return Coefficient(tuple(restored), *rest)


def frozen(value: Any) -> Any:
    """Return JSON data with tuples for its lists."""
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


def _describe_label(label: Irrep | str | None) -> Any:
    return describe_irrep(label) if isinstance(label, Irrep) else label


def _restore_label(group: Group | None, label: Any) -> Any:
    return label if group is None or label is None else restore_irrep(group, label)
