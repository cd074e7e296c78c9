"""From a sampled program to any SDPB input."""

from collections.abc import Mapping
from pathlib import Path

from ...common.errors import InputError, suggestion
from ...common.files import PathLike, as_path, atomic_output
from ..sampled import SampledProgram
from .write_directory import is_our_directory, write_directory
from .write_polynomials import is_our_json, is_our_xml, write_json, write_xml

_WRITERS = {
    "sdp": (write_directory, is_our_directory),
    "json": (write_json, is_our_json),
    "xml": (write_xml, is_our_xml),
}
FORMATS = {"sdp": ".sdp", "json": ".json", "xml": ".xml"}  # with the ending that implies each
# SDPB reads these too, and a directory of such a name would be taken for one.
_UNWRITTEN_ENDINGS = (".m", ".nsv", ".zip")


def write_program(program: SampledProgram, path: PathLike, format: str | None = None) -> Path:
    """Write SDPB 3's directory ("sdp"), pmp.json ("json") or "xml", all or nothing."""
    write, is_ours = _WRITERS[choose_format(path, format, FORMATS)]
    with atomic_output(path, is_ours) as draft:
        write(program, draft)
    return as_path(path)


def choose_format(path: PathLike, format: str | None, known: Mapping[str, str]) -> str:
    """Return ``format``, or else the one that the path's ending implies, or else "sdp"."""
    if format is None:
        ending = as_path(path).suffix.lower()
        if ending in _UNWRITTEN_ENDINGS:
            endings = ", ".join(known[name] for name in known if name != "sdp")
            raise InputError(
                f"sage_boot writes no {ending} files. End the path in {endings}, or in .sdp for "
                "SDPB's directory."
            )
        return next((name for name in known if known[name] == ending), "sdp")
    if not isinstance(format, str) or format.lower() not in known:
        raise InputError(
            f"format must be one of {', '.join(map(repr, known))}, not {format!r}."
            f"{suggestion(format, known)}"
        )
    return format.lower()
