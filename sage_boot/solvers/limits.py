"""When a solver stops: the settings that all solvers share."""

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from ..common.errors import InputError
from ..common.exact import exact, exact_text, whole
from ..common.stored import stored


@stored("limits")
@dataclass(frozen=True)
class Limits:
    duality_gap: Fraction = Fraction(1, 10**30)
    error_threshold: Fraction = Fraction(1, 10**30)
    max_iterations: int = 500
    time_limit: Fraction | None = None  # seconds

    @staticmethod
    def checked(
        duality_gap: Any, error_threshold: Any, max_iterations: Any, time_limit: Any
    ) -> "Limits":
        return Limits(
            _tolerance(duality_gap, "duality_gap"),
            _tolerance(error_threshold, "error_threshold"),
            whole(max_iterations, "max_iterations", least=1),
            None if time_limit is None else _positive(time_limit, "time_limit"),
        )

    def changed(self) -> dict[str, Any]:
        """Return the settings that differ from the defaults, as a user could type them."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: int(value) if value.denominator == 1 else exact_text(value)
            for name, value in values.items()
            if value != getattr(Limits, name)
        }


def _positive(value: Any, what: str) -> Fraction:
    number = exact(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, not {value!r}.")
    return number


def _tolerance(value: Any, what: str) -> Fraction:
    number = _positive(value, what)
    if number >= 1:
        raise InputError(f"{what} must be a small number such as 1e-30, not {value!r}.")
    return number
