"""SDPB's recorded cases in ../shared, and small programs with known answers."""

import json
import re
from fractions import Fraction

from sage_boot.arithmetic import BigArray
from sage_boot.program.formats import read_program

INPUTS = [
    "1d/input/pmp.json",
    "1d/input/pmp-all-sampling-fields.json",
    "1d/input/pmp-no-optional-fields.json",
    "1d/input/pmp-sample-points.json",
    "1d-constraints/input/pmp.xml",
    "1d-duplicate-poles/input/pmp.json",
    "1d-isolated-zeros/input/pmp.json",
    "1d-old-sampling/input/pmp.json",
    "1d-old-sampling/input/pmp.xml",
    "central-charge/input/pmp.nsv",
]
DIRECTORIES = [
    f"{case}/output/sdp"
    for case in ("1d", "1d-constraints", "1d-duplicate-poles", "1d-old-sampling", "central-charge")
]


def case_folder(shared, name):
    return shared / "sdpb-cases" / name.split("/")[0]


def recorded_objective(shared, name):
    text = (case_folder(shared, name) / "output/out/out.txt").read_text()
    return Fraction(re.search(r"dualObjective\s*= (\S+);", text)[1])


def pmp(objective, *matrices, **fields):
    """Return a pmp.json document. Each matrix is nested lists down to polynomials' coefficients."""
    return {
        "objective": objective,
        "PositiveMatrixWithPrefactorArray": [{"polynomials": matrix} for matrix in matrices],
        **fields,
    }


def save(document, path):
    path.write_text(json.dumps(document))
    return path


def program_of(document, folder, precision=384):
    return read_program(save(document, folder / "given.json"), precision)


def parabola(height=4):
    """The largest y with x^2 - y x + height >= 0 on x >= 0 is 2 sqrt(height)."""
    return pmp([0, 1], [[[[height, 0, 1], [0, -1]]]])


def parabola_above(least):
    """The parabola of height 4 with y >= ``least``, which is feasible below 4."""
    return pmp([0, 1], [[[[4, 0, 1], [0, -1]]]], [[[[f"-{least}"], [1]]]])


def far_zero(least=-5):
    """1 + t^2 - y t >= 0 for t = (x / 10000)^10 gives y <= 2, far beyond the sample points.

    The other two blocks say ``least <= y <= 5``.
    """
    polynomial = [[1, *[0] * 19, "1e-80"], [*[0] * 10, "-1e-40"]]
    return pmp([0, 1], [[polynomial]], [[[[5], [-1]]]], [[[[-least], [1]]]])


def mixed():
    """Maximise z1 + z2 at 2 z0 = 1, with a 2 x 2 block, a constant block and zero columns.

    [[1 + x^2, z1 x], [z1 x, 1 + x^2]] >= 0 gives z1 <= 2, and 3 - z2 >= 0 the rest, so it is 5.
    """
    diagonal, corner = [[2, 0, 2], [0], [0]], [[0], [0, 1], [0]]
    matrix = [[diagonal, corner], [corner, diagonal]]
    return pmp([0, 1, 1], matrix, [[[[6], [0], [-1]]]], normalization=[2, 0, 0])


def full_matrix(block, variables):
    B = BigArray.zeros((len(block.c), variables), block.c.precision)
    B[:, block.columns] = block.B
    return B


def assert_close(ours, theirs, bits):
    assert ours.shape == theirs.shape
    if ours.size and (ours - theirs).signs().any():
        assert (ours - theirs).log2().max() < theirs.log2().max() - bits


def assert_same_program(ours, theirs, bits, bases=True):
    assert_close(ours.f, theirs.f, bits)
    assert_close(ours.b, theirs.b, bits)
    for mine, other in zip(ours.blocks, theirs.blocks, strict=True):
        assert mine.size == other.size
        assert_close(mine.c, other.c, bits)
        assert_close(full_matrix(mine, len(ours.b)), full_matrix(other, len(ours.b)), bits)
        for parity in range(2 if bases else 0):
            assert_close(mine.bases[parity], other.bases[parity], bits)
