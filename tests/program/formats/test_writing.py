import json
import re
from dataclasses import replace
from fractions import Fraction

import ising_problems
import jsonschema
import numpy as np
import pytest
from internals import builder_of
from ising_problems import EPSILON, EVEN, ODD, SSE, single
from sdpb_cases import assert_same_program, mixed, parabola, pmp, program_of

import sage_boot as sb
from sage_boot.common.errors import FileError, InputError
from sage_boot.program.formats import FORMATS, read_program, write_program
from sage_boot.solvers.embedded import EmbeddedSolver
from sage_boot.solvers.solution import Task


def ising_with_interval():
    spectrum = {(EVEN, 0): sb.gap(3), (ODD, 0): sb.interval(3, 4) | sb.gap(5)}
    return ising_problems.mixed(spectrum=spectrum, derivatives=3, spins=6, poles=4)


def load(path):
    return json.loads(path.read_text())


def assert_same_json(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs)
        for key in theirs.keys() - {"command", "path"}:
            assert_same_json(ours[key], theirs[key])
    elif isinstance(theirs, list):
        for mine, other in zip(ours, theirs, strict=True):
            assert_same_json(mine, other)
    else:
        assert abs(Fraction(ours) - Fraction(theirs)) <= abs(Fraction(theirs)) / 10**100


@pytest.mark.parametrize(
    "name",
    ["1d/input/pmp.json", "1d-duplicate-poles/input/pmp.json", "1d-constraints/input/pmp.xml"],
)
def test_the_directory_matches_the_recorded_one(shared, tmp_path, name):
    source = shared / "sdpb-cases" / name
    ours = write_program(read_program(source, 768), tmp_path / "sdp")
    recorded = source.parent.parent / "output/sdp"
    assert {path.name for path in ours.iterdir()} == {path.name for path in recorded.iterdir()}
    for path in recorded.iterdir():
        assert_same_json(load(ours / path.name), load(path))


def directory_schema(shared, name):
    """All but one of SDPB's schemas list their properties at the top, where none is checked."""
    schema = load(shared / f"sdpb-cases/schemas/sdp_{name}_schema.json")
    if "type" in schema:
        return schema
    required = schema.pop("required", list(schema))
    return {"properties": schema, "required": required, "additionalProperties": False}


def test_a_problems_directory_passes_the_schemas(shared, tmp_path):
    folder = tmp_path / "ising.sdp"
    ising_with_interval().write(folder)
    for name in ("control", "objectives", "pmp_info"):
        jsonschema.validate(load(folder / f"{name}.json"), directory_schema(shared, name))
    info_schema, data_schema = (directory_schema(shared, f"block_{n}") for n in ("info", "data"))
    # The schema still asks for the two fields that SDPB 3 reads from block_info.
    data_schema["properties"] |= info_schema["properties"]
    for index in range(load(folder / "control.json")["num_blocks"]):
        info = load(folder / f"block_info_{index}.json")
        jsonschema.validate(info, info_schema)
        jsonschema.validate(info | load(folder / f"block_data_{index}.json"), data_schema)


def test_pmp_json_passes_the_schema(shared, tmp_path):
    # The published schema lacks the braces that close bilinearBasis and bilinearBasis_0.
    text = (shared / "sdpb-cases/schemas/pmp_schema.json").read_text()
    schema = json.loads(re.sub(r',\s*(?="bilinearBasis_)', "},", text))
    document = load(write_program(program_of(mixed(), tmp_path), tmp_path / "pmp.json"))
    jsonschema.validate(document, schema)
    known = schema["properties"]["PositiveMatrixWithPrefactorArray"]["items"]["properties"]
    assert document.keys() == schema["properties"].keys()
    assert document["PositiveMatrixWithPrefactorArray"][0].keys() <= known.keys()


@pytest.mark.parametrize("format", FORMATS)
def test_what_was_written_solves_to_the_known_optimum(tmp_path, format):
    path = write_program(program_of(mixed(), tmp_path), tmp_path / f"a b.{format}", format)
    solution = EmbeddedSolver().solve(read_program(path, 384), Task.OPTIMUM)
    assert abs(solution.dual_objective - 5) < 1e-25


