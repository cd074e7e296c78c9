"""Writing the directory that SDPB 3 solves."""

import json
import re
from pathlib import Path
from typing import Any, BinaryIO

from ...arithmetic import BigArray
from ...common.files import read_text
from ..sampled import SampledBlock, SampledProgram
from .conventions import default_prefactor, largest_component
from .text import for_each_block, json_list

_COMMAND = "sage_boot"
# SDPB adds its block_timings to the directory that it solves.
_NAMES = re.compile(
    r"(control|objectives|normalization|pmp_info|block_(info|data)_\d+)\.json|block_timings"
)


def is_our_directory(folder: Path) -> bool:
    if not all(_NAMES.fullmatch(path.name) and path.is_file() for path in folder.iterdir()):
        return False
    if not (folder / "control.json").exists():
        return not any(folder.iterdir())
    control = json.loads(read_text(folder / "control.json"))
    return isinstance(control, dict) and control.get("command") == _COMMAND


def write_directory(program: SampledProgram, folder: Path) -> None:
    folder.mkdir()

    def write_block(index: int, block: SampledBlock) -> dict[str, Any] | None:
        info = {"dim": block.size, "num_points": block.bases[0].shape[1]}
        _write_json(folder / f"block_info_{index}.json", info)
        with (folder / f"block_data_{index}.json").open("wb") as file:
            _write_block_data(file, block, len(program.b))
        return _sampling(index, block)

    samplings = list(for_each_block(write_block, program))
    if all(samplings):
        _write_json(folder / "pmp_info.json", samplings)
    objectives = {"constant": program.f.decimals()[0], "b": program.b.decimals()}
    _write_json(folder / "objectives.json", objectives)
    normalization = program.normalization
    # SDPB restores z from this file on the assumption that its own choice was eliminated.
    if normalization and normalization.pivot == largest_component(normalization.vector):
        _write_json(
            folder / "normalization.json", {"normalization": normalization.vector.decimals()}
        )
    _write_json(folder / "control.json", {"num_blocks": len(samplings), "command": _COMMAND})


def _write_block_data(file: BinaryIO, block: SampledBlock, variables: int) -> None:
    for key, basis in zip(
        (b'{"bilinear_bases_even"', b',\n"bilinear_bases_odd"'), block.bases, strict=True
    ):
        rows = (json_list(basis[index]) for index in range(len(basis)))
        file.write(key + b": [\n" + b",\n".join(rows) + b"]")
    file.write(b',\n"c": ' + json_list(block.c) + b',\n"B": [')
    row = BigArray.zeros((variables,), block.B.precision)
    for index in range(len(block.c)):
        row[block.columns] = block.B[index]
        file.write((b",\n" if index else b"\n") + json_list(row))
    file.write(b"]}\n")


def _sampling(index: int, block: SampledBlock) -> dict[str, Any] | None:
    """Return a block's entry in pmp_info.json, which SDPB's ``spectrum`` reads."""
    if block.points is None or block.scalings is None:
        return None
    precision = block.points.precision
    prefactor = block.prefactor or default_prefactor(len(block.points), precision)
    constant, base, *poles = BigArray.of(
        [prefactor.constant, prefactor.base, *prefactor.poles], precision
    ).decimals()
    described = {"constant": constant, "base": base, "poles": poles}
    scalings = block.scalings.decimals()
    return {
        "index": index,
        "path": f"block_data_{index}.json",
        "dim": block.size,
        "prefactor": described,
        "reducedPrefactor": described,
        "samplePoints": block.points.decimals(),
        "sampleScalings": scalings,
        "reducedSampleScalings": scalings,
    }


def _write_json(path: Path, value: Any) -> None:
    with path.open("w", encoding="ascii") as file:
        json.dump(value, file, indent=1)
        file.write("\n")
