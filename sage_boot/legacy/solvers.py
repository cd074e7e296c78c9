"""The solvers' objects, from the attributes that the first release pickled."""

from typing import Any

from ..solvers.embedded.starts import Restart


def restart(old: dict[str, Any]) -> Restart:
    return Restart(old["task"], old["trail"], old["cold_iterations"])
