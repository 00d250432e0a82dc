import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["command.fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SCANS = Path(__file__).resolve().parents[2] / "shared" / "data"
NO_SCANS = "the real scans (../shared) are not beside this checkout"


@pytest.fixture(scope="session", autouse=True)
def hang_ups_are_heard():
    """Under nohup the command rightly ignores SIGHUP, and the tests send it."""
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="session")
def scans():
    """The folder of real scans, which is not part of the project."""
    if not SCANS.parent.is_dir():
        pytest.skip(NO_SCANS)
    return SCANS


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skipped_in_ci((yield))


def _failed_if_skipped_in_ci(report):
    # A contributor's clone has no scans, and CI must pass there too.
    if report.skipped and os.environ.get("CI") and NO_SCANS not in report.longrepr[-1]:
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI. {report.longrepr[-1]}"
    return report
