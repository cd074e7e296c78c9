"""The command-line options that SDPB 1.0 and 3.x share, and the user's own."""

import re
from collections.abc import Collection, Mapping
from decimal import Context
from fractions import Fraction
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.exact import exact
from ..limits import Limits

_SET_ELSEWHERE = {
    "precision": "Give precision= to the problem.",
    "dualityGapThreshold": "Use duality_gap=.",
    "primalErrorThreshold": "Use error_threshold=.",
    "dualErrorThreshold": "Use error_threshold=.",
    "maxIterations": "Use max_iterations=.",
    "maxRuntime": "Use time_limit=.",
    "maxThreads": "Set the environment variable SAGE_BOOT_THREADS.",
}
# These choose the files, the output that is read, and when to stop.
_OURS = re.compile(
    r"(find|detect)\w+|\w+(File|Dir)|noFinalCheckpoint|writeSolution|verbosity|help|version"
)


def checked_options(options: Mapping[str, Any]) -> dict[str, str]:
    """Return each option's name without dashes, and its value as text."""
    if not isinstance(options, Mapping):
        raise InputError(
            f"options must be a dict such as {{'stepLengthReduction': 0.6}}, not {options!r}."
        )
    checked = {}
    for given, value in options.items():
        name = str(given).lstrip("-")
        if name in _SET_ELSEWHERE or _OURS.fullmatch(name):
            advice = _SET_ELSEWHERE.get(name, "Leave it out.")
            raise InputError(f"sage_boot sets SDPB's option {name} itself. {advice}")
        checked[name] = value if isinstance(value, str) else _decimal(exact(value, name))
    return checked


def options_for(version: str, options: Mapping[str, str]) -> dict[str, str]:
    """SDPB 1.0 shares no memory between processes, so it keeps any limit on that."""
    idle = "maxSharedMemory" if version.startswith("1.") else None
    return {name: value for name, value in options.items() if name != idle}


def check_known(options: Mapping[str, str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise InputError(f"This SDPB has no option {name!r}.{suggestion(name, known)}")


def common_arguments(precision: int, limits: Limits, options: Mapping[str, str]) -> list[str]:
    values = {
        "precision": str(precision),
        "dualityGapThreshold": _decimal(limits.duality_gap),
        "primalErrorThreshold": _decimal(limits.error_threshold),
        "dualErrorThreshold": _decimal(limits.error_threshold),
        **options,
    }
    return [f"--{name}={value}" for name, value in values.items()]


def _decimal(value: Fraction) -> str:
    """Spell a number without a fraction bar, and a whole one without a point."""
    if value.denominator == 1:
        return str(value)
    return str(Context(prec=40).divide(value.numerator, value.denominator)).lower()
