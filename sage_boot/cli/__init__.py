"""The ``sage-boot`` command.

Each subcommand is a module with a docstring, ``add_arguments(parser)`` and ``run(arguments)``,
which returns the exit status. It imports Sage only inside ``run``, if at all.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..common.errors import SageBootError
from ..common.memory import memory_errors_explained
from .doctor import package_version

SUBCOMMANDS = [
    "equations",
    "solve",
    "check",
    "doctor",
]
_FAILED, _INTERRUPTED, _PIPE_CLOSED = 1, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        with memory_errors_explained():
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except SageBootError as error:
        print(f"sage-boot: error: {error}", file=sys.stderr)
        return _FAILED
    except KeyboardInterrupt:
        print("sage-boot: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does; Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sage-boot", description="The numerical conformal bootstrap, from the shell."
    )
    parser.add_argument("--version", action="version", version=f"sage_boot {package_version()}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in SUBCOMMANDS:
        module = import_module(f".{name}", __name__)
        description = module.__doc__ or ""
        subparser = subparsers.add_parser(
            name, help=description.splitlines()[0], description=description
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser
