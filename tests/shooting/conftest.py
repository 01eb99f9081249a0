import pytest
from mpmath import mp


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(60):
        yield
