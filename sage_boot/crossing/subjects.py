"""From what a user gives a problem to its ``Subject``."""

from ..common.errors import InputError, brief
from .face import EquationsFace, equations_of, notation_of
from .fitted.model import FormulaDomain, FormulaModel
from .model import Model
from .scalars.model import ScalarDomain, ScalarModel
from .scalars.names import DerivedNames, RuleNames
from .scalars.ward import ScalarWards
from .sectors import USUAL_SPECTRUM
from .spinning.model import SpinningDomain, SpinningModel, SpinningWards
from .spinning.names import SpinningNames
from .subject import Names, Subject

_BY_SIGN = "by the functional's sign; beyond the spins and dimensions tried, a term has no bound"


def subject_of(system: object) -> Subject:
    if isinstance(system, Model):
        return Subject(system, system, Names(system))
    if not isinstance(system, EquationsFace):
        raise InputError(
            f"A problem's first argument is sb.SumRules or an sb.CrossingSystem, not "
            f"{brief(system)}."
        )
    data, tex = equations_of(system), notation_of(system).sector
    data.check_has_numbers()
    if data.primaries:
        spinning = SpinningModel(data, system.fingerprint)
        conserved = [(x, f"in {spinning.primaries[x]}") for x in spinning.conserved_externals]
        facts = [("symmetry", f"{data.group} and parity"), *conserved]
        parts = SpinningNames(spinning), SpinningWards(spinning), SpinningDomain(spinning)
        papers = ["1612.08987", "1706.07813", "1903.10522"]
        labels, rows = spinning.primaries, spinning.generic
        has_ties = len(data.names) > 1 or bool(rows.of(rows.key_of(data.names[0])))
        return Subject(
            system, spinning, *parts, facts, labels, tex, papers, has_spin=True, has_ties=has_ties
        )
    model = (FormulaModel if data.has_formulas else ScalarModel)(data, system.fingerprint)
    names = (RuleNames if data.is_typed else DerivedNames)(model)
    if data.is_typed:
        sectors = ", ".join(dict.fromkeys(str(sector.irrep) for sector in data.continuous))
        facts, papers = [("sum rules", f"{len(data.signs)}, in the sectors {sectors}")], []
    else:
        facts = [("symmetry", data.symmetry)]
        papers = ["1903.10522", *["1911.07895"] * (data.n is not None)]
    facts += [("caveat", data.caveat)] * bool(data.caveat)
    facts += [("check", _BY_SIGN)] * model.is_fitted
    wards, domain = ScalarWards(data), (FormulaDomain if data.has_formulas else ScalarDomain)(model)
    is_unusual = data.has_formulas or any(
        sector.spectrum != USUAL_SPECTRUM or any(term.is_shifted for term in sector.terms)
        for sector in data.continuous
    )
    irreps = dict(data.externals)
    return Subject(system, model, names, wards, domain, facts, irreps, tex, papers, is_unusual)
