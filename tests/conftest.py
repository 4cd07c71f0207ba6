import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.processes import SHARED

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As in the web process: the cycle collector need not walk every imported module again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 25, 25)


def require(found, what):
    """Skip with a reason, except in CI, which must run everything."""
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


@pytest.fixture(scope="session")
def data():
    """The folder of outside data, which is no part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared/data is absent")
    return SHARED / "data"
