import json
from fractions import Fraction

import pytest
from sdpb_cases import (
    INPUTS,
    assert_same_program,
    case_folder,
    mixed,
    parabola,
    parabola_above,
    program_of,
    save,
)

from sage_boot.common.errors import FileError
from sage_boot.program.formats import read_program, write_program

MATRICES = "PositiveMatrixWithPrefactorArray"


@pytest.mark.parametrize("name", [name for name in INPUTS if "isolated" not in name])
def test_an_input_gives_the_directory_that_pmp2sdp_made_of_it(shared, name):
    ours = read_program(shared / "sdpb-cases" / name, 256)
    recorded = read_program(case_folder(shared, name) / "output/sdp", 256)
    assert_same_program(ours, recorded, bits=200)


def test_samples_are_the_polynomials_after_the_normalization(tmp_path):
    document = mixed()
    document[MATRICES][0] |= {"samplePoints": [0, 1, 3], "sampleScalings": [1, 0.5, 0.25]}
    program = program_of(document, tmp_path)
    matrix, constant = program.blocks
    assert matrix.c.fractions() == [1, 1, 2.5, 0, 0, 0, 1, 1, 2.5]
    assert matrix.B.T.fractions() == [[0, 0, 0, 0, -0.5, -0.75, 0, 0, 0]]
    assert (list(matrix.columns), list(constant.columns)) == ([0], [1])
    assert [basis.shape for basis in constant.bases] == [(1, 1), (0, 1)]
    assert program.normalization.expand(program.b).fractions() == [0.5, 1, 1]


def test_bare_numbers_do_not_pass_through_a_double(tmp_path):
    path = tmp_path / "bare.json"
    path.write_text(json.dumps(parabola()).replace("[0, 1]", "[0.1, 1]", 1))
    assert abs(read_program(path, 256).f.fractions() - Fraction(1, 10)) < 1e-70


@pytest.mark.parametrize(
    "reduction",
    [{"maxNumPoles": 1}, {"reducedPrefactor": {"constant": 1, "base": 0.5, "poles": [-1]}}],
)
def test_dropping_a_pole_that_cancels_gives_the_smaller_program(tmp_path, reduction):
    small, large = parabola(), parabola()
    small[MATRICES][0]["prefactor"] = {"constant": 1, "base": 0.5, "poles": [-1]}
    large[MATRICES][0] = reduction | {
        "prefactor": {"constant": 1, "base": 0.5, "poles": [-1, -2]},
        "polynomials": [[[[8, 4, 2, 1], [0, -2, -1]]]],  # times x + 2
    }
    assert_same_program(program_of(large, tmp_path), program_of(small, tmp_path), bits=350)


@pytest.mark.parametrize("separator", ["\0", "\r\n"])
def test_lists_nest_and_join_their_parts(tmp_path, separator):
    document = mixed()
    first, second = document.pop(MATRICES)
    (tmp_path / "more parts").mkdir()
    save(document | {MATRICES: [first]}, tmp_path / "a.json")
    save({"objective": ["0.0", 1, "1e0"], MATRICES: [second]}, tmp_path / "more parts" / "σ.JSON")
    (tmp_path / "more parts" / "inner.nsv").write_bytes("σ.JSON".encode())
    (tmp_path / "all.nsv").write_bytes(f"a.json{separator}more parts/inner.nsv{separator}".encode())
    assert_same_program(read_program(tmp_path / "all.nsv", 384), program_of(mixed(), tmp_path), 380)


