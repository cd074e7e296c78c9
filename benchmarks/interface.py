"""Time every public call, property and command, on a small input and on a large one.

The calls are in interface_calls.py. Each runs once, in order, so it finds what a user's script
would have cached by then. Every kind of object that they return is also printed and pickled, and
has its properties read. The times are CPU seconds, with those of child processes.
"""

import argparse
import contextlib
import cProfile
import inspect
import os
import pickle
import pstats
import re
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from interface_calls import CALLS, INPUTS
from measure import machine, print_table
from public_names import properties, public_calls, public_classes

from sage_boot.cli import SUBCOMMANDS


def label_of(key):
    """Return what a call times, which is nothing if it only prepares an input."""
    return key.rpartition("=")[2].strip()


def left_out():
    """Return the public calls and the commands that no entry times."""
    timed = {label_of(key).partition(",")[0] for key in CALLS}
    return sorted({*public_calls(), *(f"sage-boot {name}" for name in SUBCOMMANDS)} - timed)


def cpu_seconds():
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class Run:
    """The calls on the inputs of one size. A call's parameters name the values that it needs."""

    def __init__(self, size, pattern, profile=None):
        self.values, self.seconds, self.failures = dict(INPUTS[size]), {}, []
        self._pattern, self._profile, self._done = pattern, profile, set()
        self._makers = {key.partition("=")[0].strip(): key for key in CALLS if "=" in key}

    def calls(self):
        for key in CALLS:
            if re.search(self._pattern, label_of(key)):
                with self._surviving(label_of(key)):
                    self._call(key)

    def objects(self):
        """Time what needs no arguments, and return the public classes that no call gave."""
        instances = {type(value): value for value in reversed(self.values.values())}
        for cls in filter(instances.__contains__, public_classes()):
            uses = {name: lambda x, name=name: getattr(x, name) for name in properties(cls)}
            uses |= {"__repr__": repr, "pickle": lambda x: pickle.loads(pickle.dumps(x))}
            uses |= {name: getattr(cls, name) for name in _DISPLAYS if hasattr(cls, name)}
            for name, use in uses.items():
                label = f"{cls.__name__}.{name}"
                if re.search(self._pattern, label) and label not in _UNPICKLABLE:
                    with self._surviving(label):
                        self._timed(label, use, instances[cls])
        return [cls for cls in public_classes() if properties(cls) and cls not in instances]

    @contextlib.contextmanager
    def _surviving(self, label):
        try:
            yield
        except Exception as error:
            self.failures.append(f"{label}: {error!r}")

    def _call(self, key):
        if key not in self._done:
            self._done.add(key)
            arguments = map(self._value, inspect.signature(CALLS[key]).parameters)
            result = self._timed(label_of(key), CALLS[key], *arguments)
            self.values[key.partition("=")[0].strip()] = result

    def _value(self, name):
        if name not in self.values:
            self._call(self._makers[name])
        return self.values[name]

    def _timed(self, label, function, *arguments):
        if not (label and re.search(self._pattern, label)):
            return function(*arguments)
        began = cpu_seconds()
        with self._profile or contextlib.nullcontext():
            result = function(*arguments)
        self.seconds.setdefault(label, cpu_seconds() - began)
        print(f"{self.seconds[label]:8.3f} {label}", file=sys.stderr, flush=True)
        return result


_DISPLAYS = ("_repr_html_", "_latex_")
# Their functions are lambdas.
_UNPICKLABLE = {"Scan.pickle", "Navigator.pickle"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="a regular expression for the names")
    parser.add_argument("--sizes", nargs="+", choices=INPUTS, default=list(INPUTS))
    parser.add_argument("--least", type=float, default=0, help="omit rows of fewer seconds")
    parser.add_argument("--profile", action="store_true", help="show where those calls spend it")
    options = parser.parse_args()
    if missing := left_out():
        raise SystemExit(f"interface_calls.py does not time {', '.join(missing)}.")
    profile = cProfile.Profile() if options.profile else None
    runs = [Run(size, options.pattern, profile) for size in options.sizes]
    for run in runs:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            run.calls()
            if (missing := run.objects()) and not options.pattern:
                run.failures += [f"No call gives a {cls.__name__}." for cls in missing]
    table = {label: [run.seconds.get(label, 0) for run in runs] for label in runs[-1].seconds}
    slowest = sorted(table.items(), key=lambda row: -row[1][-1])
    print(f"{machine()}; {len(table)} calls\n")
    print_table(
        ["Call", *(f"CPU s, {size}" for size in options.sizes)],
        (
            [label, *map("{:.3f}".format, row)]
            for label, row in slowest
            if max(row) >= options.least
        ),
    )
    if profile:
        pstats.Stats(profile).sort_stats("cumulative").print_stats(45)
    sys.exit("\n".join(failure for run in runs for failure in run.failures) or 0)


if __name__ == "__main__":
    main()
