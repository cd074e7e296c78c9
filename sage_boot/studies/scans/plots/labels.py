"""TeX for the axes, from what the store holds."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ....crossing.display.names import tex_name
from ...driver.records import Record


def parameter_label(records: Sequence[Record], name: str) -> str:
    """Return Delta_X if the parameter is everywhere the dimension of the external X."""
    known = [(r.point[name], r.assumptions.get("dimensions", {})) for r in records if r.assumptions]
    externals = sorted(known[0][1] if known else [], key=lambda external: external != name)
    for external in externals:
        if all(Fraction(dimensions.get(external, 0)) == value for value, dimensions in known):
            return rf"$\Delta_{{{tex_name(external)}}}$"
    return f"${tex_name(name)}$"


def bound_label(question: Mapping[str, Any]) -> str:
    if "irrep" in question:
        irrep = question["irrep"].replace("$", r"\$")
        return rf"$\Delta$ in the irrep {irrep}, $\ell = {question['spin']}$"
    if "coefficient" in question:
        operators = r"\,".join(tex_name(name) for name in question["coefficient"][:3])
        return rf"$|\lambda_{{{operators}}}|$"
    charge = "c_J" if "current" in question else "c_T"
    return rf"${charge} / {charge}^{{\mathrm{{free}}}}$"
