import os

import pytest
from hypothesis import HealthCheck, settings

from tests.system import System

# The same cases on every run. `--hypothesis-profile=deep` draws many new ones.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "deep", settings.get_profile("seeded"), derandomize=False, max_examples=400
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def system(tmp_path_factory):
    """The whole system, with an API key. Tests share it, so none may harm it."""
    with System(tmp_path_factory.mktemp("system"), key="test-key-0123456789") as running:
        yield running


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip is a failure: it would hide a missing server or browser."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report
