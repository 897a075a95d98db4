import os

import pytest

from harness import WINDOWS, Lab, WineLab

pytest.register_assert_rewrite("scenes")


@pytest.fixture(scope="session")
def lab():
    with (WineLab if WINDOWS else Lab)() as running:
        yield running


@pytest.fixture(autouse=True)
def sanitizers_found_nothing(request):
    """A sanitizer ends a process with status 1, which many tests expect anyway. So its reports go to files."""
    running = request.getfixturevalue("lab") if "lab" in request.fixturenames else None
    yield
    if running and (reports := running.take_sanitizer_reports()):
        pytest.fail(reports, pytrace=False)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """With MCSEC_REQUIRE_TOOLS, a skip fails unless its reason has a word of MCSEC_MAY_LACK."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("MCSEC_REQUIRE_TOOLS") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        excuses = ["test-windows", *os.environ.get("MCSEC_MAY_LACK", "").lower().split()]
        if not any(word in reason.lower() for word in excuses):
            report.outcome, report.longrepr = "failed", f"{reason}, but MCSEC_REQUIRE_TOOLS is set"
