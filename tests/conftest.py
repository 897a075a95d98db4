import pytest

from harness import Lab

pytest.register_assert_rewrite("scenes")


@pytest.fixture(scope="session")
def lab():
    with Lab() as running:
        yield running
