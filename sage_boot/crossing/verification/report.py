"""Running the checks in turn, and what they found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from html import escape

from ...common.progress import progress_bar
from ...common.stored import stored
from ..derivation.equations import correlators_of
from ..equations import Equations
from . import components, equations, tensors
from .failure import VerificationError


@stored("verification")
@dataclass(frozen=True)
class Verification:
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

    @property
    def _heading(self) -> str:
        how = "in exact arithmetic" if self.precision is None else f"to {self.precision} bits"
        return f"All checks passed, {how}:"

    def __repr__(self) -> str:
        lines = (f"  {name:<16}{finding}" for name, finding in self.checks.items())
        return "\n".join([self._heading, *lines])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{escape(finding)}</td></tr>'
            for name, finding in self.checks.items()
        )
        return f"<p>{self._heading}</p><table>{rows}</table>"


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
