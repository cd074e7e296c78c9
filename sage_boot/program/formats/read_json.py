"""Reading SDPB's pmp.json format."""

from pathlib import Path

from .fields import Field, load_json
from .polynomial_input import MatrixInput, ProgramInput

_MATRICES = "PositiveMatrixWithPrefactorArray"
_MATRIX_FIELDS = (
    "polynomials",
    "prefactor",
    "DampedRational",  # the prefactor's name up to SDPB 3.0
    "reducedPrefactor",
    "maxNumPoles",
    "samplePoints",
    "sampleScalings",
    "reducedSampleScalings",
    "bilinearBasis",
    "bilinearBasis_0",
    "bilinearBasis_1",
)


def read_json(path: Path) -> ProgramInput:
    root = load_json(path)
    root.allow_only(("objective", "normalization", _MATRICES))
    matrices = root.get(_MATRICES)
    return ProgramInput(
        objective=root.get("objective"),
        normalization=root.get("normalization"),
        matrices=[read_matrix(matrix) for matrix in matrices.items()] if matrices else [],
    )


def read_matrix(matrix: Field) -> MatrixInput:
    matrix.allow_only(_MATRIX_FIELDS)
    if matrix.get("prefactor") and matrix.get("DampedRational"):
        raise matrix.error("has both 'prefactor' and 'DampedRational', two names for one field")
    rows = matrix["polynomials"].items()
    if not rows:
        raise matrix["polynomials"].error("is empty")
    shared_basis = matrix.get("bilinearBasis")
    return MatrixInput(
        place=matrix["polynomials"],
        entries=[row.items(len(rows)) for row in rows],
        prefactor=matrix.get("prefactor") or matrix.get("DampedRational"),
        reduced_prefactor=matrix.get("reducedPrefactor"),
        most_poles=matrix.get("maxNumPoles"),
        points=matrix.get("samplePoints"),
        scalings=matrix.get("sampleScalings"),
        reduced_scalings=matrix.get("reducedSampleScalings"),
        bases=(
            matrix.get("bilinearBasis_0") or shared_basis,
            matrix.get("bilinearBasis_1") or shared_basis,
        ),
    )
