"""Sum rules as versioned JSON data, for files and pickles."""

from typing import Any

from ...common.stored import check_version
from ..derivation.request import check_name
from ..records import Format, Record
from .data import Block, Label, RulesData, RuleTerm, SectorData, StressTensor
from .reading import check_symbols

RULES = Format("sage_boot sum rules", 1, "set of sum rules", "SumRules")


def describe_rules(data: RulesData) -> Record:
    def sector(each: SectorData) -> Record:
        terms = [[*term[:3], list(term.block), term.coefficient] for term in each.terms]
        return each._asdict() | {"labels": list(map(list, each.labels)), "terms": terms}

    return {
        "format": RULES.name,
        "version": RULES.version,
        "signs": data.signs,
        "unit": sector(data.unit),
        "exchanged": sector(data.exchanged),
        "sectors": list(map(sector, data.sectors)),
        "stress_tensor": data.stress_tensor and list(data.stress_tensor),
        "is_unitary": data.is_unitary,
    }


def restore_rules(record: Record) -> RulesData:
    check_version("This set of sum rules", record["version"], RULES.version)

    def sector(each: Record) -> SectorData:
        own = {name: _frozen(value) for name, value in each.items()}
        own["labels"] = tuple(map(Label._make, own["labels"]))
        own["terms"] = tuple(RuleTerm._make((*t[:3], Block(*t[3]), t[4])) for t in own["terms"])
        return SectorData(**own)

    tensor = record["stress_tensor"]
    data = RulesData(
        tuple(record["signs"]),
        sector(record["unit"]),
        sector(record["exchanged"]),
        tuple(map(sector, record["sectors"])),
        tensor and StressTensor(*_frozen(tensor)),
        bool(record["is_unitary"]),
    )
    for name in data.externals():
        check_name(name)
    check_symbols(data)
    return data


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
