"""TeX for the axes, from what the store holds."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ....crossing.display.names import tex_name
from ...driver.records import Description, Record

_NAMED_POINT = re.compile(r"""point\(([-\d./]+), name=(['"])(.*?)\2\)""")


def parameter_label(records: Sequence[Record], name: str) -> str:
    """Return Delta_X if the parameter is everywhere the dimension of an operator named X."""
    known = [(r.point[name], _dimensions(r.assumptions)) for r in records if r.assumptions]
    operators = sorted(known[0][1] if known else [], key=lambda operator: operator != name)
    for operator in operators:
        if all(Fraction(dimensions.get(operator, 0)) == value for value, dimensions in known):
            return rf"$\Delta_{{{tex_name(operator)}}}$"
    return f"${tex_name(name)}$"


def _dimensions(assumed: Description) -> dict[str, str]:
    """Return those of the externals, and of the spectrum's named points."""
    texts = (channel[-1] for channel in assumed.get("spectrum", ()))
    points = {name: x for text in texts for x, _, name in _NAMED_POINT.findall(text)}
    return {**assumed.get("dimensions", {}), **points}


def bound_label(question: Mapping[str, Any]) -> str:
    if "irrep" in question:
        irrep = question["irrep"].replace("$", r"\$")
        return rf"$\Delta$ in the irrep {irrep}, $\ell = {question['spin']}$"
    if "coefficient" in question:
        operators = r"\,".join(tex_name(name) for name in question["coefficient"][:3])
        return rf"$|\lambda_{{{operators}}}|$"
    charge = "c_J" if "current" in question else "c_T"
    return rf"${charge} / {charge}^{{\mathrm{{free}}}}$"
