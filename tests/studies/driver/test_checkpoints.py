"""A colleague's folder of checkpoints can cost time, and can run no code."""

import json
import os
import pickle
import zlib
from fractions import Fraction

import pytest
from ising_problems import single

import sage_boot as sb
from sage_boot.common.stored import restore
from sage_boot.studies.driver.plain import from_plain, to_plain


class Call:
    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call


def with_checksum(tree):
    content = json.dumps(tree).encode() + b"\n"
    return content + zlib.crc32(content).to_bytes(4)


def payloads(made):
    """Each would make the file or folder ``made``, if it were run."""
    scan = {"function": print, "store": made}
    yield 1, pickle.dumps(Call(os.mkdir, made))
    yield 1, pickle.dumps(Call(restore, "scan", 1, scan))
    yield 1, pickle.dumps(Call(restore, "result", 1, {"finding": Call(os.mkdir, made)}))
    yield 2, pickle.dumps(Call(os.mkdir, made))
    yield 2, with_checksum({"stored": ["scan", 1, {"dict": [["store", made]]}]})
    yield 2, with_checksum([1, 2])


def test_a_checkpoint_that_would_run_code_gives_a_cold_start(tmp_path):
    def scan(store):
        return sb.Scan(
            lambda gap: single("0.52", sb.gap(gap), derivatives=3), store, workers=1, checkpoints=1
        )

    cold = scan(None).points({"gap": 1.31})[0].iterations
    for index, (version, payload) in enumerate(payloads(str(tmp_path / "made"))):
        scan(tmp_path / f"{index}").points({"gap": 1.3})
        (path,) = tmp_path.glob(f"{index}.checkpoints/*")
        header = path.read_bytes().partition(b"\n")[0]
        assert b'"version": 2' in header
        path.write_bytes(header.replace(b": 2", b": %d" % version) + b"\n" + payload)
        (row,) = scan(tmp_path / f"{index}").points({"gap": 1.31})
        assert (row.verdict, row.iterations) == ("allowed", cold)
        assert not (tmp_path / "made").exists()


def test_plain_data_comes_back_as_it_was():
    value = {("a", 1): [Fraction(-1, 3**10_000), b"\n", b"", b"\n"], None: frozenset({1.5, True})}
    assert from_plain(to_plain(value)) == value


def test_a_changed_byte_is_noticed():
    data = to_plain([b"numbers"])
    with pytest.raises(ValueError, match="checksum"):
        from_plain(data.replace(b"numbers", b"numberz"))


@pytest.mark.parametrize("value", [sb.EmbeddedSolver(), single(), object()])
def test_only_numbers_are_written(value):
    with pytest.raises(TypeError, match="not plain data"):
        to_plain([value])
