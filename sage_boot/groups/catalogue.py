"""``sb.group``: a group from its name, from a group of Sage or GAP, or from matrices."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Protocol

from sage.groups.group import Group as SageGroup
from sage.libs.gap.element import GapElement
from sage.libs.gap.libgap import libgap

from ..common.calls import checked_call
from ..common.errors import InputError, TooLargeError, suggestion
from ..common.exact import whole
from .base import Group
from .finite.families import FamilyGroup
from .finite.gap_groups import SmallGroup, check_small_group, from_gap
from .finite.matrix_group import matrix_group
from .lie.connected import Circle, Exceptional, SpecialUnitary, Symplectic, Unitary
from .lie.orthogonal import Orthogonal, SpecialOrthogonal
from .products import MOST_FACTORS, direct_product
from .symbolic.families import symbolic_group
from .theory import RepresentationTheory

_LIE_FAMILIES = {name.lower(): name for name in ("U", "SU", "O", "SO", "Spin", "Sp", "E", "F", "G")}
_LIE_FAMILIES["usp"] = "Sp"
_EXCEPTIONAL = ("G2", "F4", "E6", "E7", "E8")
_FINITE_FAMILIES = {
    "cyclic": ("z", "c", "cyclic"),
    "symmetric": ("s", "sym", "symmetric"),
    "alternating": ("a", "alt", "alternating"),
    "hypercubic": ("hypercubic", "cubic", "hyperoctahedral"),
    "dihedral": ("d", "dih", "dihedral"),
    "dicyclic": ("dic", "dicyclic"),
    "quaternion": ("q", "quaternion"),
}
_SPELLINGS = {word: family for family, words in _FINITE_FAMILIES.items() for word in words}
_SUGGESTED = ["SU", "SO", "Spin", "Sp", "SmallGroup", *map(str.title, _FINITE_FAMILIES)]
_KNOWN_WORDS = {"o", "u", *map(str.lower, _SUGGESTED)}
_FACTOR = re.compile(
    r"(?P<word>[a-z]+?)(?:group)?"
    r"(?P<open>\()?(?:(?P<key>order|sides)=)?(?P<n>\d+)(?:,(?P<number>\d+))?(?(open)\))"
    r"(?:\^(?P<power>\d+))?"
)
_SYMBOLIC = re.compile(r"(?P<word>[a-z]+?)(?P<open>\()?n(?(open)\))(?:\^(?P<power>\d+))?")
_SYMBOLIC_NAMES = {"o": "O(N)", "u": "U(N)", "su": "SU(N)"}
_SYMBOLIC_NAMES |= dict.fromkeys(_FINITE_FAMILIES["symmetric"], "S_N")
_LONGEST_NAME = 1_000


class SageOrGapGroup(Protocol):
    """A finite group of Sage or libgap."""

    def _gap_init_(self) -> str: ...


@checked_call
def group(x: str | Group | SageOrGapGroup | Iterable[object]) -> Group:
    """Return a symmetry group.

    INPUT:

    - ``x`` -- a name such as ``"Z2"``, ``"SmallGroup(8,3)"``, ``"S4"``, ``"Dihedral(order=8)"``,
      ``"Q8"``, ``"Hypercubic(3)"``, ``"O(3)"``, ``"SU(4)"``, ``"Sp(6)"``, ``"E6"`` or
      ``"O(2) x Z2"``; or a finite group of Sage or libgap; or a list of the matrices, exact or
      numerical, that generate a finite group; or a list of names and groups, for their direct
      product. ``"O(N)"``, ``"U(N)"``, ``"SU(N)"`` and ``"S_N"`` keep N as a symbol.

    OUTPUT: a group. Get its irreps with ``G.trivial``, ``G.vector``, ``G.irreps()`` and
    ``G.irrep(...)``.

    EXAMPLES::

        >>> sb.group("o(2) × z_2")
        O(2) x Z2
        >>> G = sb.group([[[0, -1], [1, 0]], [[1, 0], [0, -1]]])
        >>> G, G.vector.reality
        (MatrixGroup(order=8), 'real')
    """
    return x if isinstance(x, Group) else Group(_theory(x))


def _theory(x: Any) -> RepresentationTheory:
    if isinstance(x, str):
        return _from_name(x)
    if isinstance(x, GapElement):
        return matrix_group(list(x)) if x.IsList() else from_gap(x)
    if isinstance(x, SageGroup) or hasattr(x, "_libgap_"):
        return _from_sage(x)
    if isinstance(x, list | tuple) and x and all(isinstance(y, str | Group) for y in x):
        return direct_product([group(y).theory for y in x])
    if isinstance(x, list | tuple) or getattr(x, "ndim", 0) == 3:
        return matrix_group([y.matrix() if hasattr(y, "matrix") else y for y in x])
    raise _not_a_group(x)


def _not_a_group(x: object) -> InputError:
    return InputError(
        "A group is a name such as 'Z2' or 'SU(3)', a finite group of Sage or libgap, or a list "
        f"of its generators' matrices, not {x!r}."
    )


def _from_sage(x: Any) -> RepresentationTheory:
    if not isinstance(x, SageGroup):
        raise _not_a_group(x)
    try:
        if hasattr(x, "matrix_space") and not x.base_ring().characteristic():
            return matrix_group(
                [generator.matrix() for generator in x.gens()] or [x.one().matrix()]
            )
        converted = x.gap() if hasattr(x, "gap") else libgap(x)
    except InputError:
        raise
    except (AttributeError, NotImplementedError, TypeError, ValueError):
        raise InputError(
            f"Cannot use {x}: it must be finite and have generators. "
            "Give a Lie group by its name, such as 'SU(3)'."
        ) from None
    return from_gap(converted if isinstance(converted, GapElement) else libgap(x))


def _from_name(name: str) -> RepresentationTheory:
    if len(name) > _LONGEST_NAME:
        raise TooLargeError(f"A group's name has at most {_LONGEST_NAME} characters.")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", name)
    text = unicodedata.normalize("NFKC", text).casefold().replace("**", "^")
    text = re.sub(r"\\mathbb|\\mathrm|[_{}$\ufeff]", "", text.replace(r"\times", "*"))
    if re.search(r"\d\s+\d", text):
        raise InputError(f"Cannot read the group {name!r}: a comma or an 'x' is missing.")
    text = re.sub(r"\s", "", text).replace("[", "(").replace("]", ")")
    parts = re.split(r"(?<=[\d)ln])[x*×⨯✕·⊗]", text)
    return direct_product([factor for part in parts for factor in _factors(part, name)])


def _factors(text: str, name: str) -> list[RepresentationTheory]:
    if text in ("1", "trivial"):
        return [FamilyGroup("cyclic", 1)]
    found = _FACTOR.fullmatch(text)
    single = found and _numbered_group(
        found["word"], found["key"], int(found["n"]), found["number"]
    )
    if not found and (found := _SYMBOLIC.fullmatch(text)):
        single = _group_with_symbol(found["word"], name)
    if not found or not single:
        word, rest = re.fullmatch(r"([a-z]*)(.*)", text).groups()  # type: ignore[union-attr]
        size = rest if rest.startswith("(") else f"({rest})"
        near = suggestion(word, _SUGGESTED).replace("'?", f"{size}'?") if word and rest else ""
        raise InputError(
            f"Unknown group {name!r}.{near if word not in _KNOWN_WORDS else ''} "
            "Names look like 'Z2', 'S4', 'A5', 'Dihedral(order=8)', 'Q8', 'Hypercubic(3)', "
            "'SmallGroup(8,3)', 'U(1)', 'SU(3)', 'O(3)', 'Spin(10)', 'Sp(6)', 'E6' and 'O(2) x Z2'."
        )
    return [single] * whole(found["power"] or 1, f"The power in {name!r}", 1, MOST_FACTORS)


def _group_with_symbol(word: str, name: str) -> RepresentationTheory | None:
    if word in _SYMBOLIC_NAMES:
        return symbolic_group(_SYMBOLIC_NAMES[word])
    if word in _LIE_FAMILIES or word in _SPELLINGS:
        raise InputError(
            f"The group {name!r} needs a number for N. Only 'O(N)', 'U(N)', 'SU(N)' and 'S_N' "
            "keep it as a symbol."
        )
    return None


def _numbered_group(
    word: str, key: str | None, n: int, number: str | None
) -> RepresentationTheory | None:
    if word in ("small", "sg") and number and not key:
        check_small_group(n, int(number))
        return SmallGroup(n, int(number))
    family = _SPELLINGS.get(word)
    if number or (key and family not in ("dihedral", "dicyclic", "quaternion")):
        return None
    if word in _LIE_FAMILIES:
        return lie_group(_LIE_FAMILIES[word], n)
    if word == "b":
        raise InputError(
            f"B{n} is ambiguous. Write 'Hypercubic({n})' for the finite group, "
            f"or 'SO({2 * n + 1})' for the Lie group."
        )
    if family == "dihedral":
        return _dihedral(key, n)
    if family in ("dicyclic", "quaternion"):
        return None if key == "sides" else _dicyclic(n, by_order=bool(key) or family != "dicyclic")
    return FamilyGroup(family, n) if family else None


def _dihedral(key: str | None, n: int) -> RepresentationTheory:
    if key is None and n % 2 == 0 and n:
        raise InputError(
            f"D{n} is ambiguous. Write 'Dihedral(order={n})' for the dihedral group with {n} "
            f"elements, as in GAP, or 'Dihedral(order={2 * n})' for the symmetries of a polygon "
            f"with {n} sides, as in Sage."
        )
    if key == "order" and n % 2:
        raise InputError(f"A dihedral group has an even order, not {n}.")
    return FamilyGroup("dihedral", n // 2 if key == "order" else n)


def _dicyclic(n: int, by_order: bool) -> RepresentationTheory:
    if by_order and n % 4:
        raise InputError(f"The order of a dicyclic group is a multiple of 4, not {n}.")
    if not by_order and n % 4 == 0 and n > 4:
        raise InputError(
            f"Dic{n} is ambiguous. Write 'Dicyclic(order={n})' for the group with {n} elements, "
            f"as in GAP, or 'Dicyclic(order={4 * n})' for the one that Sage means."
        )
    return FamilyGroup("dicyclic", n // 4 if by_order else n)


def lie_group(family: str, n: int) -> RepresentationTheory:
    """Return a member of a family of Lie groups; the smallest ones are finite."""
    if family in ("E", "F", "G"):
        if f"{family}{n}" not in _EXCEPTIONAL:
            raise InputError(
                f"There is no {family}{n}. The exceptional groups are {', '.join(_EXCEPTIONAL)}."
            )
        return Exceptional(family, n, family, n)
    whole(n, f"The size in {family}({n})", least=1)
    if family == "Sp":
        if n % 2:
            raise InputError(
                f"Sp(N) is named by the size of its matrices, which is even. "
                f"The group of rank {n} is 'Sp({2 * n})'."
            )
        return Symplectic(n)
    if family == "U":
        return Circle("U", 1) if n == 1 else Unitary(n)
    if n == 1:
        return FamilyGroup("cyclic", 2 if family in ("O", "Spin") else 1)
    if family == "SU":
        return SpecialUnitary(n)
    if family == "O":
        return Orthogonal(n)
    if (family, n) == ("Spin", 2):
        raise InputError("Spin(2) is a circle. Write 'U(1)', and give its spinors the charge 1.")
    return Circle("SO", 2) if n == 2 else SpecialOrthogonal(family, n)
