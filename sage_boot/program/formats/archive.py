"""Unpacking the sdp.zip of SDPB's pmp2sdp."""

import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ...common.errors import FileError

# Digits compress by a factor of 2.3, and the zeros of a sparse program by some more.
_MOST_BYTES, _MOST_EXPANSION, _BYTES_ALWAYS_ALLOWED = 8 * 2**30, 100, 64 * 2**20
_MOST_FILES = 200_000
_INDEX_FILES = ("control.json", "blocks.0")
_OWN_NAME = re.compile(r"[a-z_]+(_\d+)?(\.json|\.bin|\.\d+)?", re.ASCII)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield a temporary folder with the program's files. Errors name them by the archive."""
    with tempfile.TemporaryDirectory(prefix="sage_boot-") as folder:
        try:
            with ZipFile(path) as archive:
                for name, member in _members(path, archive.infolist()).items():
                    # zipfile gives no more than the size that the archive declares.
                    with archive.open(member) as source, Path(folder, name).open("xb") as target:
                        shutil.copyfileobj(source, target)
        except FileError:
            raise
        except (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
            raise FileError(f"Cannot unpack {path}: {error}.") from None
        try:
            yield Path(folder)
        except FileError as error:
            raise FileError(str(error).replace(folder, str(path))) from None


def _members(path: Path, members: list[ZipInfo]) -> dict[str, ZipInfo]:
    """Return the files beside control.json, under names that cannot leave a folder."""
    places = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
    for place in places:
        if place.is_absolute() or ".." in place.parts:
            raise FileError(f"{path} holds {str(place)!r}, which lies outside the archive.")
    folders = {place.parent for place in places if place.name in _INDEX_FILES}
    if len(folders) != 1:
        raise FileError(
            f"{path} must hold one SDPB directory, with its control.json, and holds "
            f"{len(folders)}. Unpack it, and give the file or folder to solve."
        )
    chosen: dict[str, ZipInfo] = {}
    for place, member in zip(places, members, strict=True):
        if place.parent in folders and _OWN_NAME.fullmatch(place.name) and not member.is_dir():
            if chosen.setdefault(place.name, member) is not member:
                raise FileError(f"{path} holds {place.name} twice.")
            if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise FileError(
                    f"{path} is not compressed by deflate. Unpack it, and give the folder."
                )
    size = sum(member.file_size for member in chosen.values())
    limit = min(_MOST_BYTES, max(_BYTES_ALWAYS_ALLOWED, _MOST_EXPANSION * path.stat().st_size))
    if size > limit or len(chosen) > _MOST_FILES:
        raise FileError(
            f"{path} unpacks to {size >> 20} MiB in {len(chosen)} files, and the limit for an "
            f"archive of its size is {limit >> 20} MiB in {_MOST_FILES} files. If you trust it, "
            "unpack it and give the folder."
        )
    return chosen