@pytest.mark.parametrize("format", ["json", "xml"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_byte_order_marks_and_windows_line_ends(tmp_path, format, encoding):
    program = program_of(mixed(), tmp_path)
    path = write_program(program, tmp_path / f"saved again.{format}")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert_same_program(read_program(path, 384), program, bits=370, bases=False)


def refusal(path):
    with pytest.raises(FileError) as caught:
        read_program(path, 128)
    return str(caught.value)


DAMPED = {"constant": 1, "base": 0.5, "poles": []}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"objective": None}, "objective must be a list"),
        ({"objective": []}, "objective needs at least one entry"),
        ({"objective": [0]}, "has 2 polynomials where the objective has 1"),
        ({"objective": [0, 1, 2]}, "polynomials[0][0] has 2 polynomials where the objective has 3"),
        ({"objective": [0, "1,5"]}, "objective[1] must be a decimal number"),
        ({"objective": [0, float("nan")]}, "objective[1] must be a decimal number"),
        ({"objective": [0, "1e999999999999"]}, "objective[1] must be a decimal number"),
        ({"normalization": [0, 0]}, "normalization is zero"),
        ({"normalization": [1]}, "normalization has 1 entries where 2"),
        ({"normalisation": [1, 0]}, "Did you mean 'normalization'?"),
        ({MATRICES: []}, "has no constraint"),
        ({MATRICES: [{}]}, f"{MATRICES}[0] lacks the field 'polynomials'"),
        ({"polynomials": []}, "polynomials is empty"),
        ({"polynomials": [[[]]]}, "polynomials[0][0] has no polynomials"),
        ({"polynomials": [[[1, 2]]]}, "polynomials[0][0][0] must be a list"),
        ({"polynomials": [[[[1], [1]], [[1], [1]]]]}, "polynomials[0] has 2 entries where 1"),
        ({"polynomials": [[[[1], [1]], [[2], [1]]], [[[3], [1]], [[1], [1]]]]}, "symmetric"),
        ({"samplePoints": [1, 2]}, "samplePoints has 2 entries where the degree needs 3"),
        ({"samplePoints": [1, 2, "2.0"]}, "samplePoints must be distinct"),
        ({"samplePoints": [-1, 2, 3]}, "samplePoints must not be negative"),
        ({"samplePoints": [1, 2, "1e40"]}, "samplePoints leads to sample scalings that overflow"),
        ({"polynomials": [[[[1] * 2000, [1]]]]}, "the degree 1999; the limit is 1000"),
        ({"sampleScalings": [1, 0, 1]}, "sampleScalings must be positive"),
        ({"bilinearBasis": [[1]]}, "bilinearBasis has 1 polynomials where the degree needs 2"),
        ({"bilinearBasis_0": [[1], [1]]}, "bilinearBasis_0[1] must be a polynomial of degree 1"),
        ({"prefactor": DAMPED | {"base": 2}}, "prefactor gives no sample points"),
        ({"prefactor": DAMPED | {"poles": [1]}}, "prefactor gives no sample points"),
        ({"prefactor": DAMPED | {"constant": -1}}, "prefactor.constant must be positive"),
        ({"prefactor": DAMPED, "DampedRational": DAMPED}, "two names for one field"),
        ({"prefactor": DAMPED | {"poles": [-1] * 3}, "maxNumPoles": 0}, "poles that are dropped"),
        ({"maxNumPoles": 1.5}, "maxNumPoles must be a whole number"),
    ],
)
def test_malformed_json_is_named_by_file_and_field(tmp_path, fields, words):
    document = parabola()
    at_top = next(iter(fields)).startswith(("objective", "normali", MATRICES))
    (document if at_top else document[MATRICES][0]).update(fields)
    message = refusal(save(document, tmp_path / "bad.json"))
    assert "bad.json" in message
    assert words in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("</sdp>", "", "not valid XML"),
        ("sdp>", "html>", "root element <sdp>"),
        ("<cols>1", "<cols>2", "polynomialVectorMatrix[0].cols must equal rows"),
        ("<rows>1", "<rows>one", "rows must be a whole number"),
        ("<rows>1</rows>", "", "lacks the field 'rows'"),
        ("1</rows><cols>1", "2</rows><cols>2", "elements has 1 entries where 4"),
        ("<objective><elt>", "<objective><elt>x", "objective[0] must be a decimal"),
        ("coeff>", "coef>", "Did you mean 'coeff'?"),
    ],
)
def test_malformed_xml_is_named_by_file_and_field(tmp_path, old, new, words):
    path = write_program(program_of(parabola(), tmp_path), tmp_path / "bad.xml")
    path.write_text(path.read_text().replace(old, new))
    message = refusal(path)
    assert "bad.xml" in message
    assert words in message


