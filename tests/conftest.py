import pytest

from harness import Lab


@pytest.fixture(scope="session")
def lab():
    with Lab() as running:
        yield running
