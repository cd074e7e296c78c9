"""Reading a directory that SDPB's pmp2sdp wrote with ``--outputFormat=json``."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arithmetic import BigArray
from ...common.errors import FileError
from ...common.progress import progress_bar
from ..sampled import Normalization, SampledBlock, SampledProgram
from .conventions import basis_heights, largest_component
from .fields import Field, load_json
from .polynomial_input import read_points, read_prefactor, read_scalings


def read_directory(folder: Path, precision: int) -> SampledProgram:
    if not (folder / "control.json").exists():
        raise FileError(
            f"{folder} is a folder without control.json, so it is not an SDPB directory. "
            "Give the folder that pmp2sdp wrote, or a .json, .xml, .m, .nsv, .zip or .tar file."
        )
    count = load_json(folder / "control.json")["num_blocks"].count()
    objectives = load_json(folder / "objectives.json")
    f = BigArray.of(objectives["constant"].decimal(), precision)
    b = objectives["b"].vector(precision)
    normalization = None
    if (path := folder / "normalization.json").exists():
        normalization = read_normalization(load_json(path)["normalization"], len(b) + 1, precision)
    samplings = None
    if (path := folder / "pmp_info.json").exists():
        samplings = load_json(path).items(count)
    blocks = []
    with progress_bar("reading", count, "block") as bar:
        for index in range(count):
            block = _read_block(folder, index, len(b), precision)
            blocks.append(_with_sampling(block, samplings[index]) if samplings else block)
            bar.update()
    return SampledProgram(precision, f, b, tuple(blocks), normalization)


def read_normalization(field: Field, count: int, precision: int) -> Normalization:
    vector = field.vector(precision, count)
    if not vector.signs().any():
        raise field.error("is zero, so no functional can satisfy it")
    return Normalization(vector, largest_component(vector))


def _read_block(folder: Path, index: int, variables: int, precision: int) -> SampledBlock:
    path = folder / f"block_data_{index}.json"
    if not path.exists() and path.with_suffix(".bin").exists():
        raise FileError(
            f"{path.with_suffix('.bin')} is in SDPB's binary format. Run pmp2sdp with "
            "--outputFormat=json, or give the file that it converted."
        )
    if not path.exists() and (whole := folder / f"block_{index}.json").exists():  # SDPB 2.5
        info = data = load_json(whole)
    else:
        info, data = load_json(folder / f"block_info_{index}.json"), load_json(path)
    size, points = info["dim"].count(), info["num_points"].count()
    c = data["c"].vector(precision, size * (size + 1) // 2 * points)
    B = data["B"].matrix(precision, len(c), variables)
    even, odd = basis_heights(points)
    bases = (
        data["bilinear_bases_even"].matrix(precision, even, points),
        data["bilinear_bases_odd"].matrix(precision, odd, points),
    )
    columns = np.flatnonzero(B.signs().any(axis=0))
    return SampledBlock(size, bases, c, B[:, columns], columns)


def _with_sampling(block: SampledBlock, info: Field) -> SampledBlock:
    """Add what pmp_info.json knows, which converting to polynomials needs."""
    count, precision = block.bases[0].shape[1], block.c.precision
    points = info.get("samplePoints")
    scalings = info.get("reducedSampleScalings") or info.get("sampleScalings")
    return replace(
        block,
        points=read_points(points, count, precision) if points else None,
        scalings=read_scalings(scalings, count, precision) if scalings else None,
        prefactor=read_prefactor(info.get("reducedPrefactor") or info.get("prefactor")),
    )