@pytest.mark.parametrize(
    ("name", "fields", "words"),
    [
        ("control.json", {"num_blocks": 0}, "control.json: num_blocks must be at least 1"),
        ("control.json", {"num_blocks": 2}, "pmp_info.json: the file has 1 entries where 2"),
        ("objectives.json", {"b": [1, 2]}, "block_data_0.json: B[0] has 1 entries where 2"),
        ("block_info_0.json", {"dim": 2}, "block_data_0.json: c has 3 entries where 9"),
        ("block_data_0.json", {"bilinear_bases_odd": []}, "bilinear_bases_odd has 0 entries"),
    ],
)
def test_a_malformed_directory_is_named_by_file_and_field(tmp_path, name, fields, words):
    folder = write_program(program_of(parabola(), tmp_path), tmp_path / "sdp")
    save(json.loads((folder / name).read_text()) | fields, folder / name)
    assert words in refusal(folder)


def test_files_that_are_no_input_at_all(tmp_path):
    folder = write_program(program_of(parabola(), tmp_path), tmp_path / "sdp")
    (folder / "block_data_0.json").rename(folder / "block_data_0.bin")
    assert "--outputFormat=json" in refusal(folder)
    assert "without control.json" in refusal(tmp_path)
    assert "Did you mean 'given.json'?" in refusal(tmp_path / "givn.json")
    save(parabola() | {"objective": [0, 2]}, tmp_path / "other.json")
    for name, text, words in [
        ("cut.json", '{"objective": ["0", "1', "in or after the field 'objective'"),
        ("twice.json", '{"objective": [], "objective": []}', "'objective' appears twice"),
        ("deep.json", "[" * 100_000, "nested too deeply"),
        ("nothing.json", "{}", "lacks the field 'objective'"),
        ("empty.xml", " \n", "is empty"),
        ("notes.txt", "to do", "is not pmp.json, XML"),
        ("pmp.m", "SDP[]", "must be SDP[objective, normalization, matrices]"),
        ("loop.nsv", "loop.nsv\0", "lists itself"),
        ("lost.nsv", "given.json\0gone.json\0", "entry 2, 'gone.json', is not a file"),
    ]:
        (tmp_path / name).write_text(text)
        message = refusal(tmp_path / name)
        assert name in message
        assert words in message
    (tmp_path / "both.nsv").write_text("given.json\0other.json")
    assert "other.json: objective differs from the one in" in refusal(tmp_path / "both.nsv")


def text_directory(folder):
    """The parabola at x = 0, 1, 4 in the monomial basis, and y >= 1, from two processes."""
    files = {
        "objectives": "0 1 1",
        "blocks.0": "2  1 1  1 1  1 0  1 1  2 1 1  2 1 1",
        "bilinear_bases.0": "1  1 1 1  1 1 1",
        "primal_objective_c.1": "1 -1",
        "free_var_matrix.1": "1 1 -1",
        "blocks.1": "2  1 0  1 1  1 2  1 3  2 2 1  2 3 3",
        "bilinear_bases.1": "1  2 3 1 1 1 0 1 4  1 3 0 1 2",
        "primal_objective_c.0": "3 4 5 20",
        "free_var_matrix.0": "3 1 -0 1 4",
    }
    for name, text in files.items():
        (folder / name).write_text(text.replace(" ", "\n"))
    return folder


def test_a_text_directory(tmp_path):
    document = parabola_above(1)
    sampling = {
        "samplePoints": [0, 1, 4],
        "sampleScalings": [1] * 3,
        "bilinearBasis": [[1], [0, 1]],
    }
    document[MATRICES][0] |= sampling
    expected = program_of(document, tmp_path)
    assert_same_program(read_program(text_directory(tmp_path), 384), expected, bits=380)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("free_var_matrix.0", "3 1 0 1", "free_var_matrix.0: B is cut short"),
        ("free_var_matrix.0", "3 2 0 1 4", "the shape of B must be 3 by 1"),
        ("primal_objective_c.0", "3 4 nan 20", "primal_objective_c.0: c[1] must be a decimal"),
        ("blocks.0", "1  1 1  1 1  1 0", "indices must count the blocks from 0"),
    ],
)
def test_a_malformed_text_directory_is_named_by_file_and_field(tmp_path, name, text, words):
    (text_directory(tmp_path) / name).write_text(text)
    assert words in refusal(tmp_path)
