import pytest

from file_forms import ARGUMENTS


@pytest.fixture
def check(cli, tmp_path):
    def run(content, *arguments):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("check", path, *(arguments or ARGUMENTS))

    return run
