"""The symbol by which a paper knows a quantity."""

import html
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from ...crossing.display.names import tex_name
from .extent import CURRENT_CHARGE, Name

_CHARGES = {"central_charge": "T", CURRENT_CHARGE: "J"}


class Symbol(NamedTuple):
    """Its parts are names as users write them."""

    letter: str
    subscripts: tuple[str, ...] = ()
    is_over_free: bool = False  # whether it is divided by a free field's

    @staticmethod
    def of(name: Name, operators: Mapping[str, str]) -> "Symbol":
        """``operators`` has the parameters that are the dimension of an operator, and its name."""
        head, *rest = [name] if isinstance(name, str) else map(str, name)
        if head in operators and not rest:
            return Symbol("Delta", (operators[head],))
        if head in _CHARGES and len(rest) < 2:
            return Symbol("c", (_CHARGES[head], *rest), True)
        return Symbol("lambda", (head, *rest)) if rest else Symbol(head)

    def tex(self) -> str:
        below = r"\,".join(map(tex_name, self.subscripts))
        whole = tex_name(self.letter) + f"_{{{below}}}" * bool(below)
        return whole + rf" / {whole}^{{\mathrm{{free}}}}" * self.is_over_free

    def html(self) -> str:
        below = "&thinsp;".join(map(_html_name, self.subscripts))
        whole = _html_name(self.letter) + f"<sub>{below}</sub>" * bool(below)
        return whole + f" / {whole}<sup>free</sup>" * self.is_over_free


def _html_name(name: str) -> str:
    word = name.rstrip("'")
    case, spelling = "CAPITAL" if word.istitle() else "SMALL", word.upper().replace("MBD", "MD")
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {spelling}") + "′" * (len(name) - len(word))
    except KeyError:
        return html.escape(name)
