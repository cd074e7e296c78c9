"""A problem and its result, as users see them: thin faces on a statement and a finding."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NoReturn, Protocol, TypeAlias, TypedDict, Unpack

from .assembly.builder import Builder
from .assembly.goals import CouplingGoal
from .common.aliases import Number, NumberOrPair, SageRational, WholeNumber
from .common.calls import checked_call
from .common.errors import InputError, brief
from .common.files import PathLike
from .common.memory import memory_errors_explained
from .common.stored import stored
from .common.to_sage import sage_infinity, sage_rational
from .crossing.display.report import Fact, Report
from .crossing.subject import NamedCoupling
from .exports import write_statement
from .functionals.citations import bibtex
from .functionals.functional import Functional, checked_proof
from .functionals.proofs.certificate import Certificate, certificate_of
from .functionals.verdicts.arguments import check_fit
from .functionals.verdicts.attempts import Attempts
from .functionals.verdicts.finding import Finding
from .solvers.solution import Solver
from .statement.aliases import (
    Assumptions,
    CoefficientName,
    CurrentCharges,
    KeptSpins,
    KnownValue,
    OPERatios,
    OPEValues,
    ReturnedName,
    ReturnedSystem,
    SpectrumKey,
    System,
)
from .statement.known import Window
from .statement.spectrum import Spectrum
from .statement.statement import Statement
from .theorems.proof import Proof, proof_of
from .theorems.prover import proved_exclusion

# Else `if result:` and `result == "allowed"` would give the same answer for every problem.
_NO_VERDICT = (
    'A result is neither true, false nor text: write result.verdict == "allowed", or '
    "`result is None` to ask whether there is one."
)


class _Changes(TypedDict, total=False):
    """The arguments of ``Problem``, so that a type checker knows those of ``replace``."""

    system: System
    d: Number | None
    dimensions: Mapping[str, Number] | None
    derivatives: WholeNumber
    spectrum: Assumptions | None
    ope_ratios: OPERatios | None
    spins: KeptSpins | None
    poles: WholeNumber | None
    precision: WholeNumber | None
    central_charge: NumberOrPair | None
    current_central_charge: CurrentCharges | None
    ope_values: OPEValues | None


@stored("problem")
class Problem(Report):
    """Can a unitary CFT have these external dimensions and this spectrum?

    Each argument is also an attribute, with its numbers exact. A problem never changes; ``replace``
    makes a new one. A number may be a decimal, a fraction or text such as ``"13/25"``, and is read
    as the decimal that was typed.

    INPUT:

    - ``system`` -- the crossing equations, such as an ``sb.CrossingSystem``.
    - ``d`` -- the dimension of space: 1, or any real number from 2 to 100. Sum rules without
      conformal blocks may need none.
    - ``dimensions`` -- a dict with the scaling dimension of each external, by its name. Each must
      be at least its unitarity bound. Sum rules without externals need none.
    - ``derivatives`` -- Lambda, from 1 to 99. The Taylor coefficients with ``m + 2n <= Lambda`` are
      used. A higher one excludes more, and takes longer.
    - ``spectrum`` -- a dict from ``(irrep, spin)`` to the allowed dimensions, such as
      ``sb.gap(3)``. In a key, ``...`` is every irrep and ``sb.spins_from`` many spins. By default
      all dimensions from the unitarity bound are allowed. Exchanged externals always are.
    - ``ope_ratios`` -- a dict from OPE coefficients, each named by its three operators, to numbers
      that they are proportional to; or a list of such dicts. By default no ratio is fixed.
    - ``spins`` -- the highest spin to keep, or a list of them, up to 1000. By default they follow
      from ``derivatives``. Too few can exclude falsely.
    - ``poles`` -- how many poles a scalar block keeps (higher spins keep more), from 1 to 200. By
      default it follows from ``derivatives``. Too few can exclude falsely.
    - ``precision`` -- in bits, from 64 to 4096. By default it follows from ``derivatives``, and
      rises if a solve needs more.
    - ``central_charge`` -- c_T over that of one free real scalar: a number, or a pair
      ``(low, high)``. By default it is free.
    - ``current_central_charge`` -- likewise c_J, in the units of ``sb.min_current_central_charge``.
      For several currents, a dict by their irreps or their positions from 1.
    - ``ope_values`` -- a dict from OPE coefficients, named as in ``ope_ratios``, to a number or a
      pair ``(low, high)``. By default none is known.

    OUTPUT: a problem, to ``solve`` or to give to a bound such as ``sb.max_gap``.

    EXAMPLES::

        >>> G = sb.group("Z2")
        >>> even, odd = G.irreps()
        >>> system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.518, "epsilon": 1.41},
        ...                      spectrum={(even, 0): sb.gap(3)}, derivatives=3, spins=10)
        >>> problem
        Bootstrap problem
          symmetry      Z2
          d             3
          sigma         0.518, in r2
          epsilon       1.41, in r1
          (r1, spin 0)  gap(3)
          assumed       unitarity
          assumed       an operator degenerate with sigma or epsilon exists only if listed
          truncation    derivatives 3; spins 0-10; poles ...; precision ...
        >>> problem.dimensions
        {'sigma': 259/500, 'epsilon': 141/100}
    """

    @checked_call
    def __init__(
        self,
        system: System,
        *,
        d: Number | None = None,
        dimensions: Mapping[str, Number] | None = None,
        derivatives: WholeNumber,
        spectrum: Assumptions | None = None,
        ope_ratios: OPERatios | None = None,
        spins: KeptSpins | None = None,
        poles: WholeNumber | None = None,
        precision: WholeNumber | None = None,
        central_charge: NumberOrPair | None = None,
        current_central_charge: CurrentCharges | None = None,
        ope_values: OPEValues | None = None,
    ) -> None:
        given = locals()
        self._statement = Statement.checked(
            {name: given[name] for name in _Changes.__annotations__}
        )

    @property
    def system(self) -> ReturnedSystem:
        """The crossing equations."""
        return self._statement.subject.system

    @property
    def d(self) -> SageRational | Any:
        """The dimension of space, or None if the problem has none."""
        return sage_rational(self._statement.d) if self._statement.d else None

    @property
    def dimensions(self) -> dict[str, SageRational]:
        """The scaling dimension of each external, by its name."""
        return _sage_values(self._statement.dimensions)

    @property
    def derivatives(self) -> int:
        """Lambda, the highest order of the derivatives."""
        return self._statement.truncation.derivatives

    @property
    def spectrum(self) -> dict[SpectrumKey, Spectrum]:
        """The allowed dimensions, for each ``(irrep, spin)`` that has an assumption."""
        return _Stated(self._statement.spectrum)

    @property
    def ope_ratios(self) -> list[dict[ReturnedName, SageRational]]:
        """A dict for each set of OPE coefficients whose ratios are fixed."""
        return list(map(_sage_values, self._statement.typed_ratios()))

    @property
    def spins(self) -> tuple[int, ...]:
        """The spins that are kept, whether chosen or by default."""
        return self._statement.truncation.spins

    @property
    def poles(self) -> int:
        """How many poles a scalar block keeps, whether chosen or by default."""
        return self._statement.truncation.poles

    @property
    def precision(self) -> int:
        """The working precision in bits, whether chosen or by default."""
        return self._statement.truncation.precision

    @property
    def central_charge(self) -> KnownValue | None:
        """What is known of c_T: a number, a pair ``(low, high)`` or None."""
        return _sage_window(self._statement.charges.get(None))

    @property
    def current_central_charge(self) -> KnownValue | dict[int, KnownValue] | None:
        """What is known of c_J, as for c_T; for several currents, a dict by their positions."""
        statement = self._statement
        known = {i + 1: _sage_window(x) for i, x in statement.charges.items() if i is not None}
        return known.get(1) if len(statement.currents) < 2 else _Stated(known)

    @property
    def ope_values(self) -> dict[ReturnedName, KnownValue]:
        """A number or a pair for each OPE coefficient that is known."""
        return _Stated({x.key: _sage_window(known) for x, known in self._statement.values.items()})

    def replace(self, **changes: Unpack[_Changes]) -> Problem:
        """Return this problem with some arguments changed; defaults stay defaults.

        INPUT:

        - ``**changes`` -- any arguments of ``sb.Problem``, by name: ``system``, ``d``,
          ``dimensions``, ``derivatives``, ``spectrum``, ``ope_ratios``, ``spins``, ``poles``,
          ``precision``, ``central_charge``, ``current_central_charge`` and ``ope_values``.
          ``dimensions`` may name only the externals that move. Any other, ``spectrum`` too, takes
          the place of the old one whole.

        OUTPUT: a new problem.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.5, "epsilon": 1},
            ...                      derivatives=3)
            >>> problem.replace(dimensions={"sigma": 0.6}).dimensions
            {'sigma': 3/5, 'epsilon': 1}
        """
        return problem_of(self._statement.changed(**changes))

    def solve(self, solver: Solver | None = None, start: Start | None = None) -> Result:
        """Look for a functional that excludes this problem.

        If the default precision turns out too low, a higher one is tried.

        INPUT:

        - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
        - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem
          may differ only in its numbers. By default the solver starts afresh.

        OUTPUT: a result, whose ``verdict`` is "excluded", "allowed" or "undecided".

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> first = problem.replace(spectrum={(even, 0): sb.gap(1)}).solve()
            >>> second = problem.replace(spectrum={(even, 0): sb.gap(3)}).solve(start=first)
            >>> first.verdict, second.verdict
            ('allowed', 'excluded')
        """
        attempts = Attempts(solver, earlier := finding_of(start))
        if earlier is not None:
            check_fit(self._statement, earlier)
        return Result(attempts.solve(self._statement))

    @memory_errors_explained()
    def write(
        self,
        path: PathLike,
        format: str | None = None,
        *,
        maximize: CoefficientName | None = None,
        minimize: CoefficientName | None = None,
    ) -> None:
        """Write the semidefinite program to a file, to solve it elsewhere.

        The problem is excluded if the program is dual feasible.

        INPUT:

        - ``path`` -- the file or directory to write.
        - ``format`` -- ``"sdp"`` for SDPB's directory, ``"json"`` for its pmp.json or ``"xml"``; or
          ``"qboot"`` or ``"cboot"`` for source code that builds the program with those generators.
          The default is the directory, unless ``path`` ends in .json, .xml, .cpp or .py.
        - ``maximize`` -- an OPE coefficient, named as for ``sb.max_ope_coefficient``. The program's
          optimum is then minus the upper bound on its square. By default there is no objective.
        - ``minimize`` -- likewise, with the lower bound on its square as the optimum. Give at most
          one of the two.

        EXAMPLES::

            >>> import os
            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3).write("ising")
            >>> "control.json" in os.listdir("ising")
            True
        """
        if maximize is not None and minimize is not None:
            raise InputError("A program has one objective: give maximize= or minimize=, not both.")
        key, goal = minimize if maximize is None else maximize, None
        if key is not None:
            _, goal = coupling_goal(self._statement, key, upper=minimize is None)
        write_statement(self._statement, goal, path, format)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._statement == other._statement

    def __hash__(self) -> int:
        return hash(self._statement)

    def __getstate__(self) -> dict[str, Any]:
        return {"statement": self._statement}

    def _headline(self) -> str:
        return "Bootstrap problem"

    def _facts(self) -> list[Fact]:
        return self._statement.facts()


@stored("result")
class Result(Report):
    """What ``Problem.solve`` found. Pass it as ``start=`` to solve a nearby problem faster.

    ATTRIBUTES:

    - ``verdict`` -- "excluded" if a functional proves the assumptions inconsistent, "allowed" if
      none of this order exists, and else "undecided".
    - ``reason`` -- why the solver stopped, with advice if it is undecided.
    - ``problem`` -- what was solved, at the precision that was used.
    - ``iterations`` -- the solver's.
    - ``seconds`` -- the solver's time.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.gap(3)})
        >>> result = problem.solve()
        >>> result.verdict, result.problem == problem
        ('excluded', True)
    """

    verdict: str
    reason: str
    problem: Problem
    iterations: int
    seconds: float

    def __init__(self, finding: Finding) -> None:
        self.problem, self._finding = problem_of(finding.statement), finding
        self.verdict, self.reason = finding.verdict, finding.reason
        self.iterations, self.seconds = finding.solution.iterations, finding.solution.seconds

    def __getstate__(self) -> dict[str, Any]:
        return {"finding": self._finding}

    def functional(self) -> Functional[Problem]:
        """Return the functional that excludes the problem, to evaluate or plot.

        OUTPUT: a functional. A result that is not "excluded" has none, and raises an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> result = problem.replace(spectrum={(even, 0): sb.gap(3)}).solve()
            >>> result.functional()(even, 2, 3) > 0
            True
        """
        found = checked_proof(self._finding)
        return Functional(self.problem, found.statement, found.action.z)

    @memory_errors_explained()
    def certify(self) -> Certificate[Problem]:
        """Prove an exclusion without trusting the solver, and spot-check it on true blocks.

        OUTPUT: a certificate, which is true if the proof holds and no spot check refutes it. A
        result that is not "excluded" raises an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().certify().proved
            True
        """
        return certificate_of(self.problem, self._finding)

    def prove(self, *, solver: Solver | None = None) -> Proof:
        """Prove an exclusion for true conformal blocks and every spin.

        Where the functional fails on these, the problem is solved again with more spins and poles.

        INPUT:

        - ``solver`` -- for any further solves; by default the embedded one.

        OUTPUT: a proof, which can be saved. If none is found, an error says where positivity fails.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> print(problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().prove().theorems[0])
            No unitary CFT in d = 3 has all of these properties.
              ...
        """
        return proof_of([proved_exclusion(self._finding, solver)])

    def citations(self) -> str:
        """Return BibTeX for the methods that this result used.

        OUTPUT: the text of a .bib file, with a comment on what each paper is cited for.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> print(problem.solve().citations())
            % Bounds from linear functionals
            @article{Rattazzi:0807.0004,
            ...
        """
        return bibtex([self._finding])

    def __bool__(self) -> NoReturn:
        raise InputError(_NO_VERDICT)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            raise InputError(_NO_VERDICT)
        return self is other

    __hash__ = object.__hash__

    def _headline(self) -> str:
        return self.verdict

    def _facts(self) -> list[Fact]:
        effort = f"{self.iterations} iterations in {self.seconds:.3g} s"
        return [("reason", self.reason), ("solver", effort), *self._finding.statement.facts()]


class HasLastResult(Protocol):
    """A bound or a search, which as a start stands for its last solve."""

    @property
    def last(self) -> Result: ...


Start: TypeAlias = Result | HasLastResult


# The rest of the package reaches behind the two faces only through these functions.


def problem_of(statement: Statement) -> Problem:
    problem = Problem.__new__(Problem)
    problem._statement = statement  # noqa: SLF001
    return problem


def statement_of(problem: object) -> Statement:
    if not isinstance(problem, Problem):
        raise InputError(f"The first argument must be an sb.Problem, not {brief(problem)}.")
    return problem._statement  # noqa: SLF001


def finding_of(start: object) -> Finding | None:
    """Return what a start holds; a bound stands for its last solve."""
    result = getattr(start, "last", start)
    if result is not None and not isinstance(result, Result):
        raise InputError(f"start must be the result of an earlier solve, not {brief(start)}.")
    return None if result is None else result._finding  # noqa: SLF001


def coupling_goal(
    statement: Statement, key: object, upper: bool
) -> tuple[NamedCoupling, CouplingGoal]:
    """Return an OPE coefficient, and the goal that bounds its square."""
    named = statement.coupling(key)
    goal = CouplingGoal(named.coupling, Fraction(1 if upper else -1))
    if not Builder(statement).weights(goal):
        raise InputError(
            f"{named} is zero, by the assumptions or because one of its operators is at the "
            "unitarity bound, so it needs no bound."
        )
    return named, goal


class _Stated(dict[Any, Any]):
    """A problem's dict. An assignment to it would look as if it had changed the problem."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError("A problem never changes. Make a new one with problem.replace(...).")

    __setitem__ = __delitem__ = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _sage_values(values: Mapping[Any, Fraction]) -> dict[Any, Any]:
    return _Stated({key: sage_rational(value) for key, value in values.items()})


def _sage_window(window: Window | None) -> Any:
    if window is None:
        return None
    high = sage_infinity() if window.high is None else sage_rational(window.high)
    return high if window.is_exact else (sage_rational(window.low), high)
