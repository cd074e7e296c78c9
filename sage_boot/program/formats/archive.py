"""Unpacking an SDPB directory from a zip or tar file."""

import lzma
import re
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ...common.errors import FileError

TAR_ENDINGS = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")

# Digits compress by a factor of 2.3, and the zeros of a sparse program by some more.
_MOST_BYTES, _MOST_EXPANSION, _BYTES_ALWAYS_ALLOWED = 8 * 2**30, 100, 64 * 2**20
_MOST_FILES = 200_000
_INDEX_FILES = ("control.json", "blocks.0")
_PROGRAM_FILE = re.compile(r"[a-z_]+(_\d+)?(\.json|\.bin|\.\d+)?", re.ASCII)
_DAMAGE = (BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError)

# Each file's name, its size, and its content, which is no longer than that. A link has none.
Members = Iterator[tuple[str, int, IO[bytes] | None]]


@contextmanager
def unpacked(path: Path, kind: str) -> Iterator[Path]:
    """Yield a temporary folder with the program's files. Errors name them by the archive."""
    with tempfile.TemporaryDirectory(prefix="sage_boot-") as root:
        try:
            members = _zip_members(path) if kind == ".zip" else _tar_members(path)
            folders = _unpack(path, members, Path(root))
        except FileError:
            raise
        except (*_DAMAGE, OSError, RuntimeError, ValueError) as error:
            raise FileError(f"Cannot unpack {path}: {' '.join(str(error).split())}.") from None
        programs = [f for f in folders if any((f / name).exists() for name in _INDEX_FILES)]
        if len(programs) != 1:
            raise FileError(
                f"{path} must hold one SDPB directory, with its control.json, and holds "
                f"{len(programs)}. Unpack it, and give the file or folder to solve."
            )
        try:
            yield programs[0]
        except FileError as error:
            raise FileError(str(error).replace(str(programs[0]), str(path))) from None


def _zip_members(path: Path) -> Members:
    with ZipFile(path) as archive:
        for member in (member for member in archive.infolist() if not member.is_dir()):
            if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise FileError(
                    f"{path} is not compressed by deflate. Unpack it, and give the folder."
                )
            with archive.open(member) as content:
                yield member.filename, member.file_size, content


def _tar_members(path: Path) -> Members:
    # Reading on past the end mark reaches the checksum of a compressed file.
    with tarfile.open(path, ignore_zeros=True) as archive:
        for member in (member for member in archive if not member.isdir()):
            yield member.name, member.size, archive.extractfile(member) if member.isfile() else None


def _unpack(path: Path, members: Members, root: Path) -> list[Path]:
    """Write the files that a program could have, with a numbered folder for each in the archive."""
    limit = min(_MOST_BYTES, max(_BYTES_ALWAYS_ALLOWED, _MOST_EXPANSION * path.stat().st_size))
    folders: dict[PurePosixPath, Path] = {}
    total = 0
    for count, (name, size, content) in enumerate(members, 1):
        place, total = PurePosixPath(name.replace("\\", "/")), total + size
        if place.is_absolute() or ".." in place.parts:
            raise FileError(f"{path} holds {name!r}, which lies outside the archive.")
        if total > limit or count > _MOST_FILES:
            raise FileError(
                f"{path} unpacks to too much: the limit for an archive of its size is "
                f"{limit >> 20} MiB in {_MOST_FILES} files. If you trust it, unpack it and give "
                "the folder."
            )
        if not _PROGRAM_FILE.fullmatch(place.name):
            continue
        if content is None:
            raise FileError(
                f"{path}: {name!r} is not a plain file. Unpack it, and give the folder."
            )
        target = folders.setdefault(place.parent, root / str(len(folders))) / place.name
        if target.exists():
            raise FileError(f"{path} holds {place.name} twice.")
        target.parent.mkdir(exist_ok=True)
        with target.open("xb") as file:
            shutil.copyfileobj(content, file)
    return list(folders.values())
