"""How much memory this process may still take, and the error for when there is none."""

import os
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

from .errors import TooLargeError
from .exact import exact

MEMORY_VARIABLE = "SAGE_BOOT_MEMORY"
GIB = 2**30
ADVICE = (
    "Use SDPB on a cluster (solver=sb.SDPB(...)), lower the derivatives, solve fewer points at "
    "once, or ask for more memory."
)


class OutOfMemoryError(TooLargeError, MemoryError):
    """An allocation failed."""


class _CgroupVersion(NamedTuple):
    controller: str  # as /proc/self/cgroup lists it
    limit_file: str
    held: tuple[str, ...]  # the lines of memory.stat that the system cannot reclaim, unlike caches


# By the type of the file system.
_CGROUPS = {
    "cgroup": _CgroupVersion("memory", "memory.limit_in_bytes", ("total_rss", "total_shmem")),
    "cgroup2": _CgroupVersion("", "memory.max", ("anon", "shmem")),
}


@contextmanager
def memory_errors_explained() -> Iterator[None]:
    """Turn a failed allocation, in Python, NumPy or the kernel, into our own error."""
    try:
        yield
    except OutOfMemoryError:
        raise
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        raise OutOfMemoryError(f"Ran out of memory{cause}. {ADVICE}") from error


def bytes_available() -> int:
    """Return ``SAGE_BOOT_MEMORY``, or the least that the machine, the job and ulimit -v leave."""
    if choice := os.environ.get(MEMORY_VARIABLE):
        return int(exact(choice, MEMORY_VARIABLE) * GIB)
    free = [psutil.virtual_memory().available, *free_in_cgroups(Path("/proc/self"))]
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        free.append(limit - psutil.Process().memory_info().vms)
    return max(0, min(free))


def free_in_cgroups(process: Path) -> Iterator[int]:
    """Yield the bytes left under each limit on a process, given as its folder in /proc.

    Slurm limits the job, and puts its processes in groups some levels below that one.
    """
    for folder, version in _cgroups(process):
        with suppress(OSError, ValueError):  # no limit at this level
            limit = int((folder / version.limit_file).read_text())
            usage = dict(line.split() for line in _lines(folder / "memory.stat"))
            yield limit - sum(int(usage.get(name, 0)) for name in version.held)


def _cgroups(process: Path) -> Iterator[tuple[Path, _CgroupVersion]]:
    """Yield the folder of each cgroup that holds the process, and of all those above it."""
    groups = {
        controller: PurePosixPath(path)
        for _, controllers, path in (line.split(":", 2) for line in _lines(process / "cgroup"))
        for controller in controllers.split(",")
    }
    for line in _lines(process / "mountinfo"):
        mount, _, file_system = line.partition(" - ")
        version = _CGROUPS.get(file_system.partition(" ")[0])
        if version and (group := groups.get(version.controller)):
            # A container mounts only its own part of the tree.
            root, place = mount.split()[3:5]
            for level in (group, *group.parents):
                if level.is_relative_to(root):
                    yield Path(place, level.relative_to(root)), version


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
