"""Proofs of stored rows. A row holds no functional, so each is solved again, from a checkpoint."""

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from ...common.errors import InputError, ProofError, brief
from ...problem import Problem, statement_of
from ...solvers.solution import Solver
from ...statement.patterns import spins_from
from ...theorems.equations import covered_equations
from ...theorems.proof import Proof, proof_of
from ...theorems.prover import Proved
from ..driver.hints import Hints
from ..driver.records import FAILED, Answer, Description, Record, bounds_an_end, is_bound
from ..parameters import Point, point_text
from ..ratios.search import search_ope_ratios
from .points import Points
from .questions import BOUNDS, Question, StudyQuestion, verdict_question
from .results import ScanResults, ScanRow, record_of

Claim = tuple[Point, Description]  # where, and the question that was answered there


def claims_of(rows: object) -> list[Claim]:
    """Return those of the rows that are excluded or bounded."""
    listed = [rows] if isinstance(rows, ScanRow) else rows
    if not isinstance(listed, ScanResults | list | tuple) or not all(
        isinstance(row, ScanRow) for row in listed
    ):
        raise InputError(f"prove() takes rows of results, not {brief(rows)}.")
    records: list[Record] = [x for x in map(record_of, listed) if not bounds_an_end(x)]
    return [(x.point, x.question) for x in records if x.answer.verdict in ("excluded", "bounded")]


def prove_claims(points: Points, claims: Sequence[Claim]) -> Proof:
    if not claims:
        raise InputError("No row is excluded or bounded, so there is nothing to prove.")
    questions = [
        (_Proving(_question(asked, points.problem(point)), asked), point) for point, asked in claims
    ]
    with points.session("proving", claims[0][0], len(claims)):
        answers = points.unstored_answers(questions)
    proved = [
        Proved(equations, theorem, bound and Fraction(bound), Fraction(given_up))
        for answer in answers
        if answer.verdict != FAILED
        for equations, theorem, bound, given_up in json.loads(answer.reason)
    ]
    failures = [
        f"At {point_text(point)}: {answer.reason.removeprefix('ProofError: ')}"
        for (point, _), answer in zip(claims, answers, strict=True)
        if answer.verdict == FAILED
    ]
    if not failures:
        return proof_of(proved)
    others = " The error's .proof has the others." * bool(proved)
    error = ProofError(
        "\n".join([f"{len(failures)} of {len(claims)} are not proved.{others}", *failures])
    )
    error.proof = proof_of(proved) if proved else None
    raise error


class _Proving(Question):
    """Its answer's reason is JSON. With the row's own description, it finds the checkpoints."""

    def __init__(self, question: Question, description: Description) -> None:
        self._question, self.description = question, description

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        proved = self._question.theorems(problems[0], solver, hints)
        return Answer("proved", json.dumps(proved, default=str)), Hints()


def _question(asked: Description, problem: Problem) -> Question:
    """Return the question that a row describes."""
    equations = covered_equations(statement_of(problem).subject.system)
    if not is_bound(asked):
        return verdict_question(search_ope_ratios if asked["kind"] == "search_ope_ratios" else None)
    irreps = {str(x): x for each in equations.continuous for x in (each.irrep, each.irrep.dual)}

    def argument(name: str, text: object) -> object:
        if name == "coefficient" and isinstance(text, list):
            return (*text[:3], *(int(x) if x.isdigit() else x for x in text[3:]))
        if name in ("irrep", "current") and str(text) in (*irreps, str(...)):
            return irreps.get(str(text), ...)
        if name in ("spin", "current", "rungs") and isinstance(text, str):
            first = re.fullmatch(r"spins_from\((.*)\)", text)
            return spins_from(first[1]) if first else ... if text == str(...) else int(text)
        named = (
            each for each in equations.coefficients if name == "coefficient" and each.name == text
        )
        return next(named, text)

    [bound] = (each for each in BOUNDS if each.__name__ == asked["kind"])
    return StudyQuestion(bound, {k: argument(k, x) for k, x in asked.items() if k != "kind"})
