"""Builds the compiled kernel; pyproject.toml holds the rest."""

from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext


def kernel_files(pattern: str) -> list[str]:
    return sorted(map(str, Path("sage_boot").glob(f"*/kernel/{pattern}")))


class BuildKernel(build_ext):
    def run(self) -> None:
        # Python would load a kernel that bears its version ahead of this one, however stale.
        for old in Path("." if self.inplace else self.build_lib).glob("sage_boot/_kernel.cp*.so"):
            old.unlink()
        super().run()


# A plain library that ctypes loads. It needs no headers but the C library's, and calls nothing of
# Python's, so one wheel serves every version.
KERNEL = Extension(
    "sage_boot._kernel",
    sources=kernel_files("*.c"),
    depends=kernel_files("*.h"),
    include_dirs=["sage_boot/arithmetic/kernel"],
    libraries=["m"],
    py_limited_api=True,
    # Without contraction, every processor rounds the doubles alike.
    extra_compile_args=["-O3", "-g0", "-std=gnu11", "-fvisibility=hidden", "-ffp-contract=off"],
)

setup(
    packages=[*find_packages(include=["sage_boot*"]), "sage_boot.gap_scripts"],
    package_dir={"sage_boot.gap_scripts": "gap_scripts"},
    package_data={"sage_boot": ["py.typed", "*.pyi"], "sage_boot.gap_scripts": ["*.g"]},
    include_package_data=False,
    ext_modules=[KERNEL],
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
