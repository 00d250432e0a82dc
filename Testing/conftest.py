import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SCANS = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def scans():
    """The folder of real scans, which is not part of the project."""
    if not SCANS.is_dir():
        pytest.skip("the real scans (../shared/data) are not beside this checkout")
    return SCANS


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skipped_in_ci((yield))


def _failed_if_skipped_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI. {report.longrepr[-1]}"
    return report
