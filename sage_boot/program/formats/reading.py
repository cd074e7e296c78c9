"""From the path of any SDPB input to a sampled program."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

from ...arithmetic import BigArray
from ...common.errors import FileError, suggestion
from ...common.exact import whole
from ...common.files import PathLike, as_path, read_text
from ...common.flint import fmpq
from ...common.garbage import collector_held
from ...common.progress import progress_bar
from ...common.threads import threaded_map
from ..sampled import Normalization, SampledProgram
from .archive import TAR_ENDINGS, unpacked
from .conventions import with_guard
from .digits import stored_bits
from .fields import Field
from .polynomial_input import MatrixInput, ProgramInput, SampledMatrix, eliminate, sample_matrix
from .read_directory import read_directory, read_normalization
from .read_json import read_json
from .read_mathematica import read_mathematica
from .read_text_directory import read_text_directory
from .read_xml import read_xml

_PRECISIONS = (64, 4096)
_TYPED_BITS = 128  # twice those of the numbers in a directory that is not rounded
_DEEPEST_LIST = 50
_SNIFFED_BYTES = 1024
_MARKS_AND_SPACE = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"
_READERS = {".json": read_json, ".xml": read_xml, ".m": read_mathematica}
_BEGINNINGS = {b"{": ".json", b"<": ".xml", b"SDP[": ".m", b"(*": ".m", b"PK\3\4": ".zip"}


@dataclass(frozen=True)
class Coefficients:
    """A program exactly as its file states it."""

    objective: list[fmpq]
    normalization: list[fmpq]
    matrices: list[list[list[list[fmpq]]]]  # [block][entry][component of z][power]


@dataclass(frozen=True)
class FileProgram:
    """A program's samples, and what more its files tell."""

    samples: SampledProgram
    bits: int  # to which the samples are right
    is_rounded: bool = False  # in the file, so that no precision gives more than ``bits``
    read_exactly: Callable[[], Coefficients] | None = None

    @cached_property
    def coefficients(self) -> Coefficients | None:
        """Exact numbers are slow to make, and most large programs are solved without them."""
        return self.read_exactly() if self.read_exactly else None

    @cached_property
    def finest_bits(self) -> int:
        """A margin or an optimum that is not zero is expected to exceed 2 to minus this power."""
        if self.coefficients is None:
            return self.bits if self.is_rounded else _TYPED_BITS
        exact = self.coefficients
        polynomials = (p for matrix in exact.matrices for entry in matrix for p in entry)
        numbers = chain(exact.objective, exact.normalization, *polynomials)
        return 2 * max(number.height_bits() for number in numbers)

    @property
    def safe_precision(self) -> int:
        """With so many bits, a solver does not take that finest detail for rounding."""
        return self.bits if self.coefficients is None else self.finest_bits * 8 // 7 + 128


def read_program(path: PathLike, precision: int) -> SampledProgram:
    """Read pmp.json, XML, a .m file, a .nsv list of those, or SDPB's directory or its archive."""
    return _read([as_path(path)], whole(precision, "precision", *_PRECISIONS), False).samples


def read_files(paths: Sequence[PathLike], precision: int) -> FileProgram:
    """Read one program with all its digits, so that the samples may exceed ``precision``."""
    return _read(list(map(as_path, paths)), whole(precision, "precision", *_PRECISIONS), True)


def _read(sources: list[Path], precision: int, keep_digits: bool) -> FileProgram:
    for source in sources:
        if not source.exists():
            neighbours = source.parent.iterdir() if source.parent.is_dir() else ()
            hint = suggestion(source.name, (neighbour.name for neighbour in neighbours))
            raise FileError(f"There is no file or folder {source}.{hint}")
        kind = "" if source.is_dir() else _format_of(source)
        if source.is_dir() or kind in (".zip", ".tar"):
            if len(sources) > 1:
                raise FileError(f"{source} is a whole program, so give it alone.")
            with nullcontext(source) if source.is_dir() else unpacked(source, kind) as folder:
                return _read_folder(folder, precision, keep_digits)
    return _read_polynomials(sources, precision)


def _read_folder(folder: Path, precision: int, keep_digits: bool) -> FileProgram:
    reader = read_text_directory if (folder / "blocks.0").exists() else read_directory
    bits = stored_bits(folder) if keep_digits else None
    if bits is None:
        return FileProgram(reader(folder, precision), precision)
    bits = min(bits, _PRECISIONS[1])
    return FileProgram(reader(folder, max(precision, bits)), bits, is_rounded=True)


