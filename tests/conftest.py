import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests import sharing
from tests.system import System

# As in a solver process. NumPy's idle threads would spin on the core of another worker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The same cases on every run. `make test-deep` draws many new ones.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=24,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "deep", settings.get_profile("seeded"), derandomize=False, max_examples=400
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def is_deep():
    """Whether this is `make test-deep`."""
    return settings.get_current_profile_name() == "deep"


@pytest.fixture(scope="session")
def system(tmp_path_factory):
    """The whole system, with an API key. Tests share it, so none may harm it."""
    with System(tmp_path_factory.mktemp("system"), key="test-key-0123456789") as running:
        yield running


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the imports build stays for good, so the garbage collector need not look at it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Before xdist reads the marks."""
    sharing.arrange(items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip is a failure: it would hide a missing server or browser."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report
