"""A cache of a method's results, which is freed together with its object."""

from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method")


def remembered(method: Method) -> Method:
    """Cache the results on the first argument, such as ``self``, so that they go when it does."""
    function = cast(Any, method)
    name = "_remembered_" + function.__name__

    @wraps(function)
    def lookup(self: Any, *arguments: Any) -> Any:
        results = self.__dict__.setdefault(name, {})
        if arguments not in results:
            results[arguments] = function(self, *arguments)
        return results[arguments]

    return cast(Method, lookup)
