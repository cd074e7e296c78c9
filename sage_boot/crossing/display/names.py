"""Operators' names as users write them, made safe for the symbolic ring and for TeX."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from itertools import count
from typing import TypeVar

Named = TypeVar("Named", bound=Hashable)

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_SMALL += " varsigma sigma tau upsilon phi chi psi omega"
_GREEK = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", _SMALL.split(), strict=True))
_GREEK |= {letter.upper(): word.title() for letter, word in _GREEK.items() if letter != "ς"}
# TeX has no command for a Greek letter that looks like a Latin one.
_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_COMMANDS = {word: _LATIN.get(letter, "\\" + word) for letter, word in _GREEK.items()}
_COMMANDS |= {word: "\\" + word for word in ("varepsilon", "vartheta", "varphi", "varrho", "ell")}

_PRIMES = str.maketrans(dict.fromkeys("′’´ʹ", "'") | {"″": "''", '"': "''", "‴": "'''"})
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹⁺⁻]+")
_PIECES = re.compile(r"[A-Za-z]+|[0-9]+|.")
_SIGN_WORDS = {"'": "p", "+": "plus", "-": "minus"}


def _normalised(name: str) -> str:
    """Return a name with one kind of prime, plain digits, and no accents or TeX punctuation."""
    text = _SUPERSCRIPTS.sub(r"^\g<0>", name.translate(_PRIMES))
    text = unicodedata.normalize("NFKD", text).replace("\N{MINUS SIGN}", "-")
    text = "".join(c for c in text if not unicodedata.combining(c))
    return re.sub(r"[\\{}$]", "", text) or "x"


def identifier(name: str) -> str:
    """Return ASCII letters and digits that recall the name: ``σ'`` gives ``sigmap``."""

    def spelled(piece: str) -> str:
        if piece.isascii():
            return piece if piece.isalnum() else _SIGN_WORDS.get(piece, "")
        return _GREEK.get(piece, f"U{ord(piece):04X}")

    return "".join(map(spelled, _PIECES.findall(_normalised(name)))) or "x"


def tex_name(name: str) -> str:
    """Return TeX for a name, which LaTeX, MathJax and matplotlib all accept in math mode."""
    text = _normalised(name)
    parts = re.fullmatch(r"([^_^']+?)('*)(?:_([^_^']+)|([0-9]+))?(?:\^([^_^']+))?('*)", text)
    if parts is None:
        return _tex_letters(text)
    base, early, subscript, digits, superscript, late = parts.groups()
    if base.isdigit() and digits:
        base, digits = base + digits, None
    lower = _tex_letters(subscript or digits or "")
    upper = r"\prime" * len(early + late)
    upper += " " * bool(upper and superscript) + _tex_letters(superscript or "")
    return _tex_letters(base) + f"_{{{lower}}}" * bool(lower) + f"^{{{upper}}}" * bool(upper)


def _tex_letters(text: str) -> str:
    def typeset(piece: str) -> str:
        piece = _GREEK.get(piece, piece)
        if piece in _COMMANDS:
            return _COMMANDS[piece]
        if piece.isascii() and piece.isalpha():
            return piece if len(piece) == 1 else rf"\mathrm{{{piece}}}"
        if piece.isascii() and (piece.isdigit() or piece in "+-./!*|="):
            return piece
        known = {"_": r"\_", "'": r"{}^{\prime}", "%": r"\%", "#": r"\#", "∂": r"\partial"}
        return known.get(piece, rf"\mathrm{{U{ord(piece):04X}}}")

    return " ".join(map(typeset, _PIECES.findall(text)))


def distinct(
    keys: Iterable[Named], name_of: Callable[[Named], str], numbered: Callable[[str, int], str]
) -> dict[Named, str]:
    """Return a name for each key; those that would repeat an earlier name get a number."""
    names: dict[Named, str] = {}
    for key in keys:
        plain = name_of(key)
        spares = (numbered(plain, k) if k > 1 else plain for k in count(1))
        names[key] = next(name for name in spares if name not in names.values())
    return names