def _read_polynomials(sources: list[Path], precision: int) -> FileProgram:
    objectives: list[Field] = []
    normalizations: list[Field] = []

    def matrices() -> Iterator[MatrixInput]:
        for part in (part for source in sources for part in _parts(source, ())):
            objectives.extend([part.objective] if part.objective else [])
            normalizations.extend([part.normalization] if part.normalization else [])
            yield from part.matrices

    sampled = []
    # A file has millions of parts and no cycles, so the collector would search them in vain.
    with collector_held(), progress_bar("reading", unit="block") as bar:
        for matrix in threaded_map(lambda m: sample_matrix(m, precision), matrices()):
            sampled.append(matrix)
            bar.update()
    if not objectives:
        raise FileError(f"{sources[0]} lacks the field 'objective'.")
    if not sampled:
        raise FileError(
            f"{sources[0]} has no constraint: the field 'PositiveMatrixWithPrefactorArray' "
            "('polynomialVectorMatrices' in XML) is missing or empty."
        )
    exact = [matrix.polynomials for matrix in sampled if matrix.polynomials]
    program = _program(objectives, normalizations, sampled, precision)

    def read_exactly() -> Coefficients:
        unit = [fmpq(1)] + [fmpq(0)] * len(program.b)
        return Coefficients(
            objectives[0].rationals(),
            normalizations[0].rationals() if normalizations else unit,
            [[[p.rationals() for p in entry.items()] for entry in matrix] for matrix in exact],
        )

    is_exact = len(exact) == len(program.blocks)
    return FileProgram(program, precision, read_exactly=read_exactly if is_exact else None)


def _parts(path: Path, lists: tuple[Path, ...]) -> Iterator[ProgramInput]:
    """Yield the contents of a file or, for a list, of each file in it. ``lists`` led here."""
    suffix = _format_of(path)
    if suffix in _READERS:
        yield _READERS[suffix](path)
        return
    if suffix != ".nsv":
        others = "or a .nsv list" if lists else "a .nsv list, or an SDPB directory or its archive"
        raise FileError(f"{path} is not pmp.json, XML, a .m file, {others}.")
    if path.resolve() in lists or len(lists) > _DEEPEST_LIST:
        raise FileError(f"{path} lists itself, directly or through other lists.")
    text = read_text(path)
    # Names end in a null byte; lists typed in an editor have one name on each line.
    names = [name.strip("\n") for name in text.split("\0" if "\0" in text else "\n")]
    for index, name in enumerate(names):
        if not name.strip():
            continue
        if not (path.parent / name).is_file():
            raise FileError(
                f"{path}: entry {index + 1}, {name!r}, is not a file. "
                "Names are relative to the list's own folder."
            )
        yield from _parts(path.parent / name, (*lists, path.resolve()))


def _format_of(path: Path) -> str:
    """Return the ending of the name or, if that tells nothing, the one that the text calls for."""
    suffix = path.suffix.lower()
    if suffix in (*_READERS, ".nsv", ".zip"):
        return suffix
    if path.name.lower().endswith(TAR_ENDINGS):
        return ".tar"
    try:
        with path.open("rb") as file:
            first = file.read(_SNIFFED_BYTES).lstrip(_MARKS_AND_SPACE)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from None
    if first.startswith(b"\x1f\x8b") or b"\0ustar" in first:  # gzip's mark, and tar's
        return ".tar"
    return next((kind for start, kind in _BEGINNINGS.items() if first.startswith(start)), suffix)


def _program(
    objectives: list[Field],
    normalizations: list[Field],
    matrices: list[SampledMatrix],
    precision: int,
) -> SampledProgram:
    working = with_guard(precision)
    count = len(objectives[0].decimals())
    if count == 0:
        raise objectives[0].error("needs at least one entry")
    objective = _agreed(objectives, count, working).vector(working)
    if normalizations:
        normalization = read_normalization(_agreed(normalizations, count, working), count, working)
        stated = Normalization(normalization.vector.with_precision(precision), normalization.pivot)
    else:
        normalization, stated = (
            Normalization(BigArray.of([1] + [0] * (count - 1), working), 0),
            None,
        )
    f, b = eliminate(objective.reshape((1, -1)), normalization)
    blocks = []
    while matrices:  # each is dropped once used, so that the program is held only once
        blocks.append(matrices.pop(0).block(normalization, precision))
    return SampledProgram(
        precision,
        f[0].with_precision(precision),
        b[0].with_precision(precision),
        tuple(blocks),
        stated,
    )


def _agreed(fields: list[Field], count: int, precision: int) -> Field:
    """Return the first of the vectors that several files give, which must all be the same."""
    first = fields[0].vector(precision, count)
    for other in fields[1:]:
        if (other.vector(precision, count) - first).signs().any():
            raise other.error(f"differs from the one in {fields[0].file}")
    return fields[0]
