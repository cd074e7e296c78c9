"""What a scan asks at each point."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ...common.errors import InputError, brief
from ...common.exact import exact, exact_text
from ...functionals.verdicts.finding import Finding
from ...problem import Problem, Result, finding_of, statement_of
from ...solvers.solution import Solver
from ...theorems.prover import Proved, proved_exclusion
from ..bounds.central_charges import min_central_charge, min_current_central_charge
from ..bounds.gaps import max_gap
from ..bounds.ladders import ladder
from ..bounds.ope import max_ope_coefficient, min_ope_coefficient
from ..driver.driver import answer_of
from ..driver.hints import Hints
from ..driver.records import Answer, Description
from ..evidence import Evidence, hints_of, summary_of, theorems_of
from ..parameters import Point
from ..ratios.search import search_ope_ratios

# The store could not tell when a function of the user's has changed, so only these are taken.
BOUNDS: tuple[Callable[..., Evidence], ...] = (
    max_gap,
    ladder,
    max_ope_coefficient,
    min_ope_coefficient,
    min_central_charge,
    min_current_central_charge,
)
_SCANS_OWN = {"solver", "start", "store"}


class Question:
    """Is the point allowed? Other questions derive from this. They travel to the workers."""

    is_search = False  # whether it takes many solves, which a ``store`` can keep
    start: bytes | None = None  # a checkpoint that it needs, in place of the nearest

    def __init__(self) -> None:
        self.description: Description = {"kind": "verdict"}  # tells it from any other question

    @property
    def family(self) -> Description:
        """Equal for the questions that can start from one another's solves."""
        return self.description

    def stencil(self, point: Point) -> list[Point]:
        """Return the points whose problems the answer needs, ``point`` first."""
        return [point]

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        """Return the answer, and what it leaves for the neighbours."""
        found = _solved(problems[0], solver, hints)
        return answer_of(found), Hints().then([found])

    def theorems(self, problem: Problem, solver: Solver, hints: Hints) -> list[Proved]:
        """Answer again, and prove the answer."""
        return [proved_exclusion(_solved(problem, solver, hints), solver)]


def _solved(problem: Problem, solver: Solver, hints: Hints) -> Finding:
    start = hints.start(statement_of(problem))
    found = finding_of(problem.solve(solver, None if start is None else Result(start)))
    assert found is not None
    return found


class StudyQuestion(Question):
    """``study(problem, **arguments)`` at each point, for a bound or the search over ratios."""

    def __init__(self, study: Callable[..., Evidence], arguments: Mapping[str, object]) -> None:
        self._study, self._arguments = study, arguments
        self.is_search = "store" in inspect.signature(study).parameters
        texts = {name: _text(value) for name, value in arguments.items()}
        if texts.get("parity") is None:  # as in the first release's stores, whose keys must hold
            texts.pop("parity", None)
        self.description = {"kind": study.__name__, **texts}

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        own = {"solver": solver, "start": hints} | ({"store": store} if store else {})
        found = self._study(problems[0], **self._arguments, **own)
        return summary_of(found), hints_of(found)

    def theorems(self, problem: Problem, solver: Solver, hints: Hints) -> list[Proved]:
        found = self._study(problem, **self._arguments, solver=solver, start=hints)
        return theorems_of(found, solver)


def verdict_question(verdict: object) -> Question:
    if verdict not in (None, search_ope_ratios):
        raise InputError(f"verdict is sb.search_ope_ratios or left out, not {brief(verdict)}.")
    return Question() if verdict is None else StudyQuestion(search_ope_ratios, {})


def bound_question(
    bound: object, arguments: Sequence[object], options: Mapping[str, object]
) -> Question:
    function = next((known for known in BOUNDS if known is bound), None)
    if function is None:
        names = ", ".join(f"sb.{known.__name__}" for known in BOUNDS)
        raise InputError(f"The bound of a curve is one of {names}; not {bound!r}.")
    if _SCANS_OWN & set(options):
        raise InputError("A curve chooses each start itself; give the store and solver to sb.Scan.")
    try:
        call = inspect.signature(function).bind("problem", *arguments, **options)
    except TypeError as error:
        raise InputError(
            f"After sb.{function.__name__} come its arguments other than the problem: {error}."
        ) from None
    call.apply_defaults()
    own = {name: x for name, x in call.arguments.items() if name not in {"problem", *_SCANS_OWN}}
    if own.get("twist") is True:  # stored curves know their bound without this default
        del own["twist"]
    return StudyQuestion(function, own)


def _text(argument: object) -> object:
    """Return JSON that is the same for 0.5, "0.5" and 1/2, and in every run."""
    if argument is None:
        return None
    if isinstance(argument, tuple | list):
        return [_text(part) for part in argument]
    try:
        return exact_text(exact(argument, "An argument"))
    except InputError:
        return str(argument)