@pytest.mark.parametrize("format", FORMATS)
def test_a_written_problem_solves_to_the_same_bound(tmp_path, format):
    scalars = sb.point(EPSILON, name="epsilon") | sb.interval(3, 5) | sb.gap(5.1)
    problem = single(scalars=scalars, derivatives=5, spins=10, poles=4)
    problem.write(tmp_path / format, format, maximize=SSE)
    written = read_program(tmp_path / format, problem.precision)
    solution = EmbeddedSolver(duality_gap=1e-10).solve(written, Task.OPTIMUM)
    expected = float(sb.max_ope_coefficient(problem, SSE).value) ** 2
    assert -solution.dual_objective == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("format", FORMATS)
def test_matrices_and_intervals_come_back_as_they_were(tmp_path, format):
    program = builder_of(ising_with_interval()).program()
    written = read_program(write_program(program, tmp_path / format, format), program.precision)
    assert_same_program(written, program, bits=program.precision - 10, bases=format == "sdp")


@pytest.mark.parametrize("format", ["json", "xml"])
def test_monomials_of_high_degree_keep_every_bit_of_the_samples(tmp_path, format):
    program = program_of(pmp([0, 1], [[[[1] * 61, [1]]]]), tmp_path, precision=128)
    # Samples that alternate in sign belong to the polynomial with the worst cancellation.
    (block,) = program.blocks
    c = block.c * 0 + [(-1) ** k for k in range(61)]
    program = replace(program, blocks=(replace(block, c=c),))
    written = read_program(write_program(program, tmp_path / f"p.{format}"), 128)
    assert_same_program(written, program, bits=120, bases=False)
    basis = written.blocks[0].bases[0]
    assert abs((basis @ basis.T).to_float() - np.identity(31)).max() < 1e-15


@pytest.mark.parametrize("format", FORMATS)
def test_our_own_output_is_replaced_and_nothing_else(tmp_path, format):
    path = tmp_path / f"program.{format}"
    write_program(program_of(mixed(), tmp_path), path)
    write_program(program_of(parabola(), tmp_path), path)
    assert len(read_program(path, 128).blocks) == 1
    theirs = path / "notes.txt" if format == "sdp" else path
    theirs.write_text(json.dumps(parabola()))
    with pytest.raises(FileError, match="left alone"):
        write_program(program_of(mixed(), tmp_path), path)
    assert load(theirs) == parabola()


@pytest.mark.parametrize("format", FORMATS)
def test_an_interrupted_write_leaves_the_old_output(tmp_path, format):
    class Interrupted(list):
        def __iter__(self):
            yield self[0]
            raise KeyboardInterrupt

    program = program_of(mixed(), tmp_path)
    path = write_program(program, tmp_path / f"program.{format}")
    before = set(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        write_program(replace(program, blocks=Interrupted(program.blocks)), path)
    assert set(tmp_path.iterdir()) == before
    assert len(read_program(path, 128).blocks) == 2


def test_the_normalization_is_left_out_where_sdpb_would_misread_it(tmp_path):
    program = program_of(mixed() | {"normalization": [2, 1, 0]}, tmp_path)
    assert (write_program(program, tmp_path / "a") / "normalization.json").exists()
    other = replace(program, normalization=replace(program.normalization, pivot=1))
    assert not (write_program(other, tmp_path / "b") / "normalization.json").exists()


def test_refusals(tmp_path):
    program = program_of(parabola(), tmp_path)
    with pytest.raises(InputError, match="Did you mean 'json'"):
        write_program(program, tmp_path / "p", "jsno")
    (write_program(program, tmp_path / "sdp") / "pmp_info.json").unlink()
    with pytest.raises(InputError, match="no sample points"):
        write_program(read_program(tmp_path / "sdp", 128), tmp_path / "p.xml")
    assert not (tmp_path / "p.xml").exists()
