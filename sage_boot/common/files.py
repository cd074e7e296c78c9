"""Reading text as people save it, and writing without ever losing a file."""

import codecs
import glob
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import FileError, InputError

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: PathLike) -> Path:
    """Return a user's path with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"Expected the path of a file or folder, not {path!r}.")
    return Path(path).expanduser()


def read_text(path: PathLike) -> str:
    """Return a file's text, whatever byte-order mark and line ends it has."""
    try:
        data = as_path(path).read_bytes()
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise FileError(
            f"{path} is not {error.encoding} text (byte {error.start}). Save it as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_replaceable(path: PathLike, is_ours: Callable[[Path], bool]) -> Path:
    """Return ``path`` if it is free or holds what ``is_ours`` recognises as our own output."""
    target = Path(os.path.realpath(as_path(path)))
    if not target.parent.is_dir():
        raise FileError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    try:
        replaceable = not target.exists() or is_ours(target)
    except (OSError, ValueError):
        replaceable = False
    if not replaceable:
        raise FileError(
            f"{path} exists and is not sage_boot's own output of this kind, so it is left alone. "
            "Choose another path, or remove it."
        )
    return target


@contextmanager
def atomic_output(path: PathLike, is_ours: Callable[[Path], bool]) -> Iterator[Path]:
    """Yield a free path for a file or folder, which takes the place of ``path`` on success."""
    target = check_replaceable(path, is_ours)
    # The suffix is kept because some writers choose their format by it.
    draft = target.with_name(f"{_draft_prefix(target)}{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield draft
        check_replaceable(path, is_ours)
        _replace(draft, target)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        _remove(draft)


def remove_drafts(path: Path) -> None:
    """Remove what killed writers of ``path`` left behind."""
    for draft in path.parent.glob(glob.escape(_draft_prefix(path)) + "*"):
        _remove(draft)


def _draft_prefix(target: Path) -> str:
    return f".{target.name[:50]}.partial-"


def _replace(draft: Path, target: Path) -> None:
    if draft.is_file():
        with draft.open("rb") as written:
            os.fsync(written.fileno())
    if not target.exists() or (draft.is_file() and target.is_file()):
        draft.replace(target)
        return
    # A folder cannot be renamed over another, so the old one is moved aside first.
    previous = draft.with_name(draft.name + ".previous")
    target.rename(previous)
    try:
        draft.rename(target)
    except BaseException:
        previous.rename(target)
        raise
    _remove(previous)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    elif path.exists():
        path.unlink()
