"""``help()`` explains every public parameter and attribute, and a type checker can use them."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import pytest
from public_names import (
    attributes,
    parameters,
    properties,
    public_calls,
    public_classes,
    return_type,
)

ROOT = Path(__file__).parent.parent
CALLS = public_calls()


def is_untyped(hint):
    """Tell whether a hint is Any, or Any and None."""
    parts = get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]
    return Any in parts and set(parts) <= {Any, NoneType}


def faults_of(function, docstring):
    section = re.search(r"^INPUT:\n\n((?:[- ] .*\n|\n)+)", docstring + "\n", re.MULTILINE)
    entries = section[1] if section else ""
    heads = " ".join(re.findall(r"^- (``.*?``) -- \S", entries, re.MULTILINE))
    listed = set(re.findall(r"``\**(\w+)``", heads))
    own = inspect.signature(function).parameters
    for name, hint in parameters(function).items():
        # An unpacked keyword is named within the entry of its ``**``.
        if name not in listed and (name in own or f"``{name}``" not in entries):
            yield f"{name} is not under INPUT"
        if is_untyped(hint):
            yield f"{name} has no type"
    yield from (f"{name} is no parameter" for name in listed - set(parameters(function)))
    for names, default in re.findall(r"^- (.*) -- \(default: ``(.*?)``\)", entries, re.MULTILINE):
        for name in set(re.findall(r"\w+", names)) & set(own):
            if default.replace('"', "'") != repr(own[name].default):
                yield f"{name} has another default"
    if is_untyped(result := return_type(function)):
        yield "the result has no type"
    if result is not NoneType and "\nOUTPUT:" not in docstring:
        yield "no OUTPUT"
    if not doctest.DocTestParser().get_examples(docstring):
        yield "no EXAMPLES"


@pytest.mark.parametrize("name", CALLS)
def test_a_call_is_explained_and_typed(name):
    assert list(faults_of(*CALLS[name])) == []


@pytest.mark.parametrize("cls", public_classes(), ids=lambda cls: cls.__name__)
def test_attributes_are_explained_and_typed(cls):
    docstring = vars(cls)["__doc__"] or ""
    # A dataclass without a docstring gets its signature as one.
    faults = [] if docstring and not docstring.startswith(f"{cls.__name__}(") else ["no docstring"]
    for name, hint in attributes(cls).items():
        faults += [f"{name} is not in the docstring"] * (f"``{name}``" not in docstring)
        faults += [f"{name} has no type"] * is_untyped(hint)
    for name, getter in properties(cls).items():
        faults += [f"{name} has no docstring"] * (not getter.__doc__)
        faults += [f"{name} has no type"] * is_untyped(return_type(getter))
    assert faults == []


def test_the_walk_reaches_what_only_results_lead_to():
    names = {cls.__name__ for cls in public_classes()}
    assert {"Decomposition", "Violation", "ExtremalOperator", "ScanRow", "Extent", "Surd"} <= names
    assert {"max_gap", "Problem", "Functional.__call__", "Bound.certify"} <= set(CALLS)


def test_replace_has_the_types_of_the_constructor():
    keywords = parameters(CALLS["Problem.replace"][0])
    del keywords["changes"]
    assert keywords == parameters(CALLS["Problem"][0])


def test_each_fault_is_found():
    def careless(untold: int, vague: Any | None, bare, told: int = 1):
        """Name ``untold`` outside the list.

        INPUT:

        - ``told`` -- (default: ``2``) is unlike ``untold``.
        - ``vague``, ``bare``, ``gone`` -- three more.
        """

    assert list(faults_of(careless, inspect.getdoc(careless))) == [
        "untold is not under INPUT",
        "vague has no type",
        "bare has no type",
        "gone is no parameter",
        "told has another default",
        "the result has no type",
        "no OUTPUT",
        "no EXAMPLES",
    ]


SCRIPT = """
from fractions import Fraction
import numpy as np
import sage_boot as sb

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd})
gaps = {(even, 0): sb.gap(Fraction(3, 2))}
ratios = {("sigma", "sigma", "e"): 1.0, ("sigma", "sigma", "f"): 2.0}
problem = sb.Problem(system, d="3", dimensions={"sigma": 0.52}, derivatives=3, spectrum=gaps)
problem.replace(d=np.float32(3), derivatives=np.int64(5), spins=range(9), ope_ratios=ratios)
problem.replace(spectrum={(..., sb.spins_from(3)): sb.twist_gap(1), (even, 0): sb.nothing()})
problem.replace(central_charge=("0.9", 1), ope_values={("sigma", "sigma", "e"): (1, 2)})
problem.replace(spectrum=problem.spectrum, ope_ratios=problem.ope_ratios, d=problem.d)
problem.replace(ope_ratios=sb.search_ope_ratios(problem).ope_ratios)
bound = sb.max_gap(problem, even, 0, bracket=[1, 2], solver=sb.SDPB(), start=problem.solve())
problem.replace(spectrum={(even, 0): sb.gap(bound.excluded + 1)}).solve(start=bound)
print(float(bound.spectrum()[even, 0][0].delta), bound.functional()(even, 0, 2) > 0)
scan = sb.Scan(lambda sigma: problem.replace(dimensions={"sigma": sigma}))
scan.points(scan.grid({"sigma": np.linspace(0.5, 0.6, 3)}).allowed).plot().figure.savefig("a.png")

sb.max_gap(problem, even, 0, tolerence=0.1)  # call-arg
problem.replace(derivative=5)  # call-arg
problem.solve().problem.replace(spectra=gaps)  # call-arg
bound.certify().problem.replace(spectra=gaps)  # call-arg
bound.spectrum().problem.replace(spectra=gaps)  # call-arg
G.irrep(yuong=[2])  # call-arg
scan.curve({"sigma": [0.52]}, sb.max_gap, even, 0, tolerence=0.1)  # call-arg
sb.Problem(system, d=3, dimensions={"sigma": odd}, derivatives=3)  # dict-item
problem.replace(dimensions={"sigma": odd})  # dict-item
problem.replace(spectrum={(even, 0): 3})  # dict-item
sb.gap(even)  # arg-type
sb.max_gap(problem, 0, even)  # arg-type
problem.replace(derivatives=5.5)  # arg-type
problem.solve(start=problem)  # arg-type
bound.exluded  # attr-defined
"""


@pytest.mark.slow
@pytest.mark.ci
def test_mypy_rejects_the_mistakes_in_a_script_and_nothing_else(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    said = subprocess.run(
        [sys.executable, "-m", "mypy", str(script)],
        cwd=ROOT,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    found = set(re.findall(r"script\.py:(\d+): error: .*\[([a-z-]+)\]$", said.stdout, re.MULTILINE))
    lines = enumerate(SCRIPT.splitlines(), 1)
    wanted = {(str(number), line.split("# ")[1]) for number, line in lines if "# " in line}
    assert found == wanted, said.stdout + said.stderr
