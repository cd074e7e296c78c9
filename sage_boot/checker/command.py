"""Verify a proof file, and print its theorem.

The exit status is 0 only if every theorem in the file is verified. The crossing equations are
taken on trust, and are printed first.
"""

import argparse
import sys

from .argument import verify
from .reading import read
from .theorem import Refusal
from .wording import equations_text, theorem_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="as proof.save() wrote it")
    parser.add_argument(
        "--edited",
        action="store_true",
        help="pass over the checksum, to see whether a file that you changed is still a proof",
    )


def run(arguments: argparse.Namespace) -> int:
    try:
        equations, theorems = read(arguments.file, arguments.edited)
        _show(equations_text(equations))
        for number, theorem in enumerate(theorems, 1):
            verify(equations, theorem)
            title = f"Theorem {number} of {len(theorems)}" if len(theorems) > 1 else "Theorem"
            _show(f"\n{title}. {theorem_text(equations, theorem)}")
    except Refusal as refusal:
        print(f"NOT PROVED: {refusal}", file=sys.stderr)
        return 1
    _show("\nVerified, for true conformal blocks and every spin.")
    return 0


def _show(text: str) -> None:
    """A terminal may lack the letters of a name."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
