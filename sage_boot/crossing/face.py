"""What a derived system and typed sum rules share: how they show, compare and save themselves."""

from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeVar

from ..common.files import PathLike
from .display import formulas
from .display.notation import Notation, TexNames
from .equations import Equations
from .fingerprints import fingerprint_of
from .records import Format, Record
from .storage import describe_equations

# Beyond these numbers of terms, the prompt and a notebook show only the first equations.
_PROMPT_TERMS = 60
_NOTEBOOK_TERMS = 250


class EquationsFace:
    """``Equations``, as users see them."""

    _FORMAT: ClassVar[Format]
    _data: Equations
    _tex_names: TexNames = MappingProxyType({})

    @property
    def signs(self) -> tuple[int, ...]:
        """For each equation, -1 if it is in the blocks ``F_-``, and 1 if it is in ``F_+``.

        It is 0 with ``sb.primary``, and for an equation of ``sb.taylor`` or ``sb.component``.

        EXAMPLES::

            >>> G = sb.group("S3")
            >>> sb.CrossingSystem(G, {"phi": G.vector}).signs
            (-1, -1, 1)
        """
        return self._data.signs

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the externals and the equations, the same in every process.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> len({sb.CrossingSystem(G, {"phi": r}).fingerprint for r in G.irreps()})
            2
        """
        return fingerprint_of(self._data, self._record())

    def latex_document(self) -> str:
        r"""Return a whole LaTeX file, with numbered equations that can run over several pages.

        OUTPUT: the file's text.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> print(sb.CrossingSystem(G, {"sigma": G.irrep(2)}).latex_document())
            \documentclass{article}
            ...
            \end{document}
        """
        return formulas.as_document(self._data, self._notation)

    def save(self, path: PathLike) -> None:
        """Write the equations to a JSON file, which ``load`` reads.

        INPUT:

        - ``path`` -- the file. An existing one must have been saved by the same class.

        EXAMPLES::

            >>> G = sb.group("O(3)")
            >>> sb.CrossingSystem(G, {"phi": G.vector}).save("o3.json")
        """
        self._FORMAT.write(self._record(), path)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Return what ``save`` wrote. Nothing is derived again, and nothing in the file is run.

        INPUT:

        - ``path`` -- the JSON file.

        OUTPUT: equations that are equal to the saved ones.

        EXAMPLES::

            >>> G = sb.group("O(3)")
            >>> system = sb.CrossingSystem(G, {"phi": G.vector})
            >>> system.save("o3.json")
            >>> sb.CrossingSystem.load("o3.json") == system
            True
        """
        return cls._FORMAT.read(path, lambda record: cls._from_record(**record))

    @classmethod
    def _from_record(cls, **record: Any) -> Self:
        raise NotImplementedError

    def _record(self) -> Record:
        return describe_equations(self._data, self._tex_names)

    def __getstate__(self) -> Record:
        return self._record()

    @cached_property
    def _notation(self) -> Notation:
        return Notation(self._data, self._tex_names)

    def __str__(self) -> str:
        return formulas.as_text(self._data)

    def __repr__(self) -> str:
        return formulas.as_text(self._data, _PROMPT_TERMS)

    def _latex_(self) -> str:
        return formulas.as_latex(self._data, self._notation)

    def _repr_latex_(self) -> str:
        return f"$${formulas.as_latex(self._data, self._notation, _NOTEBOOK_TERMS)}$$"

    def _repr_html_(self) -> str:
        return formulas.as_html(self._data, self._notation, _NOTEBOOK_TERMS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EquationsFace) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._data.externals)


# The rest of the package reaches behind a face only through these functions.

Face = TypeVar("Face", bound=EquationsFace)


def face_of(kind: type[Face], data: Equations, **attributes: object) -> Face:
    face = object.__new__(kind)
    vars(face).update(attributes, _data=data)
    return face


def equations_of(face: EquationsFace) -> Equations:
    return face._data  # noqa: SLF001


def notation_of(face: EquationsFace) -> Notation:
    return face._notation  # noqa: SLF001
