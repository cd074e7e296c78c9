"""A scan's checkpoints of version 1, which are pickles of whole results.

No name in such a pickle is looked up, so it can run no code. Each call in it becomes a ``_Call``,
and only the solves are then built from those, by the reader of plain data.
"""

import io
import pickle
from fractions import Fraction
from typing import Any

from ..solvers.solution import Status
from ..studies.driver.hints import Hints, SavedSolve, Turn
from ..studies.driver.plain import admitted

# The stored kinds of the first release's classes.
_KINDS = {"_Restart": "SDPB restart"} | {
    name: name.lower() for name in ("Iterate", "Restart", "Solution", "Truncation")
}


class _Call:
    """A function's or a class's name, with the arguments and the state that a pickle gives it."""

    name = ""
    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    @property
    def data(self) -> dict[str, Any]:
        return self.arguments[2] if self.name == "restore" else self.state


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return type("Call", (_Call,), {"name": name})


def hints(pickled: bytes) -> Hints:
    """Return what a checkpoint holds, or raise some error."""
    result = _Reader(io.BytesIO(pickled)).load()
    data = result.data
    if result.name != "restore":
        return Hints({"plain": _solve_of_first_release(data.get("last", result).data)})
    if "starts" in data:
        solves, ratio = {}, None
        for found in data["starts"]:
            stated = found.data["statement"].data
            kind = "ratio" if stated["trial"] else "arc" if stated["arc"] else "plain"
            solves[kind] = _solve(found)
            if stated["trial"] and solves[kind].solution.status is Status.INFEASIBLE:
                tried = [(named.data, x) for named, x in stated["trial"].items()]
                ratio = {named["coupling"]: named["sign"] * _built(x) for named, x in tried}
        return Hints(solves, ratio)
    if "finding" in data:
        return Hints({"plain": _solve(data["finding"])})
    effort = data["effort"].data
    brackets = [each.data for each in data.get("brackets") or [data["bracket"]]]
    turns = tuple(
        Turn(_built(x["allowed"]), _built(x["excluded"]), x["proof"] and _solve(x["proof"]))
        for x in brackets
    )
    return Hints({"plain": _solve(effort["last"])}, None, "", turns)


def _solve(found: _Call) -> SavedSolve:
    stated = found.data["statement"].data
    parts = found.data["solution"], stated["truncation"], stated["dimensions"], stated["equations"]
    return SavedSolve(*_built((*parts, found.data["had_idle"])))


def _solve_of_first_release(result: dict[str, Any]) -> SavedSolve:
    problem = result["problem"].data
    parts = (
        result["_solution"],
        problem["_truncation"],
        problem["_dimensions"],
        problem["_equations"],
    )
    return SavedSolve(*_built((*parts, result["_had_idle"])))


def _built(part: Any) -> Any:
    if isinstance(part, dict):
        return dict(map(_built, part.items()))
    if isinstance(part, list | tuple):
        return type(part)(map(_built, part))
    if not isinstance(part, _Call):
        return part
    if part.name == "restore":
        return admitted(*_built(part.arguments))
    if part.name == "Fraction":
        return Fraction(*part.arguments)
    if part.name in ("Status", "Task"):
        return admitted(part.name.lower(), 1, {"value": part.arguments[0]})
    if part.name == "BigArray":
        array, precision = part.arguments
        content, _, shape, _ = array.arguments
        return admitted("array", 1, {"content": content, "shape": shape, "precision": precision})
    fields = {"iterates" if name == "trail" else name: x for name, x in part.state.items()}
    return admitted(_KINDS[part.name], 1, _built(fields))
