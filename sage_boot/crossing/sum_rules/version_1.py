"""The reader of saved and pickled sum rules of version 1."""

from dataclasses import replace
from fractions import Fraction

from ..equations import Equations, ExactSector, StressTensor
from ..records import Record
from ..sectors import Sector, SectorSpectrum, Term
from ..storage import frozen
from ..trees import term_value
from .reading import coefficient_in, typed_equations


def restore_version_1(record: Record) -> Equations:
    def sector(each: Record) -> ExactSector:
        spectrum = SectorSpectrum(*(frozen(each[name]) for name in SectorSpectrum._fields))
        terms: tuple[Term, ...] = tuple(
            Term(k, row, column, term_value(tree), names, exchanged or None, Fraction(delta), spin)
            for k, row, column, (names, _, delta, spin, exchanged), tree in frozen(each["terms"])
        )
        name, parity = (each["name"], each["parity"]) if each["name"] else (None, None)
        found: ExactSector = Sector((), terms, name, parity, spectrum)
        return replace(found, coefficients=tuple(coefficient_in(found, *x) for x in each["labels"]))

    sectors = map(sector, [record["unit"], record["exchanged"], *record["sectors"]])
    tensor = record["stress_tensor"] and StressTensor(*frozen(record["stress_tensor"]))
    return typed_equations(record["signs"], sectors, tensor, bool(record["is_unitary"]))
