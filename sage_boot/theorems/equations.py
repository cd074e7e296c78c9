"""A system's equations, as a proof file holds them."""

from typing import TypeAlias

from ..common.errors import InputError
from ..crossing.equations import Equations, ExactSector
from ..crossing.face import equations_of
from ..crossing.sectors import SPIN_PARITIES, Term
from ..crossing.surd import Surd
from ..crossing.system import CrossingSystem

Record: TypeAlias = dict[str, object]  # for JSON


def covered_equations(system: object) -> Equations:
    """Return the equations of a system for which the argument holds, and refuse any other."""
    equations = equations_of(system) if isinstance(system, CrossingSystem) else None
    if equations is None:
        kind = f"equations that are not derived from a group, such as these {type(system).__name__}"
    elif equations.primaries:
        kind = "externals from sb.primary, which have a spin or a parity"
    elif equations.precision is not None:
        kind = "rounded equations; derive the system without precision="
    else:
        equations.check_has_numbers()
        return equations
    raise uncovered(kind)


def uncovered(what: str) -> InputError:
    return InputError(f"prove() does not cover {what}. certify() proves the truncated program.")


def charge_name(equations: Equations, current: int | None) -> str:
    if current is None:
        return "c_T / c_T(one free real scalar)"
    which = f" of current {current + 1}" * (len(equations.currents) > 1)
    return f"c_J / c_J(free {equations.currents[current].free_field}){which}"


def equations_record(equations: Equations) -> Record:
    unit, *_ = equations.sectors
    sectors: list[Record] = [
        {"exchanged": name, "terms": terms}
        for sector in equations.discrete
        for name in equations.names
        if (terms := [_term(t, sector) for t in sector.terms if t.exchanged == name])
    ]
    for sector in equations.continuous:
        terms, spins = (
            [_term(t, sector) for t in sector.terms],
            SPIN_PARITIES[sector.spin_parity or 0],
        )
        sectors.append({"irrep": str(sector.irrep), "spins": spins, "terms": terms})
    conserved = [(equations.group.trivial, 2, equations.unit_couplings)]
    conserved += [(each.irrep, 1, each.couplings) for each in equations.currents]
    return {
        "symmetry": equations.symmetry + f" ({equations.caveat})" * bool(equations.caveat),
        "externals": {name: str(irrep) for name, irrep in equations.externals},
        "signs": ["+" if sign > 0 else "-" for sign in equations.signs],
        "unit": [_term(term, unit) for term in unit.terms],
        "sectors": sectors,
        "charges": {
            charge_name(equations, None if spin == 2 else place - 1): {
                "irrep": str(irrep),
                "spin": spin,
                "couplings": {each.name: _surd(x) for each, x in couplings.items()},
            }
            for place, (irrep, spin, couplings) in enumerate(conserved)
        },
    }


def _term(term: Term[Surd], sector: ExactSector) -> list[object]:
    places = (term.row, term.column) if sector.coefficients else ()
    names = [sector.coefficients[place].name for place in places]
    return [term.equation + 1, _surd(term.value), list(term.externals), *names]


def _surd(value: Surd) -> str | Record:
    if (rational := value.rational()) is not None:
        return str(rational)
    if len(value.polynomial) == 2:
        square = f"{-value.polynomial[0]}/{value.polynomial[1]}".removesuffix("/1")
        return f"{'-' * (value.sign < 0)}sqrt({square})"
    sign, polynomial = "+" if value.sign > 0 else "-", list(map(str, value.polynomial))
    return {"sign": sign, "square_solves": polynomial, "root": value.root + 1}
