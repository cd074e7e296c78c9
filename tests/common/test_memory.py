import resource
import subprocess
import sys

import numpy as np
import pytest
from ising_problems import single

import sage_boot as sb
from sage_boot.common.memory import GIB, bytes_available, free_in_cgroups


def process(folder, cgroup, mounts, files):
    """Return a stand-in for /proc/self, with these files below its mount points."""
    (folder / "cgroup").write_text(cgroup)
    lines = [
        f"3 2 0:5 {root} {folder / place} rw shared:9 - {kind} none rw"
        for root, place, kind in mounts
    ]
    (folder / "mountinfo").write_text("\n".join(["2 1 8:1 / / rw - ext4 /dev/sda rw", *lines]))
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return folder


def test_a_slurm_job_in_version_2_is_limited_above_its_task(tmp_path):
    job = "fs/system.slice/slurmstepd.scope/job_7"
    files = {
        f"{job}/memory.max": 4 * GIB,
        f"{job}/memory.stat": f"anon {GIB}\nfile {2 * GIB}\nshmem 0",
        f"{job}/step_0/memory.max": "max",
        f"{job}/step_0/user/task_0/memory.max": "max",
        "fs/system.slice/slurmstepd.scope/job_8/memory.max": GIB,
    }
    cgroup = f"0::{job.removeprefix('fs')}/step_0/user/task_0\n"
    own = process(tmp_path, cgroup, [("/", "fs", "cgroup2")], files)
    assert list(free_in_cgroups(own)) == [3 * GIB]


def test_a_slurm_job_in_version_1_gets_the_least_of_its_nested_limits(tmp_path):
    files = {
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "memory/slurm/uid_1/job_7/memory.limit_in_bytes": 4 * GIB,
        "memory/slurm/uid_1/job_7/memory.stat": f"rss 0\ntotal_rss {3 * GIB}\ntotal_cache {GIB}",
        "memory/slurm/uid_1/job_7/step_0/memory.limit_in_bytes": 2 * GIB,
    }
    cgroup = "5:cpu,cpuacct:/\n4:memory:/slurm/uid_1/job_7/step_0\n0::/\n"
    mounts = [("/", "cpu", "cgroup"), ("/", "memory", "cgroup"), ("/", "unified", "cgroup2")]
    assert min(free_in_cgroups(process(tmp_path, cgroup, mounts, files))) == GIB


def test_a_container_sees_only_its_own_part_of_the_tree(tmp_path):
    mounts, files = [("/docker/ab", "fs", "cgroup")], {"fs/memory.limit_in_bytes": GIB}
    own = process(tmp_path, "4:memory:/docker/ab\n", mounts, files)
    assert list(free_in_cgroups(own)) == [GIB]


def test_a_system_without_cgroups_has_no_such_limit(tmp_path):
    assert not list(free_in_cgroups(tmp_path))


def test_a_limit_on_the_address_space_counts(monkeypatch):
    monkeypatch.delenv("SAGE_BOOT_MEMORY", raising=False)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1, 1))
    assert bytes_available() == 0


KERNEL_WITHOUT_MEMORY = """
import resource, psutil
from sage_boot.arithmetic import BigArray
from sage_boot.arithmetic.library import load
from sage_boot.common.errors import TooLargeError
from sage_boot.common.memory import memory_errors_explained

one, kernel = BigArray.of([[1]], 128), load()
huge = one.as_matrix()  # a view that repeats one number, so only the kernel needs memory for it
huge.rows, huge.columns, huge.row_step, huge.column_step = 10**9, 10**9, 0, 0
limit = psutil.Process().memory_info().vms + 2**28
resource.setrlimit(resource.RLIMIT_AS, (limit, resource.getrlimit(resource.RLIMIT_AS)[1]))
try:
    with memory_errors_explained():
        kernel.matrix_cholesky(huge)
except TooLargeError as error:
    print(error)
print((BigArray.of([[2, 3]], 128) @ BigArray.of([[5], [7]], 128)).fractions()[0][0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_failed_allocation_in_the_kernel_is_our_error_and_the_kernel_goes_on():
    command = [sys.executable, "-c", KERNEL_WITHOUT_MEMORY]
    error, product = subprocess.check_output(command, text=True).splitlines()
    assert error.startswith("Ran out of memory (in the compiled kernel). Use SDPB")
    assert product == "31"


@pytest.mark.parametrize(
    "place", ["assembly.builder.Builder.program", "solvers.embedded.newton.NewtonSystem.factorise"]
)
@pytest.mark.parametrize("call", [sb.Problem.solve, sb.min_central_charge])
def test_running_out_of_memory_in_building_or_solving_is_our_error(monkeypatch, place, call):
    monkeypatch.setattr(f"sage_boot.{place}", lambda *_, **__: np.zeros(2**60, np.uint8))
    with pytest.raises(sb.SageBootError, match=r"Ran out of memory \(Unable.*lower the deriv"):
        call(single(derivatives=3))
