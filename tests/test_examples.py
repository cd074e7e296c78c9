"""The scripts in examples/, run as a user runs them."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.path import Path as Polygon

import sage_boot as sb

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(script, *arguments, folder, **variables):
    command = [sys.executable, EXAMPLES / script, *map(str, arguments)]
    environment = os.environ | variables
    return subprocess.check_output(command, cwd=folder, env=environment, text=True, timeout=3600)


def test_the_dihedral_system_runs_to_both_verdicts(tmp_path):
    lines = run("d8.py", folder=tmp_path).splitlines()
    assert any(line.startswith("8 crossing equations") for line in lines)
    assert [line for line in lines if line in ("allowed", "excluded")] == ["allowed", "excluded"]


def test_the_o2_document_has_the_users_names(tmp_path):
    document = run("o2.py", "--latex", folder=tmp_path)
    assert document.startswith(r"\documentclass") and r"\mathbf{S^4}" in document


def test_the_island_script_leaves_a_picture_and_a_table(tmp_path):
    run(
        "ising_island.py", "--derivatives", 3, "--points", 6, folder=tmp_path, SAGE_BOOT_THREADS="1"
    )
    assert (tmp_path / "ising_island.png").stat().st_size
    with (tmp_path / "ising_island.csv").open() as table:
        assert next(csv.DictReader(table))["verdict"] == "allowed"  # the published point


@pytest.mark.slow
def test_the_ising_island_is_closed_and_agrees_with_the_reference_verdicts(tmp_path):
    assert "The island is closed." in run("ising_island.py", folder=tmp_path)
    fill = sb.load_scan(tmp_path / "ising_island.sqlite").plot().collections[0]
    points = [(0.5181489, 1.412625), (0.519, 1.42), (0.5181489, 1.44), (0.516, 1.39), (0.55, 1.5)]
    inside = [any(Polygon(p.vertices).contains_point(x) for p in fill.get_paths()) for x in points]
    assert inside == [True, True, False, False, False]


@pytest.mark.slow
@pytest.mark.ci
def test_the_single_correlator_bound_bends_at_the_ising_model(tmp_path):
    run("ising_kink.py", "--steps", 5, folder=tmp_path)
    rows = sb.load_scan(tmp_path / "ising_kink.sqlite")
    bound = {float(row.parameters["sigma"]): row.numbers["excluded"] for row in rows}
    assert bound[0.52] > 1.412625
    assert bound[0.52] - bound[0.51] > 3 * (bound[0.53] - bound[0.52]) > 0


@pytest.mark.slow
def test_the_singlet_bound_grows_with_n(tmp_path):
    printed = run("on_singlet.py", "--steps", 3, "--derivatives", 5, folder=tmp_path)
    bounds = [row.numbers["excluded"] for row in sb.load_scan(tmp_path / "on_singlet.sqlite")]
    assert len(set(bounds)) == 4 and bounds == sorted(bounds)
    assert "no unitary theory" in printed and (tmp_path / "on_singlet.png").stat().st_size


@pytest.mark.slow
def test_the_o2_script_scans_and_writes(tmp_path):
    run("o2_island.py", "--derivatives", 3, "--scan", 10, folder=tmp_path)
    assert sb.load_scan(tmp_path / "o2_island.sqlite").allowed
    assert (tmp_path / "o2_slices.png").exists()
    run("o2_island.py", "--derivatives", 3, "--write", "o2.sdp", folder=tmp_path)
    assert (tmp_path / "o2.sdp" / "control.json").exists()


@pytest.mark.slow
@pytest.mark.ci
def test_the_ising_table_encloses_the_one_of_a_higher_order(tmp_path):
    run("ising_table.py", 11, "--workers", 1, "--tolerance", 0.1, folder=tmp_path)
    with (tmp_path / "ising_table_11.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 4
    for row in rows:
        value = float(row["arXiv:1603.04436"].partition("(")[0])
        assert 0.95 * value < float(row["lower"]) < value < float(row["upper"]) < 1.05 * value


# How Sage 10.9 runs a script: under this name, and without the script's folder on the path.
AS_SAGE_DOES = (
    "import sys; del sys.argv[0]; exec(open(sys.argv[0], 'rb').read(), {'__name__': 'sage.all'})"
)
WITH_OPTIONS = [
    path for path in sorted(EXAMPLES.rglob("*.py")) if b"parse_args" in path.read_bytes()
]


@pytest.mark.slow
@pytest.mark.ci
@pytest.mark.parametrize("script", WITH_OPTIONS, ids=lambda path: path.name)
def test_the_sage_command_reaches_the_main_part(script, tmp_path):
    command = [sys.executable, "-P", "-c", AS_SAGE_DOES, script, "--help"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).startswith("usage:")


@pytest.mark.slow
def test_the_fermion_bound_lies_above_the_generalised_free_one(tmp_path):
    run("majorana.py", "--derivatives", 5, "--steps", 1, "--tolerance", 1, folder=tmp_path)
    [row] = sb.load_scan(tmp_path / "majorana.sqlite")
    assert row.numbers["allowed"] > 2 * row.parameters["psi"]
    assert (tmp_path / "majorana.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "bounds"),
    [
        ("n4", ["--steps", 1], [3.2466]),
        ("modular", ["--charges", 12], [2.2287, 2.2305]),
        ("boundary", ["--steps", 1, "--derivatives", 5], [0.5]),
    ],
)
def test_an_example_with_formulas_has_the_known_bounds(tmp_path, name, options, bounds):
    run(f"{name}.py", *options, folder=tmp_path)
    found = sorted(row.numbers["excluded"] for row in sb.load_scan(tmp_path / f"{name}.sqlite"))
    assert found[: len(bounds)] == pytest.approx(bounds, abs=2e-4)
    assert (tmp_path / f"{name}.png").stat().st_size


@pytest.mark.slow
def test_the_stress_tensors_bound_is_no_stronger_than_the_published_one(tmp_path):
    printed = run("stress_tensor.py", "--derivatives", 5, folder=tmp_path)
    assert 7 < float(printed.split("even): ")[1].split()[0]) < 9
