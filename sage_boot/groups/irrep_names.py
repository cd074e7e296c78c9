"""Irreps named in text: as they print, or as ``vector``, ``spin=1/2`` and the like."""

import re

from ..common.errors import InputError, suggestion
from .theory import Label, RepresentationTheory

_WORDS = {"trivial": "trivial", "vector": "vector", "adjoint": "adjoint"}
_WORDS |= {"singlet": "trivial", "fundamental": "vector"}
_KEYWORDS = {"": "dynkin", "y": "young", "q": "charge"}
_LABELLED = re.compile(r"(det\*?)?(?:([yq]?)\[([^\[\]]*)\]|([a-z]+)=\[?([^\[\]]*)\]?)?")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")


def read_label(group: RepresentationTheory, name: str) -> Label:
    """Return the label of the irrep with this name; a final ``*`` takes the dual."""
    text = re.sub(r"\s", "", name).casefold().replace("\N{MINUS SIGN}", "-")
    if text.endswith("*"):
        return group.dual_label(read_label(group, text.rstrip("*")))
    if text in _WORDS:
        return getattr(group, f"{_WORDS[text]}_label")()
    if re.fullmatch(r"r?[0-9]{1,9}", text):
        return group.find_label((int(text.lstrip("r")),), {})
    if len(group.factors) > 1 and re.fullmatch(r"\(.*,.*\)", text):
        return group.find_label(tuple(_COMMA_OUTSIDE_BRACKETS.split(text[1:-1])), {})
    found = _LABELLED.fullmatch(text)
    if not text or not found or re.search(r"\d\s+\d", name):
        raise InputError(
            f"Cannot read {name!r} as an irrep of {group}.{suggestion(text, _WORDS)} Irreps look "
            "like trivial, vector, adjoint, r5, [1,0] for Dynkin labels, Y[2], det*Y[1], Q[3], "
            "spin=1/2, and (Y[1],r2) in a product."
        )
    determinant, letter, bracketed, keyword, value = found.groups()
    labels: dict[str, object] = {"associate": True} if determinant else {}
    if keyword or bracketed is not None:
        keyword, numbers = keyword or _KEYWORDS[letter], _numbers(value or bracketed or "")
        is_single = keyword in ("spin", "charge") and len(numbers) == 1
        labels[keyword] = numbers[0] if is_single else numbers
    return group.find_label((), labels)


def _numbers(text: str) -> list[str]:
    written_out = re.sub(r"\b0\^(\d{1,3})\b", lambda run: ",".join("0" * int(run[1])), text)
    return written_out.split(",") if written_out else []
