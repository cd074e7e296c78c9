import json

import pytest

from sage_boot.cli import main


@pytest.fixture
def solve(capsys):
    def run(*arguments):
        main(["solve", *map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out)

    return run
