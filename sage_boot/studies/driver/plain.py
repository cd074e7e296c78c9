"""Solves and hints as plain data, which can be read from a stranger without running any code.

The data is a line of JSON and then the bytes of its arrays. In the JSON a list is a list, and any
other container or object is a dict with one entry, whose key says what it is. An object of ours is
``{"stored": [kind, version, data]}``, as in ``common/stored.py``.
"""

import json
import zlib
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

from ...common.stored import restore

# These hold numbers alone. Restoring a system, a group, a solver or a scan does more.
ADMITTED = {
    *("array", "iterate", "restart", "SDPB restart", "solution", "status", "task"),
    *("allowed dimensions", "truncation", "saved solve", "turn", "hints"),
}
_CONTAINERS = {"tuple": tuple, "frozenset": frozenset, "dict": dict}


def to_plain(value: object) -> bytes:
    offsets: dict[bytes, int] = {}

    def tree(part: Any) -> object:
        if part is None or isinstance(part, bool | float | str):
            return part
        if isinstance(part, Integral):
            return int(part)
        if isinstance(part, Rational):  # Python limits the length of decimal numbers
            return {"fraction": [hex(part.numerator), hex(part.denominator)]}
        if isinstance(part, bytes):
            return {"bytes": [offsets.setdefault(part, sum(map(len, offsets))), len(part)]}
        if type(part) in (list, *_CONTAINERS.values()):
            items = [tree(item) for item in (part.items() if isinstance(part, dict) else part)]
            return items if isinstance(part, list) else {type(part).__name__: items}
        maker, arguments, *_ = part.__reduce_ex__(2)
        if maker is not restore or arguments[0] not in ADMITTED:
            raise TypeError(f"a {type(part).__name__} is not plain data")
        return {"stored": tree(list(arguments[:3]))}

    content = b"".join([json.dumps(tree(value)).encode(), b"\n", *offsets])
    return content + zlib.crc32(content).to_bytes(4)


def from_plain(data: bytes) -> Any:
    """Return what ``to_plain`` was given. Anything else is an error."""
    if zlib.crc32(data[:-4]).to_bytes(4) != data[-4:]:
        raise ValueError("the checksum does not match")
    line, _, arrays = data.partition(b"\n")

    def value(node: dict[str, Any]) -> object:
        [(what, parts)] = node.items()
        if what == "fraction":
            return Fraction(int(parts[0], 16), int(parts[1], 16))
        if what == "bytes":
            return arrays[parts[0] : sum(parts)]
        return admitted(*parts) if what == "stored" else _CONTAINERS[what](parts)

    return json.loads(line, object_hook=value)


def admitted(kind: str, version: int, data: dict[str, object]) -> object:
    """Restore an object, if it is of a kind that holds numbers alone."""
    if kind not in ADMITTED:
        raise ValueError(f"a {kind} is not plain data")
    return restore(kind, version, data)
