import pytest

from harness import WINDOWS, Lab, WineLab

pytest.register_assert_rewrite("scenes")


@pytest.fixture(scope="session")
def lab():
    with (WineLab if WINDOWS else Lab)() as running:
        yield running
