"""Running the checks in turn, and what they found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from ...common.progress import progress_bar
from ...common.stored import stored
from ..derivation.equations import correlators_of
from ..display.report import Fact, Report
from ..equations import Equations
from . import components, equations, tensors
from .failure import VerificationError


@stored("verification")
@dataclass(frozen=True, repr=False)
class Verification(Report):
    """What ``CrossingSystem.verify`` established.

    ATTRIBUTES:

    - ``checks`` -- maps the name of each check to its finding.
    - ``precision`` -- the bits to which they hold in numeric mode, or None if they are exact.

    EXAMPLES::

        >>> G = sb.group("S3")
        >>> sb.CrossingSystem(G, {"phi": G.irrep(3)}).verify().checks["free fields"]
        'generalised free fields solve every equation'
    """

    checks: Mapping[str, str]
    precision: int | None

    def _headline(self) -> str:
        how = "in exact arithmetic" if self.precision is None else f"to {self.precision} bits"
        return f"All checks passed, {how}:"

    def _facts(self) -> list[Fact]:
        return list(self.checks.items())


def verify(data: Equations) -> Verification:
    """Run every check on the stored equations, with tensors that are computed afresh."""
    correlators = correlators_of(dict(data.externals), data.precision)
    checks: dict[str, Callable[[], str]] = {
        "invariance": partial(tensors.invariance, correlators),
        "orthogonality": partial(tensors.orthogonality, correlators),
        "completeness": partial(tensors.completeness, correlators),
        "crossing twice": partial(tensors.crossing_twice, correlators),
        "count": partial(equations.count, data),
        "free fields": partial(equations.free_fields, correlators.ope.scalars, data),
        "three points": partial(components.three_point, correlators),
        "components": partial(components.components, correlators, data),
    }
    return passed(checks, data.precision)


def passed(checks: Mapping[str, Callable[[], str]], precision: int | None) -> Verification:
    findings = {}
    with progress_bar("Verifying", len(checks), "check") as bar:
        for name, check in checks.items():
            try:
                findings[name] = check()
            except VerificationError as failure:
                raise VerificationError(
                    f"The check '{name}' failed: {failure}. Do not use these equations."
                ) from None
            bar.update()
    return Verification(findings, precision)
