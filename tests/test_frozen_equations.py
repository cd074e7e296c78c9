"""Each kind of system still has the identity, the program and the files that were frozen."""

import gzip
import json
import pickle
from pathlib import Path

import pytest
from freeze_equations import PROBLEMS, SYSTEMS, description, problem, program_hash, system

import sage_boot as sb

FROZEN = Path(__file__).with_name("stored") / "equations_2"
FACTS, PICKLES = {}, {}
for stem in ("released", "revised"):
    FACTS |= json.loads((FROZEN / f"{stem}.json").read_text())
    PICKLES |= pickle.loads(gzip.decompress((FROZEN / f"{stem}.pickles.gz").read_bytes()))
for case, newer in json.loads((FROZEN / "tied.json").read_text()).items():
    FACTS[case] |= newer


def unpickled(name):
    return pickle.loads(PICKLES[name])


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_system_keeps_its_fingerprint_in_old_and_new_files(name, tmp_path):
    derived = system(name)
    derived.save(tmp_path / "new.json")
    copies = [
        type(derived).load(tmp_path / "new.json"),
        unpickled(f"system {name}"),
        pickle.loads(pickle.dumps(derived)),
    ]
    if (old := FROZEN / f"{name.replace(' ', '_')}.json").exists():
        copies.append(type(derived).load(old))
    for each in copies:
        assert each == derived and str(each) == str(derived)
        assert each.fingerprint == FACTS[f"system {name}"]["fingerprint"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_keeps_its_description_and_its_program(name):
    frozen, stated = FACTS[f"problem {name}"], problem(name)
    assert description(stated) == description(unpickled(f"problem {name}")) == frozen["description"]
    assert program_hash(stated) == frozen["program"]
    if name == "ratios":
        # That release wrongly left out the equations of e here, which weakened the bound.
        assert frozen["central charge"] < sb.min_central_charge(stated).value < 0.9465
    elif "central charge" in frozen:
        value = float(sb.min_central_charge(stated).value)
        assert value == pytest.approx(frozen["central charge"], rel=1e-7)


def test_the_parts_of_systems_and_of_results_open():
    assert list(unpickled("equations")) == list(system("ising").equations)
    assert unpickled("numerical system") == system("lie").numerical(100)
    assert unpickled("sectors") == system("complex").sectors
    assert system("shifted").replace(sectors=unpickled("typed sectors")) == system("shifted")
    assert "free fields" in repr(unpickled("verification"))
    for name, key in [("typed", ("S", 2)), ("majorana", (sb.group("Z1").trivial, 2, "even"))]:
        spectrum = unpickled(f"spectrum {name}")
        assert spectrum[key][0].delta == 3 and "the stress tensor" in repr(spectrum)
        assert spectrum.functional.coefficients(*key[:2], parity=spectrum[key][0].parity)
        assert unpickled(f"certificate {name}").proved
    assert unpickled("spectrum typed")["S", 2][0].coefficient("phi", "phi") > 0
