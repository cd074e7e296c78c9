"""Report on Sage, GAP, SmallGrp, the kernel in use and SDPB.

The exit status is 1 if something that sage_boot needs does not work. SDPB is optional.
"""

import argparse
import json
import platform
import subprocess
import sys
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version

from ..common.errors import SageBootError

_SECONDS_FOR_SAGE = 300
_OPTIONAL = ("SDPB",)
_INSTALL_SAGE = (
    "Install sage_boot with Sage's own pip (`pip` in an active conda environment, `sage -pip` on "
    "Debian), or add the extra [passagemath], which brings a Sage: see docs/install.md."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--sdpb", metavar="PATH", default="sdpb", help="SDPB's executable")
    parser.add_argument("--launcher", metavar="COMMAND", help="what SDPB is started through")


def run(arguments: argparse.Namespace) -> int:
    findings = {
        "sage_boot": (True, package_version()),
        "Python": (True, f"{platform.python_version()}; run scripts with {sys.executable}"),
        **_sage_findings(),
        "kernel": _check(_kernel),
        "SDPB": _check(lambda: _sdpb(arguments)),
    }
    if arguments.json:
        print(
            json.dumps({name: {"ok": ok, "detail": text} for name, (ok, text) in findings.items()})
        )
    else:
        for name, (ok, text) in findings.items():
            state = "ok" if ok else "optional" if name in _OPTIONAL else "FAILED"
            print(f"{name:<11}{state:<10}{text}")
    return int(not all(ok for name, (ok, _) in findings.items() if name not in _OPTIONAL))


def package_version() -> str:
    try:
        return version("sage_boot")
    except PackageNotFoundError:
        return "(not installed by pip)"


def _check(probe: Callable[[], str]) -> tuple[bool, str]:
    try:
        return True, probe()
    except (SageBootError, OSError) as error:
        return False, str(error)


def _kernel() -> str:
    from ..arithmetic import BigArray, kernel_path
    from ..common.threads import thread_count

    root = BigArray.of([[2]], 256).sqrt()
    if (root @ root - 2).log2().max() > -240:
        raise SageBootError(f"The {kernel_path()} kernel multiplies wrongly. Reinstall sage_boot.")
    return f"{kernel_path()}, {thread_count()} threads"


def _sdpb(arguments: argparse.Namespace) -> str:
    from ..solvers.sdpb.installation import dialect_of
    from ..solvers.sdpb.solver import SDPB

    found = SDPB(arguments.sdpb, launcher=arguments.launcher).version
    dialect_of(found)
    return found


def _sage_findings() -> dict[str, tuple[bool, str]]:
    """Check in another process, because a broken Sage or GAP crashes the one that loads it."""
    command = [sys.executable, "-m", "sage_boot.groups.installation"]
    try:
        ended = subprocess.run(command, capture_output=True, text=True, timeout=_SECONDS_FOR_SAGE)
        lines = ended.stdout.splitlines()
        trouble = (ended.stderr.strip().splitlines() or [f"exit status {ended.returncode}"])[-1]
    except subprocess.TimeoutExpired:
        lines, trouble = [], f"no answer in {_SECONDS_FOR_SAGE} s"
    versions = dict(line.split(": ", 1) for line in lines if ": " in line)
    advice = {
        "Sage": _INSTALL_SAGE,
        "GAP": _INSTALL_SAGE,
        "SmallGrp": "Install GAP's package SmallGrp (Debian: gap-smallgrp; conda: gap-defaults).",
    }
    return {
        name: (True, versions[name]) if name in versions else (False, f"{trouble}. {fix}")
        for name, fix in advice.items()
    }
