"""The embedded solver beside SDPB, cold, on the mixed Ising program at the published point.

    python benchmarks/solver.py --sdpb sdpb /opt/sdpb3/bin/sdpb --derivatives 11 19

Both solvers read the same files, with the same thresholds, and are timed as whole commands:
an XML file for SDPB 1.0, and a directory for SDPB 3. The speeds compare CPU times.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import HEADINGS, machine, measure, print_table
from problems import mixed_ising

import sage_boot as sb
from sage_boot.common.threads import thread_count
from sage_boot.solvers.sdpb.dialects import is_iteration

THRESHOLD = "1e-30"


def run_sdpb(command, path, precision):
    if path.is_dir():
        files = [f"--sdpDir={path}"]
    else:
        files = [f"--sdpFile={path}", f"--maxThreads={thread_count()}"]
    found = measure(
        [
            command,
            *files,
            f"--precision={precision}",
            *(
                f"--{name}Threshold={THRESHOLD}"
                for name in ("primalError", "dualError", "dualityGap")
            ),
            "--detectPrimalFeasibleJump",
            "--detectDualFeasibleJump",
            "--noFinalCheckpoint",
        ]
    )
    verdict = "allowed" if "primal feasible jump" in found.output else "not allowed"
    return found, verdict, sum(map(is_iteration, found.output.splitlines()))


def run_embedded(kernel, path, precision):
    command = [sys.executable, "-m", "sage_boot.cli", "solve", path, "--json"]
    command += [f"--error-threshold={THRESHOLD}", *[f"--precision={precision}"] * bool(precision)]
    found = measure(command, env={"SAGE_BOOT_KERNEL": kernel})
    report = json.loads(found.output)
    verdict = "allowed" if report["status"] == "infeasible" else "not allowed"
    return found, verdict, report["iterations"]


def runs(command, derivatives, precision, kernels):
    """Yield the name and the outcome of the peer's run, and then of ours."""
    version = sb.SDPB(command).version
    form = "xml" if version.startswith("1.") else "sdp"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"ising.{form}")
        mixed_ising(derivatives, precision=precision).write(path, format=form)
        yield f"SDPB {version}", run_sdpb(command, path, precision)
        yield "embedded", run_embedded("", path, precision)
        yield "embedded, own precision", run_embedded("", path, None)
        for kernel in kernels:
            yield f"embedded, own precision, {kernel}", run_embedded(kernel, path, None)


def rows(arguments):
    for command in arguments.sdpb:
        for derivatives in arguments.derivatives:
            solves = list(runs(command, derivatives, arguments.precision, arguments.kernels))
            peer, _, peer_iterations = solves[0][1]
            for name, (found, verdict, iterations) in solves:
                speed = peer.cpu / found.cpu
                speeds = f"{speed:.1f}", f"{speed * iterations / peer_iterations:.1f}"
                yield [derivatives, name, verdict, iterations, *found.cells(), *speeds]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sdpb", nargs="+", required=True, help="executables of SDPB 1.0 or 3")
    parser.add_argument("--derivatives", type=int, nargs="+", choices=[11, 19], default=[11])
    parser.add_argument("--precision", type=int, default=448)
    parser.add_argument("--kernels", nargs="*", default=[], help="to time beside the fastest")
    arguments = parser.parse_args()
    print(f"{machine()}; {arguments.precision} bits\n")
    headings = ["Lambda", "Solver", "Verdict", "Iterations", *HEADINGS, "Speed", "For an iteration"]
    print_table(headings, rows(arguments))


if __name__ == "__main__":
    main()
