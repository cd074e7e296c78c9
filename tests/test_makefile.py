"""`make` refuses a Python that the wheels do not support, and installs only what is needed."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Runs `-c` as another version would, and stops at anything else.
STAND_IN = """
import sys
sys.version_info = {version}
exec(sys.argv[2]) if sys.argv[1] == "-c" else sys.exit("asked to install")
"""


@pytest.mark.parametrize(("minor", "supported"), [(10, False), (11, True), (14, True), (15, False)])
def test_the_python_version_is_checked_first(tmp_path, minor, supported):
    for name in ("Makefile", "pyproject.toml", "setup.py"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "python.py").write_text(STAND_IN.format(version=(3, minor, 0)))
    command = ["make", "install", f"PYTHON='{sys.executable}' python.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert ("asked to install" in said) == supported
    assert ("need Python 3.11 to 3.14" in said and f"is 3.{minor}." in said) != supported


def test_only_the_tests_install_the_tools(tmp_path):
    for name in ("Makefile", "pyproject.toml", "setup.py"):
        shutil.copy(ROOT / name, tmp_path)

    def extras(target):
        planned = subprocess.check_output(["make", "--dry-run", target], cwd=tmp_path, text=True)
        return re.findall(r"pip install .*\[(.*)\]", planned)

    assert extras("run") == ["passagemath"]
    assert extras("test") == ["passagemath", "dev"]
