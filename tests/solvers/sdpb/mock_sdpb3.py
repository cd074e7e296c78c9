"""Stands in for SDPB 3.1.0 under MPI. It solves nothing, and replays scripted results.

Which files it reads and makes, when it gives up and how it says so follow SDPB's source: main.cxx,
solve.cxx, read_block_costs.cxx and run.cxx.

Usage: mock_sdpb3.py SCRIPT.json EXECUTABLE OPTIONS... Each run takes the next entry of the
script's "runs", and appends what it was given to the script's "calls".
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

OPTIONS = """sdpDir outDir checkpointDir initialCheckpointDir checkpointInterval paramFile verbosity
noFinalCheckpoint writeSolution precision findPrimalFeasible findDualFeasible maxIterations
detectPrimalFeasibleJump detectDualFeasibleJump maxRuntime maxSharedMemory dualityGapThreshold
primalErrorThreshold dualErrorThreshold initialMatrixScalePrimal initialMatrixScaleDual
feasibleCenteringParameter infeasibleCenteringParameter stepLengthReduction minPrimalStep
minDualStep maxComplementarity procsPerNode procGranularity"""
ROW = "{:<4} {:>8} 1.0e+40  +0.00       +0.00       0.00       +1.00e+20   +1.00       +2.88e+20   {:<8} {:<8} 0.300"  # noqa: E501
PROCESSES = 4


def abort(message, traced=True):
    """End as an exception does. SDPB's own come with their place and a stack trace."""
    if traced:
        message = f"in solve() at ../src/sdpb/solve.cxx:1: \n  {message}\nStacktrace:\n"
        message += " 0# cholesky_decomposition(Block_Diagonal_Matrix const&) in sdpb\n 1# main"
    print("[node:1] osc_ucx_component.c:369  Error: harmless noise of MPI", file=sys.stderr)
    for rank in range(PROCESSES):
        print(f"Process {rank} caught error message:\n{message}", file=sys.stderr)
    rule = "-" * 74
    sys.exit(f"{rule}\nMPI_ABORT was invoked on rank 0\nwith errorcode 1.\n{rule}")


class Run:
    def __init__(self, options, script):
        self.options, self.script = options, script
        self.sdp, self.out = Path(options["sdpDir"]), Path(options["outDir"])
        self.saves = Path(options.get("checkpointDir", f"{self.sdp}.ck"))
        self.start = Path(options.get("initialCheckpointDir", self.saves))
        self.steps = script.get("steps", [0.7] * 3)[: int(options["maxIterations"])]
        self.folders = [self.out, self.out / "c_minus_By", self.saves]

    def call(self):
        loads = any((self.start / name).exists() for name in ("checkpoint.json", "x_0.txt"))
        return {
            "options": self.options,
            "b": json.loads((self.sdp / "objectives.json").read_text())["b"],
            "start": sorted(os.listdir(self.start)) if loads else None,
            "made": [str(path.absolute()) for path in self.folders if not path.exists()],
        }

    def prepare(self):
        for folder in self.folders:
            folder.mkdir(parents=True, exist_ok=True)
        (self.out / "out.txt").write_text("")
        if not re.fullmatch(r"[\d.e]+ ?([KMG]?B?)", self.options.get("maxSharedMemory", "0")):
            abort("Cannot parse memory size")
        blocks = json.loads((self.sdp / "control.json").read_text())["num_blocks"]
        timings = [p for p in (self.start, self.sdp) if (p / "block_timings").exists()]
        if timings:
            # A number counts only if something follows it.
            costs = re.match(r"(\s*\d+(?=\s))*", (timings[0] / "block_timings").read_text())[0]
            if len(costs.split()) != blocks:
                abort("Incompatible number of entries in block_timings")
        elif len(self.steps) < 2 or (
            self.steps[0] == 1 and "detectPrimalFeasibleJump" in self.options
        ):
            abort("block_timings vector is empty: the timing run ended before two iterations.")
        (self.saves / "block_timings").write_text("1\n" * blocks)
        if "initialCheckpointDir" in self.options and not (self.start / "x_0.txt").exists():
            abort(f"Unable to load checkpoint from directory: {self.start}")

    def solve(self):
        signal.signal(signal.SIGTERM, self.terminate)
        print("SDPB version: 3.1.0", "primalErrorThreshold         = 1e-30", sep="\n")
        for iteration, step in enumerate(self.steps, 1):
            print(self.script.get("label", "") + ROW.format(iteration, 0, step, step), flush=True)
        if self.script.get("hang"):
            time.sleep(60)
        if "signal" in self.script:
            signal.raise_signal(self.script["signal"])
        if "crash" in self.script:
            abort(self.script["crash"], self.script.get("traced", True))
        self.save()

    def save(self):
        if recorded := self.script.get("recorded"):
            for path in Path(recorded).glob("*.txt"):
                shutil.copyfile(path, self.out / path.name)
        (self.out / "c_minus_By" / "c_minus_By.json").write_text("{}")
        for name, text in self.script.get("files", {}).items():
            (self.out / name).parent.mkdir(exist_ok=True)
            (self.out / name).write_text(text)

    def terminate(self, *_):
        """SIGTERM leaves a checkpoint, whatever the options say."""
        (self.saves / "checkpoint.json").write_text("{}")
        self.save()
        print("Received SIGTERM, exiting gracefully...")
        sys.exit(int(signal.SIGTERM))


def main(path, _executable, *arguments):
    script = json.loads(Path(path).read_text())
    if arguments == ("--version",):
        print(f"SDPB {script['version']}\n\nDependencies: \n  Boost 1_83")
        return
    if arguments == ("--help",):
        print(f"SDPB v{script['version']}", *(f"  --{x} arg" for x in OPTIONS.split()), sep="\n")
        return
    options = dict(argument.removeprefix("--").partition("=")[::2] for argument in arguments)
    for name in options.keys() - set(OPTIONS.split()):
        abort(f"unrecognised option '--{name}'", traced=False)
    run = Run(options, script["runs"][len(script["calls"])])
    child = subprocess.Popen(["sleep", "60"]) if run.script.get("hang") else None
    script["calls"].append(run.call() | {"pids": [os.getpid(), child and child.pid]})
    Path(path).write_text(json.dumps(script))
    run.prepare()
    run.solve()


if __name__ == "__main__":
    main(*sys.argv[1:])
