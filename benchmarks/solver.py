"""The embedded solver beside SDPB 1.0, cold, on the mixed Ising program at the published point.

    python benchmarks/solver.py --sdpb sdpb --derivatives 11 19

Both read the same XML file, at the same precision and thresholds, and are timed as whole commands.
The last row reads that program from a directory, as SDPB 3 does. The speeds compare CPU times.
"""

import argparse
import json
import re
import shlex
import sys
import tempfile
from pathlib import Path

from measure import HEADINGS, machine, measure, print_table
from problems import mixed_ising

from sage_boot.common.threads import thread_count

THRESHOLD = "1e-30"


def run_sdpb(command, path, precision):
    found = measure(
        [
            *shlex.split(command),
            f"--sdpFile={path}",
            f"--precision={precision}",
            f"--maxThreads={thread_count()}",
            *(
                f"--{name}Threshold={THRESHOLD}"
                for name in ("primalError", "dualError", "dualityGap")
            ),
            "--detectPrimalFeasibleJump",
            "--detectDualFeasibleJump",
            "--noFinalCheckpoint",
        ]
    )
    iterations = re.findall(r"^\s*(\d+)\s+\d\d:\d\d:\d\d", found.output, re.MULTILINE)[-1]
    verdict = "allowed" if "primal feasible jump" in found.output else "not allowed"
    return found, verdict, int(iterations)


def run_embedded(kernel, path, precision):
    command = [sys.executable, "-m", "sage_boot.cli", "solve", path, "--json"]
    command += [f"--error-threshold={THRESHOLD}", *[f"--precision={precision}"] * bool(precision)]
    found = measure(command, env={"SAGE_BOOT_KERNEL": kernel})
    report = json.loads(found.output)
    verdict = "allowed" if report["status"] == "infeasible" else "not allowed"
    return found, verdict, report["iterations"]


def rows(arguments, folder):
    for derivatives in arguments.derivatives:
        path = folder / f"ising{derivatives}.xml"
        problem = mixed_ising(derivatives, precision=arguments.precision)
        problem.write(path, format="xml")
        problem.write(directory := path.with_suffix(".sdp"))
        runs = {
            "SDPB": run_sdpb(arguments.sdpb, path, arguments.precision),
            "embedded": run_embedded("", path, arguments.precision),
            "embedded, own precision": run_embedded("", path, None),
        }
        for kernel in arguments.kernels:
            runs[f"embedded, {kernel}"] = run_embedded(kernel, path, arguments.precision)
        runs["embedded, own precision, directory"] = run_embedded("", directory, None)
        peer, _, peer_iterations = runs["SDPB"]
        for name, (found, verdict, iterations) in runs.items():
            speed = peer.cpu / found.cpu
            each = speed * iterations / peer_iterations
            yield [
                derivatives,
                name,
                verdict,
                iterations,
                *found.cells(),
                f"{speed:.1f}",
                f"{each:.1f}",
            ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sdpb", required=True, help="the command of SDPB 1.0")
    parser.add_argument("--derivatives", type=int, nargs="+", choices=[11, 19], default=[11])
    parser.add_argument("--precision", type=int, default=448)
    parser.add_argument("--kernels", nargs="*", default=[], help="to time beside the fastest")
    arguments = parser.parse_args()
    print(f"{machine()}; {arguments.precision} bits\n")
    headings = ["Lambda", "Solver", "Verdict", "Iterations", *HEADINGS, "Speed", "For an iteration"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(headings, rows(arguments, Path(folder)))


if __name__ == "__main__":
    main()
