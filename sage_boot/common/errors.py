"""The errors that the package raises on purpose."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any
from unicodedata import normalize


class SageBootError(Exception):
    """Base of every error that the package raises on purpose.

    EXAMPLES::

        >>> try:
        ...     sb.gap(float("nan"))
        ... except sb.SageBootError:
        ...     print("refused")
        refused
    """


class InputError(SageBootError, ValueError):
    """An argument that cannot be used; the message names the cause and the fix."""


class FileError(SageBootError):
    """A file that is missing, malformed, damaged, or not ours to overwrite."""


class TooLargeError(SageBootError):
    """A request beyond a documented limit."""


class ProofError(SageBootError):
    """No proof was found; the message says where positivity fails."""

    proof: object = None  # of those among several claims that were proved


def suggestion(typed: object, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" for the known name nearest to ``typed``, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(str(typed).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def respelled(typed: Any, known: Collection[str]) -> Any:
    """Return the one known name that Python would take for ``typed``, else ``typed`` itself.

    In an identifier it reads ϵ as ε, and ϕ as φ, but not in a string.
    """
    if not isinstance(typed, str) or typed in known:
        return typed
    alike = [name for name in known if normalize("NFKC", name) == normalize("NFKC", typed)]
    return alike[0] if len(alike) == 1 else typed


def brief(value: object) -> str:
    """Return ``repr(value)`` for a message, or only its kind if it prints as a whole table."""
    text = repr(value)
    return f"this {type(value).__name__}" if "\n" in text else text
