import shlex

import numpy as np
import pytest


@pytest.fixture
def check(cli, tmp_path):
    """Save some columns as text, and check them. The command of every hint must then pass."""

    def run(columns, flags, style="%.16e"):
        np.savetxt(tmp_path / "table.txt", np.column_stack(columns), style)
        result = cli("check", tmp_path / "table.txt", *shlex.split(flags), "--json")
        for command in {hint.get("command") for hint in result.json.get("hints", [])} - {None}:
            assert cli(*shlex.split(command)[1:]).status == 0, command
        return result

    return run
