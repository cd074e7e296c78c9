"""The crossing equations of some operators with a global symmetry."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, overload

from ..common.aliases import Keyed, Number, SageExpression, SageMatrix, WholeNumber
from ..common.calls import checked_call
from ..common.errors import InputError
from ..common.exact import exact, whole
from ..common.stored import stored
from ..groups.base import Group, Irrep
from ..groups.symbolic.families import is_symbolic
from ..tensors.arguments import MAX_COMPONENTS, check_irrep, checked_bits
from ..tensors.orthonormal import InvariantTensors
from . import storage
from .derivation.counting import equation_counts
from .derivation.equations import correlators_of, derive
from .derivation.request import MAX_EQUATIONS, check_size, checked_externals, checked_primaries
from .display.notation import checked_tex_names
from .display.symbolic import Symbols
from .equations import ExactSector
from .face import EquationsFace, face_of
from .families.family import Family, derive_family, family_correlators
from .families.substitution import at
from .families.verification import FunctionsOfN, verify_family
from .lookup import find_block, find_coefficient
from .numerical import NumericalSystem, numerical_system
from .operators import Coefficient
from .primary import Primary
from .records import Record
from .spinning.verification import verify_spinning
from .sum_rules.derived import rules_of
from .sum_rules.rules import SumRules
from .verification.implication import Implication, Numbers, implication
from .verification.report import Verification, verify


@stored("system")
class CrossingSystem(EquationsFace):
    """The independent crossing equations of all four-point functions of some operators.

    INPUT:

    - ``group`` -- the global symmetry, from ``sb.group``.
    - ``externals`` -- a dict from each external operator's name to its irrep. The dual of a complex
      or pseudoreal one is added by itself. An ``sb.primary`` in place of an irrep gives a spin and
      a parity, in d = 3.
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

    _FORMAT = storage.SYSTEM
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
        primaries = checked_primaries(group, externals)
        precision = None if precision is None else checked_bits(precision)
        check_size(
            checked,
            whole(max_components, "max_components", least=1),
            whole(max_equations, "max_equations", least=1),
        )
        if not is_symbolic(group.theory):
            correlators = correlators_of(checked, precision, primaries)
            self._data = derive(correlators)
        elif precision is None:
            correlators = family_correlators(checked)
            self._family = derive_family(correlators)
            self._data = self._family.data
        else:
            raise InputError(f"The equations of {group} are exact in N. Leave out precision=.")
        # Too few bits in numeric mode would show as equations too many.
        if not primaries and len(self._data.signs) != sum(equation_counts(checked).values()):
            raise correlators.ope.scalars.inconsistency()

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
    def externals(self) -> Mapping[str, Irrep | Primary | Any]:
        """The irrep of each external, or if any has a spin its ``sb.primary``; without the duals.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> dict(sb.CrossingSystem(G, {"sigma": G.irrep(2)}).externals)
            {'sigma': r2}
        """
        return MappingProxyType(dict(self._data.externals) | self._data.named_primaries)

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
        return face_of(type(self), at(self._family, exact(N, "N")), _tex_names=self._tex_names)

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

        With ``sb.primary`` the check is numerical: generalised free fields must solve the low
        derivatives of the equations, on true blocks.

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
        if self._data.primaries:
            return verify_spinning(self._data)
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
        return numerical_system(self._data, checked_bits(precision))

    @cached_property
    def equations(self) -> SymbolicEquations:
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
        return SymbolicEquations(self, lambda k: self._symbols.expression(self._data.equation(k)))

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
        side: str | None = None,
    ) -> SageExpression:
        """Return the symbol of the block ``F_sign^{ab,cd}``.

        Orders of the externals with equal blocks share one symbol.

        INPUT:

        - ``a``, ``b``, ``c``, ``d`` -- the names of the four externals.
        - ``exchanged`` -- the name of an external, or an irrep; by default the unit operator.
        - ``spin`` -- needed only with an irrep. Its parity alone matters.
        - ``sign`` -- (default: ``-1``) -1 for ``F_-``, or 1 for ``F_+``.
        - ``side`` -- with ``sb.primary``, in place of a sign and a spin: ``"G"``, ``"X"``,
          ``"Gt"`` or ``"Xt"``, as the system prints them.

        OUTPUT: a variable of Sage's symbolic ring.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> system = sb.CrossingSystem(G, {"s": G.irrep(2), "e": G.trivial})
            >>> system.block("e", "e", "s", "s"), system.block("s", "e", "e", "s", "s", sign=1)
            (Fm_s_s_e_e_1, Fp_s_e_e_s_s)
        """
        return self._symbols.symbol(
            find_block(self._data, (a, b, c, d), exchanged, spin, sign, side)
        )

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
        return face_of(SumRules, rules_of(self._data))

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
        chosen = {**self._tex_names, **checked_tex_names(self._data, names)}
        return face_of(type(self), self._data, _tex_names=chosen, _family=self._family)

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
        return self._notation.sector(irrep)

    @classmethod
    def _from_record(cls, **record: Any) -> Self:
        family = None
        if "family" in record:
            family = Family(dict(storage.restore_externals(record)), record["family"])
        data = family.data if family else storage.restore_equations(record)
        if data.primaries and "ties" not in record:  # as first saved
            externals = dict(data.externals)
            data = derive(correlators_of(externals, data.precision, data.named_primaries))
        return face_of(
            cls, data, _tex_names=storage.restore_tex_names(data, record), _family=family
        )

    def _record(self) -> Record:
        if self._family is None:
            return super()._record()
        externals = storage.describe_externals(self._data, self._tex_names)
        return externals | {"family": self._family.record}

    @cached_property
    def _symbols(self) -> Symbols:
        return Symbols(self._data, self._notation)


@stored("equations")
class SymbolicEquations(Sequence[SageExpression]):
    """A system's symbolic equations, each built only when it is asked for."""

    def __init__(self, system: CrossingSystem, expression: Callable[[int], SageExpression]) -> None:
        self._system, self._expression = system, expression

    @staticmethod
    def _of(system: CrossingSystem) -> SymbolicEquations:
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
