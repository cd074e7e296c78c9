"""The crossing equations of some scalars with a global symmetry."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, update_wrapper
from types import MappingProxyType
from typing import Any, Self, overload

from ..common.aliases import Keyed, Number, SageExpression, SageMatrix, WholeNumber
from ..common.calls import checked_call
from ..common.errors import InputError
from ..common.exact import exact, whole
from ..common.files import PathLike
from ..common.stored import stored
from ..groups.base import Group, Irrep
from ..groups.symbolic.families import is_symbolic
from ..tensors.arguments import MAX_COMPONENTS, check_irrep, checked_bits
from ..tensors.orthonormal import InvariantTensors
from . import storage
from .data import Coefficient, ExactSector, SystemData
from .derivation.counting import equation_counts
from .derivation.equations import correlators_of, derive
from .derivation.request import MAX_EQUATIONS, check_size, checked_externals
from .display import formulas
from .display.notation import Notation, TexNames, checked_tex_names
from .display.symbolic import Symbols
from .families.family import Family, derive_family, family_correlators
from .families.substitution import at
from .families.verification import FunctionsOfN, verify_family
from .lookup import find_block, find_coefficient
from .numerical import NumericalSystem
from .spinning.primary import Primary
from .spinning.system import SpinningSystem
from .typed.derived import rules_of
from .typed.rules import SumRules, rules_from
from .verification.implication import Implication, Numbers, implication
from .verification.report import Verification, verify

# Beyond these numbers of terms, the prompt and a notebook show only the first equations.
_PROMPT_TERMS = 60
_NOTEBOOK_TERMS = 250


@stored("system")
class CrossingSystem:
    """The independent crossing equations of all four-point functions of some scalars.

    INPUT:

    - ``group`` -- the global symmetry, from ``sb.group``.
    - ``externals`` -- a dict from each external operator's name to its irrep. The dual of a complex
      or pseudoreal one is added by itself. An ``sb.primary`` in place of an irrep gives a spin and
      a parity, in d = 3; such a system can be printed, verified, pickled and solved.
    - ``precision`` -- bits, from 32 to 16384, for numeric mode. By default the equations are exact,
      unless the group is known only numerically.
    - ``max_components`` -- (default: ``1000``) a system with more real components is refused.
    - ``max_equations`` -- (default: ``1000``) a system with more equations is refused.

    OUTPUT: a system, to print, to ``verify`` and to give to ``sb.Problem``.

    With a group such as ``"O(N)"`` the equations hold for every N, and ``subs`` gives N a value.

    EXAMPLES::

        >>> G = sb.group("Z2")
        >>> even, odd = G.irreps()
        >>> system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})
        >>> len(system.equations)
        5
    """

    _family: Family | None = None  # as long as N is a symbol

    @checked_call
    def __init__(
        self,
        group: Group,
        externals: Mapping[str, Irrep | Primary],
        *,
        precision: WholeNumber | None = None,
        max_components: WholeNumber = MAX_COMPONENTS,
        max_equations: WholeNumber = MAX_EQUATIONS,
    ) -> None:
        checked = checked_externals(group, externals)
        precision = None if precision is None else checked_bits(precision)
        check_size(
            checked,
            whole(max_components, "max_components", least=1),
            whole(max_equations, "max_equations", least=1),
        )
        if not is_symbolic(group.theory):
            correlators = correlators_of(checked, precision)
            self._data = derive(correlators)
        elif precision is None:
            correlators = family_correlators(checked)
            self._family = derive_family(correlators)
            self._data = self._family.data
        else:
            raise InputError(f"The equations of {group} are exact in N. Leave out precision=.")
        self._tex_names: dict[str | Irrep, str] = {}
        # Too few bits in numeric mode would show as equations too many.
        if len(self._data.signs) != sum(equation_counts(checked).values()):
            raise correlators.ope.scalars.inconsistency()

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        externals = arguments[1] if len(arguments) > 1 else keywords.get("externals")
        if isinstance(externals, Mapping) and Primary in map(type, externals.values()):
            return SpinningSystem(*arguments, **keywords)
        return super().__new__(cls)

    update_wrapper(__new__, __init__, assigned=())  # so that help() shows those arguments

    @property
    def group(self) -> Group:
        """The symmetry group.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> sb.CrossingSystem(G, {"sigma": G.irrep(2)}).group
            Z2
        """
        return self._data.group

    @property
    def externals(self) -> Mapping[str, Irrep]:
        """The irrep of each external, without the duals.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> dict(sb.CrossingSystem(G, {"sigma": G.irrep(2)}).externals)
            {'sigma': r2}
        """
        return MappingProxyType(dict(self._data.externals))

    @property
    def precision(self) -> int | None:
        """The bits to which the equations are right in numeric mode, or None if they are exact.

        EXAMPLES::

            >>> G = sb.group("S3")
            >>> sb.CrossingSystem(G, {"phi": G.irrep(3)}, precision=200).precision
            200
        """
        return self._data.precision

    @property
    def N(self) -> Fraction | None:
        """The value that ``subs`` gave to N, or else None.

        EXAMPLES::

            >>> G = sb.group("O(N)")
            >>> sb.CrossingSystem(G, {"phi": G.vector}).subs(N=2.5).N
            Fraction(5, 2)
        """
        return self._data.n

    @checked_call
    def subs(self, N: Number) -> Self:
        """Return the equations of a group such as ``"O(N)"`` at one N, for a ``Problem``.

        INPUT:

        - ``N`` -- a rational number, such as ``3``, ``2.5`` or ``"7/3"``. It is refused where a
          sector degenerates, or where positivity cannot keep the meaning that it has at large N.

        OUTPUT: a ``CrossingSystem`` with the same group, irreps and names of OPE coefficients.
        Unless N is an integer, no unitary theory is implied, and its results say so.

        EXAMPLES::

            >>> G = sb.group("O(N)")
            >>> system = sb.CrossingSystem(G, {"phi": G.vector}).subs(N="5/2")
            >>> system.matrices(system.sectors[1])
            ([2/5*Fm_phi_phi_phi_phi_OY_even], [0], [2/5*Fp_phi_phi_phi_phi_OY_even])
        """
        if self._family is None:
            raise InputError(
                f"This system of {self._data.symmetry} has no symbol N. Call subs on one derived "
                "for a group such as sb.group('O(N)')."
            )
        return self._from_data(at(self._family, exact(N, "N")), self._tex_names)

    @property
    def sectors(self) -> tuple[ExactSector, ...]:
        """The unit sector, then the discrete ones, then the continuous ones.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"sigma": G.irrep(2)})
            >>> [(s.kind, s.irrep, s.spin_parity) for s in system.sectors]
            [('unit', None, None), ('continuous', r1, 0)]
        """
        return self._data.sectors

    @property
    def coefficients(self) -> tuple[Coefficient, ...]:
        """The independent real OPE coefficients.

        EXAMPLES::

            >>> G = sb.group("Z3")
            >>> sb.CrossingSystem(G, {"phi": G.irrep(2)}).coefficients
            (lambda(phi,phi,phi), lambda(phi,phi*,O:r1+), lambda(phi,phi*,O:r1-),
             lambda(phi,phi,O:r3+))
        """
        return self._data.coefficients

    def coefficient(
        self,
        *operators: str | Irrep,
        spin: WholeNumber | None = None,
        index: WholeNumber | None = None,
        part: str | None = None,
    ) -> Coefficient:
        """Return one of the independent OPE coefficients.

        INPUT:

        - ``*operators`` -- the names of three externals, or of two and an irrep. ``"phi*"`` is the
          dual of ``"phi"``. A coefficient's whole name works too.
        - ``spin`` -- of the exchanged operator; needed only with an irrep. Its parity alone
          matters.
        - ``index`` -- which invariant tensor, counted from 1; needed only where the operators have
          several.
        - ``part`` -- ``"Re"`` or ``"Im"``; needed only where the coefficient is complex.

        OUTPUT: a member of ``coefficients``.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> even, odd = G.irreps()
            >>> system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})
            >>> system.coefficient("sigma", "epsilon", "sigma")
            lambda(sigma,sigma,epsilon)
            >>> system.coefficient("sigma", "epsilon", odd, spin=3)
            lambda(sigma,epsilon,O:r2-)
        """
        return find_coefficient(self._data, operators, spin, index, part)

    @cached_property
    def tensors(self) -> InvariantTensors:
        """The group's Clebsch-Gordan tensors and symbols, in the system's arithmetic.

        EXAMPLES::

            >>> G = sb.group("SO(3)")
            >>> V = G.vector
            >>> sb.CrossingSystem(G, {"phi": V}).tensors.sigma(V, V, V)
            (-1,)
        """
        return InvariantTensors(self.group, precision=self.precision)

    @overload
    def verify(self) -> Verification: ...

    @overload
    def verify(
        self,
        equations: SageExpression | Iterable[SageExpression | Number],
        *,
        rescale: bool = False,
    ) -> Implication: ...

    def verify(
        self,
        equations: SageExpression | Iterable[SageExpression | Number] | None = None,
        *,
        rescale: bool = False,
    ) -> Verification | Implication:
        """Check the tensors and the stored equations, exactly; raise where a check fails.

        INPUT:

        - ``equations`` -- your own equations, to check instead, as ``implies`` does.
        - ``rescale`` -- (default: ``False``) as for ``implies``.

        OUTPUT: a report of what each check established, or the answer of ``implies``.

        EXAMPLES::

            >>> G = sb.group("SU(2)")
            >>> sb.CrossingSystem(G, {"phi": G.vector}).verify()
            All checks passed, in exact arithmetic:
              invariance      ...
              count           14 independent equations, 7 in F_- and 7 in F_+, ...
              free fields     ...
        """
        if equations is not None:
            return self.implies(equations, rescale=rescale)
        return (verify_family if is_symbolic(self.group.theory) else verify)(self._data)

    def implies(
        self,
        equations: SageExpression | Iterable[SageExpression | Number],
        *,
        rescale: bool = False,
    ) -> Implication:
        """Return which of your own equations are linear combinations of the system's.

        INPUT:

        - ``equations`` -- a list of symbolic expressions that equal zero, written with ``symbol``
          and ``block``.
        - ``rescale`` -- (default: ``False``) whether each of your OPE coefficients may differ from
          the system's by a real factor, the same in all equations. While N is a symbol, these
          factors and the equations may depend on it.

        OUTPUT: an answer that is true if every equation follows, and says which do not.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"s": G.irrep(2)})
            >>> ope = system.symbol("s", "s", G.trivial, spin=0)
            >>> mine = system.block(*"ssss") + 4 * ope**2 * system.block(*"ssss", G.trivial, spin=0)
            >>> bool(system.implies([mine]))
            False
            >>> system.implies([mine], rescale=True)
            Equations that follow from the system: 1 of 1.
            They are equivalent to it.
            Your lambda(s,s,O:r1+) is 1/2 times the system's.
        """
        numbers = FunctionsOfN() if self._family else Numbers(self.precision)
        return implication(self._data, self._symbols, equations, rescale, numbers)

    def numerical(self, precision: WholeNumber) -> NumericalSystem:
        """Return the equations with plain fractions for their numbers.

        INPUT:

        - ``precision`` -- the bits to which irrational numbers are rounded, from 32 to 16384.

        OUTPUT: the sectors, each with a list of terms.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> sb.CrossingSystem(G, {"sigma": G.irrep(2)}).numerical(100).unit.terms[0].value
            Fraction(1, 1)
        """
        return self._data.rounded(checked_bits(precision))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the externals and the equations, the same in every process.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> len({sb.CrossingSystem(G, {"phi": r}).fingerprint for r in G.irreps()})
            2
        """
        record = self.__getstate__()
        keys = ("externals", "sectors", "numbers", "family")
        content = [self._data.symmetry, *(record[key] for key in keys if key in record)]
        return hashlib.sha256(json.dumps([self.signs, content]).encode()).hexdigest()

    @cached_property
    def equations(self) -> Equations:
        """The independent equations, as expressions of Sage's symbolic ring that equal zero.

        A term with an operator ``O`` is summed over the primaries of that irrep and spin parity.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"s": G.irrep(2)})
            >>> system.equations[0]
            Fm_s_s_s_s_Or1_even*lambda_s_s_Or1_even^2 + Fm_s_s_s_s_1
            >>> system.equations[0].subs({system.symbol("s", "s", G.trivial, spin=0): 2})
            Fm_s_s_s_s_1 + 4*Fm_s_s_s_s_Or1_even
        """
        return Equations(self, lambda k: self._symbols.expression(self._data.equation(k)))

    @property
    def signs(self) -> tuple[int, ...]:
        """For each equation, -1 if it is in the blocks ``F_-``, and 1 if it is in ``F_+``.

        EXAMPLES::

            >>> G = sb.group("S3")
            >>> sb.CrossingSystem(G, {"phi": G.vector}).signs
            (-1, -1, 1)
        """
        return self._data.signs

    def symbol(
        self,
        *operators: Coefficient | str | Irrep,
        spin: WholeNumber | None = None,
        index: WholeNumber | None = None,
        part: str | None = None,
    ) -> SageExpression:
        """Return the symbol of an OPE coefficient, to write or change equations with.

        INPUT:

        - ``*operators`` -- a member of ``coefficients``; or the names of three externals, or of two
          and an irrep.
        - ``spin`` -- of the exchanged operator; needed only with an irrep. Its parity alone
          matters.
        - ``index`` -- which invariant tensor, counted from 1; needed only where the operators have
          several.
        - ``part`` -- ``"Re"`` or ``"Im"``; needed only where the coefficient is complex.

        OUTPUT: a variable of Sage's symbolic ring.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"σ": G.irrep(2), "ε'": G.trivial})
            >>> system.symbol("σ", "σ", "ε'")
            lambda_sigma_sigma_epsilonp
        """
        if len(operators) == 1 and isinstance(operators[0], Coefficient):
            if operators[0] not in self._data.coefficients:
                raise InputError(f"{operators[0]} is a coefficient of another system.")
            return self._symbols.symbol(operators[0])
        return self._symbols.symbol(find_coefficient(self._data, operators, spin, index, part))

    def block(
        self,
        a: str,
        b: str,
        c: str,
        d: str,
        exchanged: str | Irrep | None = None,
        *,
        spin: WholeNumber | None = None,
        sign: int = -1,
    ) -> SageExpression:
        """Return the symbol of the block ``F_sign^{ab,cd}``.

        Orders of the externals with equal blocks share one symbol.

        INPUT:

        - ``a``, ``b``, ``c``, ``d`` -- the names of the four externals.
        - ``exchanged`` -- the name of an external, or an irrep; by default the unit operator.
        - ``spin`` -- needed only with an irrep. Its parity alone matters.
        - ``sign`` -- (default: ``-1``) -1 for ``F_-``, or 1 for ``F_+``.

        OUTPUT: a variable of Sage's symbolic ring.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"s": G.irrep(2), "e": G.trivial})
            >>> system.block("e", "e", "s", "s"), system.block("s", "e", "e", "s", "s", sign=1)
            (Fm_s_s_e_e_1, Fp_s_e_e_s_s)
        """
        return self._symbols.symbol(find_block(self._data, (a, b, c, d), exchanged, spin, sign))

    def matrices(self, sector: ExactSector) -> tuple[SageMatrix, ...]:
        """Return the vector V of a sector, which adds ``beta^T V beta`` to the equations.

        INPUT:

        - ``sector`` -- one of ``sectors``. Its ``coefficients`` are beta.

        OUTPUT: a symmetric symbolic matrix for each equation.

        EXAMPLES::

            >>> G = sb.group("S3")
            >>> system = sb.CrossingSystem(G, {"v": G.vector})
            >>> system.matrices(system.sectors[0])
            ([Fm_v_v_v_v_1], [0], [Fp_v_v_v_v_1])
        """
        if sector not in self._data.sectors:
            raise InputError(f"Expected one of system.sectors, not {sector!r}.")
        return self._symbols.matrices(sector)

    def sum_rules(self) -> SumRules:
        """Return the same equations as rules of your own, to edit.

        OUTPUT: ``SumRules`` with the same externals, order of equations and OPE coefficients. Each
        sector has its irrep's name.

        EXAMPLES::

            >>> G = sb.group("O(3)")
            >>> rules = sb.CrossingSystem(G, {"v": G.vector}).sum_rules()
            >>> rules.unit
            (F_minus_v_v_v_v, 0, F_plus_v_v_v_v)
        """
        return rules_from(rules_of(self._data))

    def with_tex_names(self, names: Keyed[str | Irrep, str]) -> Self:
        r"""Return the same system with your own TeX for some externals and irreps.

        INPUT:

        - ``names`` -- a dict from externals' names and irreps to TeX, without dollar signs.

        OUTPUT: an equal system, which is typeset with these names.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"v": G.irrep(2)})
            >>> print(system.with_tex_names({"v": r"\phi", G.trivial: "S"})._latex_())
            \begin{aligned}
            0 &= F^{\phi \phi, \phi \phi}_{-, 1} + \sum_{\mathcal{O}^+ : S} ...
            \end{aligned}
        """
        own = self._tex_names | checked_tex_names(self._data, names)
        return self._from_data(self._data, own, self._family)

    def tex_name(self, irrep: Irrep) -> str:
        """Return the TeX for an irrep: your own from ``with_tex_names``, or else the group's.

        INPUT:

        - ``irrep`` -- an irrep of the group.

        OUTPUT: TeX, without dollar signs.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"v": G.vector}).with_tex_names({G.trivial: "S"})
            >>> system.tex_name(G.trivial), system.tex_name(G.vector)
            ('S', 'r_{2}')
        """
        check_irrep(self.group, irrep, "The argument")
        return self._notation.irrep(irrep)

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
        """Write the system to a JSON file, which ``load`` reads.

        INPUT:

        - ``path`` -- the file. An existing one must be an earlier saved system.

        EXAMPLES::

            >>> G = sb.group("O(3)")
            >>> sb.CrossingSystem(G, {"phi": G.vector}).save("o3.json")
        """
        storage.write_system(self.__getstate__(), path)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Return the system that ``save`` wrote, without deriving it again.

        INPUT:

        - ``path`` -- the JSON file.

        OUTPUT: a system, equal to the saved one.

        EXAMPLES::

            >>> G = sb.group("O(3)")
            >>> system = sb.CrossingSystem(G, {"phi": G.vector})
            >>> system.save("o3.json")
            >>> sb.CrossingSystem.load("o3.json") == system
            True
        """
        return storage.read_system(path, lambda record: cls._from_record(**record))

    @classmethod
    def _from_data(
        cls, data: SystemData, tex_names: TexNames | None = None, family: Family | None = None
    ) -> Self:
        system: Self = object.__new__(cls)
        system._data, system._tex_names, system._family = data, dict(tex_names or {}), family
        return system

    @classmethod
    def _from_record(cls, **record: Any) -> Self:
        if "family" not in record:
            return cls._from_data(*storage.restore_system(record))
        family = Family(dict(storage.restore_externals(record)), record["family"])
        return cls._from_data(family.data, storage.restore_tex_names(family.data, record), family)

    def __getstate__(self) -> storage.Record:
        if self._family is None:
            return storage.describe_system(self._data, self._tex_names)
        return storage.describe_subject(self._data, self._tex_names) | {
            "family": self._family.record
        }

    @cached_property
    def _notation(self) -> Notation:
        return Notation(self._data, self._tex_names)

    @cached_property
    def _symbols(self) -> Symbols:
        return Symbols(self._data, self._notation)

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
        return isinstance(other, CrossingSystem) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._data.externals)


@stored("equations")
class Equations(Sequence[SageExpression]):
    """A system's symbolic equations, each built only when it is asked for."""

    def __init__(self, system: CrossingSystem, expression: Callable[[int], SageExpression]) -> None:
        self._system, self._expression = system, expression

    @staticmethod
    def _of(system: CrossingSystem) -> Equations:
        return system.equations

    def __getstate__(self) -> dict[str, Any]:
        return {"system": self._system}

    def __len__(self) -> int:
        return len(self._system.signs)

    @overload
    def __getitem__(self, place: WholeNumber) -> SageExpression: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[SageExpression, ...]: ...
    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return tuple(map(self._expression, range(len(self))[place]))
        return self._expression(place)

    def __repr__(self) -> str:
        return "[" + ",\n ".join(map(str, self)) + "]"

    def _latex_(self) -> str:
        return self._system._latex_()

    def _repr_latex_(self) -> str:
        return self._system._repr_latex_()

    def _repr_html_(self) -> str:
        return self._system._repr_html_()
