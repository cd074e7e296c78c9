"""Calls that do not fit a public signature, explained as any other mistake is."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from .errors import InputError, suggestion
from .memory import memory_errors_explained

Arguments = ParamSpec("Arguments")
Output = TypeVar("Output")


class CallError(InputError, TypeError):
    """A missing, surplus or unknown argument."""


def checked_call(function: Callable[Arguments, Output]) -> Callable[Arguments, Output]:
    """Make a function or ``__init__`` answer a wrong call with its form and the nearest keyword.

    If it runs out of memory, the error is our own too.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Output:
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            name = function.__qualname__.removesuffix(".__init__")
            raise CallError(_explanation(name, signature, list(keywords), error)) from None
        with memory_errors_explained():
            return function(*arguments, **keywords)

    return checked


def _explanation(
    name: str, signature: inspect.Signature, keywords: list[str], error: TypeError
) -> str:
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    known = [each.name for each in parameters]
    unknown = [keyword for keyword in keywords if keyword not in known]
    cause = f"{error}."
    if unknown:  # Python may name only the right keyword, as missing
        cause = f"no argument {unknown[0]!r}.{suggestion(unknown[0], known)}"
    form = (
        each.name + "=..." * (each.kind is each.KEYWORD_ONLY or each.default is not each.empty)
        for each in parameters
    )
    return f"sb.{name}: {cause} The call is sb.{name}({', '.join(form)})."
