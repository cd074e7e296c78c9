"""Mathematica's files, archives, and the liberties that SDPB allows in any format."""

import gzip
import io
import json
import shutil
import sys
import tarfile
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest
from sdpb_cases import assert_same_program, mixed, parabola, pmp, program_of, save

from sage_boot.cli import main
from sage_boot.common.errors import FileError
from sage_boot.common.exact import as_fraction
from sage_boot.program.formats import read_files, read_program, write_program

MATRICES = "PositiveMatrixWithPrefactorArray"
PARABOLA = "PositiveMatrixWithPrefactor[DampedRational[1, {}, 1/E, x], {{{4 + x^2, -x}}}]"


def refusal(path):
    with pytest.raises(FileError) as caught:
        read_program(path, 128)
    return str(caught.value)


def mathematica(tmp_path, text, name="pmp.m"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [
        ("1.5`200. - 2.`199.6*^-3*x + x^2", ["1.5", "-0.002", 1]),
        ("-1.2\\\n5`1\\\n9.*\\\n^2*x^1\\\n0", [0] * 10 + [-125]),
        ("0``197.3 + 3*^2 x - .5*x^2 + 0``-2.1*x^3", [0, 300, "-0.5"]),
        ("2/3 + (5*x)/7 - x^2/12", ["2/3", "5/7", "-1/12"]),
        ("-(x - 1)^2 (* a (* nested *) remark *) + x + x", [-1, 4, -1]),
        ("2^-2 - 3^2*x", ["1/4", -9]),
    ],
)
def test_polynomials_as_mathematica_prints_them(tmp_path, text, coefficients):
    text = "(* saved *)\nsdp = SDP[{0, 1}, {1, 0}, {" + PARABOLA.replace("4 + x^2", text) + "}];"
    ((polynomials,),) = read_files([mathematica(tmp_path, text)], 128).coefficients.matrices
    assert [list(map(as_fraction, p)) for p in polynomials] == [
        list(map(Fraction, coefficients)),
        [0, -1],
    ]


def test_a_mathematica_file_is_the_same_program_as_its_json(tmp_path):
    document = parabola() | {"normalization": [2, "0.5"]}
    document[MATRICES][0] |= {"prefactor": {"constant": 3, "base": 0.25, "poles": [-1, -2.5]}}
    prefactor, polynomials = "DampedRational[3, {-1, -5/2}, 1/Sqrt[16], x]", "{{{4 + x^2, -x}}}"
    for inside in (
        f"{prefactor}, {polynomials}",
        f'<|"prefactor" -> {prefactor}, "polynomials" -> {polynomials}, "maxNumPoles" -> 2|>',
    ):
        text = f"SDP[{{0, 1}}, {{2, 1/2}}, {{PositiveMatrixWithPrefactor[{inside}]}}]"
        ours = read_program(mathematica(tmp_path, text), 384)
        assert_same_program(ours, program_of(document, tmp_path), 380)


def test_a_program_in_several_mathematica_files(tmp_path, capsys):
    bound = "PositiveMatrixWithPrefactor[1, {{{3 + 3 x, -1 - x}}}]"
    first = mathematica(tmp_path, f"SDP[{{0, 1}}, {{}}, {{{PARABOLA}}}]", "a.m")
    second = mathematica(tmp_path, f"SDP[{{}}, {{1, 0}}, {{{bound}}}]", "b")
    for paths in ([first, second], [mathematica(tmp_path, "a.m\0b\0", "both.nsv")]):
        assert main(["solve", *map(str, paths), "--json"]) == 0
        assert float(json.loads(capsys.readouterr().out)["objective"]) == 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-x", '\nRun["touch ran"]', "line 2: expected a number, a polynomial in x or a list"),
        ("-x", "y", "No code is run"),
        ("-x", "E", "not 'E'"),
        ("-x", "1/x", "not a polynomial in x"),
        ("-x", "1/0", "not a polynomial in x"),
        ("-x", "x^2000", "above the limit of 1000"),
        ("-x", "9^9^9^9", "exponent is too large"),
        ("-x", "(10^9999)^9999", "too many digits"),
        ("-x", "1*^9999999", "more than 5 digits"),
        ("-x", "{1} + 1", "only numbers and polynomials"),
        ("-x", "(* x", "comment is not closed"),
        ("-x", "(" * 5000, "nested too deeply"),
        ("}}}]", "}}", "expected '}', not the end of the file"),
        ("E, x", "E, x + 1", "matrices[0].prefactor.x must be x itself"),
        ("{0, 1}", "{0, x}", "objective[1] must be a number"),
    ],
)
def test_a_mathematica_file_is_data_and_nothing_more(tmp_path, old, new, words):
    text = f"SDP[{{0, 1}}, {{1, 0}}, {{{PARABOLA}}}]".replace(old, new)
    message = refusal(mathematica(tmp_path, text))
    assert "pmp.m" in message
    assert words in message


