"""Groups and irreps as users see them. Their ``theory`` and ``label`` are not public."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, total_ordering
from typing import Any, TypedDict, Unpack

from sage.misc.latex import latex

from ..common.aliases import Number, SageNumber, WholeNumber
from ..common.caching import remembered
from ..common.errors import InputError
from ..common.stored import stored
from .irrep_names import read_label
from .products import direct_product
from .theory import Label, Labelled, Multiplicities, RepresentationTheory

_REALITY = {1: "real", 0: "complex", -1: "pseudoreal"}


class _Labels(TypedDict, total=False):
    """The keywords of ``Group.irrep``, for a type checker."""

    dynkin: Iterable[WholeNumber]
    young: Iterable[WholeNumber]
    spin: Number
    charge: Number
    associate: bool


class _Typeset:
    def _repr_latex_(self) -> str:
        return f"${latex(self)}$"


@stored("group")
class Group(_Typeset):
    """A compact symmetry group; ``sb.group`` makes one, and ``G * H`` is a direct product.

    EXAMPLES::

        >>> G = sb.group("SU(3)")
        >>> G, G.vector.dim, G == sb.group("su3")
        (SU(3), 3, True)
    """

    def __init__(self, theory: RepresentationTheory) -> None:
        self.theory, self._hash = theory, hash(theory.identity)

    @property
    def trivial(self) -> Irrep:
        """The singlet.

        EXAMPLES::

            >>> sb.group("S4").trivial
            r1
        """
        return irrep_of(self, self.theory.trivial_label())

    @property
    def vector(self) -> Irrep:
        """The defining irrep, where the group has one.

        EXAMPLES::

            >>> sb.group("O(5)").vector.dim, sb.group("E6").vector.dim, sb.group("S4").vector.dim
            (5, 27, 3)
        """
        return irrep_of(self, self.theory.vector_label())

    @property
    def adjoint(self) -> Irrep:
        """The Lie algebra, where it is one irrep; for U(N), its traceless part.

        EXAMPLES::

            >>> sb.group("E8").adjoint.dim
            248
        """
        return irrep_of(self, self.theory.adjoint_label())

    @cached_property
    def factors(self) -> tuple[Group, ...]:
        """The factors of a direct product; any other group is its own only factor.

        EXAMPLES::

            >>> (sb.group("O(2)") * sb.group("Z2")).factors
            (O(2), Z2)
        """
        factors = self.theory.factors
        return tuple(map(Group, factors)) if len(factors) > 1 else (self,)

    def character_table(self) -> CharacterTable:
        """Return a finite group's characters, with a row for each of ``irreps()``.

        OUTPUT: a table, which prints with the order and size of each conjugacy class.

        EXAMPLES::

            >>> sb.group("S3").character_table()
            Characters of S3
            order  1   2   3
             size  1   3   2
               r1  1   1   1  real
               r2  1  -1   1  real
               r3  2   0  -1  real
        """
        characters = self.theory.characters()
        return CharacterTable(self, self.irreps(), *characters)

    def irreps(self) -> tuple[Irrep, ...]:
        """Return a finite group's irreps in canonical order, the trivial one first.

        OUTPUT: a tuple of irreps, by ascending dimension. A Lie group has infinitely many, and
        raises an error: use ``irrep``.

        EXAMPLES::

            >>> [r.dim for r in sb.group("S4").irreps()]
            [1, 1, 2, 3, 3]
        """
        return tuple(irrep_of(self, label) for label in self.theory.all_labels())

    def irrep(self, *position: WholeNumber | str | Irrep, **labels: Unpack[_Labels]) -> Irrep:
        """Return one irrep, by its position or by its labels.

        INPUT:

        - ``*position`` -- for a finite group, a position in ``irreps()``, counted from 1. A direct
          product takes one irrep, or one position, for each factor. The text that an irrep prints
          as names it too.
        - ``**labels`` -- for a Lie group: ``dynkin``, a list in Bourbaki's numbering; ``young``, a
          list of the lengths of the rows; ``spin``, such as ``"1/2"``; and ``charge``, which a
          cyclic group takes too. For O(N), ``associate`` set to True multiplies by the determinant.

        OUTPUT: an irrep.

        EXAMPLES::

            >>> sb.group("SmallGroup(8,3)").irrep(5).dim
            2
            >>> sb.group("SU(3)").irrep(dynkin=[1, 1]).dim
            8
            >>> sb.group("O(3)").irrep(young=[1, 1])
            det*Y[1]
            >>> sb.group("SU(2) x U(1)").irrep(spin="1/2", charge=3)
            ([1], Q[3])
        """
        if len(position) == 1 and isinstance(position[0], str) and not labels:
            return irrep_of(self, read_label(self.theory, position[0]))
        return irrep_of(self, self.theory.find_label(position, dict(labels)))

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Group) and self.theory.identity == other.theory.identity
        )

    def __hash__(self) -> int:
        return self._hash

    def __mul__(self, other: object) -> Group:
        if not isinstance(other, Group):
            return NotImplemented
        return Group(direct_product([self.theory, other.theory]))

    def __getstate__(self) -> dict[str, Any]:
        return {"factors": [factor.description() for factor in self.theory.factors]}

    def __repr__(self) -> str:
        return self.theory.name

    def _latex_(self) -> str:
        return self.theory.tex


@stored("irrep")
@total_ordering
class Irrep(Labelled, _Typeset):
    """An irreducible representation. ``r * s`` maps the irreps in a product to multiplicities.

    EXAMPLES::

        >>> octet = sb.group("SU(3)").adjoint
        >>> octet * octet
        {[0,0]: 1, [1,1]: 2, [0,3]: 1, [3,0]: 1, [2,2]: 1}
    """

    def __init__(self, group: Group, label: Label) -> None:
        self._group, self.theory, self.label = group, group.theory, label
        self._hash = hash((group, label))

    @property
    def group(self) -> Group:
        """The group that is represented.

        EXAMPLES::

            >>> sb.group("G2").vector.group
            G2
        """
        return self._group

    @cached_property
    def dim(self) -> int:
        """The dimension over the complex numbers; a polynomial in N for a group such as O(N).

        EXAMPLES::

            >>> sb.group("Spin(10)").irrep(dynkin=[0, 0, 0, 0, 1]).dim
            16
        """
        return self.theory.dimension(self.label)

    @cached_property
    def dual(self) -> Irrep:
        """The complex conjugate irrep.

        EXAMPLES::

            >>> sb.group("SU(3)").vector.dual
            [0,1]
        """
        return irrep_of(self._group, self.theory.dual_label(self.label))

    @cached_property
    def reality(self) -> str:
        """One of ``"real"``, ``"complex"`` and ``"pseudoreal"``.

        EXAMPLES::

            >>> sb.group("SU(2)").vector.reality
            'pseudoreal'
        """
        return _REALITY[self.theory.indicator(self.label)]

    def __mul__(self, other: object) -> Decomposition:
        if not isinstance(other, Irrep):
            return NotImplemented
        if other.group != self._group:
            raise InputError(
                f"{self} is an irrep of {self._group} and {other} one of {other.group}. "
                "For an irrep of their direct product, use (G * H).irrep(r, s)."
            )
        return Decomposition(self._times(other.label))

    @remembered
    def _times(self, label: Label) -> dict[Irrep, int]:
        return _sorted(self._group, self.theory.product(self.label, label))

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Irrep) and self.label == other.label and self._group == other.group
        )

    def __lt__(self, other: Irrep) -> bool:
        if not isinstance(other, Irrep) or other.group != self._group:
            return NotImplemented
        return self._sort_key < other._sort_key

    @cached_property
    def _sort_key(self) -> tuple[bool, int, Label]:
        return self != self._group.trivial, self.dim, self.label

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> dict[str, Any]:
        return {"group": self._group, "label": self.label}

    def __repr__(self) -> str:
        return self.theory.label_text(self.label)

    def _latex_(self) -> str:
        return self.theory.label_tex(self.label)


@remembered
def irrep_of(group: Group, label: Label) -> Irrep:
    return Irrep(group, label)


@remembered
def adams(r: Irrep) -> dict[Irrep, int]:
    """Return the character chi(g^2) as a sum of irreps, some with negative multiplicity."""
    return _sorted(r.group, r.theory.adams(r.label))


@remembered
def square(r: Irrep, sign: int) -> dict[Irrep, int]:
    """Return the symmetric square for the sign 1, and the antisymmetric one for -1."""
    halves = {t: (m + sign * adams(r).get(t, 0)) // 2 for t, m in (r * r).items()}
    return {t: m for t, m in halves.items() if m}


def _sorted(group: Group, multiplicities: Multiplicities) -> dict[Irrep, int]:
    return dict(sorted((irrep_of(group, t), m) for t, m in multiplicities.items() if m))


@stored("decomposition")
class Decomposition(dict[Irrep, int], _Typeset):
    """A dict from irreps to their multiplicities, which a notebook shows as a sum.

    EXAMPLES::

        >>> V = sb.group("SO(3)").vector
        >>> [irrep.dim for irrep in V * V]
        [1, 3, 5]
    """

    def __init__(self, parts: Any = ()) -> None:
        super().__init__(parts)

    def __getstate__(self) -> dict[str, Any]:
        return {"parts": dict(self)}

    def _latex_(self) -> str:
        return r" \oplus ".join(
            (rf"{count} \cdot " if count > 1 else "") + irrep._latex_()
            for irrep, count in self.items()
        )


@stored("character table")
@dataclass(frozen=True, repr=False)
class CharacterTable(_Typeset):
    """The characters of a finite group, as ``G.character_table()`` returns them.

    ATTRIBUTES:

    - ``group`` -- the group.
    - ``irreps`` -- those of the rows.
    - ``orders``, ``sizes`` -- for each conjugacy class, the order and the number of its elements.
    - ``values`` -- ``values[i][j]`` is the character of ``irreps[i]`` on class ``j``.
    """

    group: Group
    irreps: tuple[Irrep, ...]
    orders: tuple[int, ...]
    sizes: tuple[int, ...]
    values: tuple[tuple[SageNumber, ...], ...]

    def _cells(self, tex: bool) -> list[list[str]]:
        def word(text: str) -> str:
            return rf"\text{{{text}}}" if tex else text

        def shown(value: object) -> str:
            return str(latex(value) if tex else value)

        return [
            [word("order"), *map(str, self.orders), ""],
            [word("size"), *map(str, self.sizes), ""],
            *(
                [shown(irrep), *map(shown, row), word(irrep.reality)]
                for irrep, row in zip(self.irreps, self.values, strict=True)
            ),
        ]

    def __repr__(self) -> str:
        cells = self._cells(tex=False)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        widths[-1] = 0
        lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]
        return "\n".join([f"Characters of {self.group}", *lines])

    def _latex_(self) -> str:
        rows = [" & ".join(row) + r" \\" for row in self._cells(tex=True)]
        columns = "l|" + "r" * len(self.orders) + "|l"
        return "\n".join(
            [rf"\begin{{array}}{{{columns}}}", *rows[:2], r"\hline", *rows[2:], r"\end{array}"]
        )
