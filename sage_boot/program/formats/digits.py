"""How many digits the samples in a directory were written with."""

import math
import re
from contextlib import suppress
from pathlib import Path

_SAMPLE_FILES = ("block_*.json", "primal_objective_c.*", "free_var_matrix.*", "bilinear_bases.*")
_BYTES_SEEN = 4096
# A writer that rounds leaves at least a double's digits. Shorter numbers were typed, and are exact.
_LEAST_ROUNDED_DIGITS = 16
_NUMBER = re.compile(rb"[1-9]\d*")


def stored_bits(folder: Path) -> int | None:
    """Return the bits of the longest number at the files' ends, or None if none is rounded."""
    digits = 0
    for path in (path for pattern in _SAMPLE_FILES for path in folder.glob(pattern)):
        with suppress(OSError), path.open("rb") as file:  # the reader says what is wrong
            text = file.read(_BYTES_SEEN)
            file.seek(max(path.stat().st_size - _BYTES_SEEN, 0))
            numbers = _NUMBER.findall((text + b" " + file.read()).translate(None, b".\0"))
            digits = max(digits, *map(len, numbers), 0)
    # The last digits that are printed lie beyond the writer's bits.
    return math.floor((digits - 2) * math.log2(10)) if digits >= _LEAST_ROUNDED_DIGITS else None
