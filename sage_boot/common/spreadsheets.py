"""CSV files in which users' text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from .files import PathLike, atomic_output

# Text that has its own apostrophes before a formula gets one more, so that no two names merge.
_FORMULA = re.compile(r"'*(\s*[-=+@＝＋－＠]|[\t\r\n])")


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


def write_csv(
    path: PathLike, first: Sequence[str], last: list[str], lines: Iterable[Sequence[object]]
) -> None:
    """Write the columns ``first + last``. Only a file with the same ``last`` ones is replaced."""

    def is_ours(old: Path) -> bool:
        with old.open(encoding="utf-8", newline="") as file:
            header = next(csv.reader(file.read(10_000).splitlines()), [])
        return header[-len(last) :] == last

    with (
        atomic_output(path, is_ours) as draft,
        draft.open("w", newline="", encoding="utf-8") as file,
    ):
        csv.writer(file).writerows([map(as_text, [*first, *last]), *lines])