@pytest.fixture
def directory(tmp_path):
    return write_program(program_of(mixed(), tmp_path), tmp_path / "sdp")


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
@pytest.mark.parametrize("inside_a_folder", [False, True])
def test_an_archive_is_its_directory(tmp_path, directory, inside_a_folder, kind):
    places = (tmp_path, "sdp") if inside_a_folder else (directory,)
    archive = shutil.make_archive(tmp_path / "packed", kind, *places)
    nameless = shutil.copy(archive, tmp_path / "nameless")
    for path in (archive, nameless):
        assert_same_program(read_program(path, 384), read_program(directory, 384), 384)


@pytest.mark.parametrize(
    ("name", "size", "words"),
    [
        ("../escaped.json", 1, "lies outside the archive"),
        ("block_data_7.json", 65 << 20, "the limit for an archive of its size is 64 MiB"),
        ("other/control.json", 1, "must hold one SDPB directory"),
    ],
)
def test_archives_that_are_refused(tmp_path, directory, name, size, words):
    path = shutil.make_archive(tmp_path / "sdp", "zip", directory)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, bytes(size))
    assert words in refusal(path)
    member = tarfile.TarInfo(name)
    member.size = size
    with tarfile.open(tmp_path / "sdp.tgz", "w:gz", compresslevel=1) as archive:
        archive.add(directory, ".")
        archive.addfile(member, io.BytesIO(bytes(size)))
    assert words in refusal(tmp_path / "sdp.tgz")


def test_a_link_in_an_archive_is_not_followed(tmp_path, directory):
    (directory / "objectives.json").rename(tmp_path / "elsewhere.json")
    (directory / "objectives.json").symlink_to(tmp_path / "elsewhere.json")
    assert "not a plain file" in refusal(shutil.make_archive(tmp_path / "sdp", "tar", directory))


@pytest.mark.parametrize("kind", ["tar", "gztar", "bztar", "xztar"])
def test_a_tar_file_that_is_cut_short(tmp_path, directory, kind):
    path = Path(shutil.make_archive(tmp_path / "sdp", kind, directory))
    assert_same_program(read_program(path, 384), read_program(directory, 384), 384)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    assert path.name in refusal(path)


def test_a_damaged_digit_in_a_compressed_archive(tmp_path, directory):
    plain = Path(shutil.make_archive(tmp_path / "sdp", "tar", directory)).read_bytes()
    packed = gzip.compress(plain, compresslevel=0)
    (tmp_path / "sdp.tar.gz").write_bytes(packed.replace(b'"constant": "0"', b'"constant": "7"'))
    assert "CRC" in refusal(tmp_path / "sdp.tar.gz")


def test_errors_name_the_archive(tmp_path, directory):
    (directory / "objectives.json").write_text("{}")
    path = shutil.make_archive(tmp_path / "sdp", "zip", directory)
    assert f"{path}/objectives.json: the file lacks the field" in refusal(path)
    (tmp_path / "cut.zip").write_bytes((tmp_path / "sdp.zip").read_bytes()[:500])
    assert "Cannot unpack" in refusal(tmp_path / "cut.zip")


def test_dashes_inside_xml_comments(tmp_path):
    program = program_of(mixed(), tmp_path)
    path = write_program(program, tmp_path / "pmp.xml")
    text = path.read_text()
    path.write_text("<!-- sdpb --precision -->\n" + text.replace("<rows>", "<!------><rows>"))
    assert_same_program(read_program(path, 384), program, bits=370, bases=False)
    path.write_text('<!DOCTYPE sdp [<!ENTITY one "1">]>' + text)
    assert "entities" in refusal(path)


def test_inf_is_the_largest_double_as_in_sdpb(tmp_path):
    program = program_of(pmp(["-inf", "inf"], [[[[1], [1]]]]), tmp_path)
    assert (-program.f.fractions(), *program.b.fractions()) == (sys.float_info.max,) * 2


@pytest.mark.parametrize(
    "fields",
    [
        {"prefactor": {"constant": 2, "base": 0.5}},
        {"prefactor": {"constant": 2, "base": 1, "poles": []}},
        {"prefactor": {"constant": 2, "base": 0.5, "poles": ["-inf"]}},
        {"bilinearBasis_0": [[1, 1], [1, -1]], "bilinearBasis_1": [[2]]},
        {"bilinearBasis": [[0, 1], [1]]},
    ],
)
def test_prefactors_and_bases_do_not_change_the_optimum(tmp_path, capsys, fields):
    document = parabola()
    document[MATRICES][0] |= fields
    assert main(["solve", str(save(document, tmp_path / "pmp.json")), "--json"]) == 0
    assert abs(Fraction(json.loads(capsys.readouterr().out)["objective"]) - 4) < 1e-27
