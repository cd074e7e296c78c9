"""What every bound offers about the solve that it rests on."""

from __future__ import annotations

from collections.abc import Sequence

from ...crossing.display.report import Fact, Report
from ...functionals.citations import bibtex
from ...functionals.functional import Functional, checked_proof
from ...functionals.proofs.certificate import Certificate
from ...functionals.verdicts.finding import Finding
from ...problem import Problem, Result, finding_of


def closing_facts(proofs: Sequence[Finding | None], effort: str) -> list[Fact]:
    """Return the last lines of every bound: the warnings that are due, and the solver's work."""
    warnings = dict.fromkeys(proof.warning for proof in proofs if proof is not None)
    return [*(("warning", text) for text in warnings if text), ("solver", effort)]


class Bound(Report):
    """A bound that one functional proves."""

    _proof: Finding | None

    def functional(self) -> Functional[Problem]:
        """Return the functional that proves the bound, to evaluate or plot.

        OUTPUT: a functional. An infinite bound has none, and raises an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.max_gap(problem, even, 0, (1, 2), 0.5).functional()(even, 0, 2) > 0
            True
        """
        return Result(checked_proof(self._proof)).functional()

    def citations(self) -> str:
        """Return BibTeX for the methods that this bound used.

        OUTPUT: the text of a .bib file, with a comment on what each paper is cited for.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> print(sb.min_central_charge(problem).citations())
            % Bounds from linear functionals
            @article{Rattazzi:0807.0004,
            ...
        """
        return bibtex([self._proof, finding_of(self)])

    def certify(self) -> Certificate[Problem]:
        """Prove the bound without trusting the solver, and spot-check it on true blocks.

        OUTPUT: a certificate, which is true if the proof holds and no spot check refutes it.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.min_central_charge(problem).certify().proved
            True
        """
        return Result(checked_proof(self._proof)).certify()
