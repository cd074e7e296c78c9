"""Writing pmp.json and XML, which state each constraint by monomial coefficients."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ...arithmetic import BigArray
from ...common.errors import InputError
from ..sampled import SampledBlock, SampledProgram, entries
from .conventions import basis_heights
from .monomials import interpolation_matrix, orthonormal_polynomials
from .text import for_each_block, json_list, xml_list

# SDPB refuses a JSON field that it does not know, so blank space is what marks a file as ours.
_JSON_HEAD = b'{ \t \t\n"objective": '
_XML_HEAD = b'<?xml version="1.0"?>\n<!-- Written by sage_boot -->\n<sdp>\n'


class _Polynomials:
    """A block as polynomials in x, one for the constant and one for each y."""

    def __init__(self, index: int, block: SampledBlock, variables: int) -> None:
        if block.points is None or block.scalings is None:
            raise InputError(
                f"Block {index} has no sample points, which pmp.json, XML and SDPB 1.0 need. "
                "It came from a directory without pmp_info.json: start from the original input."
            )
        self.block, self.variables = block, variables
        # SDPB 1.0 gives a constant constraint an odd basis too, which vanishes at x = 0.
        self.points = block.points + 1 if len(block.points) == 1 else block.points
        self.scalings = block.scalings
        self.interpolation = interpolation_matrix(self.points, self.scalings)

    def basis(self) -> list[BigArray]:
        bits, (count, _) = self.interpolation.precision, basis_heights(len(self.points))
        rows = orthonormal_polynomials(
            self.points.with_precision(bits), self.scalings.with_precision(bits), count
        )
        return [rows[degree, : degree + 1] for degree in range(count)]

    def matrix(self, text: Callable[[BigArray], bytes], separator: bytes) -> list[list[bytes]]:
        """Return the symmetric matrix of each entry's polynomials, as ``text`` spells them."""
        block, count, bits = self.block, len(self.points), self.interpolation.precision
        zero = text(BigArray.zeros((1,), bits))
        positions = [0, *(1 + block.columns)]
        matrix = [[b""] * block.size for _ in range(block.size)]
        for entry, (r, s) in enumerate(entries(block.size)):
            rows = slice(entry * count, (entry + 1) * count)
            samples = BigArray.concatenate([block.c[rows].reshape((count, 1)), -block.B[rows]], 1)
            used = np.flatnonzero(samples.signs().any(axis=0))
            coefficients = BigArray.zeros(samples.shape, bits)
            if len(used):
                coefficients[:, used] = self.interpolation @ samples[:, used]
            texts = [zero] * (1 + self.variables)
            # The constant is spelled out even where it is zero: its length tells SDPB the degree.
            for column in {0, *used}:
                texts[positions[column]] = text(coefficients[:, column])
            matrix[r][s] = matrix[s][r] = separator.join(texts)
        return matrix


def is_our_json(path: Path) -> bool:
    return _begins_with(path, _JSON_HEAD)


def is_our_xml(path: Path) -> bool:
    return _begins_with(path, _XML_HEAD)


def write_json(program: SampledProgram, path: Path) -> None:
    def matrix_text(index: int, block: SampledBlock) -> list[bytes]:
        polynomials = _Polynomials(index, block, len(program.b))
        pieces = [b",\n" if index else b"", b'{"polynomials": [']
        for r, row in enumerate(polynomials.matrix(json_list, b",\n")):
            for s, entry in enumerate(row):
                pieces += [b",\n[" if s else b",\n[[" if r else b"\n[[", entry, b"]"]
            pieces.append(b"]")
        return [
            *pieces,
            b'],\n"samplePoints": ' + json_list(polynomials.points),
            b',\n"sampleScalings": ' + json_list(polynomials.scalings),
            b',\n"bilinearBasis": [\n' + b",\n".join(map(json_list, polynomials.basis())) + b"]}",
        ]

    objective = _objective(program)
    normalization = BigArray.of([1] + [0] * len(program.b), program.precision)
    head = b'%s%s,\n"normalization": %s,\n"PositiveMatrixWithPrefactorArray": [\n' % (
        _JSON_HEAD,
        json_list(objective),
        json_list(normalization),
    )
    _write(path, head, for_each_block(matrix_text, program), b"\n]}\n")


def write_xml(program: SampledProgram, path: Path) -> None:
    def polynomial_text(coefficients: BigArray) -> bytes:
        return b"<polynomial>%s</polynomial>\n" % xml_list(coefficients, b"coeff")

    def matrix_text(index: int, block: SampledBlock) -> list[bytes]:
        polynomials = _Polynomials(index, block, len(program.b))
        pieces = [
            b"<polynomialVectorMatrix>\n<rows>%d</rows><cols>%d</cols>\n<elements>\n"
            % (block.size, block.size)
        ]
        for row in polynomials.matrix(polynomial_text, b""):
            for entry in row:
                pieces += [b"<polynomialVector>\n", entry, b"</polynomialVector>\n"]
        return [
            *pieces,
            b"</elements>\n<samplePoints>%s</samplePoints>\n"
            % xml_list(polynomials.points, b"elt"),
            b"<sampleScalings>%s</sampleScalings>\n" % xml_list(polynomials.scalings, b"elt"),
            b"<bilinearBasis>\n",
            *map(polynomial_text, polynomials.basis()),
            b"</bilinearBasis>\n</polynomialVectorMatrix>\n",
        ]

    head = b"%s<objective>%s</objective>\n<polynomialVectorMatrices>\n" % (
        _XML_HEAD,
        xml_list(_objective(program), b"elt"),
    )
    _write(
        path, head, for_each_block(matrix_text, program), b"</polynomialVectorMatrices>\n</sdp>\n"
    )


def _objective(program: SampledProgram) -> BigArray:
    return BigArray.concatenate([program.f.reshape((1,)), program.b], 0)


def _write(path: Path, head: bytes, blocks: Iterator[Iterable[bytes]], tail: bytes) -> None:
    with path.open("wb") as file:
        file.write(head)
        for pieces in blocks:
            file.writelines(pieces)
        file.write(tail)


def _begins_with(path: Path, head: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(head)) == head
